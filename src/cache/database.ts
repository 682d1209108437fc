/**
 * The LevelDB in a cache folder. LevelDB's lock, which the system frees when a process dies, locks the whole folder.
 *
 * LevelDB's error messages quote the system's, which are in the user's language. So nothing here parses a message. An
 * error is classified by its code, and by trying a similar operation on the disk.
 */

import fs from 'node:fs';
import path from 'node:path';
import type { Level } from 'level';
import { CacheDamage, causeOf, isSystemError } from '../base/errors.ts';
import { ownerTag, removeScratch } from '../files/scratch.ts';
import { CacheUnwritable, noLevelDb, WRITE_REFUSED } from './problems.ts';
import { checkTables } from './table-check.ts';

export type Write =
  | { readonly type: 'put'; readonly key: string; readonly value: Buffer }
  | { readonly type: 'del'; readonly key: string };

/** LevelDB could not take its lock, most likely because another build holds it. */
export class DatabaseBusy extends Error {}

/** LevelDB could not open or delete one of its files. The file may be missing or cut off, or the system may have refused. */
export class DatabaseUnopened extends Error {}

export const LOCK_FILE = 'LOCK';
const PROBE_BYTES = 1 << 16;

/**
 * The databases that this process has open. LevelDB would refuse to open one twice, but in doing so closes a descriptor
 * of the lock file, and on POSIX that releases this process's lock.
 */
const held = new Set<string>();

let loading: Promise<typeof Level> | undefined;

function loadLevel(): Promise<typeof Level> {
  loading ??= import('level').then(
    (level) => level.Level,
    (error: unknown) => Promise.reject(noLevelDb(error)),
  );
  return loading;
}

/** LevelDB's files without the lock file. Opening and closing the lock file would release this process's lock. */
export function dataFilesIn(directory: string): string[] {
  const files = fs.readdirSync(directory, { withFileTypes: true }).filter((each) => each.isFile());
  return files.map(({ name }) => name).filter((name) => name !== LOCK_FILE);
}

/** Tries to write a file in the directory and, with `reads`, to read its files. Returns the cause of any failure. */
export function refusalIn(directory: string, reads: boolean): string | undefined {
  const probe = path.join(directory, `probe-${ownerTag()}file`);
  try {
    for (const name of reads ? dataFilesIn(directory) : []) fs.closeSync(fs.openSync(path.join(directory, name), 'r'));
    fs.writeFileSync(probe, Buffer.alloc(PROBE_BYTES));
    return undefined;
  } catch (error) {
    if (!isSystemError(error)) throw error;
    return error.code === 'ENOENT' ? undefined : causeOf(error);
  } finally {
    removeScratch(probe);
  }
}

type Operation = 'open' | 'read' | 'write';

function translate(error: unknown, operation: Operation, directory: string): Error {
  const cause = ((error as Error).cause ?? error) as Error & { code?: string };
  if (isSystemError(cause)) return new CacheUnwritable(causeOf(cause));
  if (cause.code === 'LEVEL_LOCKED') return new DatabaseBusy();
  if (cause.code === 'LEVEL_CORRUPTION') return new CacheDamage('graph', cause.message);
  const refusal = refusalIn(directory, true);
  if (refusal !== undefined || operation === 'write') return new CacheUnwritable(refusal ?? WRITE_REFUSED);
  return operation === 'open' ? new DatabaseUnopened() : new CacheDamage('graph', 'a table cannot be read');
}

function translated<Result>(work: Promise<Result>, operation: Operation, directory: string): Promise<Result> {
  return work.catch((error: unknown) => Promise.reject(translate(error, operation, directory)));
}

function hold(directory: string): void {
  if (held.has(directory)) throw new DatabaseBusy();
  held.add(directory);
}

export function isHeldHere(directory: string): boolean {
  return held.has(directory);
}

export class Database {
  /** A database with no rows and no files, for a build without a cache. Writes are ignored. */
  static readonly EMPTY = new Database(undefined);

  private constructor(private readonly level: Level<string, Buffer> | undefined) {}

  /** Opens on another thread, so the caller can work meanwhile. */
  static async open(directory: string): Promise<Database> {
    const LevelDb = await loadLevel();
    hold(directory);
    // Rows are few and large. Compression would slow every open, which turns the last build's log into a table.
    const level = new LevelDb<string, Buffer>(directory, {
      valueEncoding: 'buffer',
      compression: false,
      writeBufferSize: 1 << 26,
    });
    await translated(level.open(), 'open', directory).catch((error: unknown) => {
      held.delete(directory);
      throw error;
    });
    return new Database(level);
  }

  /** Deletes the database, under its lock. */
  static async destroy(directory: string): Promise<void> {
    const LevelDb = (await loadLevel()) as unknown as { destroy(location: string): Promise<void> };
    hold(directory);
    return translated(LevelDb.destroy(directory), 'open', directory).finally(() => held.delete(directory));
  }

  private async use<Result>(
    operation: Operation,
    work: (level: Level<string, Buffer>) => Promise<Result>,
    whenEmpty: Result,
  ): Promise<Result> {
    return this.level ? translated(work(this.level), operation, this.level.location) : whenEmpty;
  }

  /** Reads every table in full. */
  check(): void {
    if (this.level) checkTables(this.level.location);
  }

  get(key: string): Buffer | undefined {
    const { level } = this;
    if (!level) return undefined;
    try {
      return level.getSync(key);
    } catch (error) {
      throw translate(error, 'read', level.location);
    }
  }

  getMany(keys: string[]): Promise<(Buffer | undefined)[]> {
    const absent = keys.map(() => undefined);
    return this.use<(Buffer | undefined)[]>('read', (level) => level.getMany(keys), absent);
  }

  /** `prefix` ends with a slash. */
  rows(prefix: string): Promise<[string, Buffer][]> {
    return this.use('read', (level) => level.iterator({ gt: prefix, lt: `${prefix.slice(0, -1)}0` }).all(), []);
  }

  /** Applies the writes atomically. */
  write(writes: readonly Write[]): Promise<void> {
    const writeTo = (level: Level<string, Buffer>): Promise<void> => {
      const batch = level.batch();
      for (const write of writes) {
        if (write.type === 'put') batch.put(write.key, write.value);
        else batch.del(write.key);
      }
      return batch.write();
    };
    return this.use('write', writeTo, undefined);
  }

  /** Frees the disk space of deleted rows. */
  compact(): Promise<void> {
    type Compacting = { compactRange(from: string, to: string): Promise<void> };
    return this.use('write', (level) => (level as unknown as Compacting).compactRange('', '~'), undefined);
  }

  async close(): Promise<void> {
    const { level } = this;
    await level?.close().finally(() => held.delete(level.location));
  }
}
