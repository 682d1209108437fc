import { chmodSync, constants, copyFileSync, statSync, writeFileSync } from 'node:fs';
import { byCodeUnit } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { archiveKind } from './archive-kind.ts';
import { type ByteSink, writeToFile } from './byte-sink.ts';
import { withFile } from './byte-source.ts';
import type { Content, EntryEdits, WriteResult } from './contract.ts';
import type { EntryTable } from './entry-table.ts';
import { MANIFEST, META_INF, SIGNATURE_FILE, SIGNATURE_PART, withoutDigests } from './manifest.ts';
import { jmodAsInput, signatureDropped } from './problems.ts';
import { rewriteAar } from './rewrite-aar.ts';
import { CENTRAL, FLAG_UTF8, MAX_U32, writeU64 } from './zip-format.ts';
import { findInFolder, readEntry, readZip, type Zip } from './zip-reader.ts';
import {
  type EntryHeader,
  headerOf,
  needsZip64,
  storedHeader,
  writeCentralRecord,
  writeEnd,
  writeLocalHeader,
} from './zip-writer.ts';

/** By the entry's index. */
type Changes = Map<number, Content | 'drop'>;

/** Where the input's entries went. */
interface Layout {
  /** `DROPPED` for an entry that was left out. */
  readonly positions: Float64Array;
  readonly replaced: Map<number, EntryHeader>;
}

const DROPPED = -1;

interface WrittenEntry {
  readonly header: EntryHeader;
  readonly position: number;
}

/** Writes a zip with the edits made. Whatever they do not touch is copied as it is, a launcher script too. */
export function rewriteZip(zip: Zip, edits: EntryEdits, sink: ByteSink): Diagnostic[] {
  const { entries, index } = zip;
  const changes: Changes = new Map();
  const additions: [string, Content][] = [];
  for (const [name, content] of edits) {
    const entry = index.find(name);
    if (entry === undefined) additions.push([name, content]);
    else changes.set(entry, content);
  }
  // A reader that takes the first of two names, as JarInputStream's users do, would get the unwoven class.
  for (const entry of index.shadowed) if (edits.has(entries.name(entry))) changes.set(entry, 'drop');
  const wasSigned = dropSignature(zip, changes);

  const layout = writeEntries(zip, changes, sink);
  const added = additions
    .sort(([a], [b]) => byCodeUnit(a, b))
    .map(([name, content]) => writeStored(sink, content(), (bytes) => storedHeader(Buffer.from(name), bytes)));

  const count = entries.count - changes.size + layout.replaced.size + added.length;
  const directoryStart = sink.position;
  // The JVM finds zip64 records only if offsets count from the start of the file.
  const base = needsZip64(count, directoryStart + zip.directorySize) ? 0 : zip.base;
  writeDirectory(entries, layout, base, sink);
  for (const { header, position } of added) writeCentralRecord(sink, header, position - base);
  writeEnd(sink, count, directoryStart, base, zip.comment);
  return wasSigned ? [signatureDropped(zip.source.file, 'woven')] : [];
}

function dropSignature(zip: Zip, changes: Changes): boolean {
  const parts = findInFolder(zip, META_INF, SIGNATURE_PART);
  if (!parts.some((entry) => SIGNATURE_FILE.test(zip.entries.name(entry)))) return false;
  for (const entry of parts) changes.set(entry, 'drop');
  for (const entry of findInFolder(zip, META_INF, MANIFEST)) {
    const edit = changes.get(entry) ?? (() => readEntry(zip, entry));
    if (edit !== 'drop') changes.set(entry, () => withoutDigests(edit()));
  }
  return true;
}

function writeEntries({ source, entries, fileOrder, directoryStart }: Zip, changes: Changes, sink: ByteSink): Layout {
  const positions = new Float64Array(entries.count);
  const replaced = new Map<number, EntryHeader>();
  let copiedTo = 0;
  let shift = sink.position;
  for (let rank = 0; rank < fileOrder.length; rank++) {
    const entry = fileOrder[rank] as number;
    positions[entry] = entries.start(entry) + shift;
    const change = changes.get(entry);
    if (change === undefined) continue;
    sink.copy(source, copiedTo, entries.start(entry));
    copiedTo = entries.end(entry);
    if (change === 'drop') positions[entry] = DROPPED;
    else replaced.set(entry, writeStored(sink, change(), (bytes) => replacing(headerOf(entries, entry), bytes)).header);
    shift = sink.position - copiedTo;
  }
  sink.copy(source, copiedTo, directoryStart);
  return { positions, replaced };
}

function replacing({ name, flags, modified, system, externalAttributes }: EntryHeader, content: Buffer): EntryHeader {
  return { ...storedHeader(name, content), flags: flags & FLAG_UTF8, modified, system, externalAttributes };
}

function writeStored(sink: ByteSink, content: Buffer, describe: (content: Buffer) => EntryHeader): WrittenEntry {
  const written = { header: describe(content), position: sink.position };
  writeLocalHeader(sink, written.header);
  sink.write(content);
  return written;
}

/** Patches the offsets in a copy of the input's directory, and writes that in runs between the records that are new. */
function writeDirectory(entries: EntryTable, { positions, replaced }: Layout, base: number, sink: ByteSink): void {
  const records = Buffer.from(entries.records);
  const view = new DataView(records.buffer, records.byteOffset, records.length);
  let copiedTo = 0;
  for (let entry = 0; entry < entries.count; entry++) {
    const position = positions[entry] as number;
    const offset = position - base;
    const at = entries.recordAt(entry);
    const isWide = view.getUint32(at + CENTRAL.offset, true) === MAX_U32;
    if (position === DROPPED || replaced.has(entry) || (offset >= MAX_U32 && !isWide)) {
      sink.write(records.subarray(copiedTo, at));
      copiedTo = entries.recordEnd(entry);
      if (position !== DROPPED) writeCentralRecord(sink, replaced.get(entry) ?? headerOf(entries, entry), offset);
    } else if (isWide) writeU64(records, entries.zip64FieldAt(entry, CENTRAL.offset), offset);
    else view.setUint32(at + CENTRAL.offset, offset, true);
  }
  sink.write(records.subarray(copiedTo));
}

const PERMISSIONS = 0o777;
const OWNER_WRITES = 0o200;

/** Writes a jar or an AAR with the edits made. A fault in the input is a `UserError`; one in writing is Node's own. */
export async function writeArchive(input: string, output: string, edits: EntryEdits): Promise<WriteResult> {
  const diagnostics = await withFile(input, (source) => {
    if (edits.size > 0) return rewrite(readZip(source), output, edits);
    copyFileSync(input, output, constants.COPYFILE_FICLONE);
    return [];
  });
  // A jar with a launcher script stays executable, and one from a read-only cache can be replaced by the next build.
  chmodSync(output, (statSync(input).mode & PERMISSIONS) | OWNER_WRITES);
  return { diagnostics };
}

async function rewrite(zip: Zip, output: string, edits: EntryEdits): Promise<readonly Diagnostic[]> {
  switch (archiveKind(zip)) {
    case 'jar':
      return writeToFile(output, (sink) => rewriteZip(zip, edits, sink));
    case 'jmod':
      throw jmodAsInput(zip.source.file);
    case 'aar': {
      const { bytes, diagnostics } = await rewriteAar(zip, edits);
      writeFileSync(output, bytes);
      return diagnostics;
    }
  }
}
