/** Results in the remote cache: an entry for each plug-in and input, as cache-format/plugins.md specifies. */

import { at, groupBy } from '../../base/collections.ts';
import { CacheDamage } from '../../base/errors.ts';
import { decodeJson, encodeJson, joinFrames, splitFrames } from '../../base/frames.ts';
import type { Sha256 } from '../../base/hashes.ts';
import { remoteCallsKey, remoteLatestCallsKey, remoteSameCallsKey, resultKey } from '../../cache/keys.ts';
import type { ObjectKey } from '../../cache/pack-file.ts';
import { readEach } from '../../cache/store.ts';
import { allEnded, type Build } from '../../pipeline/context.ts';
import { type Listing, latestKey, type RemoteSync } from '../../pipeline/remote-sync.ts';
import { decodeResult, type Result } from '../results.ts';
import type { Call, CallCache } from './calls.ts';

interface Offer {
  readonly call: Call;
  readonly result: Result;
  readonly product: Buffer;
}

/** Groups one plug-in's distinct calls by input. Each group is one entry of the remote cache. */
function entriesOf(calls: readonly Call[]): Call[][] {
  return [...groupBy(calls, ({ source }) => source).values()];
}

/** The lists that lead to an entry: that of these very calls, and that of the input whatever its calls. */
function listingsOf(calls: readonly Call[]): [sameCalls: Listing, sameInput: Listing] {
  const { plugin, source } = at(calls, 0);
  const contents = calls.map(({ id }) => id);
  return [
    { list: remoteSameCallsKey(contents), contents },
    { list: remoteLatestCallsKey(plugin.digest, latestKey(source)), contents },
  ];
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
  const lackingIn = (entry: readonly Call[]): Sha256[] => entry.filter(({ result }) => !result).map(({ id }) => id);
  await allEnded(
    entriesOf(calls).map(async (entry) => {
      const lacking = (): Sha256[] => lackingIn(entry);
      // Most calls make no query. The keys of their results, and so that of their entry, are known beforehand.
      const guess = remoteCallsKey(entry.map(({ id, result }) => result?.key ?? resultKey(id, [], [])));
      if (lacking().length > 0) await fetch(guess, entry);
      for (const listing of lacking().length > 0 ? listingsOf(entry) : []) {
        if (lacking().length > 0) await remote.takeFromLatest(listing, lacking, (key) => fetch(key, entry));
      }
    }),
  );
}

export async function pushResults(build: Build, remote: RemoteSync, calls: readonly Call[]): Promise<void> {
  await remote.inTurns(entriesOf(calls), async (entry) => {
    const results = entry.map(({ id, result }) => ({ id, key: (result as Result).key }));
    const index = encodeJson(results.map(({ id, key }) => [id, key]));
    const entryKey = remoteCallsKey(results.map(({ key }) => key));
    await remote.pushEntry(build, entryKey, () =>
      joinFrames([index, ...readEach(build, results, (_, product) => product)]),
    );
    const [sameCalls, sameInput] = listingsOf(entry);
    if (entry.some(({ result }) => result?.reads.length)) await remote.listAsLatest(build, entryKey, sameCalls);
    await remote.listAsLatest(build, entryKey, sameInput);
  });
}
