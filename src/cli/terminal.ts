/** Standard output and standard error. */
import fs from 'node:fs';
import type { Diagnostic } from '../base/diagnostic.ts';
import type { Progress } from '../build/options.ts';

const [STDOUT, STDERR] = [1, 2];
const BAR_DELAY_MS = 400;
const BAR_INTERVAL_MS = 80;
const BAR_WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

let barDrawnAt: number | undefined;

/** Writes to the descriptor, since making `process.stdout` takes a twentieth of a small rebuild. */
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

/** Names come from users' files, and must not be able to steer a terminal. */
function inert(text: string): string {
  return text.replace(
    /[^\n\t -~\xa0-\uffff]/g,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

function clearBar(): void {
  if (barDrawnAt !== undefined) write(STDERR, CLEAR_LINE);
  barDrawnAt = undefined;
}

export function print(text: string): void {
  clearBar();
  write(STDOUT, `${inert(text)}\n`);
}

export function printJson(value: unknown): void {
  clearBar();
  write(STDOUT, `${JSON.stringify(value)}\n`);
}

export function printAside(text: string): void {
  clearBar();
  write(STDERR, `${inert(text)}\n`);
}

export function printDiagnostic({ severity, message }: Diagnostic): void {
  printAside(`${severity}: ${message.replaceAll('\n', '\n  ')}`);
}

/** A bar for one build. It shows only on a terminal, and only once the build has taken a while. */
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
