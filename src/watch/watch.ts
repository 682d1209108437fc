/** `weave --watch`. Events only hurry a build; what changed is in the end found from stamps, as in any other build. */

import fs from 'node:fs';
import path from 'node:path';
import type { WatchRound } from '../build/context.ts';
import { Pool } from '../build/workers/pool.ts';
import type { BuildOptions } from '../config/options.ts';

export interface Change {
  /** Its real path, if the event was about a class file. */
  readonly classFile?: string;
  /** A directory may have come or gone. */
  readonly isStructural: boolean;
}

/** Watches directories one by one: Node 20's recursive watch on Linux holds a watch for every file. */
export class Watchers {
  private readonly active = new Map<string, { watcher: fs.FSWatcher; inode: number }>();
  /** Every build writes there, so a cache below a class path folder would start the next build for ever. */
  private readonly caches: readonly string[];
  private realCaches: readonly string[] = [];
  private readonly onChange: (change: Change) => void;

  constructor(caches: readonly string[], onChange: (change: Change) => void) {
    this.caches = caches;
    this.onChange = onChange;
  }

  /** Covers each root and the entry for it in its parent, so that a root may be deleted and made anew. */
  cover(roots: readonly string[]): void {
    const wanted = new Set<string>();
    this.realCaches = this.caches.flatMap((cache) => this.whileItLasts(() => fs.realpathSync(cache)) ?? []);
    for (const root of roots.map((each) => path.resolve(each))) {
      let child = root;
      while (!fs.existsSync(path.dirname(child))) child = path.dirname(child);
      this.watch(path.dirname(child), path.basename(child), wanted);
      if (!fs.existsSync(root)) continue;
      const real = fs.realpathSync(root);
      if (real !== root) this.watch(path.dirname(real), path.basename(real), wanted);
      this.watchBelow(real, wanted);
    }
    for (const [key, { watcher }] of this.active) {
      if (wanted.has(key)) continue;
      watcher.close();
      this.active.delete(key);
    }
  }

  private watchBelow(directory: string, wanted: Set<string>): void {
    if (this.realCaches.includes(directory)) return;
    if (wanted.has(`${directory}\0`) || !this.watch(directory, '', wanted)) return;
    for (const entry of this.whileItLasts(() => fs.readdirSync(directory, { withFileTypes: true })) ?? []) {
      const child = path.join(directory, entry.name);
      const real = entry.isSymbolicLink() ? this.whileItLasts(() => fs.realpathSync(child)) : undefined;
      if (real) this.watch(path.dirname(real), path.basename(real), wanted);
      if (real || entry.isDirectory()) this.watchBelow(real ?? child, wanted);
    }
  }

  /** With a name, only for that entry. False if it is no directory. */
  private watch(directory: string, only: string, wanted: Set<string>): boolean {
    const stats = this.whileItLasts(() => fs.statSync(directory));
    if (!stats?.isDirectory()) return false;
    const key = `${directory}\0${only}`;
    wanted.add(key);
    if (this.active.get(key)?.inode === stats.ino) return true;
    this.active.get(key)?.watcher.close();
    const watcher = this.whileItLasts(() =>
      fs.watch(directory, (event, name) => {
        // The directory itself may be gone, and one made in its place may get the same inode.
        if (name === path.basename(directory)) this.active.set(key, { watcher: watcher as fs.FSWatcher, inode: -1 });
        else if (only !== '' && only !== '*' && name !== null && name !== only) return;
        const classFile = name?.endsWith('.class') ? path.join(directory, name) : undefined;
        this.onChange({ classFile, isStructural: event === 'rename' && !classFile });
      }),
    );
    if (watcher)
      this.active.set(key, {
        watcher: watcher.on('error', () => this.onChange({ isStructural: true })),
        inode: stats.ino,
      });
    return true;
  }

  /** A compiler may delete a directory at any moment. Its parent's watcher then reports that. */
  private whileItLasts<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (['ENOENT', 'ENOTDIR', 'ELOOP'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
      throw error;
    }
  }
}

/** A compiler writes in bursts. A build starts once the inputs have been quiet for this long. */
const QUIET_MS = 5;

/** Ends only by throwing. `build` tells whether it succeeded. */
export async function watch(
  variants: readonly BuildOptions[],
  build: (round: WatchRound) => Promise<boolean>,
): Promise<never> {
  const roots = variants.flatMap(({ inputs, classpath }) => [...inputs, ...classpath]);
  const code = new Set<string>();
  const pool = new Pool();
  let [isDirty, mustCover, lastEvent] = [true, true, 0];
  /** Undefined if anything else has happened since the last successful build. */
  let edited: Set<string> | undefined;
  let wake = (): void => {};
  const caches = variants.flatMap(({ cacheDir }) => cacheDir ?? []);
  const watchers = new Watchers(caches, ({ classFile, isStructural }) => {
    edited = classFile === undefined ? undefined : edited?.add(classFile);
    [isDirty, mustCover, lastEvent] = [true, mustCover || isStructural, performance.now()];
    wake();
  });
  try {
    for (;;) {
      if (!isDirty) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      while (performance.now() - lastEvent < QUIET_MS) await new Promise((resolve) => setTimeout(resolve, QUIET_MS));
      // Watching comes before the build's scan, so that no change falls between the two.
      if (mustCover) watchers.cover([...roots, ...code]);
      [isDirty, mustCover] = [false, false];
      const start = Date.now();
      const hints = edited && [...edited];
      edited = new Set();
      const isDone = await build({ pool, edited: hints });
      if (!isDone || (hints && !(await build({ pool, isFollowUp: true })))) edited = undefined;
      // Only a build finds out which files the plug-ins are made of, so one of them may have changed unwatched.
      const found = variants.flatMap(({ plugins }) => [...(plugins?.files ?? [])]).filter((file) => !code.has(file));
      for (const file of found) code.add(file);
      if (found.length > 0) watchers.cover([...roots, ...code]);
      isDirty ||= found.some((file) => (fs.statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0) >= start);
    }
  } finally {
    watchers.cover([]);
    await pool.close();
  }
}
