/**
 * Reads and writes the values of the remote cache. A value covers a whole input, so the number of requests grows with
 * the inputs and not with their classes. cache-format/remote.md specifies the keys and the values.
 */

import { decodeJson, encodeJson, splitParts } from '../../base/encoding.ts';
import { CacheDamage } from '../../base/errors.ts';
import type { Sha256 } from '../../base/hashes.ts';
import { compress, expand } from '../../cache/compression.ts';
import type { Storage } from '../../cache/graph/stored-world.ts';
import { receiptKey, remoteVariantId } from '../../cache/keys.ts';
import { type PackTarget, readObject } from '../../cache/pack-file.ts';
import { decodeLatest, likeness, ranked, sampleOf, shortHashes, withPushed } from '../../cache/remote/latest.ts';
import type { Remote } from '../../cache/remote/remote.ts';
import { keep } from '../../cache/store.ts';
import type { BuildOptions } from '../../config/options.ts';
import { allEnded, type Pool } from '../workers/pool.ts';

const CONCURRENT_INPUTS = 4;
const MOST_LATEST_TAKEN = 3;

/** The parts of a `Build` that an upload needs. */
interface Uploader extends Storage {
  readonly options: BuildOptions;
  readonly pool: Pool;
  readonly target: PackTarget;
}

/** Describes a value for the remote cache's list of an input's most recently pushed values. */
export interface Listing {
  /** The key of the list. */
  readonly list: Sha256;
  /** The keys of the value's contents. */
  readonly contents: readonly string[];
  readonly hooks?: Sha256;
}

export class RemoteSync {
  constructor(private readonly remote: Remote) {}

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

  /** Downloads a value that has one part for each shard of a source, and decodes each part. */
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
   * Calls `take` with the recently pushed value that best fits the listing. Then calls it with further values, for as
   * long as their samples suggest that they hold something that is still `lacking`.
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
   * Uploads a value unless the remote cache has it. The first check downloads the value, which also reveals damage. The
   * store then keeps a receipt, so that later pushes only ask the server whether the value is unchanged. If
   * `replacingWith` is given, it is the new value's digest, and any other value under the key is replaced.
   */
  async pushValue(
    build: Uploader,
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
  async listAsLatest(build: Uploader, key: Sha256, { list, contents, hooks }: Listing): Promise<void> {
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
}
