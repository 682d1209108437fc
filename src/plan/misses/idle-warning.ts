/** The warning for a hook that matches nothing. */

import type { Diagnostic } from '../../base/diagnostic.ts';
import { nearest } from '../../base/nearest.ts';
import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import type { Hook, Selector } from '../../hooks/hook.ts';
import { type Hierarchy, isInterface, isPlatform } from '../hierarchy.ts';
import { describeMiss, hookName, showSelector, showTarget } from '../problems.ts';
import type { Miss } from './misses.ts';

/** The known class that an unknown name was probably meant to be. */
function meantBy(name: InternalName, hierarchy: Hierarchy, miss: Miss | undefined): InternalName | undefined {
  // A class that a call names exists, even if it is not on the class path.
  const names = [...(miss ? [miss.subject] : []), ...hierarchy.names()].filter((other) => other !== name);
  const simpleName = name.slice(name.lastIndexOf('/') + 1);
  const namesakes = names.filter((other) => other.endsWith(`/${simpleName}`) || other.endsWith(`$${simpleName}`));
  // A long package name must not make `Log` look like a misspelling of `Xml`.
  const isAlike = (other: InternalName): boolean =>
    nearest(simpleName, [other.slice(other.lastIndexOf('/') + 1)]).length > 0;
  const asLong = names.filter((other) => Math.abs(other.length - name.length) < 3 && isAlike(other));
  return (
    namesakes.find((other) => other.replaceAll('$', '/') === name) ??
    (nearest(name, asLong)[0] as InternalName | undefined) ??
    (isPlatform(name) ? undefined : namesakes[0])
  );
}

function describeUnknown(name: InternalName, meant: InternalName | undefined): string {
  const unknown = `${toBinaryName(name)} is neither among the inputs nor on the class path`;
  return meant ? `${unknown}; did you mean ${toBinaryName(meant)}?` : unknown;
}

function describeMixUp({ kind, name, scope }: Selector, hierarchy: Hierarchy): string[] {
  const node = hierarchy.get(name);
  if (!node || isInterface(node) === (kind === 'interface')) return [];
  if (kind === 'interface') return [`${toBinaryName(name)} is a class; use @TargetClass`];
  return scope === 'SELF' ? [] : [`${toBinaryName(name)} is an interface; use @ImplementedInterface`];
}

function describeSelector(hook: Hook, selector: Selector, hierarchy: Hierarchy, miss: Miss | undefined): string[] {
  const { kind, scope } = selector;
  if (hierarchy.get(selector.name)) return [];
  const meant = meantBy(selector.name, hierarchy, miss);
  const unknown = describeUnknown(selector.name, meant);
  if (meant || kind !== 'class' || scope !== 'SELF') return [unknown];
  if (hook.kind === 'proxy') return isPlatform(selector.name) ? [] : [unknown];
  return [`${unknown}; if it is a platform class, use @Proxy to wrap the calls to it`];
}

function describeAbsence(hook: Hook): string {
  if (hook.kind === 'handler') return 'no class among the inputs has one';
  if (hook.kind === 'proxy' && hook.field) return 'no class among the inputs uses such a field';
  if (hook.kind === 'around') return 'no class among the inputs has such a method';
  return hook.kind === 'proxy' ? 'no class among the inputs makes such a call' : 'no class among the inputs is chosen';
}

function describeInlining(hook: Hook, hierarchy: Hierarchy): string[] {
  const isKotlin = ({ name }: Selector): boolean =>
    hierarchy.get(name)?.annotations.includes('kotlin/Metadata' as InternalName) === true;
  return hook.kind === 'proxy' && !hook.field && hook.selectors.some(isKotlin)
    ? ['if it is an inline function, Kotlin copies its code and leaves no call']
    : [];
}

export function idleHook(
  hook: Hook,
  nearestMiss: Miss | undefined,
  hierarchy: Hierarchy,
  isRealTarget: boolean,
): Diagnostic {
  // A hook on a method that exists is merely unused, and a call of its namesake in another class is no clue.
  const isUnrelatedCall =
    hook.kind === 'proxy' && nearestMiss?.kind === 'scope' && nearestMiss.refusal.kind === 'unrelated';
  const miss = isRealTarget && isUnrelatedCall ? undefined : nearestMiss;
  const isFar = !miss || (miss.kind === 'scope' && ['unrelated', 'unknown-supertype'].includes(miss.refusal.kind));
  const mixUps = hook.selectors.flatMap((selector) => describeMixUp(selector, hierarchy));
  const marker = hook.kind === 'around' && !miss ? hook.annotatedWith : undefined;
  const reasons = [
    ...(miss?.kind === 'overload' ? [describeAbsence(hook)] : []),
    ...mixUps,
    ...(isFar ? hook.selectors : []).flatMap((selector) => describeSelector(hook, selector, hierarchy, miss)),
    ...(marker && !hierarchy.get(marker) ? [describeUnknown(marker, meantBy(marker, hierarchy, miss))] : []),
    ...(miss && (mixUps.length === 0 || miss.kind !== 'scope') ? [`nearest miss: ${describeMiss(hook, miss)}`] : []),
  ];
  const target = `${hook.kind === 'proxy' && !hook.field ? 'calls to ' : ''}${showTarget(hook)}`;
  const where = hook.selectors.length > 0 ? ` in ${hook.selectors.map(showSelector).join(' and ')}` : '';
  const lines = [
    `hook ${hookName(hook)} matches nothing: it looks for ${target}${where}`,
    ...(reasons.length > 0 ? reasons : [describeAbsence(hook), ...describeInlining(hook, hierarchy)]),
  ];
  return { severity: 'warning', code: 'idle-hook', message: lines.join('\n') };
}
