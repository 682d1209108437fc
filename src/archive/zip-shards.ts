import { isUtf8 } from 'node:buffer';
import { type Sha256, sha256 } from '../base/sha256.ts';
import { memorySource, withFile } from './byte-source.ts';
import type { OpenShard, ZipShardRef } from './contract.ts';
import { EntryTable } from './entry-table.ts';
import { checkSize, isInflationHarmless, MAX_ENTRY_BYTES } from './limits.ts';
import { PackedEntries, usedEnd } from './packed-entries.ts';
import { damagedEntry } from './problems.ts';
import { ARCHIVE_SHARD_CLASSES, cutIntoShards } from './shard-bounds.ts';
import { CENTRAL } from './zip-format.ts';
import type { Zip } from './zip-reader.ts';

/** Lists the classes below `folder`, and names them relative to it. */
export function listZipShards({ entries, index }: Zip, folder = ''): ZipShardRef[] {
  const { file } = entries;
  const { shadowed } = index;
  const classes = new Uint32Array(entries.count);
  const hashes = new Int32Array(entries.count);
  const sizes = new Uint32Array(entries.count);
  let count = 0;
  let totalStored = 0;
  let total = 0;
  for (let entry = 0; entry < entries.count; entry++) {
    if (!entries.isClass(entry) || (shadowed.size > 0 && shadowed.has(entry))) continue;
    if (folder !== '' && !entries.name(entry).startsWith(folder)) continue;
    const size = entries.size(entry);
    const storedSize = entries.storedSize(entry);
    if (size > MAX_ENTRY_BYTES || storedSize > MAX_ENTRY_BYTES || !isInflationHarmless(storedSize, size)) {
      checkSize(file, `the entry ${entries.name(entry)}`, storedSize, size, MAX_ENTRY_BYTES);
    }
    classes[count] = entry;
    hashes[count] = index.hashes[entry] as number;
    // The larger of the two, so that the cap on a shard's size bounds both buffers that reading it takes.
    sizes[count++] = Math.max(size, storedSize);
    totalStored += storedSize;
    total += size;
  }
  checkSize(file, 'its classes together', totalStored, total, Number.POSITIVE_INFINITY);
  return cutIntoShards(hashes.subarray(0, count), sizes, ARCHIVE_SHARD_CLASSES).map(({ from, to, size }) => ({
    kind: 'zip',
    count: to - from,
    size,
    file,
    bytes: undefined,
    entries: entries.slice(classes.subarray(from, to)),
    nameSkip: folder.length,
    namePrefix: '',
  }));
}

/** Makes a shard of a jar in memory carry its own entries, and no more of the jar. */
export function detachShard(ref: ZipShardRef, jar: Buffer, namePrefix: string): ZipShardRef {
  const table = new EntryTable(ref.file, ref.entries);
  const parts = Array.from(table.columns.starts, (start, entry) => jar.subarray(start, usedEnd(table, entry)));
  const bytes = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  const starts = new Float64Array(ref.count);
  const ends = new Float64Array(ref.count);
  let at = 0;
  for (const [entry, part] of parts.entries()) {
    bytes.set(part, at);
    starts[entry] = at;
    at += part.length;
    ends[entry] = at;
  }
  return { ...ref, bytes, entries: { ...ref.entries, starts, ends }, namePrefix };
}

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
    const { records } = table;
    const description = Buffer.allocUnsafe(records.length);
    const view = new DataView(description.buffer, description.byteOffset, description.length);
    let at = 0;
    for (let entry = 0; entry < table.count; entry++) {
      view.setUint16(at, table.method(entry));
      view.setUint32(at + 2, table.storedSize(entry));
      view.setUint16(at + 6, table.u16(entry, CENTRAL.nameLength));
      at += 8;
      at += records.copy(description, at, table.nameStart(entry), table.nameEnd(entry));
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
