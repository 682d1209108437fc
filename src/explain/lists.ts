/** What `why` says about the lists of `Collect`. */

import { at, getOrAdd } from '../base/collections.ts';
import type { ClassRecord } from '../cache/graph/records.ts';
import { toBinaryName } from '../classfile/names.ts';
import { planKind } from '../plan/kinds/table.ts';
import { hookName } from '../plan/problems.ts';
import type { WorldClass } from '../plan/world.ts';
import type { ClassCopy } from '../public/why.ts';
import type { LastBuild } from './last-build.ts';

/** The lists that hold the class. Undefined if there are none. */
export function listsWith({ hooks: { hooks }, shards }: LastBuild, node: WorldClass): ClassCopy['listedBy'] {
  if (!node.shard.isInput || !hooks.some(({ kind }) => planKind(kind).listOf)) return undefined;
  const callers = new Map<string, Set<string>>();
  for (const { name, hits } of shards.flatMap((shard) => shard.storedRecords())) {
    for (const { hook: position, hit } of hits) {
      const hook = at(hooks, position);
      if (planKind(hook.kind).listOf?.(hit)?.includes(node.name))
        getOrAdd(callers, hookName(hook), () => new Set<string>()).add(toBinaryName(name));
    }
  }
  return callers.size > 0 ? [...callers].map(([hook, names]) => ({ hook, callers: [...names].sort() })) : undefined;
}

/** A miss for each call in the class whose list is empty, with the reason that the build gave. */
export function emptyListsIn(
  { hooks: { hooks }, state: { idle } }: LastBuild,
  record?: ClassRecord,
): ClassCopy['misses'] {
  return (record?.hits ?? []).flatMap(({ hook: position, hit }) => {
    const hook = at(hooks, position);
    if (planKind(hook.kind).listOf?.(hit)?.length !== 0) return [];
    const reason = idle.diagnostics[idle.hooks.indexOf(position)]?.message.split('\n').at(-1)?.trim();
    return { hook: hookName(hook), kind: 'empty-list', message: `the list is empty${reason ? `; ${reason}` : ''}` };
  });
}
