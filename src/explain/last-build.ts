/** Opens the graph of a finished build, for the commands that only read it. */

import path from 'node:path';
import type { ShardRef } from '../archive/contract.ts';
import { isClassEntry } from '../archive/entry-names.ts';
import { listArchiveShards, listFileShards, openShard } from '../archive/shards.ts';
import { getOrAdd } from '../base/collections.ts';
import { type Diagnostic, UserError } from '../base/diagnostic.ts';
import { isSystemError, suspectedDamage } from '../base/errors.ts';
import type { Sha256 } from '../base/hashes.ts';
import { CacheFolder } from '../cache/cache-folder.ts';
import type { HookRecord, SourceState, VariantState } from '../cache/graph/records.ts';
import { withHookFieldsSince010 } from '../cache/graph/rows-0.1.0.ts';
import { type Storage, StoredShard } from '../cache/graph/stored-world.ts';
import { VariantGraph, variantName } from '../cache/graph/variant-graph.ts';
import { summaryKey } from '../cache/keys.ts';
import { hasCache } from '../cache/layout.ts';
import type { OpeningMode } from '../cache/locking.ts';
import { CacheUnwritable, cacheDamaged } from '../cache/problems.ts';
import { prepareHashing } from '../files/address-space.ts';
import { FileTree } from '../files/file-tree.ts';
import type { WorldShard } from '../plan/world.ts';
import { type Summary, summarize } from '../summary/summarize.ts';

export interface GraphLocation {
  readonly cacheDir: string;
  /** The variant's `--out` or `--out-jar`. By default, the one that was built last. */
  readonly output?: string;
  notify?(diagnostic: Diagnostic): void;
}

export interface LastBuild extends Storage {
  readonly cacheDir: string;
  readonly state: VariantState;
  readonly hooks: HookRecord;
  readonly shards: readonly StoredShard[];
}

function noBuild(cacheDir: string, output: string | undefined, others: readonly string[] = []): UserError {
  const which = output === undefined ? '' : ` of ${output}`;
  const hint = others.length > 0 ? `; seen from that folder, it has ${others.join(', ')}` : '';
  return new UserError(
    'no-build',
    `${cacheDir} holds no finished build${which}; run lancet-inc weave first, with the same --cache-dir${hint}`,
  );
}

/** Opens the cache, waiting for any running build. Uses a temporary copy if the folder is read-only. */
export async function withCache<Result>(
  { cacheDir, notify = () => {} }: GraphLocation,
  work: (cache: CacheFolder) => Promise<Result>,
  mode: OpeningMode = 'as-it-is',
): Promise<Result> {
  await prepareHashing();
  const events = { notify, damaged: (cause: string) => notify(cacheDamaged(cacheDir, cause)) };
  const cache = await CacheFolder.open(cacheDir, events, mode).catch((error: unknown) => {
    if (error instanceof CacheUnwritable) return CacheFolder.standIn(cacheDir, events);
    throw error;
  });
  try {
    return await work(cache);
  } catch (error) {
    if (error instanceof CacheUnwritable)
      throw new UserError('cache-unwritable', `cannot write to the cache in ${cacheDir}: ${error.message}`);
    const damage = suspectedDamage(error);
    if (!damage) throw error;
    throw new UserError(
      'cache-damaged',
      `the cache in ${cacheDir} is damaged (${damage.message}); run lancet-inc cache verify or delete the folder, then weave again`,
    );
  } finally {
    await cache.close();
  }
}

export async function withLastBuild<Result>(
  location: GraphLocation,
  work: (build: LastBuild) => Promise<Result> | Result,
): Promise<Result> {
  const { cacheDir, output } = location;
  if (!hasCache(cacheDir)) throw noBuild(cacheDir, output);
  return withCache(location, async ({ database, store }) => {
    const name = output === undefined ? VariantGraph.latestName(database) : variantName(cacheDir, output);
    const graph = new VariantGraph(database, name ?? '');
    const state = graph.readState();
    if (!state)
      throw noBuild(
        cacheDir,
        output,
        (await VariantGraph.all(database)).map((other) => other.name),
      );
    const shards = state.sources.flatMap((source) =>
      source.shards.map((shard) => new StoredShard({ graph, store }, source, shard)),
    );
    const hooks = withHookFieldsSince010(graph.readJson(state.hooks));
    return work({ cacheDir, graph, store, state, hooks, shards });
  });
}

/**
 * Prepares these shards for `members()`, and returns whether that worked. The store lacks a summary if it was evicted,
 * if another version of lancet-inc made it, or if the build took its plans from the remote cache. A missing summary is
 * made again from its jar or folder, provided that has not changed since the build.
 */
export async function loadMembers(build: LastBuild, wanted: readonly WorldShard[]): Promise<boolean> {
  const shards = wanted.filter((shard) => shard instanceof StoredShard);
  const missing = new Set(await build.store.look(shards.map(({ state }) => summaryKey(state.digest))));
  const listings = new Map<SourceState, Promise<ShardRef[]>>();
  for (const shard of shards.filter(({ state, remade }) => !remade && missing.has(summaryKey(state.digest)))) {
    const source = build.state.sources.find(({ shards }) => shards.includes(shard.state)) as SourceState;
    const refs = getOrAdd(listings, source, () => listAgain(build, source));
    shard.remade = await summarizeAgain(refs, source.shards.indexOf(shard.state), shard.state.digest);
    if (!shard.remade) return false;
  }
  return true;
}

async function listAgain({ cacheDir, graph, state }: LastBuild, source: SourceState): Promise<ShardRef[]> {
  const file = path.resolve(cacheDir, state.directory, source.path);
  const tree = FileTree.load(graph, source.tree);
  return tree.isFile ? listArchiveShards(file) : listFileShards(file, tree.names.filter(isClassEntry));
}

async function summarizeAgain(
  refs: Promise<ShardRef[]>,
  position: number,
  digest: Sha256,
): Promise<Summary | undefined> {
  try {
    const ref = (await refs)[position];
    const opened = ref && openShard(ref);
    return opened?.digest() === digest ? summarize(opened.names, opened.read()) : undefined;
  } catch (error) {
    if (error instanceof UserError || isSystemError(error)) return undefined;
    throw error;
  }
}
