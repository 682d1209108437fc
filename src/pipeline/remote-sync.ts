/**
 * What goes to and comes from the remote cache. Values are per input, so requests grow with inputs and not with
 * classes. cache-format/remote.md specifies the keys and the values.
 */

import type { ShardRef } from '../archive/contract.ts';
import { at, groupBy } from '../base/collections.ts';
import { decodeJson, encodeJson, joinParts, splitParts } from '../base/encoding.ts';
import { CacheDamage } from '../base/errors.ts';
import { fingerprint, type Sha256, xxh64 } from '../base/hashes.ts';
import { compress, expand } from '../cache/compression.ts';
import type { ShardState } from '../cache/graph/records.ts';
import {
  hookSetDigest,
  receiptKey,
  remoteLatestKey,
  remoteSummariesKey,
  remoteVariantId,
  remoteWovenKey,
  summaryKey,
} from '../cache/keys.ts';
import { addedClassesOf, decodeSummary, type Outcome, productDescription } from '../cache/objects.ts';
import type { ObjectKey } from '../cache/pack-file.ts';
import { readObject } from '../cache/pack-file.ts';
import { decodeLatest, likeness, ranked, sampleOf, shortHashes, withPushed } from '../cache/remote/latest.ts';
import type { Remote } from '../cache/remote/remote.ts';
import { keep, readEach } from '../cache/store.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook } from '../hooks/hook.ts';
import { nodesOf } from '../plan/world.ts';
import { allEnded, type Build, Shard, type Source } from './context.ts';
import { pushPlans, RemotePlans } from './remote-plans.ts';
import { checkSummary, requireSummaries } from './stages/index-shards.ts';
import type { Planning } from './stages/plan.ts';
import { ensureWoven, type Planned, plannedIn, type Weaving } from './stages/weave.ts';
import type { WeaveJob } from './workers/shard-tasks.ts';

const CONCURRENT_INPUTS = 4;
const MOST_LATEST_TAKEN = 3;

type Offer = NonNullable<WeaveJob['offer']>;

export interface SharedWoven {
  /** The products that came from a value for exactly this input and these plans. They are in the store by now. */
  readonly stored: ReadonlyMap<ObjectKey, Outcome>;
  /** Products from the input's latest values, good for the classes that are still the same. */
  readonly offers: ReadonlyMap<ObjectKey, Offer>;
}

function wovenValueKey(source: Source, planned: readonly Planned[]): Sha256 {
  const classes = planned.map(({ shard, record, key }) => [shard.position, record.index, key] as const);
  return remoteWovenKey(
    source.shards.map(({ state }) => state.digest),
    classes,
  );
}

/**
 * Names an input across its versions, without a path: by the class name with the least hash, which edits seldom change.
 */
export function latestKey(source: Source): Sha256 {
  let least: { hash: bigint; name: string } | undefined;
  for (const { name, isClass } of nodesOf(source.shards)) {
    const hash = xxh64(Buffer.from(name));
    if (isClass && (!least || hash < least.hash)) least = { hash, name };
  }
  return remoteLatestKey(least?.name);
}

/** Where a value is listed among the latest, and what it holds. */
export interface Listing {
  /** The key of the list. */
  readonly list: Sha256;
  /** The keys of the value's contents. */
  readonly contents: readonly string[];
  readonly hooks?: Sha256;
}

type Download = Offer & { readonly outcome: Outcome };

/** An added class becomes a file beside the woven one, so its name must be the woven class's with a plain suffix. */
function checkOutcome(outcome: Outcome, className: InternalName): Outcome {
  const isAddedClass = (name: unknown): boolean =>
    typeof name === 'string' && name.startsWith(className) && /^\$lancet\$[\w$]+$/.test(name.slice(className.length));
  const added = outcome && addedClassesOf(outcome);
  if (!Array.isArray(added) || !added.every(isAddedClass))
    throw new CacheDamage('store', 'a woven class names a file that weaving did not add');
  return outcome;
}

function decodeWoven(value: Buffer, wanted: ReadonlyMap<ObjectKey, InternalName>): Map<ObjectKey, Download> {
  const [index, ...products] = splitParts(value);
  const listed = decodeJson<[ObjectKey, Sha256][]>(index);
  if (!Array.isArray(listed) || listed.length !== products.length || !listed.every(Array.isArray))
    throw new CacheDamage('store', 'an entry is cut off');
  const found = new Map<ObjectKey, Download>();
  for (const [position, [key, source]] of listed.entries()) {
    const [name, product] = [wanted.get(key), at(products, position)];
    if (name) found.set(key, { source, product, outcome: checkOutcome(productDescription(product), name) });
  }
  return found;
}

