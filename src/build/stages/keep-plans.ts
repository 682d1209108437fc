/**
 * The short way through the plan stage: where no outline changed, the stored plans stand and only keys need renewing.
 */

import { at } from '../../base/collections.ts';
import type { Fingerprint } from '../../base/hashes.ts';
import type { Cause, ClassRecord, HookRecord, VariantState } from '../../cache/graph/records.ts';
import { planOf } from '../../cache/graph/records.ts';
import { StoredShard } from '../../cache/graph/stored-world.ts';
import { summaryKey, wovenKey } from '../../cache/keys.ts';
import type { Hook } from '../../hooks/hook.ts';
import { Outliner } from '../../plan/outline.ts';
import { hookName } from '../../plan/problems.ts';
import { type Build, type Shard, shardsOf } from '../context.ts';
import { areWritesWorthWorkers } from '../workers/pool.ts';
import type { Planning } from './plan.ts';

/** Returns nothing if a change may affect other classes' plans. The options must be those of `previous`. */
export async function keepPlans(build: Build, previous: VariantState): Promise<Planning | undefined> {
  if (build.sources.some((source) => source.shards.length !== source.previous?.shards.length)) return undefined;
  const changed: (readonly [now: Shard, before: StoredShard])[] = [];
  for (const shard of shardsOf(build.sources)) {
    const before = at(shard.source.previous?.shards ?? [], shard.position);
    if (before.digest === shard.state.digest) continue;
    if (before.count !== shard.state.count) return undefined;
    changed.push([shard, new StoredShard(build, shard, before)]);
  }
  const evicted = await build.store.look(changed.flat().map(({ state }) => summaryKey(state.digest)));
  if (evicted.length > 0) return undefined;

  const stored = build.graph.readJson<HookRecord>(previous.hooks);
  const idleHooks = previous.idle.hooks.map((index) => at(stored.hooks, index));
  const outliner = new Outliner({ hooks: stored.hooks, idleHooks });
  if (!changed.every(([now, before]) => outliner.haveSameOutline(now.summary(), before.summary()))) return undefined;

  const editedAmong = (names: ReadonlySet<string>) =>
    changed.flatMap(([now, before]) =>
      now.nodes.filter((node) => names.has(node.name) && node.fingerprint !== at(before.nodes, node.index).fingerprint),
    );
  if (editedAmong(new Set(stored.planned)).length > 0) return undefined;
  const edited = editedAmong(new Set(stored.watched));
  const record =
    edited.length === 0
      ? stored
      : await (await import('./read-hooks.ts')).rereadHooks(
          build,
          stored,
          edited.map(({ name }) => name),
        );
  if (!record) return undefined;

  const newCode = new Map(
    [...record.hooks.entries()].filter(([index, { digest }]) => digest !== at(stored.hooks, index).digest),
  );
  const hitByNewCode = new Set(
    build.sources.filter((source) => source.previous?.totals.sites.some(([hook]) => newCode.has(hook))),
  );
  // The workers that these jars will need can load while this thread renews the records.
  const jarSizes = [...hitByNewCode].flatMap(({ tree }) => (tree.isFile ? [tree.size] : []));
  if (areWritesWorthWorkers(jarSizes)) await build.pool.startWorkers();
  const earlier = new Map(changed);
  for (const shard of shardsOf(build.sources)) {
    const before = earlier.get(shard);
    if (!before && !hitByNewCode.has(shard.source)) continue;
    shard.records = (before ?? shard).storedRecords().flatMap((old) => {
      return renewed(old, before ? at(shard.nodes, old.index).fingerprint : old.fingerprint, newCode, build.number);
    });
  }
  return { hooks: record, diagnostics: previous.diagnostics };
}

/** Renews a record for the class's present bytes and the hooks' present code. A record of a lost plan is dropped. */
function renewed(
  old: ClassRecord,
  fingerprint: Fingerprint,
  newCode: ReadonlyMap<number, Hook>,
  build: number,
): ClassRecord[] {
  const hooks = new Set(old.hits.flatMap(({ hook }) => newCode.get(hook) ?? []));
  const causes: Cause[] = fingerprint === old.fingerprint ? [] : [{ kind: 'bytes' }];
  for (const hook of hooks) causes.push({ kind: 'hook-body', hook: hookName(hook) });
  if (causes.length === 0) return [old];
  if (!old.key) return [];
  const hits = old.hits.map(({ hook, hit }) => ({
    hook,
    hit: { ...hit, hook: newCode.get(hook)?.digest ?? hit.hook },
  }));
  const key = wovenKey(fingerprint, planOf({ hits, support: old.support }));
  return [{ ...old, fingerprint, hits, key, outcome: undefined, last: { build, action: 'rewoven', causes } }];
}
