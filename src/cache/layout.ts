/** The files of a cache folder, and the one among them that gives its format. */
import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../base/diagnostic.ts';
import { CacheUnwritable, foreignFormatFile, newerFormat } from './problems.ts';

/** The version of cache-format/README.md. */
export const CACHE_FORMAT = 1;
export const FILES = { format: 'format', commits: 'commits', seal: 'seal', graph: 'graph', packs: 'packs' } as const;

const FORMAT_LINE = `lancet-inc cache format ${CACHE_FORMAT}\n`;

export function readText(folder: string, name: string): string | undefined {
  try {
    return fs.readFileSync(path.join(folder, name), 'latin1');
  } catch {
    return undefined;
  }
}

/** For texts of a fixed width. It writes in place, because truncating a file makes ext4 flush it. */
export function overwrite(folder: string, name: string, text: string): void {
  const flag = fs.constants.O_WRONLY | fs.constants.O_CREAT;
  fs.writeFileSync(path.join(folder, name), text, { flag: flag as never });
}

/** Refuses a newer format. */
export function readFormat(folder: string): string | undefined {
  const line = readText(folder, FILES.format);
  const version = Number(/^lancet-inc cache format (\d+)/.exec(line ?? '')?.[1]);
  if (version > CACHE_FORMAT) throw new UserError('cache-too-new', newerFormat(folder, version, CACHE_FORMAT));
  return line;
}

export function hasCache(folder: string): boolean {
  return readFormat(folder) !== undefined || fs.existsSync(path.join(folder, FILES.graph));
}

/** Makes the folder a cache of this format. False if its format file was damaged. */
export function layOut(folder: string): boolean {
  const format = readFormat(folder);
  const packs = path.join(folder, FILES.packs);
  if (format && format !== FORMAT_LINE && !fs.existsSync(packs)) throw new CacheUnwritable(foreignFormatFile());
  fs.mkdirSync(packs, { recursive: true });
  if (format === FORMAT_LINE) return true;
  if (fs.readdirSync(folder).length === 1) fs.writeFileSync(path.join(folder, '.gitignore'), '*\n');
  fs.writeFileSync(path.join(folder, FILES.format), FORMAT_LINE);
  // Empty is what another process sees while this one writes it.
  return !format;
}
