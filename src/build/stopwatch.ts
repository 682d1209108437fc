import type { Timings } from '../public/weave.ts';
import type { BuildListener } from './options.ts';
import type { Pool } from './tasks/pool.ts';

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
