// A build lists each jar once, mostly before V8 has optimised anything. So these are flat loops over typed arrays, with
// no call or object for each entry: through EntryTable's accessors the same work takes three times as long.

import { type ByteSource, readRange } from './byte-source.ts';
import { hasClassSuffixAt, hashNameAt, mayBeInSpecialFolder } from './entry-names.ts';
import { EntryTable } from './entry-table.ts';
import {
  damagedDirectory,
  damagedEntry,
  encryptedEntry,
  notAnArchive,
  tooManyEntries,
  unknownMethod,
} from './problems.ts';
import {
  CENTRAL,
  DEFLATED,
  END,
  END64,
  FLAG_ENCRYPTED,
  LOCAL,
  LOCATOR64,
  MAX_ENTRIES,
  MAX_U16,
  MAX_U32,
  readU64,
  STORED,
} from './zip-format.ts';

/** What the end of a zip says. Positions count from the start of the file. */
export interface EndRecord {
  readonly directoryStart: number;
  readonly directorySize: number;
  /** The number of entries is at least this. Many tools let the count wrap around at 65,536. */
  readonly statedCount: number;
  /**
   * The position that the zip's offsets count from. It is not 0 if a launch script was prepended without adjusting the
   * offsets.
   */
  readonly base: number;
  readonly comment: Buffer;
}

const SNIFFED_BYTES = 1024;
const END_MAGIC = Buffer.from('PK\x05\x06', 'latin1');

export function readEndRecord(source: ByteSource): EndRecord {
  const tailStart = Math.max(0, source.size - END.length - MAX_U16);
  const tail = readRange(source, tailStart, source.size - tailStart);
  for (let at = tail.length - END.length; at >= 0; at--) {
    at = tail.lastIndexOf(END_MAGIC, at);
    if (at < 0) break;
    const record = parse(source, tail.subarray(at), tailStart + at);
    const endsFile = at + END.length + tail.readUInt16LE(at + END.commentLength) === tail.length;
    if (isGenuine(source, record, endsFile)) return record;
  }
  throw notAnArchive(source.file, readRange(source, 0, Math.min(source.size, SNIFFED_BYTES)));
}

/** Tells a real end record from bytes that look like one: in a comment, or in a nested jar inside a cut-off jar. */
function isGenuine(source: ByteSource, record: EndRecord, endsFile: boolean): boolean {
  if (record.base < 0) return false;
  if (record.base > 0 && (!endsFile || hasMagic(source, 0, LOCAL.magic))) return false;
  if (record.directorySize === 0) return record.statedCount === 0 && !hasMagic(source, 0, LOCAL.magic);
  return hasMagic(source, record.directoryStart, CENTRAL.magic);
}

function parse(source: ByteSource, end: Buffer, position: number): EndRecord {
  const end64Start = findEnd64(source, position);
  const end64 = end64Start === undefined ? undefined : readRange(source, end64Start, END64.length);
  const directorySize = end64 ? readU64(end64, END64.directorySize) : end.readUInt32LE(END.directorySize);
  const directoryOffset = end64 ? readU64(end64, END64.directoryOffset) : end.readUInt32LE(END.directoryOffset);
  const directoryStart = (end64Start ?? position) - directorySize;
  return {
    directoryStart,
    directorySize,
    statedCount: end64 ? readU64(end64, END64.count) : end.readUInt16LE(END.count) % MAX_U16,
    base: directoryStart - directoryOffset,
    comment: end.subarray(END.length, END.length + end.readUInt16LE(END.commentLength)),
  };
}

function findEnd64(source: ByteSource, endStart: number): number | undefined {
  const locatorStart = endStart - LOCATOR64.length;
  if (!hasMagic(source, locatorStart, LOCATOR64.magic)) return undefined;
  const stated = readU64(readRange(source, locatorStart, LOCATOR64.length), LOCATOR64.endOffset);
  // A script before the zip makes the stated offset wrong, but the record nearly always adjoins its locator.
  const adjoining = locatorStart - END64.length;
  return [adjoining, stated].find((start) => start <= adjoining && hasMagic(source, start, END64.magic));
}

function hasMagic(source: ByteSource, position: number, magic: number): boolean {
  return position >= 0 && readRange(source, position, 4).readUInt32LE(0) === magic;
}

/** Each array has an element for each entry, and may have unused ones after those. */
interface Fields {
  readonly recordAt: Uint32Array;
  readonly starts: Float64Array;
  readonly storedSizes: Float64Array;
  readonly sizes: Float64Array;
  readonly hashes: Int32Array;
  readonly hasClassSuffix: Uint8Array;
}

export interface DirectoryScan extends Omit<Fields, 'recordAt' | 'starts'> {
  /** The entries that are not class files, and the class files that may be in `META-INF`, `BOOT-INF` or `WEB-INF`. */
  readonly special: readonly number[];
  /** In the order of the central directory. */
  readonly entries: EntryTable;
  /** The entries' indices in the order of their data. */
  readonly fileOrder: readonly number[];
}

