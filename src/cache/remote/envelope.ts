// The envelope around one remote value: cache-format/remote.md is the specification.

import { createPrivateKey, createPublicKey, type KeyObject, randomBytes, sign, verify } from 'node:crypto';
import { type Sha256, sha256 } from '../../base/hashes.ts';
import type { RemoteFault } from './backend.ts';
import { faults, type Rejection } from './problems.ts';
import { PUBLIC_KEY_PREFIX, type RemoteSettings, SIGNING_KEY_PREFIX } from './settings.ts';

/** RFC 8410, sections 4 and 7: the DER that precedes the 32 bytes of an Ed25519 key. */
const PUBLIC_KEY_DER = Buffer.from('302a300506032b6570032100', 'hex');
const PRIVATE_KEY_DER = Buffer.from('302e020100300506032b657004220420', 'hex');
const KEY_BYTES = 32;

export interface Keyring {
  /** When there are none, signatures are not checked. */
  readonly trusted: readonly KeyObject[];
  readonly signer?: KeyObject;
  /** Set if readers would reject this build's values, in which case a push would only replace good values. */
  readonly cannotPush?: RemoteFault;
}

export function generateKeys(): { publicKey: string; signingKey: string } {
  const signingKey = SIGNING_KEY_PREFIX + randomBytes(KEY_BYTES).toString('base64url');
  const der = createPublicKey(parseSigningKey(signingKey)).export({ format: 'der', type: 'spki' });
  return { publicKey: PUBLIC_KEY_PREFIX + der.subarray(-KEY_BYTES).toString('base64url'), signingKey };
}

export function keyring({ publicKey, secrets }: RemoteSettings): Keyring {
  const trusted = publicKey?.split(',').map(parsePublicKey) ?? [];
  if (!secrets?.signingKey) return { trusted, cannotPush: trusted.length > 0 ? faults.noSigningKey() : undefined };
  const signer = parseSigningKey(secrets.signingKey);
  const own = createPublicKey(signer);
  // A build that signs must also check signatures. Otherwise it could copy a forged value into one that it signs.
  if (trusted.length === 0) return { trusted: [own], signer };
  return trusted.some((key) => key.equals(own))
    ? { trusted, signer }
    : { trusted, cannotPush: faults.strangeSigningKey() };
}

function parsePublicKey(text: string): KeyObject {
  const key = Buffer.concat([PUBLIC_KEY_DER, Buffer.from(text.slice(PUBLIC_KEY_PREFIX.length), 'base64url')]);
  return createPublicKey({ key, format: 'der', type: 'spki' });
}

function parseSigningKey(text: string): KeyObject {
  const key = Buffer.concat([PRIVATE_KEY_DER, Buffer.from(text.slice(SIGNING_KEY_PREFIX.length), 'base64url')]);
  return createPrivateKey({ key, format: 'der', type: 'pkcs8' });
}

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

/** The version is part of the address, so releases with different formats never meet each other's values. */
export function valueAddress(namespace: string, key: Sha256): Sha256 {
  return sha256(`lancet-inc remote ${FORMAT_VERSION} address\n${key}${namespace}`);
}

/** Binds a value to its address: an envelope that is copied to another key or namespace fails its checksum. */
export function valueDigest(address: Sha256, value: Buffer): Sha256 {
  return sha256(address, value);
}

export function wrap({ value, digest }: Opened, { signer }: Keyring): Buffer {
  const proof = signer
    ? Buffer.concat([Buffer.of(SCHEME.ed25519), sign(null, signedMessage(digest), signer)])
    : Buffer.of(SCHEME.unsigned);
  return Buffer.concat([MAGIC, Buffer.from(sha256(digest, proof), 'hex'), proof, value]);
}

export function unwrap(address: Sha256, envelope: Buffer, { trusted }: Keyring): Opened | Rejection {
  const scheme = envelope[SCHEME_OFFSET];
  const isSigned = scheme === SCHEME.ed25519;
  const valueOffset = SIGNATURE_OFFSET + (isSigned ? SIGNATURE_BYTES : 0);
  if (envelope.length < valueOffset || !MAGIC.equals(envelope.subarray(0, MAGIC.length))) return 'damaged';
  const value = envelope.subarray(valueOffset);
  const digest = valueDigest(address, value);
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
