/** A build from start to report. The pipeline runs again if an input changes meanwhile or the cache is damaged. */

import path from 'node:path';
import { at, sum } from '../base/collections.ts';
import { type Diagnostic, UsageError, UserError } from '../base/diagnostic.ts';
import { isSystemError } from '../base/errors.ts';
import type { ClassRecord } from '../cache/graph/records.ts';
import { variantName } from '../cache/graph/variant-graph.ts';
import type { Remote, RemoteReport } from '../cache/remote/remote.ts';
import { toBinaryName } from '../classfile/names.ts';
import type { BuildOptions } from '../config/options.ts';
import type { Action, RemoteTotals, Timings, WeaveReport } from '../public/weave.ts';
import type { Attempt, WatchRound } from './attempt.ts';
import { CacheKeeper } from './cache-keeper.ts';
import type { BuildListener } from './listeners.ts';
import { outputNames } from './output-folder.ts';
import { runPipeline } from './pipeline.ts';
import { BuildFailed, cannotWrite, unsupportedNode } from './problems.ts';
import { Recovery } from './recovery.ts';
import type { RemoteSync } from './remote/sync.ts';
import { changeOf } from './report.ts';
import type { PipelineResult } from './stages/commit.ts';
import { type Snapshot, withInputsExpanded } from './stages/snapshot.ts';
import { Pool } from './workers/pool.ts';

/** Errors in hooks and inputs are returned in the report. Only a `UsageError` is thrown. */
export async function runBuild(
  options: BuildOptions,
  listener: BuildListener = {},
  round?: WatchRound,
): Promise<WeaveReport> {
  refuseOldNode();
  const pool = round?.pool ?? new Pool();
  try {
    return await new BuildRun(withInputsExpanded(options), listener, pool, round).run();
  } finally {
    if (!round) await pool.close();
  }
}

/** Repeats `engines` in package.json, which npm only warns about. */
function refuseOldNode(): void {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  const isSupported = major > 22 || (major === 22 && minor >= 2) || (major === 20 && minor >= 15);
  if (!isSupported) throw unsupportedNode(process.versions.node);
}

/** Times a build's phases and tasks, and tells the listener how far the present phase has come. */
class Stopwatch {
  private readonly start = performance.now();
  private readonly pool: Pool;
  private readonly phases: Record<string, number> = {};
  private readonly tasks: Record<string, { count: number; milliseconds: number }> = {};
  private current = { name: 'scan', start: this.start, done: 0 };

  constructor(pool: Pool, listener: BuildListener) {
    this.pool = pool;
    pool.onFinished = (name, milliseconds, left) => {
      const { count = 0, milliseconds: before = 0 } = this.tasks[name] ?? {};
      this.tasks[name] = { count: count + 1, milliseconds: before + milliseconds };
      const done = ++this.current.done;
      listener.progress?.({ phase: this.current.name, done, total: done + left });
    };
  }

  phase(name: string): void {
    const now = performance.now();
    this.phases[this.current.name] = (this.phases[this.current.name] ?? 0) + now - this.current.start;
    this.current = { name, start: now, done: 0 };
  }

  stop(): { milliseconds: number; profile: Timings } {
    this.phase('');
    const profile = { phases: this.phases, tasks: this.tasks, threads: this.pool.threads };
    return { milliseconds: Math.round(performance.now() - this.start), profile };
  }
}

/** Holds what outlasts an attempt: the cache, the remote's connection and the timings. */
class BuildRun {
  private readonly variant: string;
  private readonly keeper: CacheKeeper;
  private readonly recovery: Recovery;
  private readonly stopwatch: Stopwatch;
  /** The classes that failed attempts wove. */
  private readonly rewoven = new Set<string>();
  /** The new records of the classes that the latest attempt wove, restored, downloaded or reverted. */
  private handled: ClassRecord[] = [];
  /** The files that all attempts wrote or removed. */
  private written = 0;
  private remote: Remote | undefined;
  private remoteReport: RemoteReport | undefined;

  constructor(
    private readonly options: BuildOptions,
    listener: BuildListener,
    private readonly pool: Pool,
    private readonly round: WatchRound | undefined,
  ) {
    this.variant = variantName(options.cacheDir ?? '.', options.output.path);
    pool.onStarted = () => listener.workersStarted?.();
    this.keeper = new CacheKeeper(options, listener);
    this.recovery = new Recovery(options, listener, this.keeper);
    this.stopwatch = new Stopwatch(pool, listener);
  }

  async run(): Promise<WeaveReport> {
    let result: PipelineResult | undefined;
    let failure: readonly Diagnostic[] = [];
    try {
      for (let isFirst = true; !result; isFirst = false) result = await this.attempt(isFirst);
    } catch (error) {
      failure = this.describe(error);
      // The summaries and woven classes of a failed build are still valid, so they are saved. A failure to save must
      // not hide the first error.
      await this.keeper.save(() => [], this.variant).catch(() => {});
    } finally {
      await this.closeRemote();
      await this.keeper.close();
    }
    return this.report(result, failure);
  }

