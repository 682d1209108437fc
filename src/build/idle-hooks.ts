import { at } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { Hierarchy } from '../graph/hierarchy.ts';
import { idleHook } from '../graph/idle-warning.ts';
import { MissFinder } from '../graph/misses.ts';
import type { HookRecord } from '../graph/records.ts';
import { makeWorld } from '../graph/stored-world.ts';
import { nodesOf, type World } from '../graph/world.ts';
import type { Hook } from '../hooks/hook.ts';
import { type Build, shardsOf } from './build.ts';
import { requireSummaries } from './indexing.ts';

/** For a build that kept its plans, and then found that a hook had lost its last site. */
export async function loadWorld(build: Build, { exempt }: HookRecord): Promise<World> {
  const shards = shardsOf(build.sources);
  await requireSummaries(build, shards);
  return makeWorld(shards, new Hierarchy(nodesOf(shards)), exempt, build.options);
}

/** A warning for each hook with no site, with its nearest miss. */
export function describeIdleHooks(world: World, hooks: readonly Hook[]): Diagnostic[] {
  const misses = new MissFinder(world).nearestAnywhere(hooks);
  return misses.map((miss, position) => idleHook(at(hooks, position), miss, world.hierarchy));
}
