import { archiveKind, JMOD_CLASSES, NESTING_MARK, nestedJars } from './archive-kind.ts';
import { withFile } from './byte-source.ts';
import type { OpenShard, ShardRef } from './contract.ts';
import { FileShard } from './file-shards.ts';
import { ImageShard, listImageShards } from './image-shards.ts';
import { isJdkHome, jdkImageFile } from './jdk-home.ts';
import { isImage } from './jimage-index.ts';
import { detachShard, listZipShards } from './zip-listing.ts';
import { readZip, type Zip } from './zip-reader.ts';
import { ZipShard } from './zip-shard.ts';

export { isClassEntry } from './entry-names.ts';
export { listFileShards } from './file-shards.ts';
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
