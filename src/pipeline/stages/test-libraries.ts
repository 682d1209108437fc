/** Keeps the hooks of the main code out of the libraries that only tests use, such as JUnit. */

import { at } from '../../base/collections.ts';
import type { Hook } from '../../hooks/hook.ts';
import type { Plans } from '../../plan/planner.ts';
import type { World, WorldClass } from '../../plan/world.ts';
import { type Build, inputsOf } from '../context.ts';
import type { Shard } from '../sources.ts';

export function spareTestLibraries(build: Build, { hierarchy }: World, hooks: readonly Hook[], plans: Plans): Plans {
  const { tests } = build.options;
  if (!tests) return plans;
  const roles = new Map(inputsOf(build).map((source, position) => [source, at(tests, position)]));
  const roleOf = (node: WorldClass | undefined) => node && roles.get((node.shard as Shard).source);
  const isOfTests = hooks.map(({ className }) => roleOf(hierarchy.get(className)) !== 'main');
  const reaches = (hook: number, node: WorldClass): boolean => at(isOfTests, hook) || roleOf(node) !== 'library';

  const hits: Plans['hits'] = new Map();
  for (const [node, all] of plans.hits) {
    const kept = all.filter(({ hook }) => reaches(hook, node));
    if (kept.length > 0) hits.set(node, kept);
  }
  return {
    ...plans,
    hits,
    overrides: plans.overrides.filter(({ node, create }) =>
      hits.get(node)?.some(({ hit }) => hit.kind === 'insert' && hit.create === create),
    ),
    narrowed: plans.narrowed.filter(({ node, hook }) => reaches(hook, node)),
  };
}
