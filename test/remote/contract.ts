import { randomUUID } from 'node:crypto';
import { beforeEach, describe, expect, test } from 'vitest';
import { sha256 } from '../../src/base/hashes.ts';
import { checkRemote } from '../../src/cache/remote/check.ts';
import { connect } from '../../src/cache/remote/connection.ts';
import { generateKeys, valueAddress } from '../../src/cache/remote/envelope.ts';
import { layoutOf } from '../../src/cache/remote/layouts.ts';
import { remoteSettings } from '../../src/cache/remote/settings.ts';
import { get, KEY, LARGE, noise, pushing, put, run, SMALL } from './harness.ts';

/** What every kind of remote must do. `writerEnv` gives the environment of a build that may write to it. */
export function remoteContract(name, writerEnv) {
  describe.each(['bazel', 'flat'])(`${name}, %s layout`, (layoutName) => {
    let env: Record<string, string>;
    beforeEach(() => {
      env = { ...writerEnv(), LANCET_INC_REMOTE_LAYOUT: layoutName, LANCET_INC_REMOTE_NAMESPACE: randomUUID() };
    });

    /** Stores under KEY whatever `change` makes of the envelope under `from`. */
    async function tamper(change, from = KEY) {
      const settings = remoteSettings({}, env);
      const connection = await connect(settings);
      const layout = layoutOf(settings, connection);
      const envelope = await layout.read(valueAddress(settings.namespace, from));
      await layout.write(valueAddress(settings.namespace, KEY), change(envelope));
      connection.close();
    }

    test('an unknown key is a quiet miss', async () => {
      expect(await get(env)).toMatchObject({ result: undefined, hits: 0, misses: 1, requests: 1, codes: [] });
    });

    test.each([0, 100, 500_000, 600_000, 30_000_000])('a later run gets the %i bytes that were put', async (size) => {
      const value = noise(size);
      const pushed = await put(env, value);
      expect(pushed).toMatchObject({ uploads: 1, hits: 0, misses: 0, codes: [] });
      const { result, ...report } = await get(env);
      expect(sha256(result)).toBe(sha256(value));
      const requests = layoutName === 'bazel' && size > 500_000 ? 2 : 1;
      expect(report).toMatchObject({ hits: 1, requests, bytesDownloaded: pushed.bytesUploaded, codes: [] });
      expect(report.bytesDownloaded).toBeGreaterThan(size);
    });

    test('nothing is written without push', async () => {
      expect(await run(env, (remote) => remote.put(KEY, SMALL))).toMatchObject({ requests: 0, uploads: 0 });
      expect((await get(env)).misses).toBe(1);
    });

    test('what is there is not uploaded again, and what get saw is not asked again', async () => {
      const getThenPut = (remote) => Promise.all([remote.get(KEY), remote.put(KEY, SMALL), remote.put(KEY, SMALL)]);
      expect(await run(pushing(env), getThenPut)).toMatchObject({ requests: 2, uploads: 1 });
      expect(await run(pushing(env), getThenPut)).toMatchObject({ requests: 1, bytesUploaded: 0 });
      expect(await put(env, noise(5))).toMatchObject({ requests: 1, bytesUploaded: 0 });
    });

    test('replace overwrites only a different value', async () => {
      const replace = (value) => run(pushing(env), (remote) => remote.put(KEY, value, { replace: true }));
      await put(env, SMALL);
      expect((await replace(SMALL)).uploads).toBe(0);
      expect((await replace(noise(5))).uploads).toBe(1);
      expect((await get(env)).result).toEqual(noise(5));
    });

    test('a receipt holds without a download, until the entry is replaced', async () => {
      const { result: receipt } = await run(pushing(env), async (remote) => {
        await remote.put(KEY, LARGE);
        return remote.receiptOf(KEY);
      });
      const check = () => run(env, (remote) => remote.stillHolds(receipt));
      expect(await check()).toMatchObject({ result: true, bytesDownloaded: 0, codes: [] });
      await run(pushing(env), (remote) => remote.put(KEY, SMALL, { replace: true }));
      expect((await check()).result).toBe(false);
    });

    test('namespaces keep entries apart', async () => {
      await put(env, SMALL);
      expect(await get({ ...env, LANCET_INC_REMOTE_NAMESPACE: '../other' })).toMatchObject({ misses: 1, codes: [] });
    });

    test.each([
      ['cut', (envelope) => envelope.subarray(0, -1), KEY],
      ['altered', (envelope) => envelope.fill(7, 200, 210), KEY],
      ['swapped', (envelope) => envelope, sha256('other')],
    ])('a %s entry is a miss with a warning, and a push heals it', async (_, change, from) => {
      for (const value of [SMALL, LARGE]) {
        env.LANCET_INC_REMOTE_NAMESPACE = randomUUID();
        await put(env, value, from);
        await tamper(change, from);
        expect(await get(env)).toMatchObject({ hits: 0, misses: 1, codes: ['remote-entry-damaged'] });
        expect((await put(env, value)).uploads).toBe(1);
        expect(sha256((await get(env)).result)).toBe(sha256(value));
      }
    });

    test('with a public key, only entries that it signed are hits', async () => {
      const [ours, theirs] = [generateKeys(), generateKeys()];
      const reader = { ...env, LANCET_INC_REMOTE_PUBLIC_KEY: ours.publicKey };
      await put(env, noise(1));
      expect(await get(reader)).toMatchObject({ result: undefined, codes: ['remote-entry-unsigned'] });
      await put({ ...env, LANCET_INC_REMOTE_SIGNING_KEY: theirs.signingKey }, noise(2));
      expect(await get(reader)).toMatchObject({ result: undefined, codes: ['remote-entry-wrongly-signed'] });
      await put({ ...reader, LANCET_INC_REMOTE_SIGNING_KEY: ours.signingKey }, SMALL);
      const either = { ...env, LANCET_INC_REMOTE_PUBLIC_KEY: `${theirs.publicKey}, ${ours.publicKey}` };
      for (const trusting of [reader, either, env]) {
        expect(await get(trusting)).toMatchObject({ result: SMALL, codes: [] });
      }
    });

    test('65 entries take 65 requests, and close waits for puts that nobody awaited', async () => {
      const values = Array.from({ length: 65 }, (_, index) => noise(100 + index));
      const pushed = await run(pushing(env), (remote) => values.map((value) => remote.put(sha256(value), value)));
      expect(pushed).toMatchObject({ uploads: 65, codes: [] });
      const fetched = await run(env, (remote) => Promise.all(values.map((value) => remote.get(sha256(value)))));
      expect(fetched).toMatchObject({ result: values, hits: 65, requests: 65 });
    });

    test('readers among concurrent writers of one key see a whole value', async () => {
      const values = [1, 2, 3, 4].map((extra) => noise(700_000 + extra));
      await put(env, LARGE);
      const writers = values.map((value) => run(pushing(env), (remote) => remote.put(KEY, value, { replace: true })));
      const reader = run(env, (remote) => Promise.all(Array.from({ length: 8 }, () => remote.get(KEY))));
      for (const report of await Promise.all([...writers, reader])) expect(report.codes).toEqual([]);
      const whole = [LARGE, ...values].map((value) => sha256(value));
      for (const value of (await reader).result) expect(whole).toContain(sha256(value));
    });

    test('the access check passes', async () => {
      const { steps } = await checkRemote(remoteSettings({}, pushing(env)));
      expect(steps).toEqual(['read', 'write', 'large-write'].map((step) => ({ name: step, ok: true, needed: true })));
    });
  });
}
