/** A build from start to report: holds the cache, and starts the pipeline over when the ground moves under it. */

import path from 'node:path';
import { sum } from '../base/collections.ts';
import { type Diagnostic, UsageError, UserError } from '../base/diagnostic.ts';
import { CacheDamage, isSystemError, suspectedDamage } from '../base/errors.ts';
import { loadHasher } from '../base/hashes.ts';
import type { ClassRecord, VariantState } from '../cache/graph/records.ts';
import { VariantGraph, variantName } from '../cache/graph/variant-graph.ts';
import { SUMMARY_VERSION } from '../cache/objects.ts';
import { CacheUnwritable } from '../cache/problems.ts';
import type { Remote, RemoteReport } from '../cache/remote/remote.ts';
import { toBinaryName } from '../classfile/names.ts';
import type { BuildListener, BuildOptions, WatchRound } from '../config/options.ts';
import { recordedScanner } from '../files/recorded-scanner.ts';
import { DISK } from '../files/scanning.ts';
import type { Action, Timings, WeaveReport } from '../public/weave.ts';
import { type Build, Source } from './context.ts';
import { type PipelineResult, runPipeline } from './pipeline.ts';
import { BuildFailed, cannotWrite, InputChanged, inputsKeepChanging } from './problems.ts';
import { CacheKeeper } from './recovery.ts';
import type { Sharing } from './remote-sync.ts';
import { changeOf } from './report.ts';
import { hasChangedSince, outputNames, refuseOverlaps, type Snapshot, takeSnapshot } from './stages/scan.ts';
import { Pool } from './workers/pool.ts';

/** Times a build's phases and tasks, and tells the listener how far the present phase has come. */
export class Stopwatch {
  private readonly start = performance.now();
  private readonly pool: Pool;
  private readonly listener: BuildListener;
  private readonly phases: Record<string, number> = {};
  private readonly tasks: Record<string, { count: number; milliseconds: number }> = {};
  private current = { name: 'scan', start: this.start, done: 0 };

  constructor(pool: Pool, listener: BuildListener) {
    this.pool = pool;
    this.listener = listener;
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
    this.listener.phaseStarted?.(name);
  }

  stop(): { milliseconds: number; profile: Timings } {
    this.phase('');
    const profile = { phases: this.phases, tasks: this.tasks, threads: this.pool.threads };
    return { milliseconds: Math.round(performance.now() - this.start), profile };
  }
}

const MOST_RESTARTS = 8;
const RESTART_DELAY_MS = 25;

/** Reports faults in hooks and inputs, and throws only a `UsageError`. */
export async function runBuild(
  options: BuildOptions,
  listener: BuildListener = {},
  round?: WatchRound,
): Promise<WeaveReport> {
  refuseOverlaps(options);
  const pool = round?.pool ?? new Pool();
  try {
    return await new Session(options, listener, pool, round).run();
  } finally {
    if (!round) await pool.close();
  }
}

class Session {
  private readonly options: BuildOptions;
  private readonly variant: string;
  private readonly pool: Pool;
  private readonly keeper: CacheKeeper;
  private readonly stopwatch: Stopwatch;
  /** What attempts that were started over had woven already. */
  private readonly rewoven = new Set<string>();
  private readonly isFollowUp: boolean;
  private edited: readonly string[] | undefined;
  private handled = new Set<ClassRecord>();
  private snapshot: Snapshot | undefined;
  private remote: Remote | undefined;
  private remoteReport: RemoteReport | undefined;
  private sharing: Sharing | undefined;

  constructor(options: BuildOptions, listener: BuildListener, pool: Pool, round: WatchRound | undefined) {
    this.edited = round?.edited;
    this.isFollowUp = round?.isFollowUp === true;
    this.options = options;
    this.variant = variantName(options.cacheDir ?? '.', options.output.path);
    this.pool = pool;
    pool.onStarted = () => listener.workersStarted?.();
    this.keeper = new CacheKeeper(options, listener);
    this.stopwatch = new Stopwatch(pool, listener);
  }

  async run(): Promise<WeaveReport> {
    let result: PipelineResult | undefined;
    let failure: readonly Diagnostic[] = [];
    try {
      result = await this.attemptUntilSettled();
    } catch (error) {
      failure = this.describe(error);
      // What it indexed and wove is still good.
      await this.keeper.save(() => [], this.variant);
    } finally {
      this.remoteReport ??= await this.remote?.close();
      await this.keeper.close();
    }
    return this.report(result, failure);
  }

  private describe(error: unknown): readonly Diagnostic[] {
    if (error instanceof BuildFailed) return error.diagnostics;
    if (error instanceof UserError && !(error instanceof UsageError)) return [error.toDiagnostic()];
    if (isSystemError(error)) return [cannotWrite(error, this.options.output.path).toDiagnostic()];
    throw error;
  }

