/**
 * Values are compressed for the remote cache, to about a third. The format is the original size as a little-endian u32,
 * then a raw DEFLATE stream. Compressing and expanding both run on Node's thread pool.
 */

import { promisify } from 'node:util';
import { constants, deflateRaw, inflateRaw } from 'node:zlib';
import { CacheDamage } from '../base/errors.ts';

const SIZE_FIELD = 4;
const LARGEST_VALUE = 512 * 1024 ** 2;
/** DEFLATE's highest possible ratio. Checking it keeps a small download from claiming much memory. */
const LARGEST_RATIO = 1032;

export async function compress(value: Buffer): Promise<Buffer> {
  const size = Buffer.alloc(SIZE_FIELD);
  size.writeUInt32LE(value.length);
  return Buffer.concat([size, await promisify(deflateRaw)(value, { level: 3, chunkSize: 1 << 20 })]);
}

export async function expand(compressed: Buffer): Promise<Buffer> {
  const size = compressed.length >= SIZE_FIELD ? compressed.readUInt32LE(0) : Number.POSITIVE_INFINITY;
  const options = { chunkSize: Math.max(size + 1, constants.Z_MIN_CHUNK), maxOutputLength: Math.max(size, 1) };
  const isPlausible = size <= Math.min(LARGEST_VALUE, compressed.length * LARGEST_RATIO);
  const value = isPlausible && (await promisify(inflateRaw)(compressed.subarray(SIZE_FIELD), options).catch(() => {}));
  if (!value || value.length !== size) throw new CacheDamage('store', 'an entry does not expand to its size');
  return value;
}
