/** The classes of a build, read from a variant's graph and the store, and decoded on demand. */

import { ReusedBuffer } from '../../base/reused-buffer.ts';
import type { WorldClass, WorldShard } from '../../plan/world.ts';
import { readClassTable } from '../../summary/class-table.ts';
import { MemberTable } from '../../summary/member-table.ts';
import type { Summary } from '../../summary/summarize.ts';
import { summaryKey } from '../keys.ts';
import { decodeSummary } from '../objects.ts';
import { type Location, type PackReader, readObject, withPackReader } from '../pack-file.ts';
import type { Store } from '../store.ts';
import type { ClassRecord, ShardState } from './records.ts';
import type { VariantGraph } from './variant-graph.ts';

export interface Storage {
  readonly graph: VariantGraph;
  readonly store: Store;
}

const [reusedRecord, reusedTable] = [new ReusedBuffer(), new ReusedBuffer()];

/**
 * Reads a summary into a reused buffer, for a pass over many shards. This thread's next call overwrites the summary.
 */
export function readSummaryBriefly(reader: PackReader, location: Location): Summary {
  const { classes, members } = decodeSummary(reader.read(location, reusedRecord));
  // An unaligned table would later be copied into new memory, so it is aligned here in a reused buffer.
  const aligned = reusedTable.take(members.length);
  aligned.set(members);
  return { classes, members: aligned };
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
    return this.decode();
  }

  decode(): readonly WorldClass[] {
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

  membersBriefly(): MemberTable {
    const summary = this.remade ?? withPackReader((reader) => readSummaryBriefly(reader, this.summaryLocation()));
    return new MemberTable(summary.members);
  }

  storedRecords(): readonly ClassRecord[] {
    return this.state.records ? this.storage.graph.readJson<ClassRecord[]>(this.state.records) : [];
  }
}