  private async attemptUntilSettled(): Promise<PipelineResult> {
    for (let restarts = 0; ; ) {
      try {
        return await this.attempt();
      } catch (error) {
        await this.pool.cancel();
        for (const name of this.namesOf('rewoven')) this.rewoven.add(name);
        if (error instanceof UsageError) throw error;
        if (this.edited) {
          // Whatever went wrong may have come of haste.
          this.edited = undefined;
          continue;
        }
        const isOfCache = error instanceof CacheDamage || error instanceof CacheUnwritable;
        const inputsMoved = !isOfCache && this.snapshot !== undefined && hasChangedSince(this.snapshot);
        const fault = isOfCache ? error : !inputsMoved && this.blameCache(error);
        if (fault) {
          // What the remote sent may be the damage, and would be sent again.
          const dropsRemote = fault instanceof CacheDamage && this.keeper.hasHealed && this.sharing !== undefined;
          if (dropsRemote) this.sharing = undefined;
          await this.keeper.recover(fault, dropsRemote);
          continue;
        }
        if (!(error instanceof InputChanged)) {
          if (!inputsMoved || restarts === MOST_RESTARTS) throw error;
        } else if (restarts === MOST_RESTARTS) throw inputsKeepChanging(error.message);
        else if (!inputsMoved) this.keeper.distrustGraph();
        await new Promise((resolve) => setTimeout(resolve, RESTART_DELAY_MS * restarts++));
      }
    }
  }

  /** What the inputs cannot explain counts as damage, until it happens with an empty cache too. */
  private blameCache(error: unknown): CacheDamage | undefined {
    if (!this.keeper.hasHistory && !this.sharing) return undefined;
    if (error instanceof InputChanged)
      return this.keeper.trustsGraph ? undefined : new CacheDamage('store', 'a summary does not match its classes');
    return error instanceof BuildFailed ? undefined : suspectedDamage(error);
  }

  private async attempt(): Promise<PipelineResult> {
    const { options, keeper, stopwatch } = this;
    stopwatch.phase('scan');
    this.snapshot = undefined;
    await loadHasher();
    let snapshot: Snapshot | undefined;
    const cache = await keeper.open(() => {
      if (!this.edited) snapshot = takeSnapshot(options, DISK);
    });
    const graph = new VariantGraph(cache.database, this.variant);
    const stored = graph.readState();
    const previous = stored?.summaryVersion === SUMMARY_VERSION && keeper.trustsGraph ? stored : undefined;
    const scanner = this.edited && previous ? recordedScanner(graph, previous, this.edited) : DISK;
    if (!snapshot || keeper.hasWaited) snapshot = takeSnapshot(options, scanner);
    this.snapshot = snapshot;
    await this.connect();

    const storage = { graph, store: cache.store };
    this.handled = new Set();
    const build: Build = {
      ...storage,
      options,
      cache,
      pool: this.pool,
      scanner,
      target: cache.packTarget(options.maxCacheSize),
      sharing: this.sharing,
      previous,
      number: stored && this.isFollowUp ? stored.build : (stored?.build ?? 0) + 1,
      sources: snapshot.sources.map((source) => new Source(storage, source, previous)),
      errors: [],
      handled: this.handled,
      phase: (name) => stopwatch.phase(name),
    };
    const result = await runPipeline(build, snapshot);
    stopwatch.phase('commit');
    await this.commit(build, stored, result.state);
    return result;
  }

  private async connect(): Promise<void> {
    const { remote, dryRun } = this.options;
    if (!remote || this.remote) return;
    const [{ openRemote }, { Sharing }] = await Promise.all([
      import('../cache/remote/remote.ts'),
      import('./remote-sync.ts'),
    ]);
    this.remote = await openRemote(dryRun ? { ...remote, push: false } : remote);
    this.sharing = new Sharing(this.remote);
  }

  /** The graph comes last: until it is written, the next build takes the outputs for tampered with, and checks them. */
  private async commit({ graph }: Build, stored: VariantState | undefined, state: VariantState): Promise<void> {
    this.remoteReport = await this.remote?.close();
    await this.keeper.save(() => {
      const latest = graph.makeLatest();
      if (state === stored && latest.length === 0) return undefined;
      // A variant with nothing to do is in use all the same, and eviction goes by its time.
      return [...graph.transition(stored, { ...state, time: Date.now(), remote: this.remoteTotals() }), ...latest];
    }, graph.name);
  }

  private remoteTotals(): WeaveReport['remote'] {
    if (!this.remoteReport) return undefined;
    const { diagnostics: _, ...totals } = this.remoteReport;
    return totals;
  }

  private namesOf(action: Action): string[] {
    return [...this.handled].filter(({ last }) => last.action === action).map(({ name }) => toBinaryName(name));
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
        output: output.kind === 'jar' ? output.path : path.join(output.path, names[position] as string),
      })),
      rewoven: [...new Set([...this.rewoven, ...this.namesOf('rewoven')])].sort(),
      classes: sum(sources, ({ shards }) => sum(shards, ({ count }) => count)),
      woven: sum(sources, ({ totals }) => totals.woven),
      restored: this.namesOf('restored').filter((name) => !this.rewoven.has(name)).length,
      downloaded: this.namesOf('downloaded').length,
      written: result?.written ?? 0,
      diagnostics: [
        ...this.keeper.diagnostics,
        ...(this.remoteReport?.diagnostics ?? []),
        ...(result?.diagnostics ?? failure),
      ],
      milliseconds,
      remote: this.remoteTotals(),
      plugins: result?.plugins,
      changes: dryRun ? [...this.handled].map(changeOf).sort((a, b) => (a.class < b.class ? -1 : 1)) : undefined,
      profile,
    };
  }
}