  /** Returns undefined if the attempt failed and another one is due. */
  private async attempt(isFirst: boolean): Promise<PipelineResult | undefined> {
    this.handled = [];
    const cleanUps: (() => void)[] = [];
    let snapshot: Snapshot | undefined;
    const attempt: Attempt = {
      options: this.options,
      variant: this.variant,
      keeper: this.keeper,
      pool: this.pool,
      keptChains: this.round?.keptChains,
      // A later attempt reads each row again, in case the fault came from damage.
      decodedRows: isFirst ? this.round?.decodedRows : undefined,
      edited: isFirst ? this.round?.edited : undefined,
      isFollowUp: this.round?.isFollowUp,
      reporter: {
        phase: (name) => this.stopwatch.phase(name),
        scanned: (taken) => {
          snapshot = taken;
        },
        handled: (record) => this.handled.push(record),
        wrote: (count) => {
          this.written += count;
        },
      },
      atEnd: (cleanUp) => cleanUps.push(cleanUp),
      dismissWorkers: async () => (this.round ? undefined : this.pool.close()),
      openRemote: () => this.openRemote(),
      closeRemote: () => this.closeRemote(),
    };
    let fault: unknown;
    try {
      const result = await runPipeline(attempt);
      return (await this.keeper.settleSuspicion()) ? undefined : result;
    } catch (error) {
      fault = error;
      await this.pool.cancel();
    } finally {
      for (const cleanUp of cleanUps) cleanUp();
    }
    // The plug-in results that `--watch` has kept in memory may have come from a damaged cache.
    attempt.keptChains?.get(this.variant)?.stop();
    attempt.keptChains?.delete(this.variant);
    for (const name of this.namesOf('rewoven')) this.rewoven.add(name);
    await this.recovery.after(fault, attempt.edited !== undefined, snapshot);
    return undefined;
  }

  private describe(error: unknown): readonly Diagnostic[] {
    if (error instanceof BuildFailed) return error.diagnostics;
    if (error instanceof UserError && !(error instanceof UsageError)) return [error.toDiagnostic()];
    if (isSystemError(error)) return [cannotWrite(error, this.options.output.path).toDiagnostic()];
    throw error;
  }

  private async openRemote(): Promise<RemoteSync | undefined> {
    const { remote, dryRun } = this.options;
    if (!remote || !this.recovery.usesRemote) return undefined;
    const [{ openRemote }, sync] = await Promise.all([import('../cache/remote/remote.ts'), import('./remote/sync.ts')]);
    this.remote ??= await openRemote(dryRun ? { ...remote, push: false } : remote);
    return new sync.RemoteSync(this.remote);
  }

  private async closeRemote(): Promise<RemoteTotals | undefined> {
    this.remoteReport ??= await this.remote?.close();
    return this.remoteTotals();
  }

  private remoteTotals(): WeaveReport['remote'] {
    if (!this.remoteReport) return undefined;
    const { diagnostics: _, ...totals } = this.remoteReport;
    return totals;
  }

  private namesOf(action: Action): string[] {
    return this.handled.filter(({ last }) => last.action === action).map(({ name }) => toBinaryName(name));
  }

  private report(result: PipelineResult | undefined, failure: readonly Diagnostic[]): WeaveReport {
    const { inputs, output, dryRun } = this.options;
    const names = outputNames(inputs);
    const sources = result?.state.sources.filter(({ isInput }) => isInput) ?? [];
    const { milliseconds, profile } = this.stopwatch.stop();
    return {
      ok: result !== undefined,
      outputs: inputs.map((input, position) => ({
        input,
        output: output.kind === 'folder' ? path.join(output.path, at(names, position)) : output.path,
      })),
      rewoven: [...new Set([...this.rewoven, ...this.namesOf('rewoven')])].sort(),
      classes: sum(sources, ({ shards }) => sum(shards, ({ count }) => count)),
      woven: sum(sources, ({ totals }) => totals.woven),
      restored: this.namesOf('restored').filter((name) => !this.rewoven.has(name)).length,
      downloaded: this.namesOf('downloaded').length,
      written: this.written,
      diagnostics: [
        ...this.keeper.diagnostics,
        ...(this.remoteReport?.diagnostics ?? []),
        ...(result?.diagnostics ?? failure),
      ],
      milliseconds,
      remote: this.remoteTotals(),
      plugins: result?.plugins,
      changes: dryRun ? this.handled.map(changeOf).sort((a, b) => (a.class < b.class ? -1 : 1)) : undefined,
      removals: result?.removals,
      profile,
    };
  }
}
