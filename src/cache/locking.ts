/** Opens a cache folder's database. Waits while another build holds the lock, and replaces a damaged database. */

import fs from 'node:fs';
import path from 'node:path';
import { type Diagnostic, UserError } from '../base/diagnostic.ts';
import { CacheDamage, causeOf, errorCode, isSystemError } from '../base/errors.ts';
import { fingerprint } from '../base/hashes.ts';
import { makeScratchFolder, ownerTag, removeScratch } from '../files/scratch.ts';
import { Database, DatabaseBusy, DatabaseUnopened, dataFilesIn, isHeldHere, LOCK_FILE, refusalIn } from './database.ts';
import { FILES, overwrite, readText } from './layout.ts';
import { CacheUnwritable, heldTooLong, NO_LOCKS, WRITE_REFUSED, waitingForCache } from './problems.ts';
import { checkTables, TABLE_SUFFIX } from './table-check.ts';

function presentSeal(folder: string): string {
  const directory = path.join(folder, FILES.graph);
  const lines = (fs.existsSync(directory) ? fs.readdirSync(directory) : []).sort().map((name) => {
    const stats = name.endsWith(TABLE_SUFFIX) && fs.statSync(path.join(directory, name), { throwIfNoEntry: false });
    return stats ? [name, stats.size, stats.mtimeMs, stats.ctimeMs, stats.ino].join(' ') : name;
  });
  return `${fingerprint(Buffer.from(lines.join('\n')))}\n`;
}

export function checkUnlessSealed(folder: string): void {
  if (!readText(folder, FILES.seal)?.startsWith(presentSeal(folder))) checkTables(path.join(folder, FILES.graph));
}

/**
 * Records a hash of the tables' stamps, so that the next build can skip checking tables that have not changed. If the
 * seal cannot be written, the next build only has to check them.
 */
export function seal(folder: string): void {
  try {
    overwrite(folder, FILES.seal, presentSeal(folder));
  } catch (error) {
    if (!isSystemError(error)) throw error;
  }
}

const LOCK_POLL_MS = 50;
/** After this long a wait for another build, going on without saving results costs less. */
const LOCK_PATIENCE_MINUTES = 2;
/** A virus scanner or an indexer usually lets go of a file within this time. */
const REFUSAL_PATIENCE_MS = 2000;

/** Opens a copy of the database in `directory`. LevelDB writes whenever it opens, which would change the original. */
export async function openCopy(directory: string, copy: string): Promise<Database> {
  for (const name of dataFilesIn(directory))
    fs.writeFileSync(path.join(copy, name), fs.readFileSync(path.join(directory, name)));
  return Database.open(copy).catch((error: unknown) => {
    throw error instanceof DatabaseUnopened ? new CacheDamage('graph', 'a file is missing or cut off') : error;
  });
}

/**
 * Tells damage from a virus scanner that has a file open. Throws `CacheDamage` if even a copy of the database fails to
 * open.
 */
async function checkCopy(directory: string): Promise<void> {
  const copy = await makeScratchFolder();
  try {
    await (await openCopy(directory, copy)).close();
  } finally {
    removeScratch(copy);
  }
}

/** LevelDB has one error code for every failure to lock. Throws unless the cause can be another build. */
async function checkLockable(directory: string): Promise<void> {
  if (isHeldHere(directory)) return;
  const refusal = refusalIn(directory, false);
  if (refusal !== undefined) throw new CacheUnwritable(refusal);
  try {
    fs.closeSync(fs.openSync(path.join(directory, LOCK_FILE), 'a'));
  } catch (error) {
    // Windows gives EBUSY for a lock file that is held. ENOENT means that the holder has just deleted the database.
    if (errorCode(error) !== 'EBUSY' && errorCode(error) !== 'ENOENT') throw error;
  }
  // No other build can hold a new database, so failing to lock one means that the disk has no locks.
  const probe = path.join(directory, `probe-${ownerTag()}${Math.random().toString(36).slice(2)}`);
  try {
    await (await Database.open(probe)).close();
  } catch (error) {
    if (error instanceof DatabaseBusy) throw new CacheUnwritable(NO_LOCKS);
  } finally {
    removeScratch(probe);
  }
}

/** Decides how long to keep trying to open one database. */
class Waiting {
  private busySince: number | undefined;
  private refusedSince: number | undefined;

  constructor(
    private readonly folder: string,
    private readonly directory: string,
    private readonly events: CacheEvents,
  ) {}

  /** Resolves when opening is worth another try. Otherwise throws the fault, or a more exact one. */
  async after(fault: unknown, isKnownDamaged: boolean): Promise<void> {
    if (fault instanceof DatabaseBusy) {
      if (this.busySince === undefined) {
        await checkLockable(this.directory);
        this.events.notify(waitingForCache(this.folder));
      }
      this.busySince ??= performance.now();
      if (performance.now() - this.busySince > LOCK_PATIENCE_MINUTES * 60_000)
        throw new CacheUnwritable(heldTooLong(LOCK_PATIENCE_MINUTES));
    } else if (fault instanceof DatabaseUnopened) {
      if (this.refusedSince === undefined && !isKnownDamaged) await checkCopy(this.directory);
      this.refusedSince ??= performance.now();
      if (performance.now() - this.refusedSince > REFUSAL_PATIENCE_MS) throw new CacheUnwritable(WRITE_REFUSED);
    } else throw fault;
    await new Promise((resolve) => setTimeout(resolve, LOCK_POLL_MS));
  }
}

export interface CacheEvents {
  notify(diagnostic: Diagnostic): void;
  damaged(cause: string): void;
}

/** `checked` checks the tables even if the seal matches. `emptied` deletes the database, and with it every value. */
export type OpeningMode = 'as-it-is' | 'checked' | 'emptied';

export async function lockDatabase(folder: string, events: CacheEvents, mode: OpeningMode): Promise<Database> {
  // Within one process, locks are told apart by their paths, so every alias of the folder must give the same one.
  const directory = path.join(fs.realpathSync.native(folder), FILES.graph);
  const waiting = new Waiting(folder, directory, events);
  let step: 'check' | 'destroy' | 'open' = mode === 'emptied' ? 'destroy' : 'check';
  let hasDestroyed = false;
  const attempt = async (): Promise<Database | undefined> => {
    try {
      if (step === 'destroy') {
        await Database.destroy(directory);
        fs.rmSync(path.join(folder, FILES.commits), { force: true });
        hasDestroyed = true;
      } else if (step === 'check' && mode === 'checked') checkTables(directory);
      else if (step === 'check') checkUnlessSealed(folder);
      step = 'open';
      return await Database.open(directory);
    } catch (fault) {
      await waiting.after(fault, step === 'destroy');
      // The build that holds the lock may be repairing the same damage, so check again before deleting.
      if (step === 'destroy' && mode !== 'emptied') step = 'check';
      return undefined;
    }
  };
  for (;;) {
    try {
      const database = await attempt();
      if (database) return database;
    } catch (error) {
      if (error instanceof CacheUnwritable || error instanceof UserError) throw error;
      if (!(error instanceof CacheDamage) || step === 'destroy' || hasDestroyed)
        throw new CacheUnwritable(causeOf(error));
      events.damaged(error.message);
      step = 'destroy';
    }
  }
}