export function scanDirectory(file: string, records: Buffer, { base, directoryStart }: EndRecord): DirectoryScan {
  const capacity = Math.min(Math.floor(records.length / CENTRAL.length), MAX_ENTRIES + 1);
  const fields: Fields = {
    recordAt: new Uint32Array(capacity),
    starts: new Float64Array(capacity),
    storedSizes: new Float64Array(capacity),
    sizes: new Float64Array(capacity),
    hashes: new Int32Array(capacity),
    hasClassSuffix: new Uint8Array(capacity),
  };
  const unusual: number[] = [];
  const special: number[] = [];
  const view = new DataView(records.buffer, records.byteOffset, records.length);
  const count = decode(view, base, fields, unusual, special);
  if (count > MAX_ENTRIES) throw tooManyEntries(file, MAX_ENTRIES);
  if (count < 0) throw damagedDirectory(file);

  const { storedSizes, sizes, hasClassSuffix } = fields;
  const starts = fields.starts.subarray(0, count);
  const ends = new Float64Array(count);
  const entries = new EntryTable(file, { records, recordAt: fields.recordAt.subarray(0, count), starts, ends });
  for (const entry of unusual) {
    checkReadable(entries, entry);
    starts[entry] = base + entries.wide(entry, CENTRAL.offset);
    storedSizes[entry] = entries.storedSize(entry);
    sizes[entry] = entries.size(entry);
  }
  const fileOrder = [...starts.keys()].sort((a, b) => (starts[a] as number) - (starts[b] as number));
  const overlapping = fillEnds(fileOrder, starts, storedSizes, ends, directoryStart);
  if (overlapping >= 0) throw damagedEntry(file, entries.name(overlapping), 'overlap');
  return { entries, fileOrder, storedSizes, sizes, hashes: fields.hashes.subarray(0, count), hasClassSuffix, special };
}

/**
 * Fills `fields` and `special`, and returns the number of entries, or -1 if the directory is malformed. Entries that
 * need zip64 or cannot be read are added to `unusual`.
 */
function decode(view: DataView, base: number, fields: Fields, unusual: number[], special: number[]): number {
  const { recordAt, starts, storedSizes, sizes, hashes, hasClassSuffix } = fields;
  const length = view.byteLength;
  let entry = 0;
  for (let at = 0; at < length && entry <= MAX_ENTRIES; entry++) {
    const nameStart = at + CENTRAL.length;
    if (nameStart > length || view.getInt32(at, true) !== CENTRAL.magic) return -1;
    const nameEnd = nameStart + view.getUint16(at + CENTRAL.nameLength, true);
    const end =
      nameEnd + view.getUint16(at + CENTRAL.extraLength, true) + view.getUint16(at + CENTRAL.commentLength, true);
    if (end > length) return -1;
    const method = view.getUint16(at + CENTRAL.method, true);
    const offset = view.getUint32(at + CENTRAL.offset, true);
    const storedSize = view.getUint32(at + CENTRAL.storedSize, true);
    const size = view.getUint32(at + CENTRAL.size, true);
    const isEncrypted = (view.getUint8(at + CENTRAL.flags) & FLAG_ENCRYPTED) !== 0;
    const isWide = offset === MAX_U32 || storedSize === MAX_U32 || size === MAX_U32;
    if (isEncrypted || isWide || (method !== DEFLATED && method !== STORED)) unusual.push(entry);
    recordAt[entry] = at;
    starts[entry] = base + offset;
    storedSizes[entry] = storedSize;
    sizes[entry] = size;
    hashes[entry] = hashNameAt(view, nameStart, nameEnd);
    const isClass = hasClassSuffixAt(view, nameStart, nameEnd);
    hasClassSuffix[entry] = isClass ? 1 : 0;
    if (!isClass || mayBeInSpecialFolder(view, nameStart)) special.push(entry);
    at = end;
  }
  return entry;
}

/** Like the JVM, refuses the whole zip if one entry is encrypted or has an unknown compression method. */
function checkReadable(entries: EntryTable, entry: number): void {
  if (entries.u16(entry, CENTRAL.flags) & FLAG_ENCRYPTED) throw encryptedEntry(entries.file, entries.name(entry));
  const method = entries.method(entry);
  if (method !== STORED && method !== DEFLATED) throw unknownMethod(entries.file, entries.name(entry), method);
}

/** Sets each entry's end to the start of the next. Returns an entry that overlaps the next, or -1 if none does. */
function fillEnds(
  fileOrder: readonly number[],
  starts: Float64Array,
  storedSizes: Float64Array,
  ends: Float64Array,
  directoryStart: number,
): number {
  let end = directoryStart;
  for (let rank = fileOrder.length - 1; rank >= 0; rank--) {
    const entry = fileOrder[rank] as number;
    ends[entry] = end;
    end = starts[entry] as number;
    if (end + LOCAL.length + (storedSizes[entry] as number) > (ends[entry] as number)) return entry;
  }
  return -1;
}
