import { isUtf8 } from 'node:buffer';
import { type Sha256, sha256 } from '../base/sha256.ts';
import { memorySource, withFile } from './byte-source.ts';
import type { OpenShard, ZipShardRef } from './contract.ts';
import { EntryTable } from './entry-table.ts';
import { PackedEntries } from './packed-entries.ts';
import { damagedEntry } from './problems.ts';
import { CENTRAL } from './zip-format.ts';

export class ZipShard implements OpenShard {
  readonly #ref: ZipShardRef;
  readonly #table: EntryTable;
  #names: readonly string[] | undefined;
  /** Kept, so that a read of all entries gives what the digest covered without going to the disk again. */
  #all: PackedEntries | undefined;

  constructor(ref: ZipShardRef) {
    this.#ref = ref;
    this.#table = new EntryTable(ref.file, ref.entries);
  }

  get names(): readonly string[] {
    this.#names ??= Array.from(this.#table.columns.recordAt, (_, entry) => this.#name(entry));
    return this.#names;
  }

  digest(): Sha256 {
    const { count, namePrefix, nameSkip } = this.#ref;
    return sha256(`zip ${count} ${nameSkip} ${namePrefix}\0`, this.#describe(), this.#packAll().members);
  }

  read(indices?: readonly number[]): Buffer[] {
    return (indices ? this.#pack(indices) : this.#packAll()).unpackAll();
  }

  #name(entry: number): string {
    const table = this.#table;
    const name = table.records.toString('utf8', table.nameStart(entry) + this.#ref.nameSkip, table.nameEnd(entry));
    // Such a name would not lead back to its entry, and an edit would leave the unwoven class in place.
    if (name.includes('\ufffd') && !isUtf8(table.nameBytes(entry))) throw damagedEntry(table.file, name, 'name');
    return this.#ref.namePrefix + name;
  }

  /** For each entry: its method, its stored size, its name's length and its name. The members hold the rest. */
  #describe(): Buffer {
    const table = this.#table;
    // Compacted in place, which spares a view for each name. What is written never overtakes what is still to be read.
    const description = Buffer.from(table.records);
    const view = new DataView(description.buffer, description.byteOffset, description.length);
    let at = 0;
    for (let entry = 0; entry < table.count; entry++) {
      view.setUint16(at, table.method(entry));
      view.setUint32(at + 2, table.storedSize(entry));
      view.setUint16(at + 6, table.u16(entry, CENTRAL.nameLength));
      description.copyWithin(at + 8, table.nameStart(entry), table.nameEnd(entry));
      at += 8 + table.u16(entry, CENTRAL.nameLength);
    }
    return description.subarray(0, at);
  }

  #packAll(): PackedEntries {
    this.#all ??= this.#pack(this.#table.columns.recordAt.map((_, entry) => entry));
    return this.#all;
  }

  #pack(entries: ArrayLike<number>): PackedEntries {
    const { file, bytes } = this.#ref;
    if (bytes) return new PackedEntries(memorySource(file, bytes), this.#table, entries);
    return withFile(file, (source) => new PackedEntries(source, this.#table, entries));
  }
}
