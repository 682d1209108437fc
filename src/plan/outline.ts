import type { Hook } from '../hooks/hook.ts';
import { readClassTable } from '../summary/class-table.ts';
import { MemberTable } from '../summary/member-table.ts';
import type { Summary } from '../summary/summarize.ts';
import { Matcher } from './candidates.ts';
import { kotlinTargetsOfCalls } from './kotlin-candidates.ts';
import { lookalikeFinder } from './misses/lookalikes.ts';
import { choosesSubclasses, SignFinder } from './misses/shortfalls.ts';

export interface OutlineRules {
  readonly hooks: readonly Hook[];
  /** The hooks that hit nothing, whose warnings describe their nearest misses. */
  readonly idleHooks: readonly Hook[];
}

/**
 * All that planning takes from a shard, the hooks' own code aside. While every outline stays the same, so does every
 * plan and every warning about plans, and a rebuild need not look at the rest of the graph.
 */
export function outlineOf(summary: Summary, { hooks, idleHooks }: OutlineRules): string {
  const nodes = readClassTable(summary.classes, undefined);
  const members = new MemberTable(summary.members);
  const finders = idleHooks.map((hook) => lookalikeFinder(hook, members));
  const candidates = new Matcher(hooks).match(
    nodes.map((node) => node.name),
    members,
  );
  // The messages about these hooks ask which classes declare their targets.
  const asking = [...idleHooks, ...hooks.filter(choosesSubclasses)];
  const targets = members.mark(
    asking.flatMap((hook) => ('target' in hook ? [hook.target.name, hook.target.descriptor] : [])),
    'both',
  );
  return JSON.stringify([
    nodes.map((node) => [
      [node.name, node.unusualEntry, node.traits, node.access, node.superName, node.interfaces],
      finders.map((find) => find(node.index, node.name)),
      members.methods(node.index, targets),
      kotlinTargetsOfCalls(hooks, { name: node.name, members, index: node.index }),
    ]),
    candidates,
    new SignFinder(hooks).find(summary, members, candidates),
  ]);
}
