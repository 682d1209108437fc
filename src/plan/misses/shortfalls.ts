/**
 * Shortfalls are what a hook asks for and cannot get. As with candidates, their clues are gathered shard by shard
 * without the hierarchy, and after an edit that changes the clues the build plans everything again.
 */

import { at, groupBy } from '../../base/collections.ts';
import type { Hook } from '../../hooks/hook.ts';
import type { Diagnostic } from '../../public/diagnostic.ts';
import type { MemberTable } from '../../summary/member-table.ts';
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

export function clueFinder(hooks: readonly Hook[]): FindClues {
  const ofKinds = groupByKind(numbered(hooks)).flatMap(([kind, own]) => missKind(kind).clueFinder?.(own) ?? []);
  return (members, candidates) => [
    ...foreignAnnotations(members),
    ...ofKinds.flatMap((find) => find(members, candidates)),
  ];
}

/** `clues` are those of the inputs' shards. */
export function describeShortfalls(
  world: World,
  hooks: readonly Hook[],
  { hits }: Plans,
  clues: ReadonlyMap<WorldShard, readonly ShortfallClue[]>,
): Diagnostic[] {
  const found = [...clues].flatMap(([shard, list]) =>
    list.map((clue) => ({ ...clue, node: at(shard.nodes, clue.index) })),
  );
  const byHook = groupBy(
    found.filter((clue) => 'hook' in clue),
    (clue) => clue.hook,
  );
  const judge = new Judge(world);
  const hooksIn = (node: WorldClass): Hook[] => (hits.get(node) ?? []).map(({ hook }) => at(hooks, hook));
  const ofHooks = hooks.flatMap(
    (hook, position) =>
      missKind(hook.kind).shortfalls?.(hook, { judge, hooksIn, clues: byHook.get(position) ?? [] }) ?? [],
  );
  return [...describeForeignHooks(found.filter((clue) => 'type' in clue)), ...ofHooks];
}
