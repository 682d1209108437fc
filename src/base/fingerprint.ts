import xxhash, { type XXHashAPI } from 'xxhash-wasm';
import type { Branded } from './brand.ts';

/** XXH64 as 16 hex digits. It resists accident, not forgery, so it never addresses what machines share. */
export type Fingerprint = Branded<'Fingerprint'>;

let hasher: XXHashAPI | undefined;

/** Each thread awaits this once before it hashes. */
export async function loadHasher(): Promise<void> {
  hasher ??= await xxhash();
}

export function xxh64(bytes: Uint8Array): bigint {
  if (!hasher) throw new Error('loadHasher() has not finished');
  return hasher.h64Raw(bytes);
}

export function toFingerprint(hash: bigint): Fingerprint {
  return hash.toString(16).padStart(16, '0') as Fingerprint;
}

export function fingerprint(bytes: Uint8Array): Fingerprint {
  return toFingerprint(xxh64(bytes));
}
