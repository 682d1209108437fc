import { join } from 'node:path';
import { type Sha256, sha256 } from '../base/sha256.ts';
import { readWholeFile } from './byte-source.ts';
import type { FileShardRef, OpenShard } from './contract.ts';
import { hashName } from './entry-names.ts';
import { MAX_ENTRY_BYTES } from './limits.ts';
import { cutIntoShards, DIRECTORY_SHARD_CLASSES } from './shard-bounds.ts';

/** Listing looks at no file, so it has to guess. */
const TYPICAL_CLASS_BYTES = 4096;

/** Takes the sorted, slashed names of class files, relative to `root`. */
export function listFileShards(root: string, names: readonly string[]): FileShardRef[] {
  const sizes = new Uint32Array(names.length).fill(TYPICAL_CLASS_BYTES);
  return cutIntoShards(names.map(hashName), sizes, DIRECTORY_SHARD_CLASSES).map(({ from, to, size }) => ({
    kind: 'files',
    count: to - from,
    size,
    root,
    names: names.slice(from, to),
  }));
}

export class FileShard implements OpenShard {
  readonly names: readonly string[];
  readonly #root: string;
  /** Each file is read once, so that `read` gives what `digest` covered even if a compiler is writing. */
  readonly #contents: (Buffer | undefined)[] = [];

  constructor({ root, names }: FileShardRef) {
    this.names = names;
    this.#root = root;
  }

  digest(): Sha256 {
    const contents = this.read();
    return sha256(JSON.stringify(['files', this.names, contents.map(({ length }) => length)]), ...contents);
  }

  read(indices: readonly number[] = [...this.names.keys()]): Buffer[] {
    return indices.map((index) => {
      this.#contents[index] ??= readWholeFile(join(this.#root, this.names[index] as string), MAX_ENTRY_BYTES);
      return this.#contents[index];
    });
  }
}
