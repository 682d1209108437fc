/** Keeps the hooks of the main code out of the libraries that only tests use, such as JUnit. */

import { at } from '../../base/collections.ts';
import type { Hook } from '../../hooks/hook.ts';
import type { Reach } from '../../plan/plans.ts';
import type { World, WorldClass } from '../../plan/world.ts';
import { type Build, inputsOf } from '../context.ts';
import type { Shard } from '../sources.ts';

export function spareTestLibraries(build: Build, { hierarchy }: World, hooks: readonly Hook[]): Reach | undefined {
  const { tests } = build.options;
  if (!tests) return undefined;
  const roles = new Map(inputsOf(build).map((source, position) => [source, at(tests, position)]));
  const roleOf = (node: WorldClass | undefined) => node && roles.get((node.shard as Shard).source);
  const isOfTests = hooks.map(({ className }) => roleOf(hierarchy.get(className)) !== 'main');
  return (hook, node) => at(isOfTests, hook) || roleOf(node) !== 'library';
}
