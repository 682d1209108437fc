/**
 * What a build does when an attempt fails. `NEXT_STEPS` is the whole policy: the first row that fits the fault gives
 * the next step. A step either prepares another attempt or throws, which ends the build.
 */

import { UsageError } from '../base/diagnostic.ts';
import { CacheDamage, suspectedDamage } from '../base/errors.ts';
import { CacheUnwritable } from '../cache/problems.ts';
import type { BuildOptions } from '../config/options.ts';
import { OutputChanged } from '../files/swap.ts';
import type { CacheKeeper } from './cache-keeper.ts';
import type { BuildListener } from './listeners.ts';
import { lockOf } from './output-folder.ts';
import {
  BuildFailed,
  InputChanged,
  inputsKeepChanging,
  OutputBusy,
  outputHeldTooLong,
  waitingForOutput,
} from './problems.ts';
import { hasChangedSince, type Snapshot } from './stages/snapshot.ts';

const MOST_RESTARTS = 8;
const RESTART_DELAY_MS = 25;
const LOCK_POLL_MS = 50;
const LOCK_PATIENCE_MINUTES = 10;

interface Fault {
  readonly error: unknown;
  readonly wasHasty: boolean;
  /** Stats the inputs again. */
  haveInputsChanged(): boolean;
  /** The attempt may have read what another build stored, here or in the remote cache. */
  readonly usedStoredResults: boolean;
  readonly trustedStamps: boolean;
}

interface NextStep {
  when(fault: Fault): boolean;
  next(recovery: Recovery, error: unknown): Promise<void> | void;
}

const NEXT_STEPS: readonly NextStep[] = [
  // The command itself is wrong.
  { when: ({ error }) => error instanceof UsageError, next: (_, error) => fail(error) },
  // Another build is writing the output.
  { when: ({ error }) => error instanceof OutputBusy, next: (recovery) => recovery.waitForOutput() },
  // A hasty build did not stat every file, so the error may come from a change that it missed. The next attempt stats
  // all files.
  { when: ({ wasHasty }) => wasHasty, next: () => {} },
  // The cache is damaged, or takes no writes.
  {
    when: ({ error }) => error instanceof CacheDamage || error instanceof CacheUnwritable,
    next: (recovery, error) => recovery.mendCache(error as CacheDamage | CacheUnwritable),
  },
  // A file changed during the build, so the fault may come from reading it half written.
  {
    when: (fault) => fault.error instanceof OutputChanged || fault.haveInputsChanged(),
    next: (recovery, error) => recovery.restart(error),
  },
  // A file has changed although its stamp has not. The next attempt reads every file again.
  {
    when: ({ error, trustedStamps, usedStoredResults }) =>
      error instanceof InputChanged && (trustedStamps || !usedStoredResults),
    next: (recovery, error) => recovery.restartWithoutGraph(error),
  },
  // The same error after every file was read again, so a stored summary must be wrong.
  {
    when: ({ error }) => error instanceof InputChanged,
    next: (recovery) => recovery.tryWithoutCache(new CacheDamage('store', 'a summary does not match its classes')),
  },
  // An unexpected error may come from a damaged cache or from a bug. An attempt without the cache shows which.
  {
    when: ({ error, usedStoredResults }) =>
      usedStoredResults && !(error instanceof BuildFailed) && suspectedDamage(error) !== undefined,
    next: (recovery, error) => recovery.tryWithoutCache(suspectedDamage(error) as CacheDamage),
  },
];

function fail(error: unknown): never {
  throw error;
}

function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Carries out the steps, and keeps their counters from one attempt to the next. */
export class Recovery {
  /** Turns false once the remote cache is suspected of having sent the damage. */
  usesRemote: boolean;
  private restarts = 0;
  private waitingSince: number | undefined;

  constructor(
    private readonly options: BuildOptions,
    private readonly listener: BuildListener,
    private readonly keeper: CacheKeeper,
  ) {
    this.usesRemote = options.remote !== undefined;
  }

  /** Returns once another attempt is worth making. A fault that no row fits ends the build. */
  async after(error: unknown, wasHasty: boolean, snapshot: Snapshot | undefined): Promise<void> {
    const fault: Fault = {
      error,
      wasHasty,
      haveInputsChanged: () => snapshot !== undefined && hasChangedSince(snapshot),
      usedStoredResults: this.keeper.hasHistory || this.usesRemote,
      trustedStamps: this.keeper.trustsGraph,
    };
    const step = NEXT_STEPS.find(({ when }) => when(fault)) ?? fail(error);
    await step.next(this, error);
  }

  /** Releases the cache's lock while waiting, so that builds of other outputs can run. */
  async waitForOutput(): Promise<void> {
    const lock = lockOf(this.options.output);
    await this.keeper.close();
    for (;;) {
      // Two builds that ask for the lock at once both step back. The random pause lets one of them come first.
      await sleep(LOCK_POLL_MS * Math.random());
      if (!lock.isHeldByAnother()) return;
      if (this.waitingSince === undefined) this.listener.notify?.(waitingForOutput(this.options.output.path));
      this.waitingSince ??= performance.now();
      if (performance.now() - this.waitingSince > LOCK_PATIENCE_MINUTES * 60_000)
        fail(outputHeldTooLong(this.options.output.path, LOCK_PATIENCE_MINUTES));
    }
  }

  async mendCache(fault: CacheDamage | CacheUnwritable): Promise<void> {
    // Damage that is still there after a repair may have come from the remote cache, which would send it again.
    const dropsRemote = fault instanceof CacheDamage && this.keeper.hasHealed && this.usesRemote;
    if (dropsRemote) this.usesRemote = false;
    await this.keeper.recover(fault, dropsRemote);
  }

  tryWithoutCache(damage: CacheDamage): Promise<void> {
    this.usesRemote = false;
    return this.keeper.setAside(damage);
  }

  async restart(error: unknown): Promise<void> {
    const namesFile = error instanceof InputChanged || error instanceof OutputChanged;
    if (this.restarts === MOST_RESTARTS) fail(namesFile ? inputsKeepChanging(error.message) : error);
    await sleep(RESTART_DELAY_MS * this.restarts++);
  }

  restartWithoutGraph(error: unknown): Promise<void> {
    this.keeper.distrustGraph();
    return this.restart(error);
  }
}
