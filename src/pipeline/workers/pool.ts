/**
 * Runs tasks on the main thread, and on workers once there is enough work to pay for starting them. Each worker is sent
 * several tasks in advance, because the main thread is often too busy to send the next one in time. When the queue is
 * empty, the main thread takes back tasks that no worker has begun.
 */

import path from 'node:path';
import type { Worker } from 'node:worker_threads';
import { sum } from '../../base/collections.ts';
import { PackWriter } from '../../cache/pack-file.ts';
import { workersThatFit } from '../../files/address-space.ts';
import { packageRoot } from '../../program.ts';
import {
  claim,
  perform,
  type Reply,
  type Task,
  type TaskArgument,
  type TaskName,
  type TaskResult,
  toError,
} from './task.ts';

const TASKS_AHEAD = 16;
/** Each thread takes about 75 MB. */
const MOST_THREADS = 4;

interface Pending {
  readonly task: Task;
  resolve(result: unknown): void;
  reject(error: Error): void;
}

interface PoolWorker {
  readonly worker: Worker;
  /** The tasks that this worker was sent and has not answered, oldest first. */
  readonly sent: Task[];
  hasAnswered: boolean;
}

export class Pool {
  readonly mainThreadWriter = new PackWriter(0);
  onFinished: (name: TaskName, milliseconds: number, left: number) => void = () => {};
  onStarted: () => void = () => {};
  /** The highest number of threads that ran at once. */
  threads = 1;
  private readonly pending = new Map<number, Pending>();
  private queue: Task[] = [];
  private workers: PoolWorker[] = [];
  private starting: Promise<void> | undefined;
  private nextId = 0;
  private isWorking = false;
  private whenIdle: (() => void) | undefined;

  /** Starts a worker for each other core, or as `LANCET_INC_THREADS` says. */
  startWorkers(): Promise<void> {
    this.starting ??= (async () => {
      const [{ Worker }, os] = await Promise.all([import('node:worker_threads'), import('node:os')]);
      const wanted = Number(process.env.LANCET_INC_THREADS) || Math.min(MOST_THREADS, os.availableParallelism());
      const threads = Math.min(wanted, 1 + workersThatFit());
      for (let slot = 1; slot < threads; slot++) {
        const worker = new Worker(path.join(packageRoot, 'dist', 'worker.cjs'), { workerData: slot, execArgv: [] });
        const member: PoolWorker = { worker, sent: [], hasAnswered: false };
        worker.on('message', (reply: Reply | null) => this.answered(member, reply));
        worker.on('error', () => this.lost(member));
        this.workers.push(member);
      }
      this.threads = Math.max(this.threads, threads);
      if (threads === 1) this.onStarted();
      this.dispatch();
    })();
    return this.starting;
  }

  run<Name extends TaskName>(name: Name, argument: TaskArgument<Name>): Promise<TaskResult<Name>> {
    const task: Task = { id: this.nextId++, name, argument, claim: new Int32Array(new SharedArrayBuffer(4)) };
    return new Promise((resolve, reject) => {
      this.pending.set(task.id, { task, resolve: resolve as (result: unknown) => void, reject });
      this.queue.push(task);
      this.dispatch();
    });
  }

  /**
   * Sends every queued task to the workers. Call this before long work on the main thread, so that the workers do not
   * run out of tasks.
   */
  handOver(): void {
    this.dispatch(TASKS_AHEAD + this.queue.length);
  }

  private dispatch(ahead = TASKS_AHEAD): void {
    // The main thread keeps one task, since it finishes a single task before a worker would wake up.
    const keptBack = this.isWorking ? 0 : 1;
    for (let depth = 1; depth <= ahead; depth++) {
      for (const { worker, sent } of this.workers) {
        const task = sent.length < depth && this.queue.length > keptBack ? this.queue.shift() : undefined;
        if (!task) continue;
        sent.push(task);
        worker.postMessage(task);
      }
    }
    if (this.isWorking) return;
    this.isWorking = true;
    // Between tasks the event loop turns, which lets replies and downloads in.
    setImmediate(async () => {
      const task = this.take();
      const reply = task && (await perform(task, this.mainThreadWriter));
      this.isWorking = false;
      if (reply) this.settle(reply);
    });
  }

  private take(): Task | undefined {
    return this.queue.shift() ?? this.workers.flatMap(({ sent }) => sent).findLast(claim);
  }

  private answered(member: PoolWorker, reply: Reply | null): void {
    member.sent.shift();
    if (!member.hasAnswered) {
      member.hasAnswered = true;
      if (this.workers.every(({ hasAnswered }) => hasAnswered)) this.onStarted();
    }
    if (reply) this.settle(reply);
    else this.dispatch();
  }

  /** A worker that died, perhaps for lack of memory, leaves its work to this thread. */
  private lost(member: PoolWorker): void {
    this.workers = this.workers.filter((other) => other !== member);
    for (const task of member.sent) {
      if (this.pending.has(task.id)) this.queue.push({ ...task, claim: new Int32Array(new SharedArrayBuffer(4)) });
    }
    this.dispatch();
  }

  private settle({ id, milliseconds, result, failure }: Reply): void {
    const pending = this.pending.get(id);
    this.pending.delete(id);
    if (failure) pending?.reject(toError(failure));
    else pending?.resolve(result);
    if (pending) this.onFinished(pending.task.name, milliseconds, this.pending.size);
    if (this.pending.size > 0) this.dispatch();
    else this.whenIdle?.();
  }

  /** Drops the tasks that have not begun and waits for the rest, so that nothing writes after a build has ended. */
  async cancel(): Promise<void> {
    for (let task = this.take(); task; task = this.take()) this.pending.delete(task.id);
    if (this.pending.size > 0) {
      await new Promise<void>((resolve) => {
        this.whenIdle = resolve;
      });
    }
  }

  async close(): Promise<void> {
    await this.starting;
    for (const { worker } of this.workers.splice(0)) {
      worker.unref();
      void worker.terminate();
    }
    this.starting = undefined;
  }
}

/** Starting a worker costs about as much as each of these amounts of work. */
export const WORTH_A_WORKER = {
  bytesToIndex: 6 * 1024 ** 2,
  classesToPlan: 30_000,
  classesToWeave: 400,
  bytesToWrite: 40 * 1024 ** 2,
} as const;

/** One thread writes each archive, so a single one gains nothing from workers. */
export function areWritesWorthWorkers(sizes: readonly number[]): boolean {
  return sizes.length > 1 && sum(sizes, (size) => size) > WORTH_A_WORKER.bytesToWrite;
}

/** Like `Promise.all`, but it rejects only after every promise has settled, so that no work outlives a failed stage. */
export async function allEnded<Result>(work: readonly Promise<Result>[]): Promise<Result[]> {
  return (await Promise.allSettled(work)).map((outcome) => {
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  });
}
