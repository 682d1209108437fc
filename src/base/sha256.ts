import { createHash } from 'node:crypto';
import type { Branded } from './brand.ts';

/** 64 lower-case hex digits. Addresses whatever may be shared between machines. */
export type Sha256 = Branded<'Sha256'>;

/** Hashes the parts as one run of bytes, so callers frame parts of varying length themselves. */
export function sha256(...parts: readonly (string | Uint8Array)[]): Sha256 {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest('hex') as Sha256;
}
