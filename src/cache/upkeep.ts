/** Measuring, verifying and shrinking a cache folder. */

import fs from 'node:fs';
import path from 'node:path';
import { sum } from '../base/collections.ts';
import { CacheDamage } from '../base/errors.ts';
import type { CacheFolder } from './cache-folder.ts';
import { rowsOf, VariantGraph } from './graph/variant-graph.ts';
import { FILES } from './layout.ts';
import { PACK_NAME } from './pack-file.ts';

/** Eviction shrinks the cache to this share of its cap, so that the next build need not evict again. */
const EVICT_TO = 0.8;

interface Aged {
  readonly size: number;
  readonly time: number;
}

function filesIn(directory: string): (Aged & { file: string })[] {
  return (fs.existsSync(directory) ? fs.readdirSync(directory) : []).flatMap((name) => {
    const file = path.resolve(directory, name);
    // LevelDB deletes files on its own thread.
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats ? [{ file, size: stats.size, time: stats.mtimeMs }] : [];
  });
}

function packsIn(cache: CacheFolder): (Aged & { file: string })[] {
  return filesIn(path.join(cache.path, FILES.packs)).filter(({ file }) => PACK_NAME.test(path.basename(file)));
}

export function cacheSize(cache: CacheFolder): { graph: number; store: number } {
  const size = ({ size }: Aged): number => size;
  return { graph: sum(filesIn(path.join(cache.path, FILES.graph)), size), store: sum(packsIn(cache), size) };
}

function lastUseOf(graph: VariantGraph): number {
  try {
    return graph.readState()?.time ?? 0;
  } catch (error) {
    if (error instanceof CacheDamage) return 0;
    throw error;
  }
}

/** Drops the least recently used packs and variant graphs, other than `spared`. Returns the bytes freed. */
export async function evict(cache: CacheFolder, maxSize: number, spared?: string): Promise<number> {
  const total = (): number => sum(Object.values(cacheSize(cache)), (size) => size);
  const before = total();
  if (before <= maxSize) return 0;
  await cache.database.compact();
  const candidates: (Aged & { file?: string; graph?: VariantGraph })[] = packsIn(cache);
  for (const graph of await VariantGraph.all(cache.database)) {
    if (graph.name !== spared) candidates.push({ graph, size: await graph.size(), time: lastUseOf(graph) });
  }
  let excess = total() - maxSize * EVICT_TO;
  const packs = new Set<string>();
  for (const { file, graph, size } of candidates.sort((a, b) => a.time - b.time)) {
    if (excess <= 0) break;
    excess -= size;
    if (file) packs.add(file);
    await graph?.drop();
  }
  await cache.store.removePacks(packs);
  await cache.database.compact();
  return Math.max(0, before - total());
}

export interface Verification {
  readonly entries: number;
  readonly damagedEntries: number;
  readonly graphs: number;
  readonly damagedGraphs: number;
}

/** Reads every stored byte that is in use, and drops what is damaged. */
export async function verifyCache(cache: CacheFolder): Promise<Verification> {
  cache.database.check();
  const { kept, dropped } = await cache.store.verify();
  const graphs = await VariantGraph.all(cache.database);
  let damagedGraphs = 0;
  for (const graph of graphs) {
    try {
      for (const id of rowsOf(graph.readState())) graph.read(id);
    } catch (error) {
      if (!(error instanceof CacheDamage)) throw error;
      damagedGraphs++;
      await graph.drop();
    }
  }
  return { entries: kept + dropped, damagedEntries: dropped, graphs: graphs.length, damagedGraphs };
}
