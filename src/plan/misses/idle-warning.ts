/** The warning for a hook that matches nothing. */

import type { Diagnostic } from '../../base/diagnostic.ts';
import { asLines } from '../../base/printable.ts';
import { Access } from '../../classfile/access-flags.ts';
import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import type { Hook, Selector } from '../../hooks/hook.ts';
import { type Hierarchy, isInterface, isPlatform } from '../hierarchy.ts';
import { planKind, showTarget } from '../kinds/table.ts';
import { hookName, showSelector } from '../problems.ts';
import type { World, WorldShard } from '../world.ts';
import type { Miss } from './judge.ts';
import { missKind } from './kinds/table.ts';
import { KnownNames } from './known-names.ts';
import { MissFinder } from './misses.ts';
import { describeMiss } from './problems.ts';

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
  if (planKind(hook.kind).hitsReferences) return isPlatform(selector.name) ? [] : [unknown];
  return [`${unknown}; if it is a platform class, use @Proxy to wrap the calls to it`];
}

function idleHook(
  hook: Hook,
  nearestMiss: Miss | undefined,
  hierarchy: Hierarchy<WorldShard>,
  names: KnownNames,
  finder: MissFinder,
): Diagnostic {
  const { lookedFor = '', absence, hints } = missKind(hook.kind);
  // A hook on a method that exists is merely unused, and a call of its namesake in another class is no clue.
  const isUnrelatedCall =
    planKind(hook.kind).hitsReferences && nearestMiss?.kind === 'scope' && nearestMiss.refusal.kind === 'unrelated';
  const miss = isUnrelatedCall && finder.hasRealTarget(hook) ? undefined : nearestMiss;
  const isFar = !miss || (miss.kind === 'scope' && ['unrelated', 'unknown-supertype'].includes(miss.refusal.kind));
  const mixUps = hook.selectors.flatMap((selector) => describeMixUp(selector, hierarchy));
  const marker = 'annotatedWith' in hook && !miss ? hook.annotatedWith : undefined;
  const unknown = isFar ? hook.selectors.filter(({ name }) => !hierarchy.get(name)) : [];
  const isAnnotation = (name: InternalName): boolean => ((hierarchy.get(name)?.access ?? 0) & Access.ANNOTATION) !== 0;
  const hasTarget = (name: InternalName): boolean => {
    const node = hierarchy.get(name);
    return name === miss?.subject || (node !== undefined && finder.declaresTarget(hook, node));
  };
  const reasons = [
    ...(miss?.kind === 'overload' ? [absence] : []),
    ...mixUps,
    ...unknown.flatMap((selector) =>
      describeSelector(hook, selector, names.meantBy(selector.name, miss?.subject, hasTarget)),
    ),
    ...(marker && !hierarchy.get(marker)
      ? [describeUnknown(marker, names.meantBy(marker, undefined, isAnnotation))]
      : []),
    ...(miss && (mixUps.length === 0 || miss.kind !== 'scope') ? [`nearest miss: ${describeMiss(hook, miss)}`] : []),
  ];
  const target = `${lookedFor}${showTarget(hook)}`;
  const where = hook.selectors.length > 0 ? ` in ${hook.selectors.map(showSelector).join(' and ')}` : '';
  const lines = [
    `hook ${hookName(hook)} matches nothing: it looks for ${target}${where}`,
    ...(reasons.length > 0 ? reasons : [absence, ...(hints?.(hook, hierarchy) ?? [])]),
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
