import { MIB } from './limits.ts';

/** Average classes in a shard, as powers of two. Loose classes change often and cost a system call each. */
export const ARCHIVE_SHARD_CLASSES = 512;
export const DIRECTORY_SHARD_CLASSES = 16;

const MAX_TIMES_AVERAGE = 4;
const MAX_SHARD_BYTES = 8 * MIB;

export interface ShardBounds {
  readonly from: number;
  readonly to: number;
  readonly size: number;
}

/** Cuts a list of classes after each name whose hash says so, and wherever a shard would grow too large. */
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
