import { isUtf8 } from 'node:buffer';
import { existsSync, readFileSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { type FileKind, unknownEncoding, unreadableFile } from './problems.ts';

const UTF16_LITTLE_BOM = 0xfffe;
const UTF16_BIG_BOM = 0xfeff;
const LINE_END = /\r\n?|\n/g;

/** Without a byte-order mark, UTF-16 shows in the zero half of the first ASCII character. */
function decodeUtf16(bytes: Buffer): string | undefined {
  if (bytes.length === 0 || bytes.length % 2 !== 0) return undefined;
  const bom = bytes.readUInt16BE();
  const firstZero = bytes.indexOf(0);
  if (bom !== UTF16_LITTLE_BOM && bom !== UTF16_BIG_BOM && firstZero < 0) return undefined;
  const isBigEndian = bom === UTF16_BIG_BOM || (bom !== UTF16_LITTLE_BOM && firstZero % 2 === 0);
  return (isBigEndian ? bytes.swap16() : bytes).toString('utf16le');
}

/** Reads UTF-8 or UTF-16, with `\n` for every line end. A legacy code page cannot be told, so it is refused. */
export function readTextFile(kind: FileKind, file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw unreadableFile(kind, file, error as NodeJS.ErrnoException);
  }
  const utf16 = decodeUtf16(bytes);
  // Files joined end to end have a byte-order mark at the start of each.
  const text = (utf16 ?? bytes.toString()).replace(LINE_END, '\n').replace(/^\ufeff+/gm, '');
  const undecodable = utf16 === undefined && !isUtf8(bytes) ? text.indexOf('\ufffd') : text.indexOf('\0');
  if (undecodable >= 0) throw unknownEncoding(kind, file, text.slice(0, undecodable).split('\n').length);
  return text;
}

/**
 * Lets a path written on one system work on another: Windows writes backslashes, and macOS may write an accent as a
 * character of its own. A file that exists under the name as written always wins.
 */
export function portablePath(path: string, baseDir = '.'): string {
  const slashed = sep === '\\' ? path : path.replaceAll('\\', '/');
  const spellings = new Set([path, slashed, slashed.normalize('NFC'), slashed.normalize('NFD')]);
  if (spellings.size === 1) return path;
  return [...spellings].find((spelling) => existsSync(resolve(baseDir, spelling))) ?? slashed;
}

const VARIABLE = /\$\{([A-Za-z_]\w*)\}/g;

/** Fills in each `${NAME}`. One that is not set stays, since only the variants that are built need their variables. */
export function withVariables(text: string): string {
  return text.replace(VARIABLE, (whole, name: string) => process.env[name] || whole);
}

export function firstVariableIn(text: string): string | undefined {
  return [...text.matchAll(VARIABLE)][0]?.[1];
}
