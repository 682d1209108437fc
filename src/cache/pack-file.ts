/**
 * A pack file is a sequence of records. Creating a file for each woven class would cost more than weaving the class.
 *
 * A record has an XXH64 of its remaining bytes (u64), the key's length (u16), the value's length (u32), the key and the
 * value. Numbers are little-endian. Records are only ever appended, so a crash leaves at worst a tail that no index row
 * points to.
 */

import fs from 'node:fs';
import path from 'node:path';
import type { Branded } from '../base/brand.ts';
import { CacheDamage, causeOf, isSystemError } from '../base/errors.ts';
import { xxh64 } from '../base/hashes.ts';
import { CacheUnwritable } from './problems.ts';

/** An ASCII key that covers everything that its value was computed from. */
export type ObjectKey = Branded<'ObjectKey'>;

export interface Location {
  readonly key: ObjectKey;
  readonly file: string;
  readonly offset: number;
  readonly length: number;
}

/** The folder to which a build appends its packs, and their size. */
export interface PackTarget {
  readonly directory: string;
  /** A pack this large takes no more records, which keeps eviction fine-grained. */
  readonly fullSize: number;
}

/**
 * A thread's slot, then the time as 8 digits in base 36 and a random part. The pattern is strict, because eviction
 * deletes the files that match.
 */
export const PACK_NAME = /^\d+-[0-9a-z]{13,14}\.pack$/;
const CHECKSUM_SIZE = 8;
const HEADER_SIZE = 14;
const MAX_RECORD_SIZE = 2 ** 31 - 1;

/** Reads records, keeping their packs open until `close`. */
export class PackReader {
  private readonly open = new Map<string, { descriptor: number; size: number }>();

  read({ key, file, offset, length }: Location): Buffer {
    const damage = (cause: string): CacheDamage => new CacheDamage('store', `${path.basename(file)}: ${cause}`);
    let record: Buffer;
    try {
      let pack = this.open.get(file);
      if (!pack) {
        const descriptor = fs.openSync(file, 'r');
        pack = { descriptor, size: fs.fstatSync(descriptor).size };
        this.open.set(file, pack);
      }
      if (offset + length > pack.size) pack.size = fs.fstatSync(pack.descriptor).size;
      if (length < HEADER_SIZE || length > MAX_RECORD_SIZE || offset + length > pack.size)
        throw damage('it is cut off');
      record = Buffer.allocUnsafe(length);
      fs.readSync(pack.descriptor, record, 0, length, offset);
    } catch (error) {
      throw isSystemError(error) ? damage(causeOf(error)) : error;
    }
    if (record.readBigUInt64LE(0) !== xxh64(record.subarray(CHECKSUM_SIZE))) throw damage('a checksum is wrong');
    const valueAt = HEADER_SIZE + record.readUInt16LE(CHECKSUM_SIZE);
    if (record.toString('latin1', HEADER_SIZE, valueAt) !== key) throw damage('an entry has the wrong key');
    return record.subarray(valueAt);
  }

  close(): void {
    for (const { descriptor } of this.open.values()) fs.closeSync(descriptor);
    this.open.clear();
  }
}

/** The packs stay open until `use` returns. */
export function withPackReader<Result>(use: (reader: PackReader) => Result): Result {
  const reader = new PackReader();
  try {
    return use(reader);
  } finally {
    reader.close();
  }
}

export function readObject(location: Location): Buffer {
  return withPackReader((reader) => reader.read(location));
}

/** If the disk fills up, the partial write is undone, since the outputs may need that space. */
function appendWhole(file: string, size: number, records: Buffer): void {
  const descriptor = fs.openSync(file, 'a');
  try {
    fs.writeFileSync(descriptor, records);
  } catch (error) {
    fs.ftruncateSync(descriptor, size);
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}

/** One thread's writer. The cache's lock keeps other processes out, and `slot` keeps threads to their own packs. */
export class PackWriter {
  private current: string | undefined;

  constructor(private readonly slot: number) {}

  append(target: PackTarget, objects: readonly (readonly [ObjectKey, Uint8Array])[]): Location[] {
    if (objects.length === 0) return [];
    const records = Buffer.allocUnsafe(
      objects.reduce((size, [key, value]) => size + HEADER_SIZE + key.length + value.length, 0),
    );
    let end = 0;
    const spans = objects.map(([key, value]) => {
      const start = end;
      records.writeUInt16LE(key.length, start + CHECKSUM_SIZE);
      end = records.writeUInt32LE(value.length, start + CHECKSUM_SIZE + 2);
      end += records.write(key, end, 'latin1');
      records.set(value, end);
      end += value.length;
      records.writeBigUInt64LE(xxh64(records.subarray(start + CHECKSUM_SIZE, end)), start);
      return { key, start, length: end - start };
    });
    try {
      const { file, size } = this.choosePack(target);
      appendWhole(file, size, records);
      return spans.map(({ key, start, length }) => ({ key, file, offset: size + start, length }));
    } catch (error) {
      throw isSystemError(error) ? new CacheUnwritable(causeOf(error)) : error;
    }
  }

  private choosePack({ directory, fullSize }: PackTarget): { file: string; size: number } {
    const isNewTarget = this.current === undefined || path.dirname(this.current) !== directory;
    if (isNewTarget) {
      const newest = fs
        .readdirSync(directory)
        .filter((name) => name.startsWith(`${this.slot}-`) && PACK_NAME.test(name))
        .sort()
        .at(-1);
      this.current = newest && path.join(directory, newest);
    }
    const size = this.current && fs.statSync(this.current, { throwIfNoEntry: false })?.size;
    if (this.current && typeof size === 'number' && size < fullSize) return { file: this.current, size };
    // The time makes the newest pack sort last. The random part keeps a name from ever being used twice.
    const unique = Date.now().toString(36).padStart(8, '0') + Math.random().toString(36).slice(2, 8).padEnd(6, '0');
    this.current = path.join(directory, `${this.slot}-${unique}.pack`);
    return { file: this.current, size: 0 };
  }
}
