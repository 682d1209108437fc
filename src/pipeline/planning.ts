/** The result of the plan stage. */

import { groupBy } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import type { ClassRecord, HookRecord, VariantState } from '../cache/graph/records.ts';
import type { ObjectKey } from '../cache/pack-file.ts';
import type { World } from '../plan/world.ts';
import type { Indexing, Shard } from './sources.ts';

export interface Planning {
  /** The shards that were planned. */
  readonly indexing: Indexing;
  readonly hooks: HookRecord;
  readonly records: Records;
  readonly diagnostics: readonly Diagnostic[];
  /** Absent if an earlier build's plans were kept. */
  readonly world?: World;
  /** Set if an earlier build's plans were kept: that build's idle hooks, and its warnings about them. */
  readonly idle?: VariantState['idle'];
}

/** A class with a plan. */
export interface Planned {
  readonly shard: Shard;
  readonly record: ClassRecord;
  readonly key: ObjectKey;
}

/** The records of all shards. A shard that this build has not renewed has its stored records, decoded on demand. */
export class Records {
  constructor(readonly renewed: ReadonlyMap<Shard, readonly ClassRecord[]>) {}

  of(shard: Shard): readonly ClassRecord[] {
    return this.renewed.get(shard) ?? shard.storedRecords();
  }

  in(shards: readonly Shard[]): ClassRecord[] {
    return shards.flatMap((shard) => this.of(shard));
  }

  plannedIn(shards: readonly Shard[]): Planned[] {
    return shards.flatMap((shard) =>
      this.of(shard).flatMap((record) => (record.key ? [{ shard, record, key: record.key }] : [])),
    );
  }

  /** Whether the totals and the edits that the last build stored for a source with these shards still hold. */
  areAsStored(shards: readonly Shard[]): boolean {
    return shards.length > 0 && !shards.some((shard) => this.renewed.has(shard));
  }

  /** Returns a copy in which these classes have their new records. */
  with(classes: readonly Planned[]): Records {
    const renewed = new Map(this.renewed);
    for (const [shard, group] of groupBy(classes, ({ shard }) => shard)) {
      const byIndex = new Map(group.map(({ record }) => [record.index, record]));
      const records = this.of(shard).map((record) => byIndex.get(record.index) ?? record);
      renewed.set(shard, records);
    }
    return new Records(renewed);
  }
}
