/** The warning for a hook that matches nothing. */

import type { Diagnostic } from '../../base/diagnostic.ts';
import { asLines } from '../../base/printable.ts';
import { Access } from '../../classfile/access-flags.ts';
import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import type { Hook, Selector } from '../../hooks/hook.ts';
import { type Hierarchy, isInterface, isPlatform } from '../hierarchy.ts';
import { describeMiss, hookName, showSelector, showTarget } from '../problems.ts';
import type { World, WorldShard } from '../world.ts';
import { KnownNames } from './known-names.ts';
import { type Miss, MissFinder } from './misses.ts';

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

function describeSelector(hook: Hook, selector: Selector, meant: InternalName | undefined): string[] {
  const { kind, scope } = selector;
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

function idleHook(
  hook: Hook,
  nearestMiss: Miss | undefined,
  hierarchy: Hierarchy<WorldShard>,
  names: KnownNames,
  finder: MissFinder,
): Diagnostic {
  // A hook on a method that exists is merely unused, and a call of its namesake in another class is no clue.
  const isUnrelatedCall =
    hook.kind === 'proxy' && nearestMiss?.kind === 'scope' && nearestMiss.refusal.kind === 'unrelated';
  const miss = isUnrelatedCall && finder.hasRealTarget(hook) ? undefined : nearestMiss;
  const isFar = !miss || (miss.kind === 'scope' && ['unrelated', 'unknown-supertype'].includes(miss.refusal.kind));
  const mixUps = hook.selectors.flatMap((selector) => describeMixUp(selector, hierarchy));
  const marker = hook.kind === 'around' && !miss ? hook.annotatedWith : undefined;
  const unknown = isFar ? hook.selectors.filter(({ name }) => !hierarchy.get(name)) : [];
  const isAnnotation = (name: InternalName): boolean => ((hierarchy.get(name)?.access ?? 0) & Access.ANNOTATION) !== 0;
  const hasTarget = (name: InternalName): boolean => {
    const node = hierarchy.get(name);
    return (
      name === miss?.subject || (node !== undefined && 'target' in hook && finder.declarations.has(node, hook.target))
    );
  };
  const reasons = [
    ...(miss?.kind === 'overload' ? [describeAbsence(hook)] : []),
    ...mixUps,
    ...unknown.flatMap((selector) =>
      describeSelector(hook, selector, names.meantBy(selector.name, miss?.subject, hasTarget)),
    ),
    ...(marker && !hierarchy.get(marker)
      ? [describeUnknown(marker, names.meantBy(marker, undefined, isAnnotation))]
      : []),
    ...(miss && (mixUps.length === 0 || miss.kind !== 'scope') ? [`nearest miss: ${describeMiss(hook, miss)}`] : []),
  ];
  const target = `${hook.kind === 'proxy' && !hook.field ? 'calls to ' : ''}${showTarget(hook)}`;
  const where = hook.selectors.length > 0 ? ` in ${hook.selectors.map(showSelector).join(' and ')}` : '';
  const lines = [
    `hook ${hookName(hook)} matches nothing: it looks for ${target}${where}`,
    ...(reasons.length > 0 ? reasons : [describeAbsence(hook), ...describeInlining(hook, hierarchy)]),
  ];
  return { severity: 'warning', code: 'idle-hook', message: asLines(lines) };
}

/** A warning for each hook with no site, with its nearest miss. */
export function describeIdleHooks(world: World, hooks: readonly Hook[]): Diagnostic[] {
  const { hierarchy } = world;
  const [finder, names] = [new MissFinder(world), new KnownNames(hierarchy)];
  const misses = finder.nearestAnywhere(hooks);
  return hooks.map((hook, position) => idleHook(hook, misses[position], hierarchy, names, finder));
}
