// The records of PKWARE's APPNOTE.TXT. Each maps its fields to their offsets; `length` is that of the fixed part.

import { entryTooLarge, inflatesTooFar } from './problems.ts';

/** Local file header, 4.3.7. */
export const LOCAL = {
  magic: 0x04034b50,
  versionNeeded: 4,
  crc: 14,
  nameLength: 26,
  extraLength: 28,
  length: 30,
} as const;

/** Central directory header, 4.3.12. From `versionNeeded` to `extraLength` it is laid out as a local header is. */
export const CENTRAL = {
  magic: 0x02014b50,
  versionMadeBy: 4,
  versionNeeded: 6,
  flags: 8,
  method: 10,
  modified: 12,
  crc: 16,
  storedSize: 20,
  size: 24,
  nameLength: 28,
  extraLength: 30,
  commentLength: 32,
  externalAttributes: 38,
  offset: 42,
  length: 46,
} as const;

/** Zip64 end of central directory record, 4.3.14. */
export const END64 = {
  magic: 0x06064b50,
  remainingLength: 4,
  versionMadeBy: 12,
  versionNeeded: 14,
  countOnDisk: 24,
  count: 32,
  directorySize: 40,
  directoryOffset: 48,
  length: 56,
} as const;

/** Zip64 end of central directory locator, 4.3.15. */
export const LOCATOR64 = { magic: 0x07064b50, endOffset: 8, diskCount: 16, length: 20 } as const;

/** End of central directory record, 4.3.16. */
export const END = {
  magic: 0x06054b50,
  countOnDisk: 8,
  count: 10,
  directorySize: 12,
  directoryOffset: 16,
  commentLength: 20,
  length: 22,
} as const;

/** A block of the extra field, 4.5.1. The zip64 block (4.5.3) holds those of `ZIP64_FIELDS` that overflowed. */
export const EXTRA = { zip64Tag: 1, dataLength: 2, length: 4 } as const;
export const ZIP64_FIELDS = [CENTRAL.size, CENTRAL.storedSize, CENTRAL.offset] as const;

export const STORED = 0;
export const DEFLATED = 8;
export const FLAG_ENCRYPTED = 1 << 0;
export const FLAG_UTF8 = 1 << 11;

/** Separates the parts of a name, and ends a folder's. */
export const SLASH = 0x2f;

/** A field of all ones says that the true value is in a zip64 record. */
export const MAX_U16 = 0xffff;
export const MAX_U32 = 0xffffffff;

/** Loses precision above 2^53, but no valid size or offset is that large. */
export function readU64(bytes: Buffer, at: number): number {
  return Number(bytes.readBigUInt64LE(at));
}

export function writeU64(bytes: Buffer, at: number, value: number): void {
  bytes.writeBigUInt64LE(BigInt(value), at);
}

export const MIB = 1024 * 1024;

// docs/inputs.md states these limits. Entries that are only copied are never inflated, and may have any size.
export const MAX_ENTRIES = 2_000_000;
export const MAX_DIRECTORY_BYTES = 256 * MIB;
/** For an entry that is read whole: a class, a manifest, or a resource that a merged jar joins. */
export const MAX_ENTRY_BYTES = 64 * MIB;
/** For one jar that is inflated from another archive. */
export const MAX_NESTED_JAR_BYTES = 512 * MIB;
/** For all jars inside one AAR together. */
export const MAX_AAR_JARS_BYTES = 512 * MIB;
/** For all compressed jars inside one Spring Boot jar or WAR together. Stored ones are read where they lie. */
export const MAX_SERVER_JARS_BYTES = 2048 * MIB;
/** For a file that goes from a directory into a merged jar. */
export const MAX_MERGED_FILE_BYTES = 1024 * MIB;
const MAX_INFLATION_RATIO = 200;
/** Content up to this size is accepted however well it was compressed. */
export const HARMLESS_BYTES = 16 * MIB;

/**
 * Refuses a zip bomb by the sizes that the archive states. Inflating stops at the stated size, so a false size cannot
 * get around this check.
 */
export function checkSize(file: string, what: string, storedSize: number, size: number, limit: number): void {
  if (size > limit || storedSize > limit) throw entryTooLarge(file, what, Math.max(size, storedSize), limit);
  if (size > HARMLESS_BYTES && size > storedSize * MAX_INFLATION_RATIO) {
    throw inflatesTooFar(file, what, storedSize, size, MAX_INFLATION_RATIO);
  }
}
