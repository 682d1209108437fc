/** Notices about Spring Boot jars and WARs that only the whole build can give. */

import { isServerLibrary, SERVER_ROOTS } from '../../archive/archive-kind.ts';
import { hooksOutsideServer, unpackedLibrariesLeftAlone } from '../../archive/problems.ts';
import { getOrAdd } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { Hook } from '../../hooks/hook.ts';
import type { Plans } from '../../plan/planner.ts';
import type { World } from '../../plan/world.ts';
import type { SourceSnapshot } from './snapshot.ts';

/** For a directory that is an unpacked Spring Boot jar or WAR. */
export function describeUnpacked({ path, isInput, tree }: SourceSnapshot): Diagnostic[] {
  const libraries = isInput ? SERVER_ROOTS.flatMap((root) => tree.namesIn(root).filter(isServerLibrary)) : [];
  return libraries.length > 0 ? [unpackedLibrariesLeftAlone(path, libraries)] : [];
}

/** Woven code may call its hook's class, and a server archive loads only the classes that it holds. */
export function describeOutsideHooks({ hierarchy }: World, hooks: readonly Hook[], { hits }: Plans): Diagnostic[] {
  const holders = hooks.map(({ className }) => hierarchy.get(className)?.shard.path);
  const outside = new Map<string, Set<string>>();
  for (const [{ unusualEntry, shard }, planned] of hits) {
    if (!SERVER_ROOTS.some((root) => unusualEntry?.startsWith(`${root}/`))) continue;
    for (const holder of planned.map(({ hook }) => holders[hook])) {
      if (holder !== undefined && holder !== shard.path) getOrAdd(outside, shard.path, () => new Set()).add(holder);
    }
  }
  return Array.from(outside, ([archive, inputs]) => hooksOutsideServer(archive, [...inputs]));
}
