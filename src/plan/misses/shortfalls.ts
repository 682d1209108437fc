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

function findCreators({ shards }: World, created: readonly InternalName[]): Map<InternalName, WorldClass[]> {
  const creators = new Map<InternalName, WorldClass[]>();
  const owners = new TextSet(created);
  for (const shard of created.length > 0 ? shards.filter(({ isInput }) => isInput) : []) {
    const members = shard.members();
    const filter = members.filterFor([], 'both', owners);
    for (const node of filter.owners?.includes(1) ? shard.nodes : []) {
      for (const { owner, name } of members.calls(node.index, filter))
        if (name === '<init>') getOrAdd(creators, owner, (): WorldClass[] => []).push(node);
    }
  }
  return creators;
}

/** `clues` are those of the inputs' shards. The notices hold only while the same classes create those in `created`. */
export function describeShortfalls(
  world: World,
  hooks: readonly Hook[],
  { hits }: Plans,
  clues: ReadonlyMap<WorldShard, readonly ShortfallClue[]>,
): { diagnostics: Diagnostic[]; created: InternalName[] } {
  const found = [...clues].flatMap(([shard, list]) =>
    list.map((clue) => ({ ...clue, node: at(shard.nodes, clue.index) })),
  );
  const byHook = groupBy(
    found.filter((clue) => 'hook' in clue),
    (clue) => clue.hook,
  );
  const judge = new Judge(world);
  const hooksIn = (node: WorldClass): Hook[] => (hits.get(node) ?? []).map(({ hook }) => at(hooks, hook));
  const asked = hooks.flatMap((hook) => missKind(hook.kind).asksForCreators?.(hook, judge, hooks) ?? []);
  const created = [...new Set(asked.map(({ name }) => name))].sort();
  const creators = findCreators(world, created);
  const evidence = { judge, hooks, hooksIn, creatorsOf: (name: InternalName) => creators.get(name) ?? [] };
  const ofHooks = hooks.flatMap(
    (hook, position) =>
      missKind(hook.kind).shortfalls?.(hook, { ...evidence, clues: byHook.get(position) ?? [] }) ?? [],
  );
  return { diagnostics: [...describeForeignHooks(found.filter((clue) => 'type' in clue)), ...ofHooks], created };
}
