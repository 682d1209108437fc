/**
 * Checks LevelDB's tables against their own checksums. LevelDB does not check them, and a flipped bit in a table can
 * make LevelDB abort the process. The layout is that of doc/table_format.md in LevelDB's sources.
 */

import fs from 'node:fs';
import path from 'node:path';
import { CacheDamage, errorCode } from '../base/errors.ts';

export const TABLE_SUFFIX = '.ldb';
const FOOTER_SIZE = 48;
const MAGIC = Buffer.from('57fb808b247547db', 'hex');
/** Each block is followed by its compression type (1 byte) and a checksum of the block and that type (4 bytes). */
const TRAILER_SIZE = 5;
const CASTAGNOLI = 0x82f63b78;
const MASK_DELTA = 0xa282ead8;
const LONGEST_VARINT = 8;

let crcTable: Int32Array | undefined;

function maskedCrc32c(bytes: Uint8Array): number {
  crcTable ??= Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ CASTAGNOLI : crc >>> 1;
    return crc;
  });
  const table = crcTable;
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = (table[(crc ^ (bytes[at] as number)) & 0xff] as number) ^ (crc >>> 8);
  return (((~crc >>> 15) | (~crc << 17)) + MASK_DELTA) >>> 0;
}

/** Throws a `RangeError` on malformed data. */
class Cursor {
  at = 0;

  constructor(private readonly bytes: Buffer) {}

  varint(): number {
    for (let value = 0, index = 0; index < LONGEST_VARINT; index++) {
      const byte = this.bytes.readUInt8(this.at++);
      value += (byte & 0x7f) * 128 ** index;
      if (byte < 0x80) return value;
    }
    throw new RangeError();
  }

  /** Reads a block's offset and size, verifies the block's checksum, and returns the block. */
  blockOf(table: Buffer): Buffer {
    const start = this.varint();
    const end = start + this.varint();
    if (end + TRAILER_SIZE > table.length) throw new RangeError();
    if (table.readUInt32LE(end + 1) !== maskedCrc32c(table.subarray(start, end + 1))) throw new RangeError();
    return table.subarray(start, end);
  }
}

/** The footer points to the metaindex and index blocks, and their values point to all other blocks. */
function checkBlocks(table: Buffer): void {
  const footer = new Cursor(table.subarray(-FOOTER_SIZE));
  for (const index of [footer.blockOf(table), footer.blockOf(table)]) {
    const restarts = index.readUInt32LE(index.length - 4);
    for (const cursor = new Cursor(index); cursor.at < index.length - 4 * (restarts + 1); ) {
      const [, ownKeyLength = 0] = [cursor.varint(), cursor.varint(), cursor.varint()];
      cursor.at += ownKeyLength;
      cursor.blockOf(table);
    }
  }
}

/**
 * Needs no lock, since a table never changes once its footer is written. A table with no footer is skipped: it is still
 * being written, or was left by a killed build, or else LevelDB itself will refuse it.
 */
export function checkTables(directory: string): void {
  const names = fs.existsSync(directory) ? fs.readdirSync(directory) : [];
  const tables = names.filter((name) => name.endsWith(TABLE_SUFFIX));
  // Without CURRENT, LevelDB would start an empty database and still replay the last log into it.
  if (tables.length > 0 && !fs.existsSync(path.join(directory, 'CURRENT')))
    throw new CacheDamage('graph', 'CURRENT is missing');
  for (const name of tables) {
    try {
      const table = fs.readFileSync(path.join(directory, name));
      if (table.subarray(-MAGIC.length).equals(MAGIC)) checkBlocks(table);
    } catch (error) {
      if (error instanceof RangeError) throw new CacheDamage('graph', `${name}: a checksum is wrong`);
      if (errorCode(error) !== 'ENOENT') throw error;
    }
  }
}
