const CLASS_SUFFIX = '.class';
/** What macOS adds to archives and to foreign disks: extended attributes, under the name of the file they describe. */
const MACOS_LITTER = /(^|\/)(__MACOSX\/|\._[^/]*$)/;

/** Takes a slashed relative name. A directory's name ends in a slash. */
export function isClassEntry(name: string): boolean {
  return name.endsWith(CLASS_SUFFIX) && !MACOS_LITTER.test(name);
}

const DOT_CLA = 0x616c632e;
const SS = 0x7373;
const UNDERSCORE = 0x5f;

/** The same as `isClassEntry`, decoding only the few names that might be litter. */
export function isClassEntryAt(bytes: Buffer, view: DataView, start: number, end: number): boolean {
  const suffix = end - CLASS_SUFFIX.length;
  if (suffix < start || view.getUint32(suffix, true) !== DOT_CLA || view.getUint16(suffix + 4) !== SS) return false;
  for (let at = start; at < suffix; at++) {
    if (bytes[at] === UNDERSCORE && mayStartLitter(bytes, at)) return isClassEntry(bytes.toString('utf8', start, end));
  }
  return true;
}

const DOT = 0x2e;

function mayStartLitter(bytes: Buffer, underscore: number): boolean {
  return bytes[underscore - 1] === DOT || bytes[underscore + 1] === UNDERSCORE;
}

const GOLDEN_RATIO = 0x9e3779b1 | 0;

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, GOLDEN_RATIO);
  return product ^ (product >>> 15);
}

/** Decides where shards end, so a change to it costs every user a cold cache. */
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
