import { isUtf8 } from 'node:buffer';
import { sum } from '../base/collections.ts';
import { type Sha256, sha256 } from '../base/hashes.ts';
import { type ByteSource, memorySource, sliceSource, withFile } from './byte-source.ts';
import type { OpenShard, ZipShardRef } from './contract.ts';
import { ARCHIVE_SHARD_CLASSES, cutIntoShards, findLitter, isClassEntry } from './entry-names.ts';
import { EntryTable } from './entry-table.ts';
import { describeEntries, PackedEntries, usedEnd } from './packed-entries.ts';
import { damagedEntry } from './problems.ts';
import { checkSize, HARMLESS_BYTES, MAX_ENTRY_BYTES } from './zip-format.ts';
import type { Zip } from './zip-reader.ts';

/** Cuts the classes below `folder` into shards. The first `nameSkip` bytes of each name are dropped. */
export function listZipShards(zip: Zip, folder = '', nameSkip = 0): ZipShardRef[] {
  const { entries } = zip;
  const { file, records, columns } = entries;
  const indices = findClasses(zip, folder);
  const pick = (column: ArrayLike<number>): number[] => indices.map((entry) => column[entry] as number);
  const [sizes, storedSizes] = [pick(zip.sizes), pick(zip.storedSizes)];
  // The larger of a class's two sizes counts, so that the cap on a shard bounds both buffers that reading it takes.
  const weights = sizes.map((size, position) => {
    const storedSize = storedSizes[position] as number;
    if (Math.max(size, storedSize) > HARMLESS_BYTES)
      checkSize(file, `the entry ${entries.name(indices[position] as number)}`, storedSize, size, MAX_ENTRY_BYTES);
    return Math.max(size, storedSize);
  });
  checkSize(file, 'its classes together', sum(storedSizes, Number), sum(sizes, Number), Number.POSITIVE_INFINITY);
  const [recordAt, starts, ends] = [pick(columns.recordAt), pick(columns.starts), pick(columns.ends)];
  return cutIntoShards(pick(zip.hashes), weights, ARCHIVE_SHARD_CLASSES).map(({ from, to, size }) => ({
    kind: 'zip',
    count: to - from,
    size,
    file,
    bytes: undefined,
    // These are copies, because posting a view to a worker would post all the memory behind it.
    entries: {
      records: new Uint8Array(records.subarray(recordAt[from], entries.recordEnd(indices[to - 1] as number))),
      recordAt: new Uint32Array(recordAt.slice(from, to)),
      starts: new Float64Array(starts.slice(from, to)),
      ends: new Float64Array(ends.slice(from, to)),
    },
    nameSkip,
    namePrefix: '',
  }));
}

/**
 * Copies a shard's entries out of an inflated nested jar, so that posting the shard to a worker does not post the whole
 * jar.
 */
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

/** The entries below `folder` that are classes which the JVM would load. */
function findClasses({ entries, index, hasClassSuffix }: Zip, folder: string): number[] {
  const isClass = hasClassSuffix.slice(0, entries.count);
  for (const entry of index.shadowed) isClass[entry] = 0;
  for (const at of findLitter(entries.records)) {
    const entry = entries.entryAt(at);
    if (isClass[entry] && !isClassEntry(entries.name(entry))) isClass[entry] = 0;
  }
  return [...isClass.keys()].filter((entry) => isClass[entry] && (!folder || entries.name(entry).startsWith(folder)));
}

export class ZipShard implements OpenShard {
  readonly #ref: ZipShardRef;
  readonly #table: EntryTable;
  #names: readonly string[] | undefined;
  #digest: Sha256 | undefined;

  constructor(ref: ZipShardRef) {
    this.#ref = ref;
    this.#table = new EntryTable(ref.file, ref.entries);
  }

  get names(): readonly string[] {
    this.#names ??= Array.from(this.#table.columns.recordAt, (_, entry) => this.#name(entry));
    return this.#names;
  }

  digest(): Sha256 {
    this.#digest ??= this.#digestOf(this.#pack(this.#everyEntry()));
    return this.#digest;
  }

  read(indices?: readonly number[]): Buffer[] {
    const packed = this.#pack(indices ?? this.#everyEntry());
    if (!indices) this.#digest = this.#digestOf(packed);
    return packed.unpackAll();
  }

  #name(entry: number): string {
    const table = this.#table;
    const name = table.records.toString('utf8', table.nameStart(entry) + this.#ref.nameSkip, table.nameEnd(entry));
    // A name that is not UTF-8 could not be found again when writing, and the unwoven class would stay in the output.
    if (name.includes('\ufffd') && !isUtf8(table.nameBytes(entry))) throw damagedEntry(table.file, name, 'name');
    return this.#ref.namePrefix + name;
  }

  #digestOf({ members }: PackedEntries): Sha256 {
    const { count, namePrefix, nameSkip } = this.#ref;
    return sha256(`zip ${count} ${nameSkip} ${namePrefix}\0`, describeEntries(this.#table), members);
  }

  #everyEntry(): number[] {
    return [...this.#ref.entries.recordAt.keys()];
  }

  #pack(entries: readonly number[]): PackedEntries {
    const { file, bytes, host } = this.#ref;
    const pack = (source: ByteSource): PackedEntries => new PackedEntries(source, this.#table, entries);
    if (bytes) return pack(memorySource(file, bytes));
    if (host) return withFile(host.file, (outer) => pack(sliceSource(file, outer, host.start, host.size)));
    return withFile(file, pack);
  }
}
