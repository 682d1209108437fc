/** Packs several byte strings into one. Each part is preceded by its length, a little-endian u32. */

import { CacheDamage } from './errors.ts';

const LENGTH_SIZE = 4;

export function joinParts(parts: readonly Uint8Array[]): Buffer {
  const size = parts.reduce((sum, part) => sum + LENGTH_SIZE + part.length, 0);
  const joined = Buffer.allocUnsafe(size);
  let at = 0;
  for (const part of parts) {
    at = joined.writeUInt32LE(part.length, at);
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** The parts share the memory of `joined`. */
export function splitParts(joined: Buffer): Buffer[] {
  const parts: Buffer[] = [];
  for (let at = 0; at < joined.length; ) {
    const start = at + LENGTH_SIZE;
    at = start <= joined.length ? start + joined.readUInt32LE(at) : start;
    if (at > joined.length) throw new CacheDamage('store', 'an entry is cut off');
    parts.push(joined.subarray(start, at));
  }
  return parts;
}

export function encodeJson(value: unknown): Buffer {
  return Buffer.from(JSON.stringify(value));
}

export function decodeJson<Value>(bytes: Buffer | undefined): Value {
  try {
    return JSON.parse(bytes?.toString() ?? '');
  } catch {
    throw new CacheDamage('store', 'an entry is not valid JSON');
  }
}

/** Bytes arrive from another thread as a plain `Uint8Array`. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
