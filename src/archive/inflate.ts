import { constants, gunzipSync, inflateRawSync, type ZlibOptions } from 'node:zlib';
import { crc32 } from './crc32.ts';
import type { EntryTable } from './entry-table.ts';
import { damagedEntry } from './problems.ts';
import { STORED } from './zip-format.ts';

/** One chunk takes the whole output, so nothing is copied, and output past the stated size stops the inflater. */
export function expecting(size: number): ZlibOptions {
  return { chunkSize: Math.max(size + 1, constants.Z_MIN_CHUNK), maxOutputLength: Math.max(size, 1) };
}

/** Inflates a series of gzip members, checking the CRC and size of each. Gives nothing if any is at fault. */
export function inflateMembers(members: Buffer, size: number): Buffer | undefined {
  try {
    const contents = gunzipSync(members, expecting(size));
    return contents.length === size ? contents : undefined;
  } catch {
    return undefined;
  }
}

/** An entry's checked content, from its data as the zip holds it. */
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
