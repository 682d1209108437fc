import { crc32 } from 'node:zlib';
import type { ByteSink } from './byte-sink.ts';
import type { EntryTable } from './entry-table.ts';
import {
  CENTRAL,
  END,
  END64,
  EXTRA,
  FLAG_UTF8,
  LOCAL,
  LOCATOR64,
  MAX_U16,
  MAX_U32,
  SLASH,
  STORED,
  writeU64,
} from './zip-format.ts';

/** 1 February 1980 in MS-DOS format. Java takes 1 January 1980 to mean any time before 1980. */
const FIXED_TIME = ((2 << 5) | 1) << 16;
/** Info-ZIP's unzip garbles UTF-8 names that are said to come from MS-DOS. Unix modes go in the upper 16 bits. */
const UNIX = 3 << 8;
const FILE_ATTRIBUTES = 0o100644 * 0x10000;
const FOLDER_ATTRIBUTES = 0o040755 * 0x10000;
export const VERSION_DEFLATE = 20;
const VERSION_ZIP64 = 45;
const NO_BYTES = Buffer.alloc(0);

/** What an entry's two headers say. Sizes always go in the headers, never in a data descriptor. */
export interface EntryHeader {
  readonly name: Buffer;
  readonly flags: number;
  readonly method: number;
  readonly modified: number;
  readonly crc: number;
  readonly storedSize: number;
  readonly size: number;
  /** The high byte of "version made by", which names the system that `externalAttributes` are meant for. */
  readonly system: number;
  readonly externalAttributes: number;
  readonly comment: Buffer;
}

/** Describes new content. It is not compressed, because deflate's output differs between builds of zlib. */
export function storedHeader(name: Buffer, content: Uint8Array): EntryHeader {
  return fixedHeader(name, FLAG_UTF8, STORED, crc32(content), content.length, content.length);
}

/** A header with a fixed time and fixed permissions. */
export function fixedHeader(
  name: Buffer,
  flags: number,
  method: number,
  crc: number,
  storedSize: number,
  size: number,
): EntryHeader {
  const externalAttributes = name[name.length - 1] === SLASH ? FOLDER_ATTRIBUTES : FILE_ATTRIBUTES;
  return {
    name,
    flags,
    method,
    modified: FIXED_TIME,
    crc,
    storedSize,
    size,
    system: UNIX,
    externalAttributes,
    comment: NO_BYTES,
  };
}

export function headerOf(table: EntryTable, entry: number): EntryHeader {
  return {
    name: table.nameBytes(entry),
    flags: table.u16(entry, CENTRAL.flags),
    method: table.method(entry),
    modified: table.u32(entry, CENTRAL.modified),
    crc: table.crc(entry),
    storedSize: table.storedSize(entry),
    size: table.size(entry),
    system: table.u16(entry, CENTRAL.versionMadeBy) & 0xff00,
    externalAttributes: table.u32(entry, CENTRAL.externalAttributes),
    comment: table.comment(entry),
  };
}

export function writeLocalHeader(sink: ByteSink, header: EntryHeader): void {
  const extra = zip64Block(hasLargeSizes(header) ? [header.size, header.storedSize] : []);
  const at = sink.reserve(LOCAL.length);
  sink.view.setUint32(at, LOCAL.magic, true);
  writeSharedFields(sink, at + LOCAL.versionNeeded - CENTRAL.versionNeeded, header, extra);
  sink.write(header.name);
  sink.write(extra);
}

export function writeCentralRecord(sink: ByteSink, header: EntryHeader, offset: number): void {
  const overflowed = hasLargeSizes(header) ? [header.size, header.storedSize] : [];
  const extra = zip64Block(offset >= MAX_U32 ? [...overflowed, offset] : overflowed);
  const { view } = sink;
  const at = sink.reserve(CENTRAL.length);
  // The number of the disk, and the internal attributes.
  view.setUint32(at + CENTRAL.commentLength + 2, 0);
  view.setUint32(at, CENTRAL.magic, true);
  view.setUint16(at + CENTRAL.versionMadeBy, header.system | versionNeeded(extra), true);
  writeSharedFields(sink, at, header, extra);
  view.setUint16(at + CENTRAL.commentLength, header.comment.length, true);
  view.setUint32(at + CENTRAL.externalAttributes, header.externalAttributes, true);
  view.setUint32(at + CENTRAL.offset, Math.min(offset, MAX_U32), true);
  sink.write(header.name);
  sink.write(extra);
  sink.write(header.comment);
}

