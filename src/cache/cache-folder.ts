/** An open cache folder: its database and its store, held under one lock. */

import fs from 'node:fs';
import path from 'node:path';
import { CacheDamage, causeOf, isSystemError } from '../base/errors.ts';
import { makeScratchFolder, removeScratch } from '../files/scratch.ts';
import { Database, type Write } from './database.ts';
import { FILES, hasCache, layOut, overwrite, readText } from './layout.ts';
import { type CacheEvents, checkUnlessSealed, lockDatabase, type OpeningMode, openCopy, seal } from './locking.ts';
import type { PackTarget } from './pack-file.ts';
import { CacheUnwritable } from './problems.ts';
import { Store } from './store.ts';

export const DEFAULT_CACHE_DIR = '.lancet-inc';
export const DEFAULT_MAX_SIZE = 2 * 1024 ** 3;

/**
 * The number of commits is kept both in this row and in the file `commits`. LevelDB silently drops a damaged log, and a
 * row that is behind the file reveals the loss.
 */
const COMMITS_ROW = 'commits';
const COMMITS_DIGITS = 15;
const LARGEST_PACK = 16 * 1024 ** 2;
const FEWEST_PACKS = 16;

function orUnwritable<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw isSystemError(error) ? new CacheUnwritable(causeOf(error)) : error;
  }
}

export class CacheFolder {
  readonly path: string;
  readonly database: Database;
  readonly store: Store;
  /** Set only for a stand-in, which is a temporary cache that serves one build and saves nothing. */
  private readonly temporary: string | undefined;
  private commits: number;

  private constructor(folder: string, database: Database, temporary?: string) {
    this.path = folder;
    this.database = database;
    this.store = new Store(database, path.resolve(folder, FILES.packs));
    this.temporary = temporary;
    this.commits = Number(database.get(COMMITS_ROW)?.toString()) || 0;
  }

  /** Waits for the lock. */
  static async open(folder: string, events: CacheEvents, mode: OpeningMode = 'as-it-is'): Promise<CacheFolder> {
    if (!orUnwritable(() => layOut(folder))) events.damaged('its format file is unreadable');
    const database = await lockDatabase(folder, events, mode);
    try {
      const cache = new CacheFolder(folder, database);
      if (cache.commits < Number(readText(folder, FILES.commits)?.slice(0, COMMITS_DIGITS)))
        throw new CacheDamage('graph', 'the graph has lost rows');
      // A lost database or a killed first build may have left packs that no row refers to.
      if (cache.isEmpty) orUnwritable(() => cache.store.removeEveryPack());
      return cache;
    } catch (error) {
      await database.close();
      if (!(error instanceof CacheDamage) || mode === 'emptied') throw error;
      events.damaged(error.message);
      return CacheFolder.open(folder, events, 'emptied');
    }
  }

  /**
   * Opens a temporary cache. If `folder` is given, the temporary cache starts with its contents and leaves it
   * unchanged.
   */
  static async standIn(folder: string | undefined, events: CacheEvents): Promise<CacheFolder> {
    if (folder !== undefined && !hasCache(folder)) return CacheFolder.standIn(undefined, events);
    const temporary = await makeScratchFolder();
    if (folder === undefined) return new CacheFolder(temporary, Database.EMPTY, temporary);
    const graph = path.join(temporary, FILES.graph);
    let database: Database | undefined;
    try {
      fs.mkdirSync(graph);
      checkUnlessSealed(folder);
      database = await openCopy(path.join(folder, FILES.graph), graph);
      return new CacheFolder(folder, database, temporary);
    } catch (error) {
      await database?.close();
      removeScratch(temporary);
      if (error instanceof CacheDamage) events.damaged(error.message);
      return CacheFolder.standIn(undefined, events);
    }
  }

  get isStandIn(): boolean {
    return this.temporary !== undefined;
  }

  /** Nothing was ever committed, so every look-up would miss. */
  get isEmpty(): boolean {
    return this.commits === 0;
  }

  packTarget(maxSize: number): PackTarget {
    const directory = this.temporary ?? path.resolve(this.path, FILES.packs);
    return { directory, fullSize: Math.min(LARGEST_PACK, maxSize / FEWEST_PACKS) };
  }

  /** Atomically writes these rows and the index rows of the store's new values. */
  async commit(writes: readonly Write[]): Promise<void> {
    if (this.isStandIn) return;
    const count = String(++this.commits);
    const counter: Write = { type: 'put', key: COMMITS_ROW, value: Buffer.from(count) };
    await this.database.write([...this.store.takeWrites(), ...writes, counter]);
    orUnwritable(() => overwrite(this.path, FILES.commits, `${count.padStart(COMMITS_DIGITS, '0')}\n`));
    this.store.noteUse();
  }

  async close(): Promise<void> {
    await this.database.close();
    if (this.temporary) removeScratch(this.temporary);
    else seal(this.path);
  }
}