export class RemoteSync {
  private readonly remote: Remote;

  constructor(remote: Remote) {
    this.remote = remote;
  }

  get isPushing(): boolean {
    return this.remote.push;
  }

  /** A value that does not decode is reported as damaged, and counts as a miss. */
  async get<Value>(key: Sha256, decode: (value: Buffer) => Value): Promise<Value | undefined> {
    const value = await this.remote.get(key);
    try {
      return value && decode(await expand(value));
    } catch (error) {
      if (!(error instanceof CacheDamage)) throw error;
      this.remote.reject(key);
      return undefined;
    }
  }

  /** For a value with a part for each shard of a source. */
  getParts<Value>(
    key: Sha256,
    count: number,
    decode: (part: Buffer, position: number) => Value,
  ): Promise<Value[] | undefined> {
    return this.get(key, (value) => {
      const parts = splitParts(value);
      if (parts.length !== count) throw new CacheDamage('store', 'an entry is cut off');
      return parts.map(decode);
    });
  }

  /**
   * Gives `take` the most promising of the latest values, and then others while they seem to hold what is `lacking`.
   */
  async takeFromLatest(
    { list, contents, hooks }: Listing,
    lacking: () => readonly string[],
    take: (key: Sha256) => Promise<void>,
  ): Promise<void> {
    const items = (await this.get(list, decodeLatest)) ?? [];
    const taken = new Set<Sha256>();
    for (const item of ranked(items, shortHashes(contents), hooks)) {
      const isPromising = taken.size === 0 || likeness(item, shortHashes(lacking())) > 0;
      if (!isPromising || taken.has(item.key) || taken.size === MOST_LATEST_TAKEN) continue;
      taken.add(item.key);
      await take(item.key);
    }
  }

  /**
   * Uploads a value unless the remote has it. Finding that out takes a download, which also shows damage. So the store
   * keeps a receipt, and later pushes only ask the server whether the value still stands as it did.
   * `replacingWith` is the digest of a value that is to replace any other.
   */
  async pushValue(
    build: Build,
    key: Sha256,
    encode: () => Promise<Buffer> | Buffer,
    replacingWith?: Sha256,
  ): Promise<void> {
    const { remote } = this;
    if (!remote.push) return;
    const stored = receiptKey(remote.identity, key, replacingWith);
    await build.store.look([stored]);
    const location = build.store.location(stored);
    const isUnseen = !remote.hasSeen(key);
    if (isUnseen && location && (await remote.stillHolds(decodeJson(readObject(location))))) return;
    const replace = replacingWith !== undefined;
    const isHeld = (!isUnseen && !replace) || (await remote.put(key, await compress(await encode()), { replace }));
    const receipt = isHeld && (await remote.receiptOf(key));
    if (receipt) keep(build, [[stored, encodeJson(receipt)]]);
  }

  /** Adds a value to the list of an input's latest ones. */
  async listAsLatest(build: Build, key: Sha256, { list, contents, hooks }: Listing): Promise<void> {
    if (!this.isPushing) return;
    const hashes = shortHashes(contents);
    const item = { key, variant: remoteVariantId(build.graph.name, build.options), hooks, sample: sampleOf(hashes) };
    const items = withPushed((await this.get(list, decodeLatest)) ?? [], item, hashes);
    if (items) await this.remote.put(list, await compress(encodeJson(items)), { replace: true });
  }

  /** Works on a few inputs at a time, so that memory stays bounded. */
  async inTurns<Item>(items: readonly Item[], upload: (item: Item) => Promise<unknown>): Promise<void> {
    const { default: pLimit } = await import('p-limit');
    const limit = pLimit(CONCURRENT_INPUTS);
    await allEnded(items.map((item) => limit(upload, item)));
  }

  /** Adds to the store the summaries of an input with these shards, if the remote has them. */
  fetchSummaries(build: Build, refs: readonly ShardRef[], digests: readonly Sha256[]): Promise<void> {
    return this.keepSummaries(build, digests, (part, position) => checkSummary(part, at(refs, position)));
  }

  /** The same for shards whose class tables the graph has. The summaries must hold those very tables. */
  restoreSummaries(build: Build, shards: readonly ShardState[]): Promise<void> {
    const compiled = shards.map((state) => state.compiled ?? state);
    const digests = compiled.map(({ digest }) => digest);
    return this.keepSummaries(build, digests, (part, position) => {
      if (fingerprint(decodeSummary(part).classes) === at(compiled, position).classes) return part;
      throw new CacheDamage('store', 'a summary describes other classes than its input');
    });
  }

