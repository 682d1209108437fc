import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { PROJECT_ROOT } from './workspace.ts';

export const CLI = join(PROJECT_ROOT, 'dist', 'lancet-inc.cjs');

/** Node parses these certificates at every start, which can take longer than a small build. */
const QUICK_NODE = { NODE_EXTRA_CA_CERTS: undefined };

export interface RunOptions {
  cwd?: string;
  /** Added to this process's environment. */
  env?: Record<string, string | undefined>;
  input?: string;
}

export interface RunResult {
  status: number | null;
  stdout: string;
  stderr: string;
}

/** Runs a program to its end, whatever its exit code. A program that is missing or hangs throws. */
export function run(command: string, args: readonly string[], options: RunOptions = {}): RunResult {
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    ...options,
    env: { ...process.env, ...(command === process.execPath && QUICK_NODE), ...options.env },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    timeout: 600_000,
  });
  if (error) throw error;
  return { status, stdout, stderr };
}

/** The standard output of a program that must succeed. */
export function outputOf(command: string, args: readonly string[], options: RunOptions = {}): string {
  const { status, stdout, stderr } = run(command, args, options);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} exited with ${status}\n${stdout}${stderr}`);
  return stdout;
}

/** Runs the built command line. `npm test` builds it first. */
export function runCli(args: readonly string[], options: RunOptions = {}): RunResult {
  return run(process.execPath, [CLI, ...args], options);
}

/** The lines that are not blank, trimmed. */
export function lines(text = ''): string[] {
  return text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
}