export function needsZip64(count: number, directoryEnd: number): boolean {
  return count >= MAX_U16 || directoryEnd >= MAX_U32;
}

/** Ends a zip whose central directory has just been written. Offsets count from `base`. */
export function writeEnd(
  sink: ByteSink,
  count: number,
  directoryStart: number,
  base = 0,
  comment: Buffer = NO_BYTES,
): void {
  const directorySize = sink.position - directoryStart;
  const directoryOffset = directoryStart - base;
  if (needsZip64(count, sink.position)) writeEnd64(sink, count, directorySize, directoryOffset);
  const end = Buffer.alloc(END.length);
  end.writeUInt32LE(END.magic);
  end.writeUInt16LE(Math.min(count, MAX_U16), END.countOnDisk);
  end.writeUInt16LE(Math.min(count, MAX_U16), END.count);
  end.writeUInt32LE(Math.min(directorySize, MAX_U32), END.directorySize);
  end.writeUInt32LE(Math.min(directoryOffset, MAX_U32), END.directoryOffset);
  end.writeUInt16LE(comment.length, END.commentLength);
  sink.write(end);
  sink.write(comment);
}

function writeEnd64(sink: ByteSink, count: number, directorySize: number, directoryOffset: number): void {
  const end = Buffer.alloc(END64.length);
  end.writeUInt32LE(END64.magic);
  writeU64(end, END64.remainingLength, END64.length - END64.versionMadeBy);
  end.writeUInt16LE(VERSION_ZIP64, END64.versionMadeBy);
  end.writeUInt16LE(VERSION_ZIP64, END64.versionNeeded);
  writeU64(end, END64.countOnDisk, count);
  writeU64(end, END64.count, count);
  writeU64(end, END64.directorySize, directorySize);
  writeU64(end, END64.directoryOffset, directoryOffset);
  const locator = Buffer.alloc(LOCATOR64.length);
  locator.writeUInt32LE(LOCATOR64.magic);
  writeU64(locator, LOCATOR64.endOffset, sink.position);
  locator.writeUInt32LE(1, LOCATOR64.diskCount);
  sink.write(end);
  sink.write(locator);
}

/** Writes the fields that local and central headers share. `at` is where `CENTRAL`'s offsets count from. */
function writeSharedFields({ buffer, view }: ByteSink, at: number, header: EntryHeader, extra: Buffer): void {
  const isLarge = hasLargeSizes(header);
  view.setUint16(at + CENTRAL.versionNeeded, versionNeeded(extra), true);
  view.setUint16(at + CENTRAL.flags, header.flags, true);
  view.setUint16(at + CENTRAL.method, header.method, true);
  view.setUint32(at + CENTRAL.modified, header.modified, true);
  view.setUint32(at + CENTRAL.crc, header.crc, true);
  view.setUint32(at + CENTRAL.storedSize, isLarge ? MAX_U32 : header.storedSize, true);
  view.setUint32(at + CENTRAL.size, isLarge ? MAX_U32 : header.size, true);
  // `Buffer` throws on a length that does not fit in 16 bits, whereas `DataView` would truncate it.
  buffer.writeUInt16LE(header.name.length, at + CENTRAL.nameLength);
  view.setUint16(at + CENTRAL.extraLength, extra.length, true);
}

function hasLargeSizes({ size, storedSize }: EntryHeader): boolean {
  return size >= MAX_U32 || storedSize >= MAX_U32;
}

function versionNeeded(extra: Buffer): number {
  return extra.length > 0 ? VERSION_ZIP64 : VERSION_DEFLATE;
}

function zip64Block(values: readonly number[]): Buffer {
  if (values.length === 0) return NO_BYTES;
  const block = Buffer.alloc(EXTRA.length + 8 * values.length);
  block.writeUInt16LE(EXTRA.zip64Tag);
  block.writeUInt16LE(8 * values.length, EXTRA.dataLength);
  for (const [index, value] of values.entries()) writeU64(block, EXTRA.length + 8 * index, value);
  return block;
}
