import { join } from 'node:path';
import { type Sha256, sha256 } from '../base/hashes.ts';
import { archiveKind, JMOD_CLASSES, NESTING_MARK, nestedJars } from './archive-kind.ts';
import { readWholeFile, withFile } from './byte-source.ts';
import type { FileShardRef, OpenShard, ShardRef } from './contract.ts';
import { cutIntoShards, DIRECTORY_SHARD_CLASSES, hashName } from './entry-names.ts';
import { ImageShard, isImage, isJdkHome, jdkImageFile, listImageShards } from './jdk-image.ts';
import { MAX_ENTRY_BYTES } from './zip-format.ts';
import { readZip, type Zip } from './zip-reader.ts';
import { detachShard, listZipShards, ZipShard } from './zip-shards.ts';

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

export { isClassEntry } from './entry-names.ts';
export { isJdkHome, jdkImageFile };

/** Takes a jar, an AAR, a jmod, a JDK home or its `jdkImageFile`. One archive always gives one list. */
export async function listArchiveShards(file: string): Promise<ShardRef[]> {
  return withFile(isJdkHome(file) ? jdkImageFile(file) : file, (source) =>
    isImage(source) ? listImageShards(source) : listByKind(readZip(source)),
  );
}

/** Reads nothing until it is asked to, and keeps no file open between calls. */
export function openShard(ref: ShardRef): OpenShard {
  switch (ref.kind) {
    case 'zip':
      return new ZipShard(ref);
    case 'files':
      return new FileShard(ref);
    case 'image':
      return new ImageShard(ref);
  }
}

function listByKind(zip: Zip): ShardRef[] {
  switch (archiveKind(zip)) {
    case 'jar':
      return listZipShards(zip);
    case 'jmod':
      return listZipShards(zip, JMOD_CLASSES);
    case 'aar':
      return Array.from(nestedJars(zip), (jar) =>
        listZipShards(jar.zip).map((ref) => detachShard(ref, jar.bytes, jar.name + NESTING_MARK)),
      ).flat();
  }
}
