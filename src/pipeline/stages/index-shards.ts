/** The second stage: each changed shard gets a summary, from the store, from the remote, or by reading its classes. */

import type { ShardRef } from '../../archive/contract.ts';
import { isClassEntry } from '../../archive/entry-names.ts';
import { listFileShards } from '../../archive/shards.ts';
import { at, groupBy, sameItems, sum } from '../../base/collections.ts';
import { UserError } from '../../base/diagnostic.ts';
import { asBuffer } from '../../base/encoding.ts';
import type { Sha256 } from '../../base/hashes.ts';
import type { ShardState } from '../../cache/graph/records.ts';
import { summaryKey } from '../../cache/keys.ts';
import { decodeSummary } from '../../cache/objects.ts';
import { readObject } from '../../cache/pack-file.ts';
import type { Build } from '../context.ts';
import { InputChanged } from '../problems.ts';
import type { RemotePlans } from '../remote/plans.ts';
import { checkSummary, fetchSummaries, restoreSummaries } from '../remote/summaries.ts';
import { Indexing, Shard, type Source } from '../sources.ts';
import { allEnded, WORTH_A_WORKER } from '../workers/pool.ts';

const CLASSES_PER_TASK = 256;

export async function indexShards(build: Build, remotePlans: RemotePlans | undefined): Promise<Indexing> {
  build.reporter.phase('index');
  const isIndexed = (source: Source): boolean => source.isUntouched && source.hasCurrentSummaries;
  const changed = build.sources.filter((source) => !isIndexed(source));
  const unread = sum(changed, ({ tree, previousShards }) =>
    tree.isFile || previousShards.length === 0 ? tree.size : 0,
  );
  if (unread > WORTH_A_WORKER.bytesToIndex) await build.pool.startWorkers();
  const results = await allEnded(
    build.sources.map(async (source) => {
      try {
        const states = isIndexed(source) ? source.previousShards : await indexSource(build, source, remotePlans);
        return { shards: states.map((state, position) => new Shard(build, source, position, state)), errors: [] };
      } catch (error) {
        if (error instanceof UserError) return { shards: [], errors: [error.toDiagnostic()] };
        throw error;
      }
    }),
  );
  return new Indexing(
    results.flatMap(({ shards }) => shards),
    results.flatMap(({ errors }) => errors),
  );
}

/**
 * Returns the stored state of each shard of a directory whose files have the same names and stamps as in the last
 * build.
 */
function unchangedShards(source: Source, refs: readonly ShardRef[]): (ShardState | undefined)[] {
  const { previousShards, previousTree } = source;
  if (!previousTree || previousTree.isFile || source.tree.isFile) return refs.map(() => undefined);
  const before =
    previousTree.names === source.tree.names
      ? refs
      : listFileShards(source.path, previousTree.names.filter(isClassEntry));
  const counts = (shards: readonly { count: number }[]): number[] => shards.map(({ count }) => count);
  // The stored shards can be matched to files only if they were cut at the same places.
  if (!sameItems(counts(before), counts(previousShards))) return refs.map(() => undefined);
  const namesOf = (ref: ShardRef): readonly string[] => (ref.kind === 'files' ? ref.names : []);
  const positions = new Map(before.map((ref, position) => [namesOf(ref)[0], position]));
  return refs.map((ref) => {
    const names = namesOf(ref);
    const position = positions.get(names[0]);
    if (position === undefined || !sameItems(names, namesOf(at(before, position)))) return undefined;
    return names.some((name) => source.changedFiles.has(name)) ? undefined : previousShards[position];
  });
}

async function indexSource(build: Build, source: Source, remotePlans: RemotePlans | undefined): Promise<ShardState[]> {
  const { pool, store, graph, remote } = build;
  const refs = await source.refs();
  if (build.cache.isEmpty && !remote)
    return (await allEnded(inBatches(refs).map((batch) => indexBatch(build, batch)))).flat();

  const unchanged = unchangedShards(source, refs);
  const known = new Map<Sha256, ShardState>(source.previousShards.map((state) => [state.digest, state]));
  const digests = await allEnded(
    refs.map(async (ref, position) => unchanged[position]?.digest ?? pool.run('digest', { ref })),
  );
  const missing = new Set(await store.look(digests.filter((digest) => !known.has(digest)).map(summaryKey)));
  const stateOf = (classes: Buffer, position: number): ShardState => ({
    digest: at(digests, position),
    count: at(refs, position).count,
    classes: graph.stage(Buffer.from(classes)),
  });
  // The remote cache holds all summaries of an input in one value. Indexing a single edited shard is quicker than
  // downloading that value.
  if (missing.size > 1 || (missing.size === 1 && source.previousShards.length === 0)) {
    const tables = await remotePlans?.classTablesOf(source, refs, digests);
    if (tables) return tables.map(stateOf);
    await fetchSummaries(build, refs, digests);
  }
  return allEnded(
    refs.map(async (ref, position) => {
      const digest = at(digests, position);
      const location = store.location(summaryKey(digest));
      const state = known.get(digest);
      if (state || !location) return state ?? indexShard(build, ref);
      // What has just been downloaded was checked before it was stored.
      const summary = missing.has(location.key) ? readObject(location) : checkSummary(readObject(location), ref);
      return stateOf(decodeSummary(summary).classes, position);
    }),
  );
}

/**
 * A task's overhead is about as large as the work of indexing one shard of a directory, so each task gets several such
 * shards.
 */
function inBatches(refs: readonly ShardRef[]): ShardRef[][] {
  let classes = 0;
  const batchOf = ({ count }: ShardRef): number => {
    classes += count;
    return Math.floor(classes / CLASSES_PER_TASK);
  };
  return [...groupBy(refs, (ref) => (ref.kind === 'files' ? batchOf(ref) : ref)).values()];
}

async function indexBatch({ pool, store, graph, target }: Build, refs: readonly ShardRef[]): Promise<ShardState[]> {
  return (await pool.run('index', { refs, target })).map(({ digest, classes, location }, position) => {
    store.add(location);
    return { digest, count: at(refs, position).count, classes: graph.stage(asBuffer(classes)) };
  });
}

async function indexShard(build: Build, ref: ShardRef): Promise<ShardState> {
  return at(await indexBatch(build, [ref]), 0);
}

/**
 * Makes sure that the store has the summaries of these shards, which `members()` needs. They may have been evicted, or
 * never downloaded.
 */
export async function requireSummaries(build: Build, indexing: Indexing, shards: readonly Shard[]): Promise<void> {
  const { store } = build;
  await store.look(shards.map(({ state }) => summaryKey(state.digest)));
  const isLacking = ({ state }: Shard): boolean => !store.location(summaryKey(state.digest));
  // The remote cache has summaries only of the classes as compiled, so it cannot help with a shard that has an overlay.
  const sources = new Set(shards.filter((shard) => isLacking(shard) && !shard.overlay).map(({ source }) => source));
  const statesOf = (source: Source): ShardState[] => indexing.shardsOf(source).map(({ state }) => state);
  await allEnded(Array.from(sources, (source) => restoreSummaries(build, statesOf(source))));
  const lacking = shards.filter(isLacking);
  await allEnded(
    lacking.map(async (shard) => {
      const { digest } = await indexShard(build, await shard.ref());
      if (digest !== shard.state.digest) throw new InputChanged(shard.path);
    }),
  );
}
