/** Copies a zip with some entries replaced or added, and the rest still compressed. */
import { createHash } from 'node:crypto';
import { byCodeUnit } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import type { ByteSink } from './byte-sink.ts';
import type { Content, EntryEdits, SharedPackage } from './contract.ts';
import type { EntryTable } from './entry-table.ts';
import { MANIFEST, META_INF, SIGNATURE_PART, withoutDigests } from './manifest.ts';
import { signatureDropped } from './problems.ts';
import { isSigned } from './signed-jars.ts';
import { CENTRAL, FLAG_UTF8, MAX_U32, writeU64 } from './zip-format.ts';
import { findInFolder, readEntry, type Zip } from './zip-reader.ts';
import {
  type EntryHeader,
  headerOf,
  needsZip64,
  storedHeader,
  writeCentralRecord,
  writeEnd,
  writeLocalHeader,
} from './zip-writer.ts';

/** For each entry that changes, by its index: its new content, or that it is left out. */
type Changes = Map<number, Content | 'drop'>;

/** The position of each of the input's entries in the output. */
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

/**
 * Writes a copy of a zip with the edits made and its signature removed. Everything else is copied unchanged, including
 * a launch script before the zip. For a jar with no edits, `shared` is the reason that the notice gives for the lost
 * signature.
 */
export function rewriteZip(zip: Zip, edits: EntryEdits, sink: ByteSink, shared?: SharedPackage): Diagnostic[] {
  const { entries, index } = zip;
  const changes: Changes = new Map();
  const additions: [string, Content][] = [];
  for (const [name, content] of edits) {
    const entry = index.find(name);
    if (entry === undefined) additions.push([name, content]);
    else changes.set(entry, content);
  }
  // Hidden copies of a woven class are dropped, because a reader that takes the first copy would get the unwoven one.
  for (const entry of index.shadowed) if (edits.has(entries.name(entry))) changes.set(entry, 'drop');
  const wasSigned = dropSignature(zip, changes);

  const layout = writeEntries(zip, changes, sink);
  const added = additions
    .sort(([a], [b]) => byCodeUnit(a, b))
    .map(([name, content]) => writeStored(sink, content, (bytes) => storedHeader(Buffer.from(name), bytes)));

  const count = entries.count - changes.size + layout.replaced.size + added.length;
  const directoryStart = sink.position;
  // The JVM finds zip64 records only if offsets count from the start of the file.
  const base = needsZip64(count, directoryStart + zip.directorySize) ? 0 : zip.base;
  writeDirectory(entries, layout, base, sink);
  for (const { header, position } of added) writeCentralRecord(sink, header, position - base);
  writeEnd(sink, count, directoryStart, base, zip.comment);
  return wasSigned ? [signatureDropped(zip.source.file, shared ?? 'woven')] : [];
}

function dropSignature(zip: Zip, changes: Changes): boolean {
  if (!isSigned(zip)) return false;
  for (const entry of findInFolder(zip, META_INF, SIGNATURE_PART)) changes.set(entry, 'drop');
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
  for (const entry of fileOrder) {
    const start = entries.start(entry);
    const change = changes.get(entry);
    positions[entry] = change === 'drop' ? DROPPED : start + sink.position - copiedTo;
    if (!change) continue;
    sink.copy(source, copiedTo, start);
    copiedTo = entries.end(entry);
    if (change !== 'drop')
      replaced.set(entry, writeStored(sink, change, (bytes) => replacing(headerOf(entries, entry), bytes)).header);
  }
  sink.copy(source, copiedTo, directoryStart);
  return { positions, replaced };
}

function replacing(old: EntryHeader, content: Buffer): EntryHeader {
  // Spring Boot marks a nested jar that must be unpacked to run with this comment, which holds the jar's SHA-1.
  const comment =
    old.comment.length > 0 && /^UNPACK:[0-9a-f]{40}$/.test(old.comment.toString('latin1'))
      ? Buffer.from(`UNPACK:${createHash('sha1').update(content).digest('hex')}`)
      : old.comment;
  const { method, crc, storedSize, size } = storedHeader(old.name, content);
  return { ...old, flags: old.flags & FLAG_UTF8, method, crc, storedSize, size, comment };
}

function writeStored(sink: ByteSink, load: Content, describe: (content: Buffer) => EntryHeader): WrittenEntry {
  const content = load();
  const written = { header: describe(content), position: sink.position };
  writeLocalHeader(sink, written.header);
  sink.write(content);
  return written;
}

/** Updates the offsets that fit in 32 bits. Returns the other entries, which were dropped or need zip64. */
function moveOffsets(view: DataView, recordAt: Uint32Array, positions: Float64Array, base: number): number[] {
  const others: number[] = [];
  for (let entry = 0, { length } = positions; entry < length; entry++) {
    const position = positions[entry] as number;
    const field = (recordAt[entry] as number) + CENTRAL.offset;
    const isPlain = position !== DROPPED && position - base < MAX_U32 && view.getUint32(field, true) !== MAX_U32;
    if (isPlain) view.setUint32(field, position - base, true);
    else others.push(entry);
  }
  return others;
}

/** Writes the input's central directory with its offsets corrected, and with new records for the replaced entries. */
function writeDirectory(entries: EntryTable, { positions, replaced }: Layout, base: number, sink: ByteSink): void {
  const records = Buffer.from(entries.records);
  const view = new DataView(records.buffer, records.byteOffset, records.length);
  const others = moveOffsets(view, entries.columns.recordAt, positions, base);
  let copiedTo = 0;
  for (const entry of Uint32Array.from(new Set([...others, ...replaced.keys()])).sort()) {
    const position = positions[entry] as number;
    const offset = position - base;
    const isWide = entries.u32(entry, CENTRAL.offset) === MAX_U32;
    if (position === DROPPED || replaced.has(entry) || !isWide) {
      sink.write(records.subarray(copiedTo, entries.recordAt(entry)));
      copiedTo = entries.recordEnd(entry);
      if (position !== DROPPED) writeCentralRecord(sink, replaced.get(entry) ?? headerOf(entries, entry), offset);
    } else writeU64(records, entries.zip64FieldAt(entry, CENTRAL.offset), offset);
  }
  sink.write(records.subarray(copiedTo));
}
