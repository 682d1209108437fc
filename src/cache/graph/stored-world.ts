/** The classes of a build, read from a variant's graph and the store, and decoded on demand. */

import type { WorldClass, WorldShard } from '../../plan/world.ts';
import { readClassTable } from '../../summary/class-table.ts';
import { MemberTable } from '../../summary/member-table.ts';
import type { Summary } from '../../summary/summarize.ts';
import { summaryKey } from '../keys.ts';
import { decodeSummary } from '../objects.ts';
import { type Location, readObject } from '../pack-file.ts';
import type { Store } from '../store.ts';
import type { ClassRecord, ShardState } from './records.ts';
import type { VariantGraph } from './variant-graph.ts';

export interface Storage {
  readonly graph: VariantGraph;
  readonly store: Store;
}

export class StoredShard implements WorldShard {
  readonly path: string;
  readonly isInput: boolean;
  readonly state: ShardState;
  private readonly storage: Storage;
  /** Set if the store had no summary of this version, and one was made again for the current command. */
  remade: Summary | undefined = undefined;
  private decoded: readonly WorldClass[] | undefined = undefined;

  constructor(storage: Storage, { path, isInput }: { path: string; isInput: boolean }, state: ShardState) {
    this.storage = storage;
    this.path = path;
    this.isInput = isInput;
    this.state = state;
  }

  get nodes(): readonly WorldClass[] {
    this.decoded ??= readClassTable<WorldShard>(this.storage.graph.read(this.state.classes), this);
    return this.decoded;
  }

  /** The summary's key must have been looked up in the store. */
  summaryLocation(): Location {
    return this.storage.store.require(summaryKey(this.state.digest));
  }

  summary(): Summary {
    return this.remade ?? decodeSummary(readObject(this.summaryLocation()));
  }

  /** The table is read anew each time, since the member tables of a large app would not fit in memory together. */
  members(): MemberTable {
    return new MemberTable(this.summary().members);
  }

  storedRecords(): readonly ClassRecord[] {
    return this.state.records ? this.storage.graph.readJson<ClassRecord[]>(this.state.records) : [];
  }
}
