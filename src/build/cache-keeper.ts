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
import type { BuildListener } from './context.ts';
import { cacheBeyondRepair } from './problems.ts';

/** The ways to open the cache, from the best to the last resort. After each fault the build uses a later one. */
const REMEDIES = ['as-it-is', 'verified', 'emptied', 'read-only', 'none'] as const;
type Remedy = (typeof REMEDIES)[number];

/** Turns an error from work that touched nothing but the cache into a fault of the cache. */
function asCacheFault(error: unknown): CacheDamage | CacheUnwritable {
  if (error instanceof CacheDamage || error instanceof CacheUnwritable) return error;
  return isSystemError(error) ? new CacheUnwritable(causeOf(error)) : new CacheDamage('graph', causeOf(error));
}

export class CacheKeeper {
  readonly diagnostics: Diagnostic[] = [];
  hasWaited = false;
  /** False once a file turned out to differ from what its unchanged stamp promised. */
  trustsGraph = true;
  private readonly folder: string | undefined;
  private readonly maxSize: number;
  private readonly events: CacheEvents;
  private remedy: Remedy;
  private cache: CacheFolder | undefined;
  private hadCommits = false;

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
   * Moves on to the next remedy. Throws if none is left, unless the next attempt `differs` anyway, as by leaving out
   * the remote.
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
      await this.recover(asCacheFault(another));
    }
  }

  /**
   * Commits and evicts, sparing the graph of `variant`. The build's result is settled by now, so a failure can only cost
   * the next build time. Damage is mended at once, or every later build would meet it here again.
   */
  async save(writes: () => Write[] | undefined, variant: string): Promise<void> {
    const { cache, folder } = this;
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
