/** The second half of planning: candidates and the hierarchy give each class its plan. */

import { at } from '../base/collections.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook } from '../hooks/hook.ts';
import { limitOn } from '../hooks/limits.ts';
import { Trait } from '../summary/class-table.ts';
import { type Candidate, groupByKind, type Numbered, numbered } from './candidates.ts';
import { describeFindings } from './findings.ts';
import { planKind } from './kinds/table.ts';
import type { HelperCall } from './matcher.ts';
import { PlanBuilder, type Plans, type Reach, type Sight } from './plans.ts';
import { isWeavable, type World, type WorldClass, type WorldShard } from './world.ts';

/** `candidates` holds the input shards, and also those of the class path if some hook `needsClassPath`. */
export function planClasses(
  world: World,
  hooks: readonly Hook[],
  candidates: ReadonlyMap<WorldShard, readonly Candidate[]>,
  reaches: Reach = () => true,
  sees: Sight = () => true,
): Plans {
  const plans = new PlanBuilder(world, hooks, reaches, sees);
  const all = numbered(hooks);
  const planners = new Map(groupByKind(all).map(([kind, own]) => [kind, planKind(kind).planner(own, plans)]));
  const forEachCandidate = (visit: (candidate: Candidate, node: WorldClass, hook: Numbered) => void): void => {
    for (const [{ nodes }, list] of candidates)
      for (const each of list) visit(each, at(nodes, each.index), at(all, each.hook));
  };
  forEachCandidate((candidate, node, { hook }) => {
    if (!('helper' in candidate)) planners.get(hook.kind)?.note?.(candidate, node);
  });
  forEachCandidate((candidate, node, own) => {
    const { hook } = own;
    if (!isWeavable(world, node) || limitOn(hook, node.name)) return;
    const { helper } = candidate as Partial<HelperCall>;
    if (!helper) planners.get(hook.kind)?.place?.(own, candidate, node);
    // A class that uses the hook API may be a helper itself.
    else if (!(node.traits & Trait.USES_HOOK_API)) {
      const other = `${helper.owner}.${helper.name}` as InternalName;
      plans.findings.push({ kind: 'helper-called', hook, name: node.name, other });
    }
  });
  for (const planner of planners.values()) planner.finish?.();
  const sortHits = (): void => {
    for (const list of plans.hits.values()) list.sort((a, b) => a.hook - b.hook);
  };
  sortHits();
  return {
    hits: plans.hits,
    diagnostics: describeFindings(plans.findings, hooks),
    async complete(completing) {
      for (const planner of planners.values()) await completing.attempt(async () => planner.complete?.(completing));
      sortHits();
    },
  };
}
