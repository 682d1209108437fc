// A small project made of the committed sample classes, so that these tests need no compiler.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { CLI, type RunResult, run } from '../support/process.ts';
import { differingFiles, PROJECT_ROOT, readTree, type Tree, testWorkspace } from '../support/workspace.ts';

export const SAMPLES = path.join(PROJECT_ROOT, 'cache-format', 'samples');
export const INPUTS = ['app', 'lib.jar', 'hooks'];
export const WEAVE = ['weave', ...INPUTS, '--out', 'out'];
export const CACHE = '.lancet-inc';
export const WOVEN = [
  'app.Checkout',
  'app.Main',
  'app.Screen',
  'hooks.Hooks',
  'legacy.Limits',
  'lib.Listener',
  'lib.Worker',
];

/** What inject.cjs does to the command line. */
export interface Fault {
  action?: 'kill' | 'interrupt' | 'no-space' | 'busy' | 'broken' | 'pause' | 'delay' | 'copy';
  /** Counts, from 1, the calls that `match` finds in "<function> <path>". By default, every call that writes. */
  at?: number;
  match?: string;
  /** From that call on, and not only there. */
  lasting?: boolean;
  /** For `copy`: sources by target. */
  files?: Record<string, string>;
  unprivileged?: boolean;
}

export interface Running {
  stdout: string;
  stderr: string;
  ended: Promise<number | string>;
  signal(name: NodeJS.Signals): void;
}

export function until(condition: () => unknown): Promise<void> {
  return expect.poll(condition, { timeout: 60_000, interval: 10 }).toBeTruthy();
}

/** Seeded, in [0, 1). */
export function randomNumbers(seed: number): () => number {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

export function replaced(bytes: Buffer, text: string, by: string): Buffer {
  expect(bytes.includes(text) && text.length === by.length).toBe(true);
  return Buffer.from(bytes.toString('latin1').replace(text, by), 'latin1');
}

export class Project {
  root = testWorkspace({ ...readTree(path.join(SAMPLES, 'inputs')), 'app/notes/read.txt': 'a resource' });
  /** The temporary directory of its commands. */
  readonly temp = testWorkspace();

  static built(): Project {
    const project = new Project();
    project.weave();
    return project;
  }

  path(name: string): string {
    return path.join(this.root, name);
  }

  read(name: string): Buffer {
    return fs.readFileSync(this.path(name));
  }

  write(name: string, contents: string | Uint8Array): void {
    fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), contents);
  }

  remove(...names: string[]): void {
    for (const name of names) fs.rmSync(this.path(name), { recursive: true, force: true });
  }

  tree(name: string): Tree<Buffer> {
    return readTree(this.path(name));
  }

  /** Changes a string constant of a class, keeping the file's size. */
  edit(name: string, text: string, by: string): void {
    this.write(name, replaced(this.read(name), text, by));
  }

  editScreen(word = 'SCREEN'): void {
    const original = fs.readFileSync(path.join(SAMPLES, 'inputs', 'app', 'app', 'Screen.class'));
    this.write('app/app/Screen.class', replaced(original, 'a screen', `a ${word}`));
  }

  /** Every file and directory below, with what a write would change. */
  stamps(name = '.'): Record<string, string> {
    const names = fs.readdirSync(this.path(name), { recursive: true, encoding: 'utf8' });
    return Object.fromEntries(
      names.map((each) => {
        const { ino, mtimeMs, size } = fs.lstatSync(this.path(path.join(name, each)));
        return [each, `${ino} ${mtimeMs} ${size}`];
      }),
    );
  }

  private launch(args: readonly string[], fault?: Fault, env = {}) {
    const preload = fault ? ['--require', path.join(import.meta.dirname, 'inject.cjs')] : [];
    const variables = { TMPDIR: this.temp, TEMP: this.temp, FAULT: JSON.stringify(fault), ...env };
    return { args: [...preload, CLI, ...args], cwd: this.root, env: variables };
  }

  /** Whatever else happens, the command must not blame itself. */
  run(args: readonly string[] = WEAVE, fault?: Fault, env?: Record<string, string>): RunResult {
    const { args: all, ...options } = this.launch(args, fault, env);
    const result = run(process.execPath, all, options);
    expect(result.stderr).not.toMatch(/^\s+at |lancet-inc itself/m);
    return result;
  }

  start(args: readonly string[] = WEAVE, fault?: Fault): Running {
    const { args: all, cwd, env } = this.launch(args, fault);
    const child = spawn(process.execPath, all, { cwd, env: { ...process.env, ...env } });
    const ended = once(child, 'close').then(([status, signal]) => status ?? signal);
    const running: Running = { stdout: '', stderr: '', ended, signal: (name) => child.kill(name) };
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].on('data', (text) => {
        running[stream] += text;
      });
    }
    onTestFinished(async () => {
      child.kill('SIGKILL');
      await ended;
    });
    return running;
  }

  /** The JSON of a command that must succeed, by default in silence. */
  json(args: readonly string[], env?: Record<string, string>, said = '') {
    const { status, stdout, stderr } = this.run([...args, '--json'], undefined, env);
    expect({ status, stderr }).toEqual({ status: 0, stderr: said });
    return JSON.parse(stdout);
  }

  /** The JSON of a build that must succeed, and say only that it has no hooks. */
  jsonWithoutHooks(args: readonly string[]) {
    return this.json(args, undefined, expect.stringMatching(/^notice: .* no hooks.*\n$/));
  }

  weave(...flags: string[]) {
    return this.json([...WEAVE, ...flags]);
  }

  /** What a build with a new cache and a new output gives. */
  clean(args: readonly string[] = INPUTS): Tree<Buffer> {
    const place = testWorkspace();
    const [out, cache] = [path.join(place, 'out'), path.join(place, 'cache')];
    expect(this.run(['weave', ...args, '--out', out, '--cache-dir', cache]).status).toBe(0);
    return readTree(out);
  }

  expectOutput(expected = this.clean(), out = 'out', label?: string): void {
    expect(differingFiles(this.tree(out), expected), label).toEqual([]);
    const entries = fs.readdirSync(this.path(out), { recursive: true, withFileTypes: true });
    const odd = entries.filter(
      (entry) =>
        entry.isSymbolicLink() ||
        (entry.isDirectory() && fs.readdirSync(path.join(entry.parentPath, entry.name)).length === 0),
    );
    expect(
      odd.map(({ name }) => name),
      label,
    ).toEqual([]);
  }

  /** Returns a function that puts these files and folders back as they are now. */
  keep(...names: string[]): () => void {
    const copy = testWorkspace();
    const present = names.filter((name) => fs.existsSync(this.path(name)));
    for (const name of present) fs.cpSync(this.path(name), path.join(copy, name), { recursive: true });
    return () => {
      this.remove(...names);
      for (const name of present) fs.cpSync(path.join(copy, name), this.path(name), { recursive: true });
    };
  }

  leftovers(): string[] {
    return fs.readdirSync(this.temp);
  }
}
