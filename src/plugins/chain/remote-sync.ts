/** Results in the remote cache: a value for each plug-in and input, as cache-format/plugins.md specifies. */

import { at, groupBy } from '../../base/collections.ts';
import { decodeJson, encodeJson, joinParts, splitParts } from '../../base/encoding.ts';
import { CacheDamage } from '../../base/errors.ts';
import type { Sha256 } from '../../base/hashes.ts';
import { remoteCallsKey, remoteLatestCallsKey, remoteSameCallsKey, resultKey } from '../../cache/keys.ts';
import type { ObjectKey } from '../../cache/pack-file.ts';
import { readEach } from '../../cache/store.ts';
import type { Build } from '../../pipeline/context.ts';
import type { Listing, RemoteSync } from '../../pipeline/remote/sync.ts';
import { latestKey } from '../../pipeline/remote/woven.ts';
import type { Indexing } from '../../pipeline/sources.ts';
import { allEnded } from '../../pipeline/workers/pool.ts';
import { decodeResult, type Result } from '../results.ts';
import type { Call, CallCache } from './calls.ts';

interface Offer {
  readonly call: Call;
  readonly result: Result;
  readonly product: Buffer;
}

/** Groups one plug-in's distinct calls by input. Each group is one value of the remote cache. */
function groupsOf(calls: readonly Call[]): Call[][] {
  return [...groupBy(calls, ({ source }) => source).values()];
}

/**
 * The two remote lists in which a value can be found: the list for exactly these calls, and the list for any calls on
 * this input.
 */
function listingsOf(indexing: Indexing, calls: readonly Call[]): [sameCalls: Listing, sameInput: Listing] {
  const { plugin, source } = at(calls, 0);
  const contents = calls.map(({ id }) => id);
  return [
    { list: remoteSameCallsKey(contents), contents },
    { list: remoteLatestCallsKey(plugin.digest, latestKey(indexing.shardsOf(source))), contents },
  ];
}

function offersIn(value: Buffer, wanted: ReadonlyMap<Sha256, Call>): Offer[] {
  const [index, ...products] = splitParts(value);
  const listed = decodeJson<[Sha256, ObjectKey][]>(index);
  if (!Array.isArray(listed) || listed.length !== products.length || !listed.every(Array.isArray))
    throw new CacheDamage('store', 'an entry is cut off');
  return listed.flatMap(([id, key], position) => {
    const [call, product] = [wanted.get(id), at(products, position)];
    return call ? { call, result: decodeResult(key, call.place.kind, product), product } : [];
  });
}

/**
 * Downloads results for the calls that lack one. A downloaded result is accepted only if its key, computed again here,
 * is the same.
 */
export async function fetchResults(
  remote: RemoteSync,
  indexing: Indexing,
  cache: CallCache,
  calls: readonly Call[],
): Promise<void> {
  const fetch = async (key: Sha256, group: readonly Call[]): Promise<void> => {
    const wanted = new Map(group.filter(({ result }) => !result).map((call) => [call.id, call]));
    const good = [];
    for (const { call, result, product } of (await remote.get(key, (value) => offersIn(value, wanted))) ?? []) {
      if (result.key === (await cache.keyOf(call, result.reads))) good.push({ call, key: result.key, product });
    }
    cache.accept(cache.write(good), 'downloaded');
  };
  const lackingIn = (group: readonly Call[]): Sha256[] => group.filter(({ result }) => !result).map(({ id }) => id);
  await allEnded(
    groupsOf(calls).map(async (group) => {
      const lacking = (): Sha256[] => lackingIn(group);
      // Most calls make no query. The keys of their results are then known in advance, and so is the key of the remote
      // value.
      const guess = remoteCallsKey(group.map(({ id, result }) => result?.key ?? resultKey(id, [], [])));
      if (lacking().length > 0) await fetch(guess, group);
      for (const listing of lacking().length > 0 ? listingsOf(indexing, group) : []) {
        if (lacking().length > 0) await remote.takeFromLatest(listing, lacking, (key) => fetch(key, group));
      }
    }),
  );
}

export async function pushResults(
  build: Build,
  remote: RemoteSync,
  indexing: Indexing,
  calls: readonly Call[],
): Promise<void> {
  await remote.inTurns(groupsOf(calls), async (group) => {
    const results = group.map(({ id, result }) => ({ id, key: (result as Result).key }));
    const index = encodeJson(results.map(({ id, key }) => [id, key]));
    const valueKey = remoteCallsKey(results.map(({ key }) => key));
    await remote.pushValue(build, valueKey, () =>
      joinParts([index, ...readEach(build, results, (_, product) => product)]),
    );
    const [sameCalls, sameInput] = listingsOf(indexing, group);
    if (group.some(({ result }) => result?.reads.length)) await remote.listAsLatest(build, valueKey, sameCalls);
    await remote.listAsLatest(build, valueKey, sameInput);
  });
}
