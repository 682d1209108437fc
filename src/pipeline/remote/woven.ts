/** Downloads woven classes from the remote cache, which holds one value with all woven classes of an input. */

import { at } from '../../base/collections.ts';
import { decodeJson, splitParts } from '../../base/encoding.ts';
import { CacheDamage } from '../../base/errors.ts';
import { type Sha256, xxh64 } from '../../base/hashes.ts';
import { hookSetDigest, remoteLatestKey, remoteWovenKey } from '../../cache/keys.ts';
import { addedClassesOf, type Outcome, productDescription } from '../../cache/objects.ts';
import type { ObjectKey } from '../../cache/pack-file.ts';
import { keep } from '../../cache/store.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook } from '../../hooks/hook.ts';
import { nodesOf } from '../../plan/world.ts';
import type { Build } from '../context.ts';
import type { Planned, Planning } from '../planning.ts';
import type { Shard, Source } from '../sources.ts';
import type { WeaveJob } from '../workers/shard-tasks.ts';
import type { Listing, RemoteSync } from './sync.ts';

type Offer = NonNullable<WeaveJob['offer']>;

export interface SharedWoven {
  /** The products from a value that was pushed for exactly this input and these plans. They are now in the store. */
  readonly stored: ReadonlyMap<ObjectKey, Outcome>;
  /** Products from values for other versions of the input. Each is usable only if its class has not changed. */
  readonly offers: ReadonlyMap<ObjectKey, Offer>;
}

export function wovenValueKey(shards: readonly Shard[], planned: readonly Planned[]): Sha256 {
  const classes = planned.map(({ shard, record, key }) => [shard.position, record.index, key] as const);
  return remoteWovenKey(
    shards.map(({ state }) => state.digest),
    classes,
  );
}

/**
 * Identifies an input across its versions and without its path. The key is made from the class name with the lowest
 * hash, which an edit seldom changes.
 */
export function latestKey(shards: readonly Shard[]): Sha256 {
  let least: { hash: bigint; name: string } | undefined;
  for (const { name, isClass } of nodesOf(shards)) {
    const hash = xxh64(Buffer.from(name));
    if (isClass && (!least || hash < least.hash)) least = { hash, name };
  }
  return remoteLatestKey(least?.name);
}

export function listingOf(shards: readonly Shard[], planned: readonly Planned[], hooks: readonly Hook[]): Listing {
  return { list: latestKey(shards), contents: planned.map(({ key }) => key), hooks: hookSetDigest(hooks) };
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

export async function fetchWoven(
  build: Build,
  remote: RemoteSync,
  { indexing, records, hooks }: Planning,
  source: Source,
  classes: readonly Planned[],
): Promise<SharedWoven> {
  const wanted = new Map(classes.map(({ key, record }) => [key, record.name]));
  const shards = indexing.shardsOf(source);
  const planned = records.plannedIn(shards);
  const exact = await remote.get(wovenValueKey(shards, planned), (value) => decodeWoven(value, wanted));
  if (exact) {
    keep(
      build,
      [...exact].map(([key, { product }]) => [key, product]),
    );
    return { stored: new Map([...exact].map(([key, { outcome }]) => [key, outcome])), offers: new Map() };
  }
  const offers = new Map<ObjectKey, Offer>();
  const lacking = (): ObjectKey[] => [...wanted.keys()].filter((key) => !offers.has(key));
  await remote.takeFromLatest(listingOf(shards, planned, hooks.hooks), lacking, async (listed) => {
    const found = await remote.get(listed, (value) => decodeWoven(value, wanted));
    // The product is copied, or each task would carry the whole download to its thread.
    for (const [key, { source, product }] of found ?? []) offers.set(key, { source, product: new Uint8Array(product) });
  });
  return { stored: new Map(), offers };
}
