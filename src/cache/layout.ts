/** The files of a cache folder, and the check of its format version. */

import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../base/diagnostic.ts';
import { errorCode } from '../base/errors.ts';
import { CacheUnwritable, foreignCacheFile, newerFormat } from './problems.ts';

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

/** Overwrites in place, because truncating a file makes ext4 flush it. The text must always have the same length. */
export function overwrite(folder: string, name: string, text: string): void {
  const flag = fs.constants.O_WRONLY | fs.constants.O_CREAT;
  fs.writeFileSync(path.join(folder, name), text, { flag: flag as never });
}

/** When a build last changed the graph, or 0 if that cannot be read. */
export function lastCommitTime(folder: string): number {
  try {
    return fs.statSync(path.join(folder, FILES.commits)).mtimeMs;
  } catch {
    return 0;
  }
}

/** Refuses a newer format. */
function readFormat(folder: string): string | undefined {
  const line = readText(folder, FILES.format);
  const version = Number(/^lancet-inc cache format (\d+)/.exec(line ?? '')?.[1]);
  if (version > CACHE_FORMAT) throw new UserError('cache-too-new', newerFormat(folder, version, CACHE_FORMAT));
  return line;
}

/** LevelDB would delete such files from its folder. They are a user's, since LevelDB's own have at least six digits. */
const LOOKS_LIKE_LEVELDB = /^(?:\d{1,5}\.(?:log|ldb|sst|dbtmp)|MANIFEST-\d{1,5})$/;

function namesIn(directory: string): string[] | undefined {
  try {
    return fs.readdirSync(directory);
  } catch (error) {
    return errorCode(error) === 'ENOENT' ? [] : undefined;
  }
}

/**
 * Any one of three small files identifies a cache, so that one damaged file does not make the folder look like a
 * user's.
 */
export function hasCache(folder: string): boolean {
  return (
    readFormat(folder) === FORMAT_LINE ||
    /^[0-9a-f]{16}\n$/.test(readText(folder, FILES.seal) ?? '') ||
    /^\d{15}\n$/.test(readText(folder, FILES.commits) ?? '')
  );
}

/** A file that the cache would overwrite or delete, and that lancet-inc did not write. */
function foreignFileIn(folder: string): string | undefined {
  const isTaken = (name: string): boolean => {
    // A killed build may have left the start of the format line.
    if (name === FILES.format) return !FORMAT_LINE.startsWith(readText(folder, name) ?? '');
    return namesIn(path.join(folder, name))?.length !== 0;
  };
  // Another process may be creating this cache now. It writes the format file first, so that file is checked again.
  const taken = hasCache(folder) ? undefined : Object.values(FILES).find(isTaken);
  if (taken !== undefined && !hasCache(folder)) return taken;
  const inGraph = namesIn(path.join(folder, FILES.graph))?.find((name) => LOOKS_LIKE_LEVELDB.test(name));
  return inGraph && `${FILES.graph}/${inGraph}`;
}

/** Sets the folder up as a cache, unless a user's file is in the way. Returns false if the format file was damaged. */
export function layOut(folder: string): boolean {
  const foreign = foreignFileIn(folder);
  if (foreign !== undefined) throw new CacheUnwritable(foreignCacheFile(foreign));
  const format = readFormat(folder);
  fs.mkdirSync(path.join(folder, FILES.packs), { recursive: true });
  if (format === FORMAT_LINE) return true;
  if (fs.readdirSync(folder).length === 1) fs.writeFileSync(path.join(folder, '.gitignore'), '*\n');
  fs.writeFileSync(path.join(folder, FILES.format), FORMAT_LINE);
  // An empty file is no damage: another process may be writing it just now.
  return !format;
}
