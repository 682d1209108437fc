/**
 * Gives a build a cache that works, mending or replacing a faulty one. Losing the cache costs only time, so nothing
 * here fails a build.
 */

import { type Diagnostic, UserError } from '../base/diagnostic.ts';
import { CacheDamage, causeOf, isSystemError } from '../base/errors.ts';
import { CacheFolder } from '../cache/cache-folder.ts';
import type { Write } from '../cache/database.ts';
import type { CacheEvents } from '../cache/locking.ts';
import { CacheUnwritable, cacheDamaged, cacheUnwritable } from '../cache/problems.ts';
import { evict, verifyCache } from '../cache/upkeep.ts';
import type { BuildOptions } from '../config/options.ts';
import type { BuildListener } from './listeners.ts';
import { cacheBeyondRepair } from './problems.ts';

/** The ways to open the cache, from the best to the last resort. After each fault the build uses a later one. */
const REMEDIES = ['as-it-is', 'verified', 'emptied', 'read-only', 'none'] as const;
type Remedy = (typeof REMEDIES)[number];

/** Classifies an error from code that touched only the cache. An unexpected error may be a bug, and is rethrown. */
function asCacheFault(error: unknown): CacheDamage | CacheUnwritable {
  if (error instanceof CacheDamage || error instanceof CacheUnwritable) return error;
  if (isSystemError(error)) return new CacheUnwritable(causeOf(error));
  throw error;
}

export class CacheKeeper {
  readonly diagnostics: Diagnostic[] = [];
  hasWaited = false;
  /** Turns false once a file is found to have changed although its stamp has not. */
  trustsGraph = true;
  private readonly folder: string | undefined;
  private readonly maxSize: number;
  private readonly events: CacheEvents;
  private remedy: Remedy;
  private cache: CacheFolder | undefined;
  private hadCommits = false;
  /** Set while an attempt runs without the cache, to find out whether the cache caused the last attempt's error. */
  private suspicion: { readonly damage: CacheDamage; readonly remedy: Remedy } | undefined;

  constructor({ cacheDir, maxCacheSize, dryRun }: BuildOptions, listener: BuildListener) {
    this.folder = cacheDir;
    this.maxSize = maxCacheSize;
    this.remedy = cacheDir === undefined ? 'none' : dryRun ? 'read-only' : 'as-it-is';
    this.events = {
      notify: (diagnostic) => {
        this.hasWaited = true;
        listener.notify?.(diagnostic);
      },
      damaged: (cause) => this.warnOnce(cacheDamaged(cacheDir ?? '', cause)),
    };
  }

  get hasHealed(): boolean {
    return this.remedy !== 'as-it-is';
  }

  /** Whether an attempt could have read what an earlier build stored. */
  get hasHistory(): boolean {
    return this.hadCommits;
  }

  distrustGraph(): void {
    this.trustsGraph = false;
  }

  private warnOnce(warning: Diagnostic): void {
    if (!this.diagnostics.some(({ code }) => code === warning.code)) this.diagnostics.push(warning);
  }

  /** `meanwhile` may be called while LevelDB opens on its own thread. */
  async open(meanwhile: () => void): Promise<CacheFolder> {
    if (this.cache) return this.cache;
    const { folder, remedy } = this;
    const opening = (
      folder === undefined || remedy === 'read-only' || remedy === 'none'
        ? CacheFolder.standIn(remedy === 'none' ? undefined : folder, this.events)
        : CacheFolder.open(folder, this.events, remedy === 'emptied' ? remedy : 'as-it-is')
    ).then((cache) => {
      this.cache = cache;
      this.hadCommits = !cache.isEmpty;
      return cache;
    });
    const [opened, other] = await Promise.allSettled([opening, new Promise(setImmediate).then(meanwhile)]);
    if (other.status === 'rejected') throw other.reason;
    if (opened.status === 'fulfilled') return opened.value;
    if (!(opened.reason instanceof UserError))
      throw isSystemError(opened.reason) ? new CacheUnwritable(causeOf(opened.reason)) : opened.reason;
    this.warnOnce({ ...opened.reason.toDiagnostic(), severity: 'warning' });
    this.remedy = 'none';
    return this.open(() => {});
  }

  /**
   * Moves on to the next remedy, and throws if none is left. `differs` says that the next attempt is worth making even
   * so, for example because it leaves out the remote cache.
   */
  async recover(error: CacheDamage | CacheUnwritable, differs = false): Promise<void> {
    const { folder, cache, remedy } = this;
    if (folder === undefined || remedy === 'none') {
      if (differs) return this.close();
      throw cacheBeyondRepair(undefined, error.message);
    }
    const step = REMEDIES.indexOf(remedy) + 1;
    if (error instanceof CacheUnwritable) {
      this.warnOnce(cacheUnwritable(folder, error.message));
      this.remedy = REMEDIES[Math.max(step, REMEDIES.indexOf('read-only'))] ?? 'none';
    } else {
      this.events.damaged(error.message);
      this.remedy = REMEDIES[step] ?? 'none';
    }
    if (this.remedy !== 'verified' || !cache) return this.close();
    try {
      await cache.commit([]);
      await verifyCache(cache);
    } catch (another) {
      const isKnown = another instanceof CacheUnwritable || isSystemError(another);
      await this.recover(isKnown ? asCacheFault(another) : error);
    }
  }

  /** Makes the next attempt run without the cache, and leaves the cache's files unchanged. */
  async setAside(damage: CacheDamage): Promise<void> {
    this.suspicion = { damage, remedy: this.remedy };
    this.remedy = 'none';
    await this.close();
  }

  /**
   * Call this after an attempt has succeeded. If the attempt ran with the cache set aside, the cache caused the earlier
   * error, and is emptied. Returns true if another attempt should refill the cache.
   */
  async settleSuspicion(): Promise<boolean> {
    const { suspicion } = this;
    this.suspicion = undefined;
    if (!suspicion) return false;
    this.events.damaged(suspicion.damage.message);
    if (suspicion.remedy === 'read-only' || suspicion.remedy === 'none') return false;
    this.remedy = 'emptied';
    await this.close();
    return true;
  }

  /**
   * Commits the rows, and evicts old data other than the graph of `variant`. The output is complete by now, so a cache
   * fault here only slows the next build. Damage is repaired at once, or every later build would run into it again.
   */
  async save(writes: () => Write[] | undefined, variant: string): Promise<void> {
    const { cache, folder } = this;
    // Builds the rows even with the cache set aside. Otherwise a bug in `writes` would not recur in this attempt, and
    // would be blamed on the cache.
    if (this.suspicion) writes();
    if (!cache || cache.isStandIn || folder === undefined) return;
    try {
      const rows = writes();
      if (rows) await cache.commit(rows);
      await evict(cache, this.maxSize, variant);
    } catch (error) {
      const fault = asCacheFault(error);
      if (fault instanceof CacheUnwritable) return this.warnOnce(cacheUnwritable(folder, fault.message));
      this.events.damaged(fault.message);
      await this.close();
      this.cache = await CacheFolder.open(folder, this.events, 'emptied').catch(() => undefined);
    }
  }

  async close(): Promise<void> {
    const { cache } = this;
    this.cache = undefined;
    await cache?.close();
  }
}
