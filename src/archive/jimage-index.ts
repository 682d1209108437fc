// The index of a JDK's lib/modules, as jdk.internal.jimage reads it: a header, two tables of `tableLength` ints, the
// locations, then the strings. The resources follow. Ints have the byte order of the machine that the JDK is for.
import { type ByteSource, readRange } from './byte-source.ts';
import { checkSize, MAX_DIRECTORY_BYTES, MAX_ENTRY_BYTES } from './limits.ts';
import { damagedDirectory, unknownImage } from './problems.ts';

const MAGIC = 0xcafedada;
const MAJOR_VERSION = 1;
const HEADER = { version: 4, tableLength: 16, locationsSize: 20, stringsSize: 24, length: 28 } as const;
/** The kinds of a location's attributes. The first four are offsets of strings. */
const KIND = { end: 0, module: 1, parent: 2, base: 3, extension: 4, offset: 5, compressed: 6, size: 7 } as const;
type Attribute = (typeof KIND)[keyof typeof KIND];

/** Directory listings lie under these two, and a package's name there can end in `.class`. */
const PSEUDO_MODULES = new Set(['modules', 'packages']);

export interface ImageClass {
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

/** In the order of their data. Leaves out module-info, whose name every module repeats. */
export function readImageClasses(source: ByteSource): ImageClass[] {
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

/** An attribute is a byte with its kind and its length less one, then its big-endian value. False if they never end. */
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
