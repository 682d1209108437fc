// The time from writing a class to finding its new bytes in the output, under `weave --watch`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Checkout } from '../checkout.js';
import { pinnedCorpus } from '../corpus.js';
import { BENCH } from '../folders.js';
import { check, MEASURED_ENV, median, progress } from '../processes.js';

const POLL_MS = 1;
const PATIENCE_MS = 30_000;

/** Long enough for a build to end after its output is in place, so that each edit finds the watcher idle. */
const PAUSE_MS = 1000;

async function waitFor(what, isDone) {
  const deadline = performance.now() + PATIENCE_MS;
  while (!isDone()) {
    check(performance.now() < deadline, `weave --watch: ${what} did not come within ${PATIENCE_MS / 1000} s`);
    await sleep(POLL_MS);
  }
}

async function timeEdits(name, count, checkout, file, ...flags) {
  const [program, ...args] = checkout.command('--watch', ...flags);
  const watcher = spawn(program, args, {
    cwd: checkout.folder,
    env: MEASURED_ENV,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const exited = once(watcher, 'exit');
  let hasReported = false;
  watcher.stdout.on('data', () => {
    hasReported = true;
  });
  const times = [];
  try {
    await waitFor('the first build', () => hasReported);
    while (times.length < count) {
      await sleep(PAUSE_MS);
      const start = performance.now();
      const token = checkout.editClass(file);
      await waitFor('the edited class', () => readFileSync(checkout.path('out', file), 'latin1').includes(token));
      times.push((performance.now() - start) / 1000);
    }
  } finally {
    watcher.kill();
    await exited;
  }
  progress(`${name}: ${times.map((seconds) => seconds.toFixed(3)).join(', ')} s`);
  return { name, times, seconds: median(times), worstSeconds: Math.max(...times) };
}

/** Writes a config file whose plug-in selects the package of the edited class. */
function configurePlugin(checkout, file) {
  const options = { name: [...dirname(file).split(sep).slice(1), '*'].join('.') };
  const config = checkout.path('plug-in.json');
  writeFileSync(config, JSON.stringify({ plugins: [{ module: join(BENCH, 'watch-plugin.mjs'), options }] }));
  return config;
}

export async function watch({ work, runs, corpus }) {
  const checkout = await Checkout.of(work, corpus ?? pinnedCorpus());
  const { classes } = await checkout.cold();
  const file = checkout.wovenAppClass();
  const plain = await timeEdits('No plug-in', runs(20), checkout, file);
  const flags = ['--config', configurePlugin(checkout, file)];
  const plugged = await timeEdits('With a plug-in', runs(20), checkout, file, ...flags);
  const selected = readFileSync(checkout.path('out', 'app', 'selected.txt'), 'utf8').split('\n').length;
  return { classes, selected, file, builds: [plain, plugged] };
}
