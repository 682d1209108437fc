/** The message for a hook that matches nothing: a warning, or a notice if the hook has an excuse. */

import type { Diagnostic } from '../../base/diagnostic.ts';
import { asLines } from '../../base/printable.ts';
import { Access } from '../../classfile/access-flags.ts';
import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import type { Hook, Selector } from '../../hooks/hook.ts';
import { type Hierarchy, isInterface, isPlatform } from '../hierarchy.ts';
import { planKind, showTarget } from '../kinds/table.ts';
import { aboutHook, showSelector } from '../problems.ts';
import type { ReadClass, World, WorldClass } from '../world.ts';
import { excuseOf, isMisspelling, targetExists } from './excuses.ts';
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

interface IdleHook {
  readonly hook: Hook;
  readonly nearestMiss: Miss | undefined;
  readonly exists: boolean | undefined;
  readonly isOfDependency: boolean;
}

function idleHook(
  { hook, nearestMiss, exists, isOfDependency }: IdleHook,
  names: KnownNames,
  finder: MissFinder,
): Diagnostic {
  const { hierarchy } = finder.world;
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
  const meant = new Map(unknown.map(({ name }) => [name, names.meantBy(name, miss?.subject, hasTarget)]));
  if (marker && !hierarchy.get(marker)) meant.set(marker, names.meantBy(marker, undefined, isAnnotation));
  const fits = (name: InternalName): boolean =>
    !hook.target || [name, ...hierarchy.copiesOf(name).flatMap((node) => hierarchy.ancestorsOf(node))].some(hasTarget);
  const hasTypo = [...meant].some(([name, other]) => other && isMisspelling(name, other) && fits(other));
  const isAbsent = meant.size > 0 || hook.selectors.some(({ name }) => !hierarchy.get(name));
  const excuse = hasTypo || mixUps.length > 0 ? undefined : excuseOf(hook, { miss, exists, isAbsent }, finder);
  const isExcused = excuse === 'unused' || (excuse !== undefined && (isOfDependency || hook.mayMatchNothing));
  const mayBeOptional = excuse && !isExcused && [...meant].some(([name, other]) => !other && !isPlatform(name));
  const reasons = [
    ...(miss?.kind === 'overload' ? [absence] : []),
    ...mixUps,
    ...unknown.flatMap((selector) => describeSelector(hook, selector, meant.get(selector.name))),
    ...(marker && meant.has(marker) ? [describeUnknown(marker, meant.get(marker))] : []),
    ...(miss && (mixUps.length === 0 || miss.kind !== 'scope') ? [`nearest miss: ${describeMiss(hook, miss)}`] : []),
  ];
  const target = `${lookedFor}${showTarget(hook)}`;
  const where = hook.selectors.length > 0 ? ` in ${hook.selectors.map(showSelector).join(' and ')}` : '';
  const lines = [
    `matches nothing: it looks for ${target}${where}`,
    ...(reasons.length > 0 ? reasons : [absence, ...(hints?.(hook, hierarchy) ?? [])]),
    ...(mayBeOptional ? ['if the hook is for a library that may be absent, mark it @MayMatchNothing'] : []),
  ];
  // A build does not print an `optional-hook`, but `why` and the report show it.
  const code = isExcused && hook.mayMatchNothing ? 'optional-hook' : 'idle-hook';
  return aboutHook(hook, isExcused ? 'notice' : 'warning', code, asLines(lines));
}

/** A message for each hook with no site, with its nearest miss. */
export async function describeIdleHooks(
  world: World,
  hooks: readonly Hook[],
  read: ReadClass,
  isOfDependency: (node: WorldClass) => boolean,
): Promise<Diagnostic[]> {
  const { hierarchy } = world;
  const [finder, names] = [new MissFinder(world), new KnownNames(hierarchy)];
  const existing = await Promise.all(hooks.map((hook) => targetExists(hook, finder, read)));
  for (const [position, hook] of hooks.entries()) if (existing[position]) finder.realTargets.set(hook, true);
  const misses = finder.nearestAnywhere(hooks);
  return hooks.map((hook, position) => {
    const ofKind = missKind(hook.kind).describeIdle?.(hook, misses[position], world);
    if (ofKind) return ofKind;
    const facts = { hook, nearestMiss: misses[position], exists: existing[position] };
    return idleHook(
      { ...facts, isOfDependency: isOfDependency(hierarchy.get(hook.className) as WorldClass) },
      names,
      finder,
    );
  });
}
