import { type ByteSource, readRange } from './byte-source.ts';
import { type EndRecord, readEndRecord } from './end-record.ts';
import { EntryTable } from './entry-table.ts';
import { unpackEntry } from './inflate.ts';
import { checkSize, MAX_DIRECTORY_BYTES, MAX_ENTRIES, MAX_ENTRY_BYTES } from './limits.ts';
import { NameIndex } from './name-index.ts';
import { damagedDirectory, damagedEntry, encryptedEntry, tooManyEntries, unknownMethod } from './problems.ts';
import { CENTRAL, DEFLATED, FLAG_ENCRYPTED, LOCAL, STORED } from './zip-format.ts';

/** A zip whose directory has been checked: every entry is readable in kind, lies in the file and overlaps no other. */
export interface Zip extends EndRecord {
  readonly source: ByteSource;
  /** In the order of the central directory. */
  readonly entries: EntryTable;
  readonly index: NameIndex;
  /** The entries' indices in the order of their data. */
  readonly fileOrder: Uint32Array;
}

export function readZip(source: ByteSource): Zip {
  const { file } = source;
  const end = readEndRecord(source);
  if (end.statedCount > MAX_ENTRIES) throw tooManyEntries(file, MAX_ENTRIES);
  checkSize(file, 'its directory of entries', end.directorySize, end.directorySize, MAX_DIRECTORY_BYTES);
  const records = readRange(source, end.directoryStart, end.directorySize);
  const recordAt = findRecords(file, records);
  if (recordAt.length < end.statedCount) throw damagedDirectory(file);
  const starts = new Float64Array(recordAt.length);
  const entries = new EntryTable(file, { records, recordAt, starts, ends: new Float64Array(recordAt.length) });
  const fileOrder = fillStarts(entries, end.base);
  fillEnds(entries, fileOrder, end.directoryStart);
  return { ...end, source, entries, index: new NameIndex(entries), fileOrder };
}

/** For the odd entry. Classes are read in batches, by `openZipShard`. */
export function readEntry({ source, entries }: Zip, entry: number, limit = MAX_ENTRY_BYTES): Buffer {
  checkSize(source.file, `the entry ${entries.name(entry)}`, entries.storedSize(entry), entries.size(entry), limit);
  const start = entries.dataStart(entry, readRange(source, entries.start(entry), LOCAL.length), 0);
  return unpackEntry(entries, entry, readRange(source, start, entries.storedSize(entry)));
}

const SLASH = 0x2f;

/** The entries, shadowed ones too, whose name matches. Only names below a top folder of that length are decoded. */
export function findInFolder({ entries }: Zip, folder: string, pattern: RegExp): number[] {
  const found: number[] = [];
  for (let entry = 0; entry < entries.count; entry++) {
    const inFolder = entries.records[entries.nameStart(entry) + folder.length] === SLASH;
    if (inFolder && pattern.test(entries.name(entry))) found.push(entry);
  }
  return found;
}

function findRecords(file: string, records: Buffer): Uint32Array {
  const view = new DataView(records.buffer, records.byteOffset, records.length);
  const recordAt = new Uint32Array(Math.floor(records.length / CENTRAL.length));
  let count = 0;
  let at = 0;
  while (at + CENTRAL.length <= records.length && view.getUint32(at, true) === CENTRAL.signature) {
    recordAt[count++] = at;
    at +=
      CENTRAL.length +
      view.getUint16(at + CENTRAL.nameLength, true) +
      view.getUint16(at + CENTRAL.extraLength, true) +
      view.getUint16(at + CENTRAL.commentLength, true);
  }
  if (at !== records.length) throw damagedDirectory(file);
  if (count > MAX_ENTRIES) throw tooManyEntries(file, MAX_ENTRIES);
  return recordAt.subarray(0, count);
}

/** Like the JVM, refuses the whole zip for one entry that is encrypted or strangely compressed. */
function fillStarts(entries: EntryTable, base: number): Uint32Array {
  const { file, count, columns } = entries;
  const fileOrder = new Uint32Array(count);
  let ascending = true;
  for (let entry = 0; entry < count; entry++) {
    if (entries.u16(entry, CENTRAL.flags) & FLAG_ENCRYPTED) throw encryptedEntry(file, entries.name(entry));
    const method = entries.method(entry);
    if (method !== STORED && method !== DEFLATED) throw unknownMethod(file, entries.name(entry), method);
    columns.starts[entry] = base + entries.wide(entry, CENTRAL.offset);
    if (entry > 0 && entries.start(entry) < entries.start(entry - 1)) ascending = false;
    fileOrder[entry] = entry;
  }
  return ascending ? fileOrder : fileOrder.sort((a, b) => entries.start(a) - entries.start(b));
}

function fillEnds(entries: EntryTable, fileOrder: Uint32Array, directoryStart: number): void {
  let end = directoryStart;
  for (let rank = fileOrder.length - 1; rank >= 0; rank--) {
    const entry = fileOrder[rank] as number;
    if (entries.start(entry) + LOCAL.length + entries.storedSize(entry) > end) {
      throw damagedEntry(entries.file, entries.name(entry), 'overlap');
    }
    entries.columns.ends[entry] = end;
    end = entries.start(entry);
  }
}
