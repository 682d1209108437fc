/** Keeps a build supplied with a cache that works. Losing the cache costs only time, so nothing here fails a build. */
import { CacheDamage } from '../base/damage.ts';
import { type Diagnostic, UserError } from '../base/diagnostic.ts';
import { causeOf, isSystemError } from '../base/system-error.ts';
import { type CacheEvents, CacheFolder } from '../cache/cache-folder.ts';
import { CacheUnwritable, cacheDamaged, cacheUnwritable } from '../cache/problems.ts';
import { verifyCache } from './maintenance.ts';
import type { BuildListener, BuildOptions } from './options.ts';
import { cacheBeyondRepair } from './problems.ts';

/** From the best to the last resort. Each recovery moves at least one step on. */
const REMEDIES = ['as-it-is', 'verified', 'emptied', 'read-only', 'none'] as const;
type Remedy = (typeof REMEDIES)[number];

export class CacheKeeper {
  readonly diagnostics: Diagnostic[] = [];
  hasWaited = false;
  /** False once a file turned out to differ from what its unchanged stamp promised. */
  trustsGraph = true;
  private readonly folder: string | undefined;
  private readonly events: CacheEvents;
  private remedy: Remedy;
  private cache: CacheFolder | undefined;

  constructor({ cacheDir, dryRun }: BuildOptions, listener: BuildListener) {
    this.folder = cacheDir;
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
        ? CacheFolder.standIn(remedy === 'none' ? undefined : folder)
        : CacheFolder.open(folder, this.events, remedy === 'emptied')
    ).then((cache) => {
      this.cache = cache;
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

  async recover(error: CacheDamage | CacheUnwritable): Promise<void> {
    const { folder, cache, remedy } = this;
    if (folder === undefined || remedy === 'none') throw cacheBeyondRepair(undefined, error.message);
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
      if (!(another instanceof CacheDamage || another instanceof CacheUnwritable)) throw another;
      await this.recover(another);
    }
  }

  /** For writes after the outputs are in place, when a failure can only cost the next build time. */
  async save(write: () => Promise<void>): Promise<void> {
    try {
      await write();
    } catch (error) {
      if (error instanceof CacheDamage) this.events.damaged(error.message);
      else if (error instanceof CacheUnwritable || isSystemError(error))
        this.warnOnce(cacheUnwritable(this.folder ?? '', causeOf(error)));
      else throw error;
    }
  }

  /** After a failed build: what it indexed and wove is still good. */
  async keepStore(): Promise<void> {
    await this.save(async () => this.cache?.commit([]));
  }

  async close(): Promise<void> {
    const { cache } = this;
    this.cache = undefined;
    await cache?.close();
  }
}
