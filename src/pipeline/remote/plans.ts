/**
 * A first build on another machine may take the plans of the variant's last pushed build, and skip planning. Those plans
 * hold under the same rule as a build's own stored plans: no outline has changed. For an unchanged input the build then
 * downloads only the class tables, which are a tenth of the summaries. Without this, a second checkout of 56,761 classes
 * takes 1.46 times as long (median of 15 interleaved pairs of builds).
 *
 * Hooks, class names and keys are never taken from the remote value. The hooks are read from the local inputs, and may
 * differ from the pushed build's only in their code.
 */

import type { ShardRef } from '../../archive/contract.ts';
import { at, sameItems } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { decodeJson, encodeJson, joinParts } from '../../base/encoding.ts';
import { CacheDamage } from '../../base/errors.ts';
import { type Sha256, sha256 } from '../../base/hashes.ts';
import {
  type ClassRecord,
  FIRST_BUILD,
  type HookRecord,
  planOf,
  type VariantState,
} from '../../cache/graph/records.ts';
import { remoteClassTablesKey, remotePlansKey, remoteSummariesKey, wovenKey } from '../../cache/keys.ts';
import { decodeSummary } from '../../cache/objects.ts';
import type { PlannedHit } from '../../plan/plans.ts';
import type { Build } from '../context.ts';
import { type Planning, Records } from '../planning.ts';
import type { Indexing, Shard, Source } from '../sources.ts';
import { type EditedShard, hooksIfPlansStand } from '../stages/keep-plans.ts';
import { type ReadHooks, recordOf, rereadHooks } from '../stages/read-hooks.ts';
import { allEnded } from '../workers/pool.ts';
import { checkClassTable } from './summaries.ts';
import type { RemoteSync } from './sync.ts';

interface PushedShard {
  readonly digest: Sha256;
  readonly count: number;
  readonly plans: readonly (readonly [index: number, hits: readonly PlannedHit[]])[];
}

interface PushedPlans extends Pick<HookRecord, 'watched' | 'planned' | 'referenced' | 'shape' | 'hidden' | 'moves'> {
  readonly sources: readonly (readonly PushedShard[])[];
  readonly diagnostics: readonly Diagnostic[];
  readonly idle: VariantState['idle'];
  /**
   * The source paths that occur in the messages. A build that has one of those sources at another path cannot use these
   * plans.
   */
  readonly paths: readonly (readonly [source: number, path: string])[];
}

function digestsOf(shards: readonly { readonly digest: Sha256 }[]): Sha256[] {
  return shards.map(({ digest }) => digest);
}

function keyOf({ graph, options, sources }: Build): Sha256 {
  const layout = sources.map(({ name, isInput, tree }) => [isInput ? name : '', tree.isFile] as const);
  return remotePlansKey(graph.name, options, layout);
}

function decodePlans(value: Buffer, { sources }: Build): PushedPlans | undefined {
  const pushed = decodeJson<PushedPlans>(value);
  const lists = [pushed?.sources, pushed?.watched, pushed?.diagnostics, pushed?.idle?.hooks, pushed?.paths];
  if (!lists.every(Array.isArray) || pushed.sources.length !== sources.length)
    throw new CacheDamage('store', 'an entry is cut off');
  return pushed.paths.every(([source, path]) => sources[source]?.path === path) ? pushed : undefined;
}

function recordsOf(build: Build, shard: Shard, { plans }: PushedShard, set: ReadHooks): ClassRecord[] {
  const supports = new Map(set.support);
  return plans.map(([index, pushedHits]) => {
    const { name, entry, fingerprint } = at(shard.nodes, index);
    const hits = pushedHits.map(({ hook, hit }) => ({ hook, hit: { ...hit, hook: at(set.hooks, hook).digest } }));
    const plan = { hits, support: supports.get(name) };
    const last = { build: build.number, action: 'rewoven', causes: FIRST_BUILD } as const;
    return { index, name, entry, fingerprint, ...plan, key: wovenKey(fingerprint, planOf(plan)), last };
  });
}

export class RemotePlans {
  private readonly pushed: Promise<PushedPlans | undefined>;

  /** The download runs while the inputs are hashed. */
  constructor(
    private readonly build: Build,
    private readonly remote: RemoteSync,
  ) {
    this.pushed = remote.get(keyOf(build), (value) => decodePlans(value, build));
    // Prevents an unhandled rejection if the build fails before anything awaits the download. A later `await` still
    // gets the error.
    this.pushed.catch(() => {});
  }

