import { join } from 'node:path';
import { type Sha256, sha256 } from '../base/hashes.ts';
import {
  archiveKind,
  classesFolder,
  JMOD_CLASSES,
  NESTING_SEPARATOR,
  nestedJars,
  SERVER_ROOTS,
} from './archive-kind.ts';
import { readWholeFile, withFile } from './byte-source.ts';
import type { FileShardRef, OpenShard, ShardRef } from './contract.ts';
import { cutIntoShards, DIRECTORY_SHARD_CLASSES, hashName } from './entry-names.ts';
import { ImageShard, isImage, isJdkHome, jdkImageFile, listImageShards } from './jdk-image.ts';
import { MAX_ENTRY_BYTES } from './zip-format.ts';
import { readZip, type Zip } from './zip-reader.ts';
import { detachShard, listZipShards, ZipShard } from './zip-shards.ts';

/** Listing a directory's shards reads no file sizes, so it assumes this one for each class. */
const TYPICAL_CLASS_BYTES = 4096;

/** In an unpacked Spring Boot jar or WAR, the classes outside its `classes` folder are the launcher's. */
function withoutLauncher(names: readonly string[]): readonly string[] {
  const folder = SERVER_ROOTS.map(classesFolder).find((each) => names.some((name) => name.startsWith(each)));
  return folder === undefined ? names : names.filter((name) => name.startsWith(folder));
}

/** Takes the sorted, slashed names of class files, relative to `root`. */
export function listFileShards(root: string, classFiles: readonly string[]): FileShardRef[] {
  const names = withoutLauncher(classFiles);
  const sizes = new Uint32Array(names.length).fill(TYPICAL_CLASS_BYTES);
  return cutIntoShards(names.map(hashName), sizes, DIRECTORY_SHARD_CLASSES).map(({ from, to, size }) => ({
    kind: 'files',
    count: to - from,
    size,
    root,
    names: names.slice(from, to),
  }));
}

class FileShard implements OpenShard {
  readonly names: readonly string[];
  readonly #root: string;
  /** Each file is read once, so that `read` returns the bytes that `digest` hashed even if a compiler is writing. */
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

/** Lists the shards of any archive, of a JDK home or of its `jdkImageFile`. Equal bytes give equal shards. */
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
  const kind = archiveKind(zip);
  switch (kind) {
    case 'jar':
      return listZipShards(zip);
    case 'jmod':
      return listZipShards(zip, JMOD_CLASSES, JMOD_CLASSES.length);
    case 'aar':
      return listNestedShards(zip);
    case 'BOOT-INF':
    case 'WEB-INF':
      return [...listZipShards(zip, classesFolder(kind)), ...listNestedShards(zip)];
  }
}

function listNestedShards(outer: Zip): ShardRef[] {
  return Array.from(nestedJars(outer), ({ name, zip, content }) => {
    const namePrefix = name + NESTING_SEPARATOR;
    return listZipShards(zip).map((ref) =>
      typeof content === 'number'
        ? { ...ref, namePrefix, host: { file: outer.source.file, start: content, size: zip.source.size } }
        : detachShard(ref, content, namePrefix),
    );
  }).flat();
}
