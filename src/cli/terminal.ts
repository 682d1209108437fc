/** Standard output and standard error. */

import fs from 'node:fs';
import type { Diagnostic } from '../base/diagnostic.ts';
import { asLines, hasLines, printableJson } from '../base/printable.ts';
import type { Progress } from '../pipeline/listeners.ts';
import type { RemoteTotals } from '../public/weave.ts';

const [STDOUT, STDERR] = [1, 2];
const BAR_DELAY_MS = 400;
const BAR_INTERVAL_MS = 80;
const BAR_WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

let barDrawnAt: number | undefined;
let commandStart = 0;

/** Restarts the clock, for a resident weaver's next command. The first command is timed from the process's start. */
export function noteCommandStart(): void {
  commandStart = performance.now();
}

export function sinceCommandStart(): number {
  return performance.now() - commandStart;
}

/** Writes straight to the file descriptor, since initializing `process.stdout` takes 5% of a small rebuild. */
function write(descriptor: number, text: string): void {
  if (process.platform === 'win32') {
    (descriptor === STDOUT ? process.stdout : process.stderr).write(text);
    return;
  }
  for (let bytes = Buffer.from(text); bytes.length > 0; ) {
    try {
      bytes = bytes.subarray(fs.writeSync(descriptor, bytes));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EPIPE') return;
      if (code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

function clearBar(): void {
  if (barDrawnAt !== undefined) write(STDERR, CLEAR_LINE);
  barDrawnAt = undefined;
}

export function print(text: string | readonly string[]): void {
  clearBar();
  write(STDOUT, `${asLines([text].flat())}\n`);
}

export function printJson(value: unknown): void {
  clearBar();
  write(STDOUT, `${printableJson(value)}\n`);
}

export function printAside(text: string | readonly string[]): void {
  clearBar();
  write(STDERR, `${asLines([text].flat())}\n`);
}

/** Writes to both streams, so that the Gradle plug-in can find the end of a build's output in each. */
export function printOnBoth(text: string): void {
  for (const descriptor of [STDERR, STDOUT]) write(descriptor, text);
}

/** In javac's form, which IDEs and CI servers link. `Message.java` reads it for the build tools. */
export function printDiagnostic({ severity, code, message, file, line }: Diagnostic): void {
  const location = file === undefined ? '' : `${file}${line === undefined ? '' : `:${line}`}: `;
  const lines = hasLines(code) ? message.split('\n') : [message];
  printAside(lines.map((text, position) => (position === 0 ? `${location}${severity}: ${text}` : `  ${text}`)));
}

/** A progress bar for one build. The bar shows only on a terminal, and only once the build has taken a while. */
export function progressBar(): (progress: Progress) => void {
  const start = performance.now();
  let isTerminal: boolean | undefined;
  return ({ phase, done, total }) => {
    const now = performance.now();
    if (now - start < BAR_DELAY_MS || now - (barDrawnAt ?? 0) < BAR_INTERVAL_MS) return;
    isTerminal ??=
      fs.fstatSync(STDERR).isCharacterDevice() && process.stderr.isTTY === true && process.env.TERM !== 'dumb';
    if (!isTerminal) return;
    barDrawnAt = now;
    write(
      STDERR,
      `${CLEAR_LINE}${phase.padEnd(6)} [${'#'.repeat(Math.round((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '.')}] ${done}/${total}`,
    );
  };
}

/** Adds thousands separators. `toLocaleString` would load locale data, which takes longer than a small rebuild. */
export function grouped(number: number): string {
  return String(number).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function counted(number: number, one: string, many = `${one}s`): string {
  return `${grouped(number)} ${number === 1 ? one : many}`;
}

export function showBytes(bytes: number): string {
  const units = ['KiB', 'MiB', 'GiB'];
  const power = Math.min(units.length, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${units[power - 1]}`;
}

export function showTime(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(2)} s`;
}

export function showRemote({ hits, misses, uploads, bytesDownloaded, bytesUploaded }: RemoteTotals): string {
  const up = uploads > 0 ? `, ${counted(uploads, 'upload')}, ${showBytes(bytesUploaded)} up` : '';
  return `${counted(hits, 'hit')}, ${counted(misses, 'miss', 'misses')}, ${showBytes(bytesDownloaded)} down${up}`;
}
