/**
 * Shortfalls are what a hook asks for and cannot get. As with candidates, their clues are gathered shard by shard
 * without the hierarchy, and after an edit that changes the clues the build plans everything again.
 */

import { at, getOrAdd, groupBy } from '../../base/collections.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook } from '../../hooks/hook.ts';
import type { Diagnostic } from '../../public/diagnostic.ts';
import type { MemberTable } from '../../summary/member-table.ts';
import { TextSet } from '../../summary/text-set.ts';
import { type Candidate, groupByKind, numbered } from '../candidates.ts';
import type { Plans } from '../plans.ts';
import type { World, WorldClass, WorldShard } from '../world.ts';
import { describeForeignHooks, foreignAnnotations } from './foreign-hooks.ts';
import { Judge } from './judge.ts';
import type { HookClue } from './kinds/kind.ts';
import { missKind } from './kinds/table.ts';
import type { Sighting } from './lookalikes.ts';

/** A hook's clue, or the type of an annotation of another weaver on the class at `index`. */
export type ShortfallClue = HookClue | { readonly index: number; readonly type: string };

export type FindClues = (members: MemberTable, candidates: readonly Candidate[]) => ShortfallClue[];

/** The hooks at the positions in `leftOut` get no clues. */
export function clueFinder(hooks: readonly Hook[], leftOut: ReadonlySet<number> = new Set()): FindClues {
  const wanted = numbered(hooks).filter(({ position }) => !leftOut.has(position));
  const ofKinds = groupByKind(wanted).flatMap(([kind, own]) => missKind(kind).clueFinder?.(own) ?? []);
  return (members, candidates) => [
    ...foreignAnnotations(members),
    ...ofKinds.flatMap((find) => find(members, candidates)),
  ];
}

/** Whether the shortfalls of some hook depend on a method of this name in one of the `referenced` classes. */
export function isCounted(hooks: readonly Hook[], methodName: string): boolean {
  return hooks.some((hook) => missKind(hook.kind).subtypeUses?.counts(hook, methodName));
}

function findUses({ shards }: World, referenced: readonly InternalName[]): Map<InternalName, Sighting[]> {
  const uses = new Map<InternalName, Sighting[]>();
  const owners = new TextSet(referenced);
  for (const shard of referenced.length > 0 ? shards.filter(({ isInput }) => isInput) : []) {
    const members = shard.members();
    const filter = members.filterFor([], 'both', owners);
    for (const node of filter.owners?.includes(1) ? shard.nodes : []) {
      for (const lookalike of members.calls(node.index, filter))
        getOrAdd(uses, lookalike.owner, (): Sighting[] => []).push({ node, lookalike });
    }
  }
  return uses;
}

/** `clues` are those of the inputs' shards. The notices hold only while the `referenced` classes have the same uses. */
export function describeShortfalls(
  world: World,
  hooks: readonly Hook[],
  { hits }: Plans,
  clues: ReadonlyMap<WorldShard, readonly ShortfallClue[]>,
): { diagnostics: Diagnostic[]; referenced: InternalName[] } {
  const found = [...clues].flatMap(([shard, list]) =>
    list.map((clue) => ({ ...clue, node: at(shard.nodes, clue.index) })),
  );
  const byHook = groupBy(
    found.filter((clue) => 'hook' in clue),
    (clue) => clue.hook,
  );
  const judge = new Judge(world);
  const hooksIn = (node: WorldClass): Hook[] => (hits.get(node) ?? []).map(({ hook }) => at(hooks, hook));
  const asked = hooks.flatMap((hook) => missKind(hook.kind).subtypeUses?.classes(hook, judge, hooks) ?? []);
  const referenced = [...new Set(asked.map(({ name }) => name))].sort();
  const uses = findUses(world, referenced);
  const evidence = { judge, hooks, hooksIn, usesOf: (name: InternalName) => uses.get(name) ?? [] };
  const ofHooks = hooks.flatMap(
    (hook, position) =>
      missKind(hook.kind).shortfalls?.(hook, { ...evidence, clues: byHook.get(position) ?? [] }) ?? [],
  );
  return { diagnostics: [...describeForeignHooks(found.filter((clue) => 'type' in clue)), ...ofHooks], referenced };
}