  /** Downloads a source's class tables. Returns undefined unless the source is the same as in the pushed build. */
  async classTablesOf(
    source: Source,
    refs: readonly ShardRef[],
    digests: readonly Sha256[],
  ): Promise<Buffer[] | undefined> {
    const pushed = (await this.pushed)?.sources[this.build.sources.indexOf(source)];
    if (!pushed || !sameItems(digestsOf(pushed), digests)) return undefined;
    return this.remote.getParts(remoteClassTablesKey(digests), refs.length, (part, position) =>
      checkClassTable(part, at(refs, position)),
    );
  }

  /** Returns undefined if the pushed plans do not hold for this build, which must then make its own. */
  async take(indexing: Indexing): Promise<Planning | undefined> {
    const { build } = this;
    const pushed = await this.pushed;
    const edited = pushed && (await this.editedSince(pushed, indexing));
    const set = edited && (await rereadHooks(build, indexing, pushed, []));
    const hooks = set && (await hooksIfPlansStand(build, indexing, edited, recordOf(set, pushed), pushed.idle));
    if (!hooks) return undefined;
    const records = indexing.inputShards.map((shard) => {
      const pushedShard = at(at(pushed.sources, build.sources.indexOf(shard.source)), shard.position);
      return [shard, recordsOf(build, shard, pushedShard, set)] as const;
    });
    return {
      indexing,
      hooks,
      records: new Records(new Map(records)),
      diagnostics: pushed.diagnostics,
      idle: pushed.idle,
    };
  }

  /**
   * Returns the shards that differ from the pushed build's. Returns undefined if classes were added or removed, or if
   * the remote cache no longer has the summaries to compare with.
   */
  private async editedSince({ sources }: PushedPlans, indexing: Indexing): Promise<EditedShard[] | undefined> {
    const pairs = this.build.sources.map((source, position) => ({
      shards: indexing.shardsOf(source),
      before: at(sources, position),
    }));
    const hasSameCounts = ({ shards, before }: (typeof pairs)[number]): boolean =>
      shards.length === before.length && shards.every(({ state, position }) => state.count === before[position]?.count);
    if (!pairs.every(hasSameCounts)) return undefined;
    const edited = await allEnded(
      pairs.map(async ({ shards, before }) => {
        const changed = shards.filter(({ state, position }) => state.digest !== at(before, position).digest);
        if (changed.length === 0) return [];
        const key = remoteSummariesKey(digestsOf(before));
        const summaries = await this.remote.getParts(key, before.length, decodeSummary);
        return summaries && changed.map((now) => ({ now, before: at(summaries, now.position) }));
      }),
    );
    return edited.every((each) => each !== undefined) ? edited.flat() : undefined;
  }
}

/**
 * Uploads the class tables before the plans, so that a build which finds the plans also finds the tables. A pushing
 * build never decodes these values and so cannot notice damage. It therefore replaces any value that differs from its
 * own.
 */
export async function pushPlans(
  build: Build,
  remote: RemoteSync,
  { indexing, records, hooks: { watched, planned, referenced, shape, hidden, moves }, diagnostics }: Planning,
  idle: VariantState['idle'],
): Promise<void> {
  const shardsBySource = build.sources.map((source) => indexing.shardsOf(source));
  const nonEmpty = shardsBySource.filter((shards) => shards.length > 0);
  await remote.inTurns(nonEmpty, (shards) => {
    const states = shards.map(({ state }) => state);
    const tables = joinParts(states.map(({ classes }) => build.graph.read(classes)));
    return remote.pushValue(build, remoteClassTablesKey(digestsOf(states)), () => tables, sha256(tables));
  });
  const pushedShard = (shard: Shard): PushedShard => ({
    digest: shard.state.digest,
    count: shard.state.count,
    plans: records.plannedIn([shard]).map(({ record }) => [record.index, record.hits]),
  });
  const messages = [...diagnostics, ...idle.diagnostics].map(({ message }) => message).join('\n');
  const plans: PushedPlans = {
    ...{ watched, planned, referenced, shape, hidden, moves, diagnostics, idle },
    sources: shardsBySource.map((shards) => shards.map(pushedShard)),
    paths: build.sources.flatMap(({ path }, position) => (messages.includes(path) ? [[position, path] as const] : [])),
  };
  const value = encodeJson(plans);
  await remote.pushValue(build, keyOf(build), () => value, sha256(value));
}
