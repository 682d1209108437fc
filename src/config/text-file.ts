/** Reading config files and argument files, and the paths in them. */

import { existsSync, readFileSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { type FileKind, unknownEncoding, unreadableFile } from './problems.ts';

/** Windows PowerShell and Notepad save UTF-16 with a byte-order mark. Every other file is read as UTF-8. */
const ENCODINGS_BY_BOM: Readonly<Record<string, string>> = { fffe: 'utf-16le', feff: 'utf-16be' };

/** Returns the text with `\n` for every line end. Refuses a file in any other encoding, such as a legacy code page. */
export function readTextFile(kind: FileKind, file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw unreadableFile(kind, file, error as NodeJS.ErrnoException);
  }
  const decoded = new TextDecoder(ENCODINGS_BY_BOM[bytes.toString('hex', 0, 2)]).decode(bytes);
  // Files that were concatenated have a byte-order mark at the start of each.
  const text = decoded.replace(/\r\n?/g, '\n').replace(/^\ufeff+/gm, '');
  const undecodable = text.search(/[\0\ufffd]/);
  if (undecodable >= 0) throw unknownEncoding(kind, file, text.slice(0, undecodable).split('\n').length);
  return text;
}

/** Lets a path with Windows' backslashes work on every system, unless a file really has a backslash in its name. */
export function portablePath(path: string, baseDir = '.'): string {
  if (sep === '\\' || !path.includes('\\') || existsSync(resolve(baseDir, path))) return path;
  return path.replaceAll('\\', '/');
}

const VARIABLE = /\$\{([A-Za-z_]\w*)\}/g;

/** Fills in each `${NAME}`. One that is not set stays, since only the variants that are built need their variables. */
export function withVariables(text: string): string {
  return text.replace(VARIABLE, (whole, name: string) => process.env[name] || whole);
}

export function firstVariableIn(text: string): string | undefined {
  return [...text.matchAll(VARIABLE)][0]?.[1];
}
