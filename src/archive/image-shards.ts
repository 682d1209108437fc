import { inflateSync } from 'node:zlib';
import { type Sha256, sha256 } from '../base/sha256.ts';
import { type ByteSource, readRange, withFile } from './byte-source.ts';
import type { ImageShardRef, OpenShard } from './contract.ts';
import { hashName } from './entry-names.ts';
import { expecting } from './inflate.ts';
import { readImageClasses } from './jimage-index.ts';
import { damagedEntry, unknownImageCompression } from './problems.ts';
import { ARCHIVE_SHARD_CLASSES, cutIntoShards } from './shard-bounds.ts';

/** jlink puts a header before each resource that it compresses (jdk.internal.jimage.decompressor). */
const COMPRESSED_HEADER_BYTES = 29;
const ZLIB_FIRST_BYTE = 0x78;

export function listImageShards(source: ByteSource): ImageShardRef[] {
  const classes = readImageClasses(source);
  const names = classes.map(({ name }) => name);
  const sizes = classes.map(({ size }) => size);
  return cutIntoShards(names.map(hashName), sizes, ARCHIVE_SHARD_CLASSES).map(({ from, to, size }) => ({
    kind: 'image',
    count: to - from,
    size,
    file: source.file,
    names: names.slice(from, to),
    starts: classes.slice(from, to).map(({ start }) => start),
    compressedSizes: classes.slice(from, to).map(({ compressedSize }) => compressedSize),
    sizes: sizes.slice(from, to),
  }));
}

export class ImageShard implements OpenShard {
  readonly names: readonly string[];
  readonly #ref: ImageShardRef;
  #all: Buffer[] | undefined;

  constructor(ref: ImageShardRef) {
    this.names = ref.names;
    this.#ref = ref;
  }

  digest(): Sha256 {
    const { names, compressedSizes, sizes } = this.#ref;
    return sha256(JSON.stringify(['image', names, compressedSizes, sizes]), ...this.#loadAll());
  }

  read(indices?: readonly number[]): Buffer[] {
    const stored = indices ? this.#load(indices) : this.#loadAll();
    return stored.map((data, at) => this.#unpack(indices?.[at] ?? at, data));
  }

  #loadAll(): Buffer[] {
    this.#all ??= this.#load([...this.names.keys()]);
    return this.#all;
  }

  /** Classes that adjoin are read in one call. */
  #load(indices: readonly number[]): Buffer[] {
    const { file, starts, compressedSizes, sizes } = this.#ref;
    const runs: { start: number; end: number; lengths: number[] }[] = [];
    for (const index of indices) {
      const start = starts[index] as number;
      const length = compressedSizes[index] || (sizes[index] as number);
      const run = runs.at(-1);
      if (run?.end === start) {
        run.end += length;
        run.lengths.push(length);
      } else runs.push({ start, end: start + length, lengths: [length] });
    }
    return withFile(file, (source) =>
      runs.flatMap(({ start, end, lengths }) => split(readRange(source, start, end - start), lengths)),
    );
  }

  #unpack(index: number, data: Buffer): Buffer {
    const { file, compressedSizes, sizes } = this.#ref;
    if (compressedSizes[index] === 0) return data;
    if (data[COMPRESSED_HEADER_BYTES] !== ZLIB_FIRST_BYTE) throw unknownImageCompression(file);
    try {
      return inflateSync(data.subarray(COMPRESSED_HEADER_BYTES), expecting(sizes[index] as number));
    } catch {
      throw damagedEntry(file, this.names[index] as string, 'deflate');
    }
  }
}

function split(bytes: Buffer, lengths: readonly number[]): Buffer[] {
  let end = 0;
  return lengths.map((length) => {
    end += length;
    return bytes.subarray(end - length, end);
  });
}
