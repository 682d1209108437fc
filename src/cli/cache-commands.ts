import { UsageError, UserError } from '../base/diagnostic.ts';
import { CacheDamage } from '../base/errors.ts';
import { type CacheFolder, DEFAULT_MAX_SIZE } from '../cache/cache-folder.ts';
import { VariantGraph } from '../cache/graph/variant-graph.ts';
import { CACHE_FORMAT, hasCache } from '../cache/layout.ts';
import { cacheSize, evict, type Verification, verifyCache } from '../cache/upkeep.ts';
import { locateCache, remoteOf } from '../config/options.ts';
import { parseSize } from '../config/size.ts';
import { withCache } from '../explain/last-build.ts';
import type { CacheFlags } from './explain-commands.ts';
import { counted, print, printDiagnostic, printJson, showBytes } from './terminal.ts';
import { type RemoteFlags, remoteOptions } from './weave-command.ts';

async function locate(flags: CacheFlags): Promise<{ cacheDir: string; maxSize: number }> {
  const { cacheDir, variant } = await locateCache(flags);
  if (!hasCache(cacheDir))
    throw new UserError('no-cache', `there is no cache in ${cacheDir}; name its folder with --cache-dir`);
  return { cacheDir, maxSize: variant.maxCacheSize ?? DEFAULT_MAX_SIZE };
}

export async function statsCommand(flags: CacheFlags): Promise<number> {
  const { cacheDir, maxSize } = await locate(flags);
  const stats = await withCache({ cacheDir, notify: printDiagnostic }, async (cache) => {
    const { graph, store } = cacheSize(cache);
    const variants = (await VariantGraph.all(cache.database)).map(({ name }) => name);
    const entries = await cache.store.count();
    return {
      cacheDir,
      format: CACHE_FORMAT,
      bytes: graph + store,
      graphBytes: graph,
      storeBytes: store,
      maxBytes: maxSize,
      entries,
      variants,
    };
  });
  if (flags.json) printJson(stats);
  else {
    print(`${cacheDir}: ${showBytes(stats.bytes)} of at most ${showBytes(maxSize)}, format ${CACHE_FORMAT}`);
    print(`  store: ${counted(stats.entries, 'entry', 'entries')}, ${showBytes(stats.storeBytes)}`);
    print(`  graph: ${counted(stats.variants.length, 'variant')}, ${showBytes(stats.graphBytes)}`);
    for (const variant of stats.variants) print(`    ${variant}`);
  }
  return 0;
}

/** Exits with 1 if there was damage. The damaged data is dropped, so a second run exits with 0. */
export async function verifyCommand(flags: CacheFlags): Promise<number> {
  const { cacheDir } = await locate(flags);
  let wasDamaged = false;
  const notify: typeof printDiagnostic = (diagnostic) => {
    wasDamaged ||= diagnostic.code === 'cache-damaged';
    printDiagnostic(diagnostic);
  };
  const verify = async (cache: CacheFolder): Promise<{ found?: Verification; isReadOnly: boolean }> => {
    const found = await verifyCache(cache).catch((error: unknown) => {
      if (error instanceof CacheDamage) return undefined;
      throw error;
    });
    return { found, isReadOnly: cache.isStandIn };
  };
  const { found, isReadOnly } = await withCache({ cacheDir, notify }, verify, 'checked');
  if (!found) await withCache({ cacheDir, notify }, async () => {}, 'emptied');
  const dropped = found && found.damagedEntries + found.damagedGraphs;
  const ok = dropped === 0 && !wasDamaged;
  if (flags.json) printJson({ ok, ...found });
  else if (isReadOnly && !ok) print(`${cacheDir}: it is damaged, and cannot be mended since it takes no writes`);
  else if (!found) print(`${cacheDir}: the database was damaged, and is now empty`);
  else {
    const damage = `dropped ${counted(found.damagedEntries, 'damaged entry', 'damaged entries')} and ${counted(found.damagedGraphs, 'damaged graph')}`;
    const verdict = ok ? 'all are sound' : dropped ? damage : 'the damage is mended';
    print(
      `${cacheDir}: read ${counted(found.entries, 'entry', 'entries')} and ${counted(found.graphs, 'graph')}; ${verdict}`,
    );
  }
  return ok ? 0 : 1;
}

export async function pruneCommand(flags: CacheFlags & { maxSize?: string; all?: boolean }): Promise<number> {
  const given = flags.all ? 0 : flags.maxSize === undefined ? undefined : parseSize(flags.maxSize);
  const { cacheDir, maxSize } = await locate(flags);
  const result = await withCache({ cacheDir, notify: printDiagnostic }, async (cache) => {
    if (cache.isStandIn) throw new UserError('cache-unwritable', `cannot write to the cache in ${cacheDir}`);
    const freedBytes = await evict(cache, given ?? maxSize);
    const { graph, store } = cacheSize(cache);
    return { freedBytes, bytes: graph + store };
  });
  if (flags.json) printJson(result);
  else print(`${cacheDir}: freed ${showBytes(result.freedBytes)}, ${showBytes(result.bytes)} left`);
  return 0;
}

export async function checkCommand(flags: CacheFlags & RemoteFlags): Promise<number> {
  const { variant } = await locateCache(flags);
  const settings = remoteOf(remoteOptions(flags), variant.remote);
  if (!settings)
    throw new UsageError('no-remote', 'no remote cache to check; give --remote <url>, or set LANCET_INC_REMOTE');
  return (await import('./remote-commands.ts')).runCacheCheck(settings, flags.json === true);
}
