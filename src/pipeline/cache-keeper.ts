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

/** Takes an error from work that touched nothing but the cache. An unexpected one is thrown again, as it may be a bug. */
function asCacheFault(error: unknown): CacheDamage | CacheUnwritable {
  if (error instanceof CacheDamage || error instanceof CacheUnwritable) return error;
  if (isSystemError(error)) return new CacheUnwritable(causeOf(error));
  throw error;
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
  /** Set while the build goes without the cache, to learn whether a fault came from there. */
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
      const isKnown = another instanceof CacheUnwritable || isSystemError(another);
      await this.recover(isKnown ? asCacheFault(another) : error);
    }
  }

  /** Leaves the cache as it is, and has the next attempt go without it. */
  async setAside(damage: CacheDamage): Promise<void> {
    this.suspicion = { damage, remedy: this.remedy };
    this.remedy = 'none';
    await this.close();
  }

  /**
   * For an attempt that has worked. If that was with the cache set aside, the cache was at fault and is emptied.
   * Returns true if another attempt should fill it again.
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
   * Commits and evicts, sparing the graph of `variant`. The build's result is settled by now, so a fault of the cache can
   * only cost the next build time. Damage is mended at once, or every later build would meet it here again.
   */
  async save(writes: () => Write[] | undefined, variant: string): Promise<void> {
    const { cache, folder } = this;
    // A bug in making the rows must show in this attempt too, or it would pass for damage.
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
