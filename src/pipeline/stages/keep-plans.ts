/**
 * The fast path of the plan stage. If no outline has changed, the stored plans still hold, and only the keys of the
 * woven classes are renewed.
 */

import { at } from '../../base/collections.ts';
import type { Fingerprint } from '../../base/hashes.ts';
import type { Cause, ClassRecord, HookRecord, VariantState } from '../../cache/graph/records.ts';
import { planOf } from '../../cache/graph/records.ts';
import { StoredShard } from '../../cache/graph/stored-world.ts';
import { summaryKey, wovenKey } from '../../cache/keys.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook } from '../../hooks/hook.ts';
import { Outliner } from '../../plan/outline.ts';
import { hookName } from '../../plan/problems.ts';
import type { Summary } from '../../summary/summarize.ts';
import type { Build } from '../context.ts';
import { type Planning, Records } from '../planning.ts';
import { restoreSummaries } from '../remote/summaries.ts';
import type { Indexing, Shard } from '../sources.ts';
import { allEnded, areWritesWorthWorkers } from '../workers/pool.ts';

/** An edited shard, with the summary that it had when the plans were made. The number of its classes is unchanged. */
export interface EditedShard {
  readonly now: Shard;
  readonly before: Summary;
}

/** Returns the hooks with their current code, or undefined if the plans that were made for `stored` no longer hold. */
export async function hooksIfPlansStand(
  build: Build,
  indexing: Indexing,
  shards: readonly EditedShard[],
  stored: HookRecord,
  idle: VariantState['idle'],
): Promise<HookRecord | undefined> {
  const { hooks, referenced = [] } = stored;
  const outliner = new Outliner({ hooks, idleHooks: idle.hooks.map((index) => at(hooks, index)), referenced });
  const edited: InternalName[] = [];
  for (const { now, before } of shards) {
    const names = outliner.editedWithinOutline(now.summary(), before);
    if (!names) return undefined;
    edited.push(...names);
  }
  const [planned, watched] = [new Set([...(stored.planned ?? []), ...(idle.consulted ?? [])]), new Set(stored.watched)];
  if (edited.some((name) => planned.has(name))) return undefined;
  const ofHooks = edited.filter((name) => watched.has(name));
  if (ofHooks.length === 0) return stored;
  const { recordOf, rereadHooks } = await import('./read-hooks.ts');
  const set = await rereadHooks(build, indexing, stored, ofHooks);
  return set && recordOf(set, stored);
}

type Change = readonly [now: Shard, before: StoredShard];

/**
 * Whether the store has the old and the new summary of each changed shard. An old one may have been evicted, or never
 * downloaded if the last build took its plans from a remote cache.
 */
async function haveSummaries(build: Build, changed: readonly Change[]): Promise<boolean> {
  const { store } = build;
  const isLacking = ({ state }: StoredShard): boolean => !store.location(summaryKey(state.digest));
  await store.look(changed.flat().map(({ state }) => summaryKey(state.digest)));
  const sources = new Set(changed.flatMap(([now, before]) => (isLacking(before) ? [now.source] : [])));
  await allEnded(Array.from(sources, (source) => restoreSummaries(build, source.previousShards)));
  return !changed.flat().some(isLacking);
}

/** Returns undefined if a change may affect the plans of other classes. `previous` must have this build's options. */
export async function keepPlans(
  build: Build,
  indexing: Indexing,
  previous: VariantState,
): Promise<Planning | undefined> {
  if (build.sources.some((source) => indexing.shardsOf(source).length !== source.previous?.shards.length))
    return undefined;
  const changed: Change[] = [];
  for (const shard of indexing.shards) {
    const before = at(shard.source.previous?.shards ?? [], shard.position);
    if (before.digest === shard.state.digest) continue;
    if (before.count !== shard.state.count) return undefined;
    changed.push([shard, new StoredShard(build, shard, before)]);
  }
  if (!(await haveSummaries(build, changed))) return undefined;

  const stored = build.graph.readJson<HookRecord>(previous.hooks);
  const edited = changed.map(([now, before]) => ({ now, before: before.summary() }));
  const record = await hooksIfPlansStand(build, indexing, edited, stored, previous.idle);
  if (!record) return undefined;

  const newCode = new Map(
    [...record.hooks.entries()].filter(([index, { digest }]) => digest !== at(stored.hooks, index).digest),
  );
  const hitByNewCode = new Set(
    build.sources.filter((source) => source.previous?.totals.sites.some(([hook]) => newCode.has(hook))),
  );
  // Rewriting these jars will need workers, which can start while the main thread renews the records.
  const jarSizes = [...hitByNewCode].flatMap(({ tree }) => (tree.isFile ? [tree.size] : []));
  if (areWritesWorthWorkers(jarSizes)) await build.pool.startWorkers();
  const earlier = new Map(changed);
  const records = new Map<Shard, ClassRecord[]>();
  for (const shard of indexing.shards) {
    const before = earlier.get(shard);
    if (!before && !hitByNewCode.has(shard.source)) continue;
    const ofShard = (before ?? shard).storedRecords().flatMap((old) => {
      return renewed(old, before ? at(shard.nodes, old.index).fingerprint : old.fingerprint, newCode, build.number);
    });
    records.set(shard, ofShard);
  }
  return {
    indexing,
    hooks: record,
    records: new Records(records),
    diagnostics: previous.diagnostics,
    idle: previous.idle,
  };
}

/**
 * Updates a record for the class's current bytes and the hooks' current code. If the class has changed and has no plan
 * any more, its record is dropped.
 */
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
