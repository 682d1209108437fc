// The time from writing a class to finding its new bytes in the output, under `weave --watch`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Checkout } from '../checkout.js';
import { pinnedCorpus } from '../corpus.js';
import { check, MEASURED_ENV, median, progress } from '../processes.js';

const POLL_MS = 1;
const PATIENCE_MS = 30_000;

/** Long enough for a build to end after its output is in place, so that each edit finds the watcher idle. */
const PAUSE_MS = 300;

async function waitFor(what, isDone) {
  const deadline = performance.now() + PATIENCE_MS;
  while (!isDone()) {
    check(performance.now() < deadline, `weave --watch: ${what} did not come within ${PATIENCE_MS / 1000} s`);
    await sleep(POLL_MS);
  }
}

export async function watch({ work, runs, corpus }) {
  const checkout = await Checkout.of(work, corpus ?? pinnedCorpus());
  const { classes } = await checkout.cold();
  const file = checkout.wovenAppClass();
  const [program, ...args] = checkout.command('--watch');
  const watcher = spawn(program, args, { cwd: work, env: MEASURED_ENV, stdio: ['ignore', 'pipe', 'ignore'] });
  const exited = once(watcher, 'exit');
  let hasReported = false;
  watcher.stdout.on('data', () => {
    hasReported = true;
  });
  const times = [];
  try {
    await waitFor('the first build', () => hasReported);
    while (times.length < runs(20)) {
      await sleep(PAUSE_MS);
      const start = performance.now();
      const mark = checkout.editClass(file);
      await waitFor('the edited class', () => readFileSync(checkout.path('out', file), 'latin1').includes(mark));
      times.push((performance.now() - start) / 1000);
    }
  } finally {
    watcher.kill();
    await exited;
  }
  progress(`edit to output: ${times.map((seconds) => seconds.toFixed(3)).join(', ')} s`);
  return { classes, file, times, seconds: median(times), worstSeconds: Math.max(...times) };
}
