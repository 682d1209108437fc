import { createPrivateKey, createPublicKey, type KeyObject, randomBytes } from 'node:crypto';
import { faults } from './problems.ts';
import { PUBLIC_KEY_PREFIX, type RemoteSettings, SIGNING_KEY_PREFIX } from './settings.ts';
import type { RemoteFault } from './store.ts';

/** RFC 8410, sections 4 and 7: the DER that precedes the 32 bytes of an Ed25519 key. */
const PUBLIC_KEY_DER = Buffer.from('302a300506032b6570032100', 'hex');
const PRIVATE_KEY_DER = Buffer.from('302e020100300506032b657004220420', 'hex');
const KEY_BYTES = 32;

export interface Keyring {
  /** When there are none, signatures are not checked. */
  readonly trusted: readonly KeyObject[];
  readonly signer?: KeyObject;
  /** Set when this build's own entries would be rejected, so that pushing them would only replace good ones. */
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
  // A build that signs and trusted anything would carry a planted entry into entries that it signs.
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
