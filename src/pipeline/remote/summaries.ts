/** Downloads summaries from the remote cache, which holds one value with all summaries of a source. */

import type { ShardRef } from '../../archive/contract.ts';
import { openShard } from '../../archive/shards.ts';
import { at, sameItems } from '../../base/collections.ts';
import { CacheDamage } from '../../base/errors.ts';
import { fingerprint, type Sha256 } from '../../base/hashes.ts';
import type { ShardState } from '../../cache/graph/records.ts';
import { remoteSummariesKey, summaryKey } from '../../cache/keys.ts';
import { decodeSummary } from '../../cache/objects.ts';
import { keep } from '../../cache/store.ts';
import { readClassTable } from '../../summary/class-table.ts';
import type { Build } from '../context.ts';

/**
 * Checks that a stored class table lists exactly the input's entries. Otherwise a forged table could make a build write
 * files of other names.
 */
export function checkClassTable(classes: Buffer, ref: ShardRef): Buffer {
  const entries = readClassTable(classes, undefined).map(({ entry }) => entry);
  if (!sameItems(entries, openShard(ref).names))
    throw new CacheDamage('store', 'a summary names other files than its input');
  return classes;
}

export function checkSummary(value: Buffer, ref: ShardRef): Buffer {
  checkClassTable(decodeSummary(value).classes, ref);
  return value;
}

/** Adds the summaries of a source with these shards to the store, if there is a remote cache that has them. */
export function fetchSummaries(build: Build, refs: readonly ShardRef[], digests: readonly Sha256[]): Promise<void> {
  return keepSummaries(build, digests, (part, position) => checkSummary(part, at(refs, position)));
}

/** Like `fetchSummaries`, for shards whose class tables are in the graph. Each summary must hold the same table. */
export function restoreSummaries(build: Build, shards: readonly ShardState[]): Promise<void> {
  const compiled = shards.map((state) => state.compiled ?? state);
  const digests = compiled.map(({ digest }) => digest);
  return keepSummaries(build, digests, (part, position) => {
    if (fingerprint(decodeSummary(part).classes) === at(compiled, position).classes) return part;
    throw new CacheDamage('store', 'a summary describes other classes than its input');
  });
}

async function keepSummaries(
  build: Build,
  digests: readonly Sha256[],
  check: (part: Buffer, position: number) => Buffer,
): Promise<void> {
  const summaries = await build.remote?.getParts(remoteSummariesKey(digests), digests.length, check);
  if (!summaries) return;
  const objects = summaries.map((summary, position) => [summaryKey(at(digests, position)), summary] as const);
  const missing = new Set(await build.store.look(objects.map(([key]) => key)));
  keep(
    build,
    objects.filter(([key]) => missing.has(key)),
  );
}
