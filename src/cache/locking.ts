/** Opens a cache folder's database, waiting for whoever has it and replacing it if it is damaged. */

import fs from 'node:fs';
import path from 'node:path';
import type { Diagnostic } from '../base/diagnostic.ts';
import { CacheDamage, causeOf, isSystemError } from '../base/errors.ts';
import { fingerprint } from '../base/hashes.ts';
import { Database, DatabaseBusy } from './database.ts';
import { FILES, overwrite, readText } from './layout.ts';
import { CacheUnwritable, waitingForCache } from './problems.ts';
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

/** A seal that cannot be written costs the next build a check, and no more. */
export function seal(folder: string): void {
  try {
    overwrite(folder, FILES.seal, presentSeal(folder));
  } catch (error) {
    if (!isSystemError(error)) throw error;
  }
}

const LOCK_POLL_MS = 50;

export interface CacheEvents {
  notify(diagnostic: Diagnostic): void;
  damaged(cause: string): void;
}

/** `checked` checks the tables even if the seal holds. `emptied` drops the database, and with it every entry. */
export type OpeningMode = 'as-it-is' | 'checked' | 'emptied';

export async function lockDatabase(folder: string, events: CacheEvents, mode: OpeningMode): Promise<Database> {
  // Within one process, locks are told apart by their paths, so every alias of the folder must give the same one.
  const directory = path.join(fs.realpathSync.native(folder), FILES.graph);
  let step: 'check' | 'destroy' | 'open' = mode === 'emptied' ? 'destroy' : 'check';
  for (let hasWaited = false, hasDestroyed = false; ; ) {
    try {
      if (step === 'destroy') {
        await Database.destroy(directory);
        fs.rmSync(path.join(folder, FILES.commits), { force: true });
        hasDestroyed = true;
      } else if (step === 'check' && mode === 'checked') checkTables(directory);
      else if (step === 'check') checkUnlessSealed(folder);
      step = 'open';
      return await Database.open(directory);
    } catch (error) {
      if (error instanceof DatabaseBusy) {
        if (!hasWaited) events.notify(waitingForCache(folder));
        hasWaited = true;
        await new Promise((resolve) => setTimeout(resolve, LOCK_POLL_MS));
        // Whoever has the lock may be mending the same damage.
        if (step === 'destroy' && mode !== 'emptied') step = 'check';
      } else if (error instanceof CacheDamage && step !== 'destroy' && !hasDestroyed) {
        events.damaged(error.message);
        step = 'destroy';
      } else throw error instanceof CacheUnwritable ? error : new CacheUnwritable(causeOf(error));
    }
  }
}
