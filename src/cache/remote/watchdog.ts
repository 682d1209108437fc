import { faults } from './problems.ts';
import type { Transfer } from './store.ts';

/** Less than this in one time-out is a trickle, which would hold a build up as a stall does. */
const LEAST_PROGRESS_BYTES = 64 * 1024;
const TICKS_PER_TIMEOUT = 10;
/** However steadily it moves, no transfer outlasts this many time-outs. */
const MOST_TIMEOUTS = 24;

/**
 * Runs `work` until it ends, `controller` aborts it, or it stops making progress. Time is counted in timer ticks and
 * not by the clock, so a spell in which our own work blocks the event loop is not blamed on the server.
 */
export async function watched<T>(
  timeoutMs: number,
  controller: AbortController,
  work: (transfer: Transfer) => Promise<T>,
): Promise<T> {
  const { signal } = controller;
  let age = 0;
  let ticks = 0;
  let bytes = 0;
  const timer = setInterval(() => {
    if (++age >= MOST_TIMEOUTS * TICKS_PER_TIMEOUT) controller.abort(faults.timedOut(MOST_TIMEOUTS * timeoutMs));
    else if (bytes >= LEAST_PROGRESS_BYTES) [ticks, bytes] = [0, 0];
    else if (++ticks >= TICKS_PER_TIMEOUT) controller.abort(faults.timedOut(timeoutMs));
  }, timeoutMs / TICKS_PER_TIMEOUT);
  const aborted = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
  const moved = (count: number): void => {
    bytes += count;
  };
  try {
    return await Promise.race([aborted, work({ signal, moved })]);
  } finally {
    clearInterval(timer);
  }
}
