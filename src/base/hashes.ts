import { createHash } from 'node:crypto';
import xxhash from 'xxhash-wasm';
import type { Branded } from './brand.ts';

/** 64 lower-case hex digits. Everything that machines may share is addressed by such a hash. */
export type Sha256 = Branded<'Sha256'>;

/** Hashes the concatenation of the parts. The caller must delimit parts whose length varies. */
export function sha256(...parts: readonly (string | Uint8Array)[]): Sha256 {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest('hex') as Sha256;
}

/** An XXH64 as 16 hex digits. A collision can be forged, so a fingerprint never addresses what machines share. */
export type Fingerprint = Branded<'Fingerprint'>;

declare const WebAssembly: unknown;

let hasher: ((bytes: Uint8Array) => bigint) | undefined;
let isWasm = false;

/** Each thread awaits this once before it hashes. Both implementations give the same hashes. */
export async function loadHasher(mayUseWasm = true): Promise<void> {
  // WebAssembly is missing under --jitless, and fails where it cannot reserve 10 GB of address space.
  if (mayUseWasm && typeof WebAssembly === 'object' && !hasher) {
    hasher = (await xxhash().catch(() => undefined))?.h64Raw;
    isWasm = hasher !== undefined;
  }
  hasher ??= (await import('./xxh64.ts')).plainXxh64;
}

/** Whether `loadHasher` found that this thread can use WebAssembly. */
export function runsWasm(): boolean {
  return isWasm;
}

export function xxh64(bytes: Uint8Array): bigint {
  if (!hasher) throw new Error('loadHasher() has not finished');
  return hasher(bytes);
}

export function toFingerprint(hash: bigint): Fingerprint {
  return hash.toString(16).padStart(16, '0') as Fingerprint;
}

export function fingerprint(bytes: Uint8Array): Fingerprint {
  return toFingerprint(xxh64(bytes));
}