  private async keepSummaries(
    build: Build,
    digests: readonly Sha256[],
    check: (part: Buffer, position: number) => Buffer,
  ): Promise<void> {
    const summaries = await this.getParts(remoteSummariesKey(digests), digests.length, check);
    const objects = summaries?.map((summary, position) => [summaryKey(at(digests, position)), summary] as const) ?? [];
    const missing = new Set(await build.store.look(objects.map(([key]) => key)));
    keep(
      build,
      objects.filter(([key]) => missing.has(key)),
    );
  }

  async fetchWoven(
    build: Build,
    hooks: readonly Hook[],
    source: Source,
    classes: readonly Planned[],
  ): Promise<SharedWoven> {
    const wanted = new Map(classes.map(({ key, record }) => [key, record.name]));
    const planned = plannedIn(source.shards);
    const exact = await this.get(wovenValueKey(source, planned), (value) => decodeWoven(value, wanted));
    if (exact) {
      keep(
        build,
        [...exact].map(([key, { product }]) => [key, product]),
      );
      return { stored: new Map([...exact].map(([key, { outcome }]) => [key, outcome])), offers: new Map() };
    }
    const offers = new Map<ObjectKey, Offer>();
    const lacking = (): ObjectKey[] => [...wanted.keys()].filter((key) => !offers.has(key));
    await this.takeFromLatest(listingOf(source, planned, hooks), lacking, async (listed) => {
      const found = await this.get(listed, (value) => decodeWoven(value, wanted));
      // The product is copied, or each task would carry the whole download to its thread.
      for (const [key, { source, product }] of found ?? [])
        offers.set(key, { source, product: new Uint8Array(product) });
    });
    return { stored: new Map(), offers };
  }

  /** Only for a first build without plug-ins. One that pushes makes its own plans, so it uploads only its own work. */
  plansFor(build: Build): RemotePlans | undefined {
    return build.trustedState || build.chain || this.isPushing ? undefined : new RemotePlans(build, this);
  }

  async push(build: Build, planning: Planning, { idle }: Weaving): Promise<void> {
    const { hooks } = planning.hooks;
    const sources = build.sources.filter((source) => source.shards.length > 0);
    await ensureWoven(build, hooks, plannedIn(sources.flatMap((source) => (source.isInput ? source.shards : []))));
    await this.inTurns(sources, (source) =>
      allEnded([this.pushSummaries(build, source), this.pushWoven(build, hooks, source)]),
    );
    if (!build.chain) await pushPlans(build, this, planning, idle);
  }

  /** The summaries are those of the input as compiled, which is what another machine will ask for. */
  private pushSummaries(build: Build, source: Source): Promise<void> {
    const shards = source.shards.map(
      ({ position, state }) => new Shard(build, source, position, state.compiled ?? state),
    );
    return this.pushValue(build, remoteSummariesKey(shards.map(({ state }) => state.digest)), async () => {
      await requireSummaries(build, shards);
      const summaries = shards.map(({ state }) => ({ key: summaryKey(state.digest) }));
      return joinParts(readEach(build, summaries, (_, summary) => summary));
    });
  }

  private async pushWoven(build: Build, hooks: readonly Hook[], source: Source): Promise<void> {
    const planned = source.isInput ? plannedIn(source.shards) : [];
    if (planned.length === 0) return;
    const key = wovenValueKey(source, planned);
    await this.pushValue(build, key, async () => {
      const hashes = await allEnded(
        [...groupBy(planned, ({ shard }) => shard)].map(async ([shard, group]) => {
          const classes = group.map(({ record: { index, fingerprint } }) => ({ index, fingerprint }));
          return build.pool.run('hashClasses', { path: shard.path, ref: await shard.ref(), classes });
        }),
      );
      const index = hashes.flat().map((hash, position) => [at(planned, position).key, hash]);
      return joinParts([encodeJson(index), ...readEach(build, planned, (_, product) => product)]);
    });
    await this.listAsLatest(build, key, listingOf(source, planned, hooks));
  }
}

function listingOf(source: Source, planned: readonly Planned[], hooks: readonly Hook[]): Listing {
  return { list: latestKey(source), contents: planned.map(({ key }) => key), hooks: hookSetDigest(hooks) };
}
