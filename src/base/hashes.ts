import { createHash } from 'node:crypto';
import xxhash, { type XXHashAPI } from 'xxhash-wasm';
import type { Branded } from './brand.ts';

/** 64 lower-case hex digits. Addresses whatever may be shared between machines. */
export type Sha256 = Branded<'Sha256'>;

/** Hashes the parts as one run of bytes, so callers frame parts of varying length themselves. */
export function sha256(...parts: readonly (string | Uint8Array)[]): Sha256 {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest('hex') as Sha256;
}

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
