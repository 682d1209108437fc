import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

/** A missing tool, a failed command or a wrong result: it is shown without a stack trace. */
export class BenchError extends Error {}

export function check(condition, problem) {
  if (!condition) throw new BenchError(problem);
}

export const progress = (message) => console.error(`  ${message}`);

/** Parsing extra certificates slows each start of Node, and the caller's remote cache must not serve a cold build. */
export const MEASURED_ENV = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(NODE_EXTRA_CA_CERTS$|LANCET_INC_(?!THREADS$))/.test(name)),
);

export const cannotStart = (program, { code }) =>
  new BenchError(`cannot start ${program} (${code}); docs/performance.md lists what the benchmarks need`);

function checkExit(command, status, output) {
  check(status === 0, `${command.join(' ').slice(0, 200)} ended with status ${status}:\n${output.slice(-3000)}`);
}

/** Runs a command that is not measured, and returns its standard output. */
export function run(command, cwd) {
  const [program, ...args] = command;
  const { status, error, stdout, stderr } = spawnSync(program, args, { cwd, encoding: 'utf8', maxBuffer: 1 << 28 });
  if (error) throw cannotStart(program, error);
  checkExit(command, status, stdout + stderr);
  return stdout;
}

/** Times a whole process, from its start to its exit. GNU time reports its peak resident memory. */
export async function timed(command, cwd) {
  const usage = join(cwd, 'usage.txt');
  const start = performance.now();
  const child = spawn('time', ['-f', '%M', '-o', usage, ...command], { cwd, env: MEASURED_ENV });
  const closed = once(child, 'close').catch((error) => Promise.reject(cannotStart('GNU time', error)));
  const [[status], stdout, stderr] = await Promise.all([closed, text(child.stdout), text(child.stderr)]);
  const seconds = (performance.now() - start) / 1000;
  checkExit(command, status, stdout + stderr);
  return { seconds, peakBytes: Number(readFileSync(usage, 'utf8')) * 1024, stdout, stderr };
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The last sample's fields, with the median time and the highest peak of all samples. */
function summarized(name, samples) {
  const times = samples.map(({ seconds }) => seconds);
  const peakBytes = Math.max(...samples.map((each) => each.peakBytes));
  progress(`${name}: ${times.map((seconds) => seconds.toFixed(3)).join(', ')} s`);
  return { ...samples.at(-1), name, seconds: median(times), times, peakBytes, stdout: undefined, stderr: undefined };
}

/** Takes one sample of each kind in every round, so that a change in the machine's speed hits them all. */
export async function byTurns(runs, kinds) {
  const samples = Object.keys(kinds).map(() => []);
  for (let round = 0; round < runs; round++)
    for (const [position, sample] of Object.values(kinds).entries()) samples[position].push(await sample());
  return Object.keys(kinds).map((name, position) => summarized(name, samples[position]));
}

export async function repeat(name, runs, sample) {
  return (await byTurns(runs, { [name]: sample }))[0];
}
