import { randomBytes } from 'node:crypto';
import { type Sha256, sha256 } from '../../base/hashes.ts';
import { connect } from './connection.ts';
import { keyring, valueAddress, valueDigest, wrap } from './envelope.ts';
import { type Layout, layoutOf } from './layouts.ts';
import { asFault, faults } from './problems.ts';
import { type RemoteSettings, withoutCredentials } from './settings.ts';

export interface CheckStep {
  readonly name: 'read' | 'write' | 'large-write' | 'signing';
  readonly ok: boolean;
  /** Whether a build with these settings needs this step to work. Only a build that pushes needs to write. */
  readonly needed: boolean;
  /** The cause and the remedy. */
  readonly problem?: string;
}

export interface RemoteCheck {
  readonly url: string;
  readonly layout: Layout['name'];
  readonly ok: boolean;
  /** After a failed step, the steps that depend on it are left out. */
  readonly steps: readonly CheckStep[];
}

/** Above nginx's default limit of 1 MiB, and too large to be inlined in a record. */
export const LARGE_PROBE_BYTES = 4 * 2 ** 20;
const SMALL_PROBE_BYTES = 64;

/** Tries to write even without `push`, to reveal credentials that should be read-only and are not. */
export async function checkRemote(settings: RemoteSettings): Promise<RemoteCheck> {
  const connection = await connect(settings);
  const layout = layoutOf(settings, connection);
  const pushes = settings.push === true;
  const steps: CheckStep[] = [];
  const step = async (name: CheckStep['name'], needed: boolean, probe: () => Promise<void>): Promise<boolean> => {
    const problem = await probe().catch((error: unknown) => asFault(error).message);
    steps.push({ name, ok: !problem, needed, ...(problem ? { problem } : {}) });
    return !problem;
  };

  // The small probe is random, so reading it back proves that this write worked. The large probe always has one
  // address.
  const small = randomBytes(SMALL_PROBE_BYTES);
  if (await step('read', true, () => expectAbsent(layout, probeAddress(small)))) {
    if (await step('write', pushes, () => roundTrip(layout, small))) {
      await step('large-write', pushes, () => roundTrip(layout, Buffer.alloc(LARGE_PROBE_BYTES)));
    }
  }
  const { trusted, cannotPush } = keyring(settings);
  if (pushes && trusted.length > 0) await step('signing', true, async () => cannotPush && Promise.reject(cannotPush));
  connection.close();
  const ok = steps.every((done) => done.ok || !done.needed);
  return { url: withoutCredentials(new URL(settings.url)), layout: layout.name, ok, steps };
}

function probeAddress(value: Buffer): Sha256 {
  return valueAddress('cache check', sha256(value));
}

async function expectAbsent(layout: Layout, address: Sha256): Promise<void> {
  if ((await layout.read(address)) !== 'absent') throw faults.notAnEnvelope();
}

async function roundTrip(layout: Layout, value: Buffer): Promise<void> {
  const address = probeAddress(value);
  const envelope = wrap({ value, digest: valueDigest(address, value) }, { trusted: [] });
  await layout.write(address, envelope);
  const stored = await layout.read(address);
  if (typeof stored === 'string' || !stored.equals(envelope)) throw faults.notKept();
}
