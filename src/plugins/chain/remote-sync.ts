/** Results in the remote cache: an entry for each plug-in and input, as cache-format/plugins.md specifies. */

import { at, groupBy } from '../../base/collections.ts';
import { CacheDamage } from '../../base/errors.ts';
import { decodeJson, encodeJson, joinFrames, splitFrames } from '../../base/frames.ts';
import type { Sha256 } from '../../base/hashes.ts';
import { allEnded, type Build } from '../../build/context.ts';
import { latestKey, type RemoteSync } from '../../build/remote-sync.ts';
import { remoteCallsKey, remoteLatestCallsKey } from '../../cache/keys.ts';
import type { ObjectKey } from '../../cache/pack-file.ts';
import { readEach } from '../../cache/store.ts';
import { decodeResult, type Result } from '../results.ts';
import type { Call, CallCache } from './calls.ts';

interface Offer {
  readonly call: Call;
  readonly result: Result;
  readonly product: Buffer;
}

/** The calls of one plug-in, which have different ids. */
function entriesOf(calls: readonly Call[]): Call[][] {
  return [...groupBy(calls, ({ source }) => source).values()];
}

function entryKey(calls: readonly Call[]): Sha256 {
  return remoteCallsKey(calls.map(({ id }) => id));
}

function pointerKey(calls: readonly Call[]): Sha256 {
  const { plugin, source } = at(calls, 0);
  return remoteLatestCallsKey(plugin.digest, latestKey(source));
}

function offersIn(value: Buffer, wanted: ReadonlyMap<Sha256, Call>): Offer[] {
  const [index, ...products] = splitFrames(value);
  const listed = decodeJson<[Sha256, ObjectKey][]>(index);
  if (!Array.isArray(listed) || listed.length !== products.length || !listed.every(Array.isArray))
    throw new CacheDamage('store', 'an entry is cut off');
  return listed.flatMap(([id, key], position) => {
    const [call, product] = [wanted.get(id), at(products, position)];
    return call ? { call, result: decodeResult(key, call.place.kind, product), product } : [];
  });
}

/** Gives results to those of the calls that lack one. The remote's keys count only if they come out the same here. */
export async function fetchResults(remote: RemoteSync, cache: CallCache, calls: readonly Call[]): Promise<void> {
  const fetch = async (key: Sha256, entry: readonly Call[]): Promise<void> => {
    const wanted = new Map(entry.filter(({ result }) => !result).map((call) => [call.id, call]));
    const good = [];
    for (const { call, result, product } of (await remote.get(key, (value) => offersIn(value, wanted))) ?? []) {
      if (result.key === (await cache.keyOf(call, result.reads))) good.push({ call, key: result.key, product });
    }
    cache.accept(cache.write(good), 'downloaded');
  };
  const isOpen = (entry: readonly Call[]): boolean => entry.some(({ result }) => !result);
  await allEnded(
    entriesOf(calls)
      .filter(isOpen)
      .map(async (entry) => {
        const exact = entryKey(entry);
        await fetch(exact, entry);
        const latest = isOpen(entry) ? await remote.follow(pointerKey(entry)) : undefined;
        if (latest && latest !== exact) await fetch(latest, entry);
      }),
  );
}

/** The same calls may have read other answers before, so an entry that differs is replaced. */
export async function pushResults(build: Build, remote: RemoteSync, calls: readonly Call[]): Promise<void> {
  await remote.inTurns(entriesOf(calls), async (entry) => {
    const results = entry.map(({ id, result }) => ({ id, key: (result as Result).key }));
    const index = encodeJson(results.map(({ id, key }) => [id, key]));
    await remote.replace(entryKey(entry), joinFrames([index, ...readEach(build, results, (_, product) => product)]));
    await remote.replace(pointerKey(entry), Buffer.from(entryKey(entry)));
  });
}
