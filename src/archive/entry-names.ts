import { MIB } from './zip-format.ts';

const CLASS_SUFFIX = '.class';
/** macOS stores a file's extended attributes under such names, so `._A.class` is not a class. */
const MACOS_LITTER = /(^|\/)(__MACOSX\/|\._[^/]*$)/;

/** Takes a slashed relative name. A directory's name ends in a slash. */
export function isClassEntry(name: string): boolean {
  return name.endsWith(CLASS_SUFFIX) && !MACOS_LITTER.test(name);
}

const DOT_CLA = 0x616c632e;
const LASS = 0x7373616c;

export function hasClassSuffixAt(view: DataView, start: number, end: number): boolean {
  const suffix = end - CLASS_SUFFIX.length;
  return suffix >= start && view.getInt32(suffix, true) === DOT_CLA && view.getInt32(end - 4, true) === LASS;
}

const DASH = 0x2d;

/**
 * A quick test on a class entry's name: `META-INF`, `BOOT-INF` and `WEB-INF` have a dash as their fourth or fifth
 * character.
 */
export function mayBeInSpecialFolder(view: DataView, start: number): boolean {
  return view.getUint8(start + 3) === DASH || view.getUint8(start + 4) === DASH;
}

/**
 * Finds the positions in a zip directory that may belong to a macOS attribute file, so that only those names need
 * decoding.
 */
export function findLitter(records: Buffer): number[] {
  const positions: number[] = [];
  for (const text of ['._', 'MACOSX/']) {
    for (let at = records.indexOf(text); at >= 0; at = records.indexOf(text, at + 1)) positions.push(at);
  }
  return positions;
}

const GOLDEN_RATIO = 0x9e3779b1 | 0;

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, GOLDEN_RATIO);
  return product ^ (product >>> 15);
}

/** This hash decides where shards end, so changing it makes every user's cached summaries useless. */
export function hashNameAt(view: DataView, start: number, end: number): number {
  let hash = end - start;
  let at = start;
  for (; at + 4 <= end; at += 4) hash = mix(hash, view.getInt32(at, true));
  for (; at < end; at++) hash = mix(hash, view.getUint8(at));
  return mix(hash, 0);
}

export function hashName(name: string): number {
  const bytes = Buffer.from(name);
  return hashNameAt(new DataView(bytes.buffer, bytes.byteOffset), 0, bytes.length);
}

/**
 * The average number of classes in a shard, which must be a power of two. Shards of directories are smaller, because
 * their files change often and each takes a system call to read.
 */
export const ARCHIVE_SHARD_CLASSES = 512;
export const DIRECTORY_SHARD_CLASSES = 16;

const MAX_TIMES_AVERAGE = 4;
const MAX_SHARD_BYTES = 8 * MIB;

export interface ShardBounds {
  readonly from: number;
  readonly to: number;
  readonly size: number;
}

/**
 * Ends a shard after each class whose name's hash is a multiple of `average`, and wherever the shard would grow too
 * large.
 */
export function cutIntoShards(hashes: ArrayLike<number>, sizes: ArrayLike<number>, average: number): ShardBounds[] {
  const shards: ShardBounds[] = [];
  let from = 0;
  let size = 0;
  for (let to = 1; to <= hashes.length; to++) {
    size += sizes[to - 1] as number;
    const isFull = to - from >= average * MAX_TIMES_AVERAGE || size >= MAX_SHARD_BYTES;
    if (isFull || to === hashes.length || ((hashes[to - 1] as number) & (average - 1)) === 0) {
      shards.push({ from, to, size });
      from = to;
      size = 0;
    }
  }
  return shards;
}
