import { constants, crc32, gunzipSync, inflateRawSync, type ZlibOptions } from 'node:zlib';
import { type ByteSource, readRange } from './byte-source.ts';
import { hashName } from './entry-names.ts';
import type { EntryTable } from './entry-table.ts';
import { damagedDirectory, damagedEntry, tooManyEntries } from './problems.ts';
import { type DirectoryScan, type EndRecord, readEndRecord, scanDirectory } from './zip-directory.ts';
import { checkSize, LOCAL, MAX_DIRECTORY_BYTES, MAX_ENTRIES, MAX_ENTRY_BYTES, SLASH, STORED } from './zip-format.ts';

/** Options that make zlib inflate into one buffer of the stated size, and fail if the content is any longer. */
export function expecting(size: number): ZlibOptions {
  return { chunkSize: Math.max(size + 1, constants.Z_MIN_CHUNK), maxOutputLength: Math.max(size, 1) };
}

/** Inflates a series of gzip members, checking the CRC and size of each. Returns undefined if any is at fault. */
export function inflateMembers(members: Buffer, size: number): Buffer | undefined {
  try {
    const contents = gunzipSync(members, expecting(size));
    return contents.length === size ? contents : undefined;
  } catch {
    return undefined;
  }
}

/** Inflates an entry's data if it is compressed, and checks its size and CRC. */
export function unpackEntry(entries: EntryTable, entry: number, data: Buffer): Buffer {
  const content = entries.method(entry) === STORED || data.length === 0 ? data : inflate(entries, entry, data);
  if (content.length !== entries.size(entry)) throw damagedEntry(entries.file, entries.name(entry), 'size');
  if (crc32(content) !== entries.crc(entry)) throw damagedEntry(entries.file, entries.name(entry), 'crc');
  return content;
}

function inflate(entries: EntryTable, entry: number, data: Buffer): Buffer {
  const options = expecting(entries.size(entry));
  try {
    return inflateRawSync(data, options);
  } catch (error) {
    const overran = (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
    throw damagedEntry(entries.file, entries.name(entry), overran ? 'size' : 'deflate');
  }
}

/** Finds entries by name, as `java.util.zip.ZipFile` does: of entries with one name, the last in the directory wins. */
export class NameIndex {
  readonly #table: EntryTable;
  readonly #hashes: Int32Array;
  /** A hash table with open addressing. A slot holds an entry's index plus one, or zero if it is free. */
  readonly #slots: Uint32Array;
  /** Entries that a later one of the same name hides. */
  readonly shadowed = new Set<number>();

  constructor(table: EntryTable, hashes: Int32Array) {
    this.#table = table;
    this.#hashes = hashes;
    this.#slots = new Uint32Array(2 ** (33 - Math.clz32(table.count)));
    for (const entry of placeUnlessHashRepeats(hashes, this.#slots)) {
      const slot = this.#slotFor(hashes[entry] as number, table.nameBytes(entry));
      const held = this.#slots[slot] as number;
      if (held !== 0) this.shadowed.add(held - 1);
      this.#slots[slot] = entry + 1;
    }
  }

  find(name: string): number | undefined {
    const held = this.#slots[this.#slotFor(hashName(name), Buffer.from(name))] as number;
    return held === 0 ? undefined : held - 1;
  }

  #slotFor(hash: number, name: Buffer): number {
    const mask = this.#slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const held = (this.#slots[slot] as number) - 1;
      if (held < 0 || (this.#hashes[held] === hash && this.#table.nameBytes(held).equals(name))) return slot;
    }
  }
}

/**
 * Puts each entry into `slots` unless an entry with the same hash is already there. Returns those left out, whose names
 * must be compared.
 */
function placeUnlessHashRepeats(hashes: Int32Array, slots: Uint32Array): number[] {
  const left: number[] = [];
  const mask = slots.length - 1;
  for (let entry = 0; entry < hashes.length; entry++) {
    const hash = hashes[entry] as number;
    let slot = hash & mask;
    while (slots[slot] !== 0 && hashes[(slots[slot] as number) - 1] !== hash) slot = (slot + 1) & mask;
    if (slots[slot] === 0) slots[slot] = entry + 1;
    else left.push(entry);
  }
  return left;
}

/** A zip whose directory was checked: each entry has a known method, lies inside the file and overlaps no other. */
export interface Zip extends EndRecord, DirectoryScan {
  readonly source: ByteSource;
  readonly index: NameIndex;
}

export function readZip(source: ByteSource): Zip {
  const { file } = source;
  const end = readEndRecord(source);
  if (end.statedCount > MAX_ENTRIES) throw tooManyEntries(file, MAX_ENTRIES);
  checkSize(file, 'its directory of entries', end.directorySize, end.directorySize, MAX_DIRECTORY_BYTES);
  const scan = scanDirectory(file, readRange(source, end.directoryStart, end.directorySize), end);
  if (scan.entries.count < end.statedCount) throw damagedDirectory(file);
  return { ...end, ...scan, source, index: new NameIndex(scan.entries, scan.hashes) };
}

/**
 * Whether the pattern occurs anywhere in the bytes of the zip's directory. This rules out a name much faster than
 * `readZip` can.
 */
export function mayHaveName(source: ByteSource, pattern: RegExp): boolean {
  const { directoryStart, directorySize } = readEndRecord(source);
  if (directorySize > MAX_DIRECTORY_BYTES) return true;
  return pattern.test(readRange(source, directoryStart, directorySize).toString('latin1'));
}

/** The position in the zip of an entry's data. */
export function dataStartOf({ source, entries }: Zip, entry: number): number {
  return entries.dataStart(entry, readRange(source, entries.start(entry), LOCAL.length), 0);
}

/** Reads one entry, such as a manifest. Classes are read in batches, by `ZipShard`. */
export function readEntry(zip: Zip, entry: number, limit = MAX_ENTRY_BYTES): Buffer {
  const { source, entries } = zip;
  checkSize(source.file, `the entry ${entries.name(entry)}`, entries.storedSize(entry), entries.size(entry), limit);
  return unpackEntry(entries, entry, readRange(source, dataStartOf(zip, entry), entries.storedSize(entry)));
}

const LOWER_CASE_BIT = 0x20;

/**
 * Finds the `special` entries in the top-level `folder` whose whole name matches, shadowed ones included. Other names
 * are not decoded.
 */
export function findInFolder({ entries, special }: Zip, folder: string, pattern: RegExp): number[] {
  const { records } = entries;
  const initial = folder.charCodeAt(0) | LOWER_CASE_BIT;
  return special.filter((entry) => {
    const at = entries.nameStart(entry);
    const mayBeInside = records[at + folder.length] === SLASH && ((records[at] as number) | LOWER_CASE_BIT) === initial;
    return mayBeInside && pattern.test(entries.name(entry));
  });
}
