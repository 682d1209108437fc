import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { type Sha256, sha256 } from '../base/hashes.ts';
import { type ByteSource, readRange, withFile } from './byte-source.ts';
import type { ImageShardRef, OpenShard } from './contract.ts';
import { ARCHIVE_SHARD_CLASSES, cutIntoShards, hashName } from './entry-names.ts';
import { damagedDirectory, damagedEntry, unknownImage, unknownImageCompression } from './problems.ts';
import { checkSize, MAX_DIRECTORY_BYTES, MAX_ENTRY_BYTES } from './zip-format.ts';
import { expecting } from './zip-reader.ts';

/** Where a JDK home or a macOS bundle keeps its classes: in JDK 9 and later, in a JDK 8, and in a JRE 8. */
const IMAGES = ['lib/modules', 'jre/lib/rt.jar', 'lib/rt.jar'];
const HOMES = ['.', 'Contents/Home'];
/** A JDK home has one of these files. A class directory that happens to hold lib/modules does not. */
const HOME_FILES = ['release', 'bin/java', 'bin/java.exe'];

function findImage(dir: string): string | undefined {
  // Most paths are jars, and this one system call rules them out.
  if (!existsSync(`${dir}/`)) return undefined;
  return HOMES.map((home) => join(dir, home))
    .filter((home) => HOME_FILES.some((file) => existsSync(join(home, file))))
    .flatMap((home) => IMAGES.map((image) => join(home, image)))
    .find((image) => existsSync(image));
}

export function isJdkHome(dir: string): boolean {
  return findImage(dir) !== undefined;
}

/** Returns the file that holds a JDK's classes. The JDK counts as changed when this file does. */
export function jdkImageFile(dir: string): string {
  return findImage(dir) ?? join(dir, 'lib', 'modules');
}

// The index of a JDK's lib/modules, as jdk.internal.jimage reads it: a header, two tables of `tableLength` ints, the
// locations, then the strings. The resources follow. Ints have the byte order of the machine that the JDK is for.

const MAGIC = 0xcafedada;
const MAJOR_VERSION = 1;
const HEADER = { version: 4, tableLength: 16, locationsSize: 20, stringsSize: 24, length: 28 } as const;
/** The kinds of a location's attributes. The first four are offsets of strings. */
const KIND = { end: 0, module: 1, parent: 2, base: 3, extension: 4, offset: 5, compressed: 6, size: 7 } as const;
type Attribute = (typeof KIND)[keyof typeof KIND];

/** These two pseudo-modules hold directory listings, in which a package's name can end in `.class`. */
const PSEUDO_MODULES = new Set(['modules', 'packages']);

interface ImageClass {
  readonly name: string;
  readonly start: number;
  readonly compressedSize: number;
  readonly size: number;
}

export function isImage(source: ByteSource): boolean {
  if (source.size < HEADER.length) return false;
  const magic = readRange(source, 0, 4);
  return magic.readUInt32LE(0) === MAGIC || magic.readUInt32BE(0) === MAGIC;
}

/** Lists the image's classes in the order of their data. It leaves out module-info, since every module has one. */
function readImageClasses(source: ByteSource): ImageClass[] {
  const { file } = source;
  const header = readRange(source, 0, HEADER.length);
  const littleEndian = header.readUInt32LE(0) === MAGIC;
  const int = (bytes: Buffer, at: number): number => (littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
  if (int(header, HEADER.version) >>> 16 !== MAJOR_VERSION) throw unknownImage(file);
  const offsetsAt = HEADER.length + 4 * int(header, HEADER.tableLength);
  const locationsAt = offsetsAt + 4 * int(header, HEADER.tableLength);
  const stringsAt = locationsAt + int(header, HEADER.locationsSize);
  const indexSize = stringsAt + int(header, HEADER.stringsSize);
  checkSize(file, 'its index', indexSize, indexSize, MAX_DIRECTORY_BYTES);
  const index = readRange(source, 0, indexSize);
  const stringAt = stringTable(index.subarray(stringsAt));

  const classes: ImageClass[] = [];
  const location = new Float64Array(32);
  const value = (kind: Attribute): number => location[kind] as number;
  for (let at = offsetsAt; at < locationsAt; at += 4) {
    if (!readLocation(index, locationsAt + int(index, at), location)) throw damagedDirectory(file);
    if (stringAt(value(KIND.extension)) !== 'class' || PSEUDO_MODULES.has(stringAt(value(KIND.module)))) continue;
    const parent = stringAt(value(KIND.parent));
    if (parent === '') continue;
    const name = `${parent}/${stringAt(value(KIND.base))}.class`;
    const [compressedSize, size] = [value(KIND.compressed), value(KIND.size)];
    checkSize(file, name, compressedSize || size, size, MAX_ENTRY_BYTES);
    classes.push({ name, start: indexSize + value(KIND.offset), compressedSize, size });
  }
  return classes.sort((a, b) => a.start - b.start);
}

function stringTable(strings: Buffer): (offset: number) => string {
  const decoded = new Map<number, string>();
  return (offset) => {
    let text = decoded.get(offset);
    if (text === undefined) {
      let end = offset;
      while (strings[end]) end++;
      text = strings.toString('utf8', offset, end);
      decoded.set(offset, text);
    }
    return text;
  };
}

/**
 * Reads a location's attributes into `location`, and returns false if they have no terminator. Each is one byte that
 * holds its kind and its length less one, followed by its big-endian value.
 */
function readLocation(index: Buffer, start: number, location: Float64Array): boolean {
  location.fill(0);
  for (let at = start; at < index.length; ) {
    const lead = index[at++] as number;
    if (lead >>> 3 === KIND.end) return true;
    let value = 0;
    for (let left = (lead & 7) + 1; left > 0; left--) value = value * 256 + (index[at++] ?? 0);
    location[lead >>> 3] = value;
  }
  return false;
}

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

  /** Classes that lie next to each other in the image are read in one system call. */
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
