/**
 * What goes to and comes from the remote cache. Entries are per input, so requests grow with inputs and not with
 * classes. cache-format/remote.md specifies the keys and the values.
 */

import { at, groupBy } from '../base/collections.ts';
import { CacheDamage } from '../base/errors.ts';
import { decodeJson, encodeJson, joinFrames, splitFrames } from '../base/frames.ts';
import { type Sha256, xxh64 } from '../base/hashes.ts';
import { compress, expand } from '../cache/compression.ts';
import { remoteLatestKey, remoteSummariesKey, remoteWovenKey, summaryKey } from '../cache/keys.ts';
import { type Outcome, productDescription } from '../cache/objects.ts';
import type { ObjectKey } from '../cache/pack-file.ts';
import type { Remote } from '../cache/remote/remote.ts';
import { keep, readEach } from '../cache/store.ts';
import type { Hook } from '../hooks/hook.ts';
import { nodesOf } from '../plan/world.ts';
import { allEnded, type Build, Shard, type Source } from './context.ts';
import { requireSummaries } from './stages/index-shards.ts';
import { ensureWoven, type Planned, plannedIn } from './stages/weave.ts';
import type { WeaveJob } from './workers/shard-tasks.ts';

const CONCURRENT_INPUTS = 4;

type Offer = NonNullable<WeaveJob['offer']>;

export interface SharedWoven {
  /** Products of this very input under these very plans, now in the store. */
  readonly stored: ReadonlyMap<ObjectKey, Outcome>;
  /** Products of an earlier version of the input, good for the classes that are still the same. */
  readonly offers: ReadonlyMap<ObjectKey, Offer>;
}

function wovenEntryKey(source: Source, planned: readonly Planned[]): Sha256 {
  const classes = planned.map(({ shard, record, key }) => [shard.position, record.index, key] as const);
  return remoteWovenKey(
    source.shards.map(({ state }) => state.digest),
    classes,
  );
}

/** Names an input across its versions, without a path: by the class name with the least hash, which edits seldom change. */
export function latestKey(source: Source): Sha256 {
  let least: { hash: bigint; name: string } | undefined;
  for (const { name, isClass } of nodesOf(source.shards)) {
    const hash = xxh64(Buffer.from(name));
    if (isClass && (!least || hash < least.hash)) least = { hash, name };
  }
  return remoteLatestKey(least?.name);
}

export class RemoteSync {
  private readonly remote: Remote;
  private readonly held = new Set<Sha256>();

  constructor(remote: Remote) {
    this.remote = remote;
  }

  get isPushing(): boolean {
    return this.remote.push;
  }

  /** An entry that does not decode counts as a miss. */
  async get<Value>(key: Sha256, decode: (value: Buffer) => Value): Promise<Value | undefined> {
    const value = await this.remote.get(key);
    try {
      const decoded = value && decode(await expand(value));
      if (value) this.held.add(key);
      return decoded;
    } catch (error) {
      if (error instanceof CacheDamage) return undefined;
      throw error;
    }
  }

  /** The key that a pointer entry holds. */
  async follow(pointer: Sha256): Promise<Sha256 | undefined> {
    const key = await this.get(pointer, (value) => value.toString('latin1'));
    return key && /^[0-9a-f]{64}$/.test(key) ? (key as Sha256) : undefined;
  }

  private async put(key: Sha256, value: Buffer): Promise<void> {
    await this.remote.put(key, await compress(value));
  }

  async replace(key: Sha256, value: Buffer): Promise<void> {
    await this.remote.put(key, await compress(value), { replace: true });
  }

  /** A few inputs at a time, so that memory stays bounded. */
  async inTurns<Item>(items: readonly Item[], upload: (item: Item) => Promise<unknown>): Promise<void> {
    const { default: pLimit } = await import('p-limit');
    const limit = pLimit(CONCURRENT_INPUTS);
    await allEnded(items.map((item) => limit(upload, item)));
  }

  /** Adds to the store the summaries of an input with these shards, if the remote has them. */
  async fetchSummaries(build: Build, digests: readonly Sha256[]): Promise<void> {
    const summaries = await this.get(remoteSummariesKey(digests), splitFrames);
    if (summaries?.length !== digests.length) return;
    const objects = digests.map((digest, position) => [summaryKey(digest), at(summaries, position)] as const);
    keep(
      build,
      objects.filter(([key]) => !build.store.location(key)),
    );
  }

  async fetchWoven(build: Build, source: Source, wanted: ReadonlySet<ObjectKey>): Promise<SharedWoven> {
    const decode = (value: Buffer): Map<ObjectKey, Offer & { outcome: Outcome }> => {
      const [index, ...products] = splitFrames(value);
      const listed = decodeJson<[ObjectKey, Sha256][]>(index);
      if (!Array.isArray(listed) || listed.length !== products.length)
        throw new CacheDamage('store', 'an entry is cut off');
      return new Map(
        listed.flatMap(([key, source], position) => {
          const product = at(products, position);
          return wanted.has(key)
            ? [[key, { source, product, outcome: productDescription<Outcome>(product) }] as const]
            : [];
        }),
      );
    };
    const exact = await this.get(wovenEntryKey(source, plannedIn(source.shards)), decode);
    if (exact) {
      keep(
        build,
        [...exact].map(([key, { product }]) => [key, product]),
      );
      return { stored: new Map([...exact].map(([key, { outcome }]) => [key, outcome])), offers: new Map() };
    }
    const latest = await this.follow(latestKey(source));
    const older = latest && (await this.get(latest, decode));
    // A copy, or each task would carry the whole download to its thread.
    const offers = [...(older ?? [])].map(
      ([key, { source, product }]) => [key, { source, product: new Uint8Array(product) }] as const,
    );
    return { stored: new Map(), offers: new Map(offers) };
  }

  async push(build: Build, hooks: readonly Hook[]): Promise<void> {
    const sources = build.sources.filter((source) => source.shards.length > 0);
    await ensureWoven(build, hooks, plannedIn(sources.flatMap((source) => (source.isInput ? source.shards : []))));
    await this.inTurns(sources, (source) =>
      allEnded([this.pushSummaries(build, source), this.pushWoven(build, source)]),
    );
  }

  /** Of the input as compiled, which is what another machine will ask for. */
  private async pushSummaries(build: Build, source: Source): Promise<void> {
    const shards = source.shards.map(
      ({ position, state }) => new Shard(build, source, position, state.compiled ?? state),
    );
    const key = remoteSummariesKey(shards.map(({ state }) => state.digest));
    if (this.held.has(key) || !this.isPushing) return;
    await requireSummaries(build, shards);
    const summaries = shards.map(({ state }) => ({ key: summaryKey(state.digest) }));
    await this.put(key, joinFrames(readEach(build, summaries, (_, summary) => summary)));
  }

  private async pushWoven(build: Build, source: Source): Promise<void> {
    const planned = source.isInput ? plannedIn(source.shards) : [];
    const key = wovenEntryKey(source, planned);
    if (planned.length === 0 || this.held.has(key) || !this.isPushing) return;
    const hashes = await allEnded(
      [...groupBy(planned, ({ shard }) => shard)].map(async ([shard, group]) => {
        const classes = group.map(({ record: { index, fingerprint } }) => ({ index, fingerprint }));
        return build.pool.run('hashClasses', { path: shard.path, ref: await shard.ref(), classes });
      }),
    );
    const index = hashes.flat().map((hash, position) => [at(planned, position).key, hash]);
    await this.put(key, joinFrames([encodeJson(index), ...readEach(build, planned, (_, product) => product)]));
    await this.replace(latestKey(source), Buffer.from(key));
  }
}
