/** Opens a cache folder's database, waiting for whoever has it and replacing it if it is damaged. */
import fs from 'node:fs';
import path from 'node:path';
import { CacheDamage } from '../base/damage.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { causeOf } from '../base/system-error.ts';
import { Database, DatabaseBusy } from './database.ts';
import { FILES } from './layout.ts';
import { CacheUnwritable, waitingForCache } from './problems.ts';
import { checkUnlessSealed } from './seal.ts';
import { checkTables } from './table-check.ts';

const LOCK_POLL_MS = 50;

export interface CacheEvents {
  notify(diagnostic: Diagnostic): void;
  damaged(cause: string): void;
}

/** `checked` takes no seal's word for the tables. `emptied` drops the database, and with it every entry. */
export type OpeningMode = 'as-it-is' | 'checked' | 'emptied';

export async function lockDatabase(folder: string, events: CacheEvents, mode: OpeningMode): Promise<Database> {
  // One process knows its own locks only by name.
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
