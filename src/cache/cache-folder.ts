/** Opens a cache folder: checks its format, takes its lock, and notices what it has lost. */
import fs from 'node:fs';
import path from 'node:path';
import { CacheDamage } from '../base/damage.ts';
import { type Diagnostic, UserError } from '../base/diagnostic.ts';
import { causeOf, isSystemError } from '../base/system-error.ts';
import { Database, DatabaseBusy, type Write } from './database.ts';
import type { PackTarget } from './pack-file.ts';
import { CacheUnwritable, newerFormat, waitingForCache } from './problems.ts';
import { Store } from './store.ts';

/** The version of cache-format/README.md. */
export const CACHE_FORMAT = 1;
export const DEFAULT_CACHE_DIR = '.lancet-inc';
export const DEFAULT_MAX_SIZE = 2 * 1024 ** 3;

const FORMAT_FILE = 'format';
const FORMAT_LINE = `lancet-inc cache format ${CACHE_FORMAT}\n`;
/** Names both a row and a file, which count the same thing. LevelDB drops a damaged log without a word. */
const COMMITS = 'commits';
const LOCK_POLL_MS = 50;
const LARGEST_PACK = 16 * 1024 ** 2;
const FEWEST_PACKS = 16;

export interface CacheEvents {
  notify(diagnostic: Diagnostic): void;
  damaged(cause: string): void;
}

function readText(file: string): string | undefined {
  try {
    return fs.readFileSync(file, 'latin1');
  } catch {
    return undefined;
  }
}

function readFormat(folder: string): string | undefined {
  const line = readText(path.join(folder, FORMAT_FILE));
  const version = Number(/^lancet-inc cache format (\d+)/.exec(line ?? '')?.[1]);
  if (version > CACHE_FORMAT) throw new UserError('cache-too-new', newerFormat(folder, version, CACHE_FORMAT));
  return line;
}

export function hasCache(folder: string): boolean {
  return readFormat(folder) !== undefined || fs.existsSync(path.join(folder, 'graph'));
}

function orUnwritable(work: () => void): void {
  try {
    work();
  } catch (error) {
    throw isSystemError(error) ? new CacheUnwritable(causeOf(error)) : error;
  }
}

async function openDatabase(folder: string, events: CacheEvents, startAnew: boolean): Promise<Database> {
  const directory = path.resolve(folder, 'graph');
  let [mustDestroy, hasDestroyed, hasWaited] = [startAnew, false, false];
  for (;;) {
    try {
      if (mustDestroy) {
        await Database.destroy(directory);
        fs.rmSync(path.join(folder, COMMITS), { force: true });
        [mustDestroy, hasDestroyed] = [false, true];
      }
      return await Database.open(directory);
    } catch (error) {
      if (error instanceof DatabaseBusy) {
        if (!hasWaited) events.notify(waitingForCache(folder));
        hasWaited = true;
        await new Promise((resolve) => setTimeout(resolve, LOCK_POLL_MS));
      } else if (error instanceof CacheDamage && !mustDestroy && !hasDestroyed) {
        events.damaged(error.message);
        mustDestroy = true;
      } else throw error instanceof CacheUnwritable ? error : new CacheUnwritable(causeOf(error));
    }
  }
}

export class CacheFolder {
  readonly path: string;
  readonly database: Database;
  readonly store: Store;
  /** Set for a stand-in, which keeps nothing. */
  private readonly temporary: string | undefined;
  private commits: number;

  private constructor(folder: string, database: Database, temporary?: string) {
    this.path = folder;
    this.database = database;
    this.store = new Store(database, path.resolve(folder, 'packs'));
    this.temporary = temporary;
    this.commits = Number(database.get(COMMITS)?.toString()) || 0;
  }

  /** Waits for the lock. With `startAnew` it drops the database, and with it every entry. */
  static async open(folder: string, events: CacheEvents, startAnew = false): Promise<CacheFolder> {
    const format = readFormat(folder);
    orUnwritable(() => {
      fs.mkdirSync(path.join(folder, 'packs'), { recursive: true });
      if (format === FORMAT_LINE) return;
      if (fs.readdirSync(folder).length === 1) fs.writeFileSync(path.join(folder, '.gitignore'), '*\n');
      // Empty is what another process sees while this one writes it.
      if (format) events.damaged('its format file is unreadable');
      fs.writeFileSync(path.join(folder, FORMAT_FILE), FORMAT_LINE);
    });
    const database = await openDatabase(folder, events, startAnew);
    try {
      const cache = new CacheFolder(folder, database);
      if (cache.commits < Number(readText(path.join(folder, COMMITS)))) {
        events.damaged('the graph has lost rows');
        await cache.commit([]);
      }
      return cache;
    } catch (error) {
      await database.close();
      if (!(error instanceof CacheDamage) || startAnew) throw error;
      events.damaged(error.message);
      return CacheFolder.open(folder, events, true);
    }
  }

  /**
   * Reads from `folder`, if given, and changes nothing there. LevelDB writes even to open, so this works on a copy of
   * the database.
   */
  static async standIn(folder: string | undefined): Promise<CacheFolder> {
    const temporary = fs.mkdtempSync(path.join((await import('node:os')).tmpdir(), 'lancet-inc-'));
    const graph = path.join(temporary, 'graph');
    let database: Database | undefined;
    try {
      fs.mkdirSync(graph);
      if (folder !== undefined) {
        readFormat(folder);
        for (const name of fs.readdirSync(path.join(folder, 'graph'))) {
          // Closing any descriptor of the lock file would free a lock that this process holds on it.
          if (name !== 'LOCK')
            fs.writeFileSync(path.join(graph, name), fs.readFileSync(path.join(folder, 'graph', name)));
        }
      }
      database = await Database.open(graph);
      return new CacheFolder(folder ?? temporary, database, temporary);
    } catch (error) {
      await database?.close();
      fs.rmSync(temporary, { recursive: true, force: true });
      if (folder === undefined) throw error;
      return CacheFolder.standIn(undefined);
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
    const directory = this.temporary ?? path.resolve(this.path, 'packs');
    return { directory, fullSize: Math.min(LARGEST_PACK, maxSize / FEWEST_PACKS) };
  }

  /** Writes the rows, with those of the store's new entries, all or nothing. */
  async commit(writes: readonly Write[]): Promise<void> {
    if (this.isStandIn) return;
    const count = Buffer.from(String(++this.commits));
    await this.database.write([...this.store.takeWrites(), ...writes, { type: 'put', key: COMMITS, value: count }]);
    orUnwritable(() => {
      // Written in place, at a fixed width: truncating a file makes ext4 flush it.
      const flag = fs.constants.O_WRONLY | fs.constants.O_CREAT;
      fs.writeFileSync(path.join(this.path, COMMITS), `${String(this.commits).padStart(15, '0')}\n`, {
        flag: flag as never,
      });
      this.store.markUsed();
    });
  }

  async close(): Promise<void> {
    await this.database.close();
    if (this.temporary) fs.rmSync(this.temporary, { recursive: true, force: true });
  }
}
