import { type Diagnostic, UserError } from '../base/diagnostic.ts';

/** The cache folder cannot be written. The build goes on with a temporary cache. */
export class CacheUnwritable extends Error {}

export const WRITE_REFUSED = 'the system refuses a write, as when a virus scanner has one of its files open';
export const NO_LOCKS = 'its disk cannot lock files';

export function heldTooLong(minutes: number): string {
  return `another process has held it for ${minutes} minutes`;
}

export function noLevelDb(error: unknown): UserError {
  const [cause] = String(error instanceof Error ? error.message : error).split('\n');
  const remedy = 'on Windows on Arm use the x64 build of Node, and on Alpine on Arm an image with glibc';
  return new UserError(
    'no-leveldb',
    `there can be no cache, since LevelDB is not supported here (${cause}); ${remedy}`,
  );
}

export function waitingForCache(folder: string): Diagnostic {
  const message = `another lancet-inc is using ${folder}; waiting for it to finish`;
  return { severity: 'notice', code: 'cache-busy', message };
}

export function cacheDamaged(folder: string, cause: string): Diagnostic {
  const message = `the cache in ${folder} was damaged (${cause}); what was lost is computed again`;
  return { severity: 'warning', code: 'cache-damaged', message };
}

export function cacheUnwritable(folder: string, cause: string): Diagnostic {
  const message = `cannot write to the cache in ${folder} (${cause}); going on without saving results`;
  return { severity: 'warning', code: 'cache-unwritable', message };
}

export function newerFormat(folder: string, found: number, own: number): string {
  return `the cache in ${folder} has format ${found}, newer than this lancet-inc's ${own}, and is left untouched; upgrade lancet-inc, choose another --cache-dir, or delete the folder`;
}

export function foreignCacheFile(name: string): string {
  return `it holds ${name}, which lancet-inc did not write; choose another --cache-dir`;
}
