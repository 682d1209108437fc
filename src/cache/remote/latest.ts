/**
 * The list of the values that were last pushed for one input.
 *
 * After an edit to the input, the remote has no value under the new key. The build then downloads the most similar
 * listed value, and takes the unchanged classes from it. Several variants push the same input, so the list has an item
 * for each.
 */

import { decodeJson } from '../../base/encoding.ts';
import { CacheDamage } from '../../base/errors.ts';
import { fingerprint, type Sha256 } from '../../base/hashes.ts';

const MOST_ITEMS = 16;
const SAMPLE_SIZE = 64;
const SAMPLE_DIGITS = 8;
/**
 * A push replaces the variant's earlier item only if the two are this similar. Two flavours may share a name and
 * options.
 */
const SAME_LINEAGE = 0.5;
/** A sample can miss a difference in a few classes, so among similar values the one woven with the same hooks wins. */
const SAME_HOOKS_BONUS = 0.2;

interface LatestItem {
  readonly key: Sha256;
  readonly variant: Sha256;
  readonly hooks: Sha256 | undefined;
  /** Short hashes of the keys of some of the value's contents. */
  readonly sample: readonly string[];
}

function shortHash(key: string): string {
  return fingerprint(Buffer.from(key)).slice(0, SAMPLE_DIGITS);
}

export function shortHashes(keys: Iterable<string>): Set<string> {
  return new Set(Array.from(keys, shortHash));
}

/** Takes the smallest hashes, as in MinHash, so that similar values have similar samples. */
export function sampleOf(hashes: ReadonlySet<string>): string[] {
  return [...hashes].sort().slice(0, SAMPLE_SIZE);
}

/** The share of the item's sample that is among `hashes`. */
export function likeness({ sample }: LatestItem, hashes: ReadonlySet<string>): number {
  return sample.filter((hash) => hashes.has(hash)).length / Math.max(1, sample.length);
}

export function decodeLatest(value: Buffer): LatestItem[] {
  const items = decodeJson<LatestItem[]>(value);
  const isValid = (item: LatestItem | null): boolean =>
    /^[0-9a-f]{64}$/.test(item?.key ?? '') && Array.isArray(item?.sample);
  if (!Array.isArray(items) || !items.every(isValid)) throw new CacheDamage('store', 'a list of entries is malformed');
  return items;
}

/** The most promising first, and among equals the newest. */
export function ranked(
  items: readonly LatestItem[],
  hashes: ReadonlySet<string>,
  hooks: Sha256 | undefined,
): LatestItem[] {
  const score = (item: LatestItem): number => likeness(item, hashes) + (item.hooks === hooks ? SAME_HOOKS_BONUS : 0);
  return items.toSorted((a, b) => score(b) - score(a));
}

/**
 * The list after a push, newest first, or undefined if the value is already listed. `hashes` cover all of the pushed
 * value's contents.
 */
export function withPushed(
  items: readonly LatestItem[],
  pushed: LatestItem,
  hashes: ReadonlySet<string>,
): LatestItem[] | undefined {
  if (items.some(({ key, variant }) => key === pushed.key && variant === pushed.variant)) return undefined;
  const isReplaced = (item: LatestItem): boolean =>
    item.variant === pushed.variant && likeness(item, hashes) >= SAME_LINEAGE;
  return [pushed, ...items.filter((item) => !isReplaced(item))].slice(0, MOST_ITEMS);
}
