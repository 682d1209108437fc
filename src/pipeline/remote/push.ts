/** `--push`: uploads a build's summaries, woven classes and plans to the remote cache. */

import { at, groupBy } from '../../base/collections.ts';
import { encodeJson, joinParts } from '../../base/encoding.ts';
import { remoteSummariesKey, summaryKey } from '../../cache/keys.ts';
import { readEach } from '../../cache/store.ts';
import type { Build } from '../context.ts';
import type { Planned, Planning } from '../planning.ts';
import { type Indexing, Shard, type Source } from '../sources.ts';
import { requireSummaries } from '../stages/index-shards.ts';
import { ensureWoven, type Weaving } from '../stages/weave.ts';
import { allEnded } from '../workers/pool.ts';
import { pushPlans } from './plans.ts';
import type { RemoteSync } from './sync.ts';
import { listingOf, wovenValueKey } from './woven.ts';

/** Returns the classes that had to be woven again for the upload, because the store had evicted them. */
export async function push(build: Build, remote: RemoteSync, planning: Planning, weaving: Weaving): Promise<Planned[]> {
  const { indexing } = planning;
  const rewoven = await ensureWoven(build, planning, weaving.records.plannedIn(indexing.inputShards));
  const sources = build.sources.filter((source) => indexing.shardsOf(source).length > 0);
  await remote.inTurns(sources, (source) =>
    allEnded([pushSummaries(build, remote, indexing, source), pushWoven(build, remote, planning, source)]),
  );
  if (!build.options.plugins) await pushPlans(build, remote, planning, weaving.idle);
  return rewoven;
}

/** Uploads the summaries of the source as compiled, without overlays, since another machine will ask for those. */
function pushSummaries(build: Build, remote: RemoteSync, indexing: Indexing, source: Source): Promise<void> {
  const shards = indexing
    .shardsOf(source)
    .map(({ position, state }) => new Shard(build, source, position, state.compiled ?? state));
  return remote.pushValue(build, remoteSummariesKey(shards.map(({ state }) => state.digest)), async () => {
    await requireSummaries(build, indexing, shards);
    const summaries = shards.map(({ state }) => ({ key: summaryKey(state.digest) }));
    return joinParts(readEach(build, summaries, (_, summary) => summary));
  });
}

async function pushWoven(build: Build, remote: RemoteSync, planning: Planning, source: Source): Promise<void> {
  const shards = planning.indexing.shardsOf(source);
  const planned = source.isInput ? planning.records.plannedIn(shards) : [];
  if (planned.length === 0) return;
  const key = wovenValueKey(shards, planned);
  await remote.pushValue(build, key, async () => {
    const hashes = await allEnded(
      [...groupBy(planned, ({ shard }) => shard)].map(async ([shard, group]) => {
        const classes = group.map(({ record: { index, fingerprint } }) => ({ index, fingerprint }));
        return build.pool.run('hashClasses', { path: shard.path, ref: await shard.ref(), classes });
      }),
    );
    const index = hashes.flat().map((hash, position) => [at(planned, position).key, hash]);
    return joinParts([encodeJson(index), ...readEach(build, planned, (_, product) => product)]);
  });
  await remote.listAsLatest(build, key, listingOf(shards, planned, planning.hooks.hooks));
}
