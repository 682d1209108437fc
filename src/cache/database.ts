/** The LevelDB in a cache folder. Its lock, which the system frees when a process dies, is the lock of the folder. */

import { Level } from 'level';
import { CacheDamage } from '../base/errors.ts';
import { CacheUnwritable } from './problems.ts';
import { checkTables } from './table-check.ts';

export type Write =
  | { readonly type: 'put'; readonly key: string; readonly value: Buffer }
  | { readonly type: 'del'; readonly key: string };

/** Another build holds the database. */
export class DatabaseBusy extends Error {}

/** Matches the errors that mean the system refuses a write, and not that the stored bytes are damaged. */
const UNWRITABLE =
  /denied|read-only|no space|not enough space|quota|not permitted|too large|too many open|no locks|not supported|not implemented/i;

/**
 * The directories that this process has open. LevelDB refuses a second opening too, but closes a descriptor of the lock
 * file as it does so, and POSIX then frees the lock for every other process.
 */
const held = new Set<string>();

function translate(error: unknown): Error {
  const { code, message } = ((error as Error).cause ?? error) as Error & { code?: string };
  // The cause comes last. Before it stands a path, which may hold any words.
  const cause = /^IO error: .*: (.*)/s.exec(message)?.[1]?.trim() ?? '';
  if (UNWRITABLE.test(cause)) return new CacheUnwritable(cause.toLowerCase());
  if (code === 'LEVEL_LOCKED' || /^IO error: lock /.test(message)) return new DatabaseBusy(message);
  return new CacheDamage('graph', message);
}

async function translated<Result>(operation: Promise<Result>): Promise<Result> {
  try {
    return await operation;
  } catch (error) {
    throw translate(error);
  }
}

function hold(directory: string): void {
  if (held.has(directory)) throw new DatabaseBusy();
  held.add(directory);
}

export class Database {
  private readonly level: Level<string, Buffer>;

  private constructor(level: Level<string, Buffer>) {
    this.level = level;
  }

  /** Opens on another thread, so the caller can work meanwhile. */
  static async open(directory: string): Promise<Database> {
    hold(directory);
    // Rows are few and large. Compression would slow every open, which turns the last build's log into a table.
    const level = new Level<string, Buffer>(directory, {
      valueEncoding: 'buffer',
      compression: false,
      writeBufferSize: 1 << 26,
    });
    await translated(level.open()).catch((error: unknown) => {
      held.delete(directory);
      throw error;
    });
    return new Database(level);
  }

  /** Deletes the database, under its lock. */
  static destroy(directory: string): Promise<void> {
    hold(directory);
    const destroying = (Level as unknown as { destroy(location: string): Promise<void> }).destroy(directory);
    return translated(destroying).finally(() => held.delete(directory));
  }

  /** Reads every table in full. */
  check(): void {
    checkTables(this.level.location);
  }

  get(key: string): Buffer | undefined {
    try {
      return this.level.getSync(key);
    } catch (error) {
      throw translate(error);
    }
  }

  getMany(keys: string[]): Promise<(Buffer | undefined)[]> {
    return translated(this.level.getMany(keys));
  }

  /** `prefix` ends with a slash. */
  entries(prefix: string): Promise<[string, Buffer][]> {
    return translated(this.level.iterator({ gt: prefix, lt: `${prefix.slice(0, -1)}0` }).all());
  }

  /** Makes all of the writes, or none. */
  write(writes: readonly Write[]): Promise<void> {
    const batch = this.level.batch();
    for (const write of writes) {
      if (write.type === 'put') batch.put(write.key, write.value);
      else batch.del(write.key);
    }
    return translated(batch.write());
  }

  /** Gives the space of deleted rows back. */
  compact(): Promise<void> {
    return translated(
      (this.level as unknown as { compactRange(from: string, to: string): Promise<void> }).compactRange('', '~'),
    );
  }

  close(): Promise<void> {
    return this.level.close().finally(() => held.delete(this.level.location));
  }
}
