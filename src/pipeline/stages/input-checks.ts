/**
 * Finds mistakes in the inputs and options once the classes are indexed. Each check reads only facts that are part of
 * the outlines, so its messages stay true for as long as the stored plans do.
 */

import { NESTING_SEPARATOR } from '../../archive/archive-kind.ts';
import { at, getOrAdd, groupBy } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { nearest } from '../../base/nearest.ts';
import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import { classFilter } from '../../config/class-filter.ts';
import { isApiClass } from '../../hooks/api-names.ts';
import type { Hook } from '../../hooks/hook.ts';
import { type Hierarchy, supertypesOf } from '../../plan/hierarchy.ts';
import { damagedClass, differingDuplicates } from '../../plan/problems.ts';
import { nodesOf, type World, type WorldClass, type WorldShard } from '../../plan/world.ts';
import { Trait } from '../../summary/class-table.ts';
import { type Build, inputsOf } from '../context.ts';
import { hooksOnClasspath, idleLimit, idlePattern, noHooks, packageFolder } from '../problems.ts';
import { type Indexing, isOfDependency } from '../sources.ts';
import type { ReadHooks } from './read-hooks.ts';

/** A damaged class file has no readable class name, so the name is derived from its path. */
function nameByPlace({ entry }: WorldClass): InternalName {
  return entry.replace(/^.*!\/|^(BOOT|WEB)-INF\/classes\/|\.class$/gi, '') as InternalName;
}

/** As for `java`, a damaged file on the class path matters only if an input's class extends it or a hook names it. */
export function describeDamage(world: World, hooks: readonly Hook[]): Diagnostic[] {
  const { shards, hierarchy } = world;
  let needed: Set<InternalName> | undefined;
  const isNeeded = (name: InternalName): boolean => {
    if (!needed) {
      needed = new Set(hooks.flatMap(({ selectors }) => selectors.map((selector) => selector.name)));
      for (const node of nodesOf(shards.filter(({ isInput }) => isInput)))
        for (const above of supertypesOf(node)) needed.add(above);
      for (const each of needed) for (const above of hierarchy.copiesOf(each).flatMap(supertypesOf)) needed.add(above);
    }
    return needed.has(name) && !hierarchy.get(name);
  };
  return shards
    .flatMap((shard) => shard.nodes.filter((node) => node.traits & Trait.DAMAGED))
    .filter((node) => !world.exemption(nameByPlace(node)) && (node.shard.isInput || isNeeded(nameByPlace(node))))
    .map(damagedClass);
}

/** The input, or the jar inside it, that holds the class. */
function holderOf({ shard, entry }: WorldClass): string {
  return [shard.path, ...entry.split(NESTING_SEPARATOR).slice(0, -1)].join(NESTING_SEPARATOR);
}

export function describeDuplicates(hierarchy: Hierarchy<WorldShard>, duplicates: readonly WorldClass[]): Diagnostic[] {
  const pairs = new Map<string, { winner: string; loser: string; names: InternalName[] }>();
  for (const node of duplicates) {
    const first = hierarchy.get(node.name) as WorldClass;
    if (first.fingerprint === node.fingerprint) continue;
    const [winner, loser] = [holderOf(first), holderOf(node)];
    getOrAdd(pairs, JSON.stringify([winner, loser]), () => ({ winner, loser, names: [] as InternalName[] })).names.push(
      node.name,
    );
  }
  return [...pairs.values()].map(({ winner, loser, names }) => differingDuplicates(winner, loser, names));
}

/** The classes of a folder such as `classes/com/shop` are woven, but no class loader finds them in its output. */
function describePackageFolders(build: Build, indexing: Indexing): Diagnostic[] {
  return inputsOf(build).flatMap((source) => {
    const { path, tree } = source;
    const node = tree.isFile ? undefined : indexing.shardsOf(source)[0]?.nodes.find(({ isClass }) => isClass);
    const full = `${node?.name}.class`;
    return node && full.endsWith(`/${node.entry}`)
      ? packageFolder(path, node.name, full.slice(0, -node.entry.length - 1))
      : [];
  });
}

/** Undefined if the pattern matches a class of these shards. Otherwise `meant` is what it may be a slip for. */
function unmatched(pattern: string, shards: readonly WorldShard[]): { meant: string | undefined } | undefined {
  const matches = classFilter([pattern], []);
  if (shards.some(({ nodes }) => nodes.some((node) => matches(node.isClass ? node.name : nameByPlace(node)))))
    return undefined;
  const names = pattern.includes('*')
    ? []
    : nodesOf(shards.filter(({ isInput }) => isInput)).map(({ name }) => toBinaryName(name));
  const isPackage = names.some((name) => name.startsWith(`${pattern}.`));
  return { meant: isPackage ? `${pattern}.**` : nearest(pattern, names)[0] };
}

function describeIdlePatterns({ options }: Build, { inputShards }: Indexing): Diagnostic[] {
  return (['include', 'exclude'] as const).flatMap((flag) =>
    options[flag].flatMap((pattern) => {
      const idle = unmatched(pattern, inputShards);
      return idle ? idlePattern(flag, pattern, idle.meant) : [];
    }),
  );
}

const LIMITS = { within: '@Within', except: '@Within(except = ...)', skipped: '@Skip' } as const;

/** A dependency's patterns are written for many programs, so they are not checked. Hooks of one class share a notice. */
function describeIdleLimits(indexing: Indexing, { shards, hierarchy }: World, hooks: readonly Hook[]): Diagnostic[] {
  const own = hooks.filter((hook) => hook.limits && !isOfDependency(hierarchy.get(hook.className) as WorldClass));
  return (['within', 'except', 'skipped'] as const).flatMap((list) => {
    const uses = own.flatMap((hook) => hook.limits?.[list].map((pattern) => ({ hook, pattern })) ?? []);
    return [...groupBy(uses, ({ pattern }) => pattern)].flatMap(([pattern, users]) => {
      // A module may spare a class that it has on its class path, and that only a later build weaves.
      const idle = unmatched(pattern, list === 'within' ? indexing.inputShards : shards);
      const told = idle ? users.filter(({ hook }) => idle.meant || !hook.mayMatchNothing) : [];
      const byClass = [...groupBy(told, ({ hook }) => hook.className).values()];
      return byClass.map((group) => idleLimit(at(group, 0).hook, LIMITS[list], pattern, idle?.meant));
    });
  });
}

function describeMissingHooks(
  build: Build,
  { errors }: Indexing,
  { shards, hierarchy }: World,
  set: ReadHooks,
): Diagnostic[] {
  const isStranded = (node: WorldClass): boolean =>
    (node.traits & Trait.USES_HOOK_API) !== 0 && !isApiClass(node.name) && hierarchy.get(node.name) === node;
  const stranded = shards.flatMap(({ isInput, nodes }) => (isInput ? [] : nodes.filter(isStranded)));
  if (stranded.length > 0) return [hooksOnClasspath(stranded)];
  // A hook with an error has a message of its own, and a build may be there only to run plug-ins.
  const hasNone = set.hooks.length + set.disabled.length + set.diagnostics.length + errors.length === 0;
  return hasNone && !build.options.plugins ? [noHooks()] : [];
}

export function describeMistakes(build: Build, indexing: Indexing, world: World, set: ReadHooks): Diagnostic[] {
  return [
    ...describePackageFolders(build, indexing),
    ...describeIdlePatterns(build, indexing),
    ...describeIdleLimits(indexing, world, set.hooks),
    ...describeMissingHooks(build, indexing, world, set),
  ];
}
