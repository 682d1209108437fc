/** Tells when anything changes in the inputs, or on the way to them from the root of the disk. */

import fs from 'node:fs';
import path from 'node:path';
import { expandWildcard, foldName, wildcardOf } from '../files/places.ts';

export interface Change {
  /** Its real path, if the event was about a class file. */
  readonly classFile?: string;
  /** A directory may have come or gone. */
  readonly isStructural: boolean;
}

/** As on Linux. A longer chain is a loop. */
const MOST_LINKS = 40;
/** In place of an entry's name: every entry of the directory counts. */
const EVERY_ENTRY = '*';

interface Watched {
  readonly watcher: fs.FSWatcher;
  /** Undefined once the directory may be gone, since one made in its place can get the same inode. */
  inode: number | undefined;
}

/** A compiler may delete a directory at any moment, which its parent's watcher then reports. */
function unlessGone<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    // A folder above an input may also be closed to listing. The build itself reports an input that is.
    if (['ENOENT', 'ENOTDIR', 'ELOOP', 'EACCES', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? ''))
      return undefined;
    throw error;
  }
}

/** Watches directories one by one: Node 20's recursive watch on Linux holds a watch for every file. */
export class Watchers {
  /** By directory and entry. */
  private readonly active = new Map<string, Watched>();
  private wanted = new Set<string>();
  private readonly descended = new Set<string>();
  /** Every build writes there, so a cache below a class path folder would start the next build for ever. */
  private readonly caches: readonly string[];
  private realCaches: readonly string[] = [];
  private readonly onChange: (change: Change) => void;

  constructor(caches: readonly string[], onChange: (change: Change) => void) {
    this.caches = caches;
    this.onChange = onChange;
  }

  /** Watches exactly these roots from now on. A root, or any folder above it, may be deleted, moved or made anew. */
  cover(roots: readonly string[]): void {
    this.wanted = new Set();
    this.descended.clear();
    this.realCaches = this.caches.flatMap((cache) => unlessGone(() => fs.realpathSync(cache)) ?? []);
    for (const root of roots) {
      this.watchTree(path.resolve(wildcardOf(root) ? path.join(path.dirname(root), EVERY_ENTRY) : root));
      for (const jar of unlessGone(() => expandWildcard(root)) ?? [])
        if (jar !== root) this.watchTree(path.resolve(jar));
    }
    for (const [key, { watcher }] of this.active) {
      if (this.wanted.has(key)) continue;
      watcher.close();
      this.active.delete(key);
    }
  }

  private watchTree(root: string): void {
    const real = this.watchWayTo(root, MOST_LINKS);
    if (real !== undefined) this.watchBelow(real);
  }

  /**
   * Watches each step of a path, and of the links on it, as far as it exists. Each entry is watched before it is looked
   * at, so that none can appear unseen. Returns the real path, if there is one.
   */
  private watchWayTo(file: string, linksLeft: number): string | undefined {
    const [parent, name] = [path.dirname(file), path.basename(file)];
    if (parent === file) return file;
    const directory = this.watchWayTo(parent, linksLeft);
    if (directory === undefined || !this.watch(directory, name)) return undefined;
    const entry = path.join(directory, name);
    const stats = name === EVERY_ENTRY ? undefined : unlessGone(() => fs.lstatSync(entry));
    if (!stats?.isSymbolicLink()) return stats && entry;
    const target = linksLeft > 0 ? unlessGone(() => fs.readlinkSync(entry)) : undefined;
    return target && this.watchWayTo(path.resolve(directory, target), linksLeft - 1);
  }

  private watchBelow(directory: string): void {
    if (this.realCaches.includes(directory) || this.descended.has(directory)) return;
    this.descended.add(directory);
    if (!this.watch(directory, EVERY_ENTRY)) return;
    for (const entry of unlessGone(() => fs.readdirSync(directory, { withFileTypes: true })) ?? []) {
      const child = path.join(directory, entry.name);
      if (entry.isSymbolicLink()) this.watchTree(child);
      else if (entry.isDirectory()) this.watchBelow(child);
    }
  }

  /** False if it is no directory. */
  private watch(directory: string, entry: string): boolean {
    const key = `${directory}\0${entry}`;
    if (this.wanted.has(key)) return true;
    const stats = unlessGone(() => fs.statSync(directory));
    if (!stats?.isDirectory()) return false;
    this.wanted.add(key);
    if (this.active.get(key)?.inode === stats.ino) return true;
    this.active.get(key)?.watcher.close();
    this.active.delete(key);
    const watcher = unlessGone(() =>
      fs.watch(directory, (event, name) => this.report(key, directory, entry, event, name)),
    );
    watcher?.on('error', () => this.onChange({ isStructural: true }));
    if (watcher) this.active.set(key, { watcher, inode: stats.ino });
    return true;
  }

  private report(key: string, directory: string, entry: string, event: string, name: string | null): void {
    const watched = this.active.get(key);
    const mayBeItself = name === path.basename(directory);
    if (mayBeItself && watched) watched.inode = undefined;
    if (!mayBeItself && entry !== EVERY_ENTRY && name !== null && foldName(name) !== foldName(entry)) return;
    const file = path.join(directory, name ?? '');
    // Windows reports a write inside a directory as a change of it, so the build's own writes would start the next.
    if (event === 'change' && name !== null && unlessGone(() => fs.lstatSync(file))?.isDirectory()) return;
    const classFile = name?.endsWith('.class') ? file : undefined;
    this.onChange({ classFile, isStructural: event === 'rename' && !classFile });
  }
}
