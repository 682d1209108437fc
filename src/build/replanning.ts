/** The third stage, cut short: where no outline changed, the stored plans stand and only keys need renewing. */
import { at } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { summaryKey, wovenKey } from '../cache/objects.ts';
import { outlineOf } from '../graph/outline.ts';
import type { ClassRecord, HookRecord, VariantState } from '../graph/records.ts';
import { StoredShard } from '../graph/stored-world.ts';
import type { ClassPlan } from '../weave/class-plan.ts';
import { type Build, type Shard, shardsOf } from './build.ts';

export interface Planning {
  readonly hooks: HookRecord;
  readonly diagnostics: readonly Diagnostic[];
}

export function planOf({ hits, support }: Pick<ClassRecord, 'hits' | 'support'>): ClassPlan {
  return { hits: hits.map(({ hit }) => hit), support };
}

/** Undefined if a change may reach other classes' plans. The options must be those of `previous`. */
export async function keepPlans(build: Build, previous: VariantState): Promise<Planning | undefined> {
  if (build.sources.some((source) => source.shards.length !== source.previous?.shards.length)) return undefined;
  const changed: (readonly [now: Shard, before: StoredShard])[] = [];
  for (const shard of shardsOf(build.sources)) {
    const before = at(shard.source.previous?.shards ?? [], shard.position);
    if (before.digest === shard.state.digest) continue;
    if (!shard.isInput || before.count !== shard.state.count) return undefined;
    changed.push([shard, new StoredShard(build, shard, before)]);
  }
  const evicted = await build.store.look(changed.flat().map(({ state }) => summaryKey(state.digest)));
  if (evicted.length > 0) return undefined;

  const record = build.graph.readJson<HookRecord>(previous.hooks);
  const { hooks } = record;
  const rules = {
    hooks,
    idleHooks: previous.idle.hooks.map((index) => at(hooks, index)),
    watched: new Set(record.watched),
  };
  if (changed.some(([now, before]) => outlineOf(now.summary(), rules) !== outlineOf(before.summary(), rules)))
    return undefined;

  for (const [shard, before] of changed) {
    shard.records = before.storedRecords().flatMap((old): ClassRecord[] => {
      const { fingerprint } = at(shard.nodes, old.index);
      if (fingerprint === old.fingerprint) return [old];
      const last = { build: build.number, action: 'rewoven', causes: [{ kind: 'bytes' }] } as const;
      return old.key
        ? [{ ...old, fingerprint, key: wovenKey(fingerprint, planOf(old)), outcome: undefined, last }]
        : [];
    });
  }
  return { hooks: record, diagnostics: previous.diagnostics };
}
