import { type ByteSource, readRange } from './byte-source.ts';
import { type DirectoryScan, scanDirectory } from './directory-scan.ts';
import { type EndRecord, readEndRecord } from './end-record.ts';
import { unpackEntry } from './inflate.ts';
import { checkSize, MAX_DIRECTORY_BYTES, MAX_ENTRIES, MAX_ENTRY_BYTES } from './limits.ts';
import { NameIndex } from './name-index.ts';
import { damagedDirectory, tooManyEntries } from './problems.ts';
import { LOCAL, SLASH } from './zip-format.ts';

/** A zip whose directory has been checked: every entry is readable in kind, lies in the file and overlaps no other. */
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

/** For the odd entry. Classes are read in batches, by `openZipShard`. */
export function readEntry({ source, entries }: Zip, entry: number, limit = MAX_ENTRY_BYTES): Buffer {
  checkSize(source.file, `the entry ${entries.name(entry)}`, entries.storedSize(entry), entries.size(entry), limit);
  const start = entries.dataStart(entry, readRange(source, entries.start(entry), LOCAL.length), 0);
  return unpackEntry(entries, entry, readRange(source, start, entries.storedSize(entry)));
}

const LOWER_CASE_BIT = 0x20;

/** The entries, shadowed ones too, whose name matches. Only names that might lie in the top `folder` are decoded. */
export function findInFolder({ entries }: Zip, folder: string, pattern: RegExp): number[] {
  const { records, count } = entries;
  const initial = folder.charCodeAt(0) | LOWER_CASE_BIT;
  const found: number[] = [];
  for (let entry = 0; entry < count; entry++) {
    const at = entries.nameStart(entry);
    if (records[at + folder.length] !== SLASH || ((records[at] as number) | LOWER_CASE_BIT) !== initial) continue;
    if (pattern.test(entries.name(entry))) found.push(entry);
  }
  return found;
}
