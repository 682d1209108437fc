import type { Diagnostic } from '../base/diagnostic.ts';

/** The cache folder takes no writes. The build answers by going on with a temporary one. */
export class CacheUnwritable extends Error {}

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
