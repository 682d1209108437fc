// The bytes of one remote entry: cache-format/remote.md is the specification.
import { sign, verify } from 'node:crypto';
import { type Sha256, sha256 } from '../../base/sha256.ts';
import type { Rejection } from './problems.ts';
import type { Keyring } from './signing.ts';

const FORMAT_VERSION = 1;
const MAGIC = Buffer.from([...Buffer.from('LIRE'), FORMAT_VERSION]);
const SCHEME = { unsigned: 0, ed25519: 1 } as const;
const CHECKSUM_BYTES = 32;
const SIGNATURE_BYTES = 64;
const SCHEME_OFFSET = MAGIC.length + CHECKSUM_BYTES;
const SIGNATURE_OFFSET = SCHEME_OFFSET + 1;

export const MOST_ENVELOPE_BYTES = 128 * 2 ** 20;

export interface Opened {
  readonly value: Buffer;
  readonly digest: Sha256;
}

/** The version is part of the address, so releases with different formats never meet each other's entries. */
export function entryAddress(namespace: string, key: Sha256): Sha256 {
  return sha256(`lancet-inc remote ${FORMAT_VERSION} address\n${key}${namespace}`);
}

/** Binds a value to its address: an entry copied to another key or namespace no longer checks. */
export function entryDigest(address: Sha256, value: Buffer): Sha256 {
  return sha256(address, value);
}

export function seal({ value, digest }: Opened, { signer }: Keyring): Buffer {
  const proof = signer
    ? Buffer.concat([Buffer.of(SCHEME.ed25519), sign(null, signedMessage(digest), signer)])
    : Buffer.of(SCHEME.unsigned);
  return Buffer.concat([MAGIC, Buffer.from(sha256(digest, proof), 'hex'), proof, value]);
}

export function unseal(address: Sha256, envelope: Buffer, { trusted }: Keyring): Opened | Rejection {
  const scheme = envelope[SCHEME_OFFSET];
  const isSigned = scheme === SCHEME.ed25519;
  const valueOffset = SIGNATURE_OFFSET + (isSigned ? SIGNATURE_BYTES : 0);
  if (envelope.length < valueOffset || !MAGIC.equals(envelope.subarray(0, MAGIC.length))) return 'damaged';
  const value = envelope.subarray(valueOffset);
  const digest = entryDigest(address, value);
  const checksum = envelope.toString('hex', MAGIC.length, SCHEME_OFFSET);
  if (checksum !== sha256(digest, envelope.subarray(SCHEME_OFFSET, valueOffset))) return 'damaged';
  if (trusted.length === 0) return { value, digest };
  if (!isSigned) return 'unsigned';
  const signature = envelope.subarray(SIGNATURE_OFFSET, valueOffset);
  const isTrusted = trusted.some((key) => verify(null, signedMessage(digest), key, signature));
  return isTrusted ? { value, digest } : 'wrongly-signed';
}

function signedMessage(digest: Sha256): Buffer {
  return Buffer.from(`lancet-inc remote ${FORMAT_VERSION} signature\n${digest}`);
}
