import { isUtf8 } from 'node:buffer';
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
  const { file, records } = entries;
  const { count, indices, recordAt, starts, ends, hashes, weights } = gatherClasses(zip, findClasses(zip, folder));
  return cutIntoShards(hashes.subarray(0, count), weights, ARCHIVE_SHARD_CLASSES).map(({ from, to, size }) => ({
    kind: 'zip',
    count: to - from,
    size,
    file,
    bytes: undefined,
    // These are copies, because posting a view to a worker would post all the memory behind it.
    entries: {
      records: new Uint8Array(records.subarray(recordAt[from], entries.recordEnd(indices[to - 1] as number))),
      recordAt: recordAt.slice(from, to),
      starts: starts.slice(from, to),
      ends: ends.slice(from, to),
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

/** One byte for each entry: 1 for a class that the JVM would load. */
function findClasses({ entries, index, hasClassSuffix }: Zip, folder: string): Uint8Array {
  const isClass = hasClassSuffix.slice(0, entries.count);
  for (const entry of index.shadowed) isClass[entry] = 0;
  for (const at of findLitter(entries.records)) {
    const entry = entries.entryAt(at);
    if (isClass[entry] && !isClassEntry(entries.name(entry))) isClass[entry] = 0;
  }
  return folder === '' ? isClass : isClass.map((flag, entry) => (entries.name(entry).startsWith(folder) ? flag : 0));
}

/** Each array has one element for each of the first `count` classes. */
interface ClassColumns {
  readonly count: number;
  readonly indices: Uint32Array;
  readonly recordAt: Uint32Array;
  readonly starts: Float64Array;
  readonly ends: Float64Array;
  readonly hashes: Int32Array;
  /** The larger of a class's two sizes, so that the cap on a shard bounds both buffers that reading it takes. */
  readonly weights: Uint32Array;
}

/** This is one flat loop over typed arrays for speed, as the head of zip-directory.ts explains. */
function gatherClasses(zip: Zip, isClass: Uint8Array): ClassColumns {
  const { entries, sizes, storedSizes, hashes: allHashes } = zip;
  const { recordAt: allRecordAt, starts: allStarts, ends: allEnds } = entries.columns;
  const { length } = isClass;
  const indices = new Uint32Array(length);
  const recordAt = new Uint32Array(length);
  const starts = new Float64Array(length);
  const ends = new Float64Array(length);
  const hashes = new Int32Array(length);
  const weights = new Uint32Array(length);
  let count = 0;
  let totalStored = 0;
  let total = 0;
  for (let entry = 0; entry < length; entry++) {
    if (isClass[entry] === 0) continue;
    const size = sizes[entry] as number;
    const storedSize = storedSizes[entry] as number;
    const weight = Math.max(size, storedSize);
    if (weight > HARMLESS_BYTES) {
      checkSize(entries.file, `the entry ${entries.name(entry)}`, storedSize, size, MAX_ENTRY_BYTES);
    }
    indices[count] = entry;
    recordAt[count] = allRecordAt[entry] as number;
    starts[count] = allStarts[entry] as number;
    ends[count] = allEnds[entry] as number;
    hashes[count] = allHashes[entry] as number;
    weights[count++] = weight;
    totalStored += storedSize;
    total += size;
  }
  checkSize(entries.file, 'its classes together', totalStored, total, Number.POSITIVE_INFINITY);
  return { count, indices, recordAt, starts, ends, hashes, weights };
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

  #everyEntry(): Uint32Array {
    const entries = new Uint32Array(this.#ref.count);
    for (let entry = 0; entry < entries.length; entry++) entries[entry] = entry;
    return entries;
  }

  #pack(entries: ArrayLike<number>): PackedEntries {
    const { file, bytes, host } = this.#ref;
    const pack = (source: ByteSource): PackedEntries => new PackedEntries(source, this.#table, entries);
    if (bytes) return pack(memorySource(file, bytes));
    if (host) return withFile(host.file, (outer) => pack(sliceSource(file, outer, host.start, host.size)));
    return withFile(file, pack);
  }
}
