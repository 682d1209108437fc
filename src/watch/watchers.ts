/** Reports changes in the inputs, and in every folder and link on the path to an input. */

import fs from 'node:fs';
import path from 'node:path';
import { expandWildcard, foldName, wildcardOf } from '../files/places.ts';

export interface Change {
  /** The file's real path, if the event was about a class file. */
  readonly classFile?: string;
  /** A directory may have come or gone. */
  readonly isStructural: boolean;
}

/** The most links to follow, as on Linux. A longer chain is taken for a loop. */
const MOST_LINKS = 40;
/** Used in place of a child's name, to watch every child of a directory. */
const EVERY_CHILD = '*';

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
    // A folder above an input may be unreadable, which is no error. The build itself reports an unreadable input.
    if (['ENOENT', 'ENOTDIR', 'ELOOP', 'EACCES', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? ''))
      return undefined;
    throw error;
  }
}

/** Watches directories one by one: Node 20's recursive watch on Linux holds a watch for every file. */
export class Watchers {
  /** By directory and child. */
  private readonly active = new Map<string, Watched>();
  private wanted = new Set<string>();
  private readonly descended = new Set<string>();
  private realCaches: readonly string[] = [];

  constructor(
    /** The cache folders are not watched. Every build writes to them, and so would trigger the next build. */
    private readonly caches: readonly string[],
    private readonly onChange: (change: Change) => void,
  ) {}

  /** Watches exactly these roots from now on. A root, or any folder above it, may be deleted, moved or made anew. */
  cover(roots: readonly string[]): void {
    this.wanted = new Set();
    this.descended.clear();
    this.realCaches = this.caches.flatMap((cache) => unlessGone(() => fs.realpathSync(cache)) ?? []);
    for (const root of roots) {
      this.watchTree(path.resolve(wildcardOf(root) ? path.join(path.dirname(root), EVERY_CHILD) : root));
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
   * Watches each existing component of a path, following links. Each component is watched before it is examined, so
   * that no change is missed in between. Returns the real path, if the file exists.
   */
  private watchWayTo(file: string, linksLeft: number): string | undefined {
    const [parent, name] = [path.dirname(file), path.basename(file)];
    if (parent === file) return file;
    const directory = this.watchWayTo(parent, linksLeft);
    if (directory === undefined || !this.watch(directory, name)) return undefined;
    const child = path.join(directory, name);
    const stats = name === EVERY_CHILD ? undefined : unlessGone(() => fs.lstatSync(child));
    if (!stats?.isSymbolicLink()) return stats && child;
    const target = linksLeft > 0 ? unlessGone(() => fs.readlinkSync(child)) : undefined;
    return target && this.watchWayTo(path.resolve(directory, target), linksLeft - 1);
  }

  private watchBelow(directory: string): void {
    if (this.realCaches.includes(directory) || this.descended.has(directory)) return;
    this.descended.add(directory);
    if (!this.watch(directory, EVERY_CHILD)) return;
    for (const child of unlessGone(() => fs.readdirSync(directory, { withFileTypes: true })) ?? []) {
      const below = path.join(directory, child.name);
      if (child.isSymbolicLink()) this.watchTree(below);
      else if (child.isDirectory()) this.watchBelow(below);
    }
  }

  /** Returns false if `directory` is not a directory. */
  private watch(directory: string, child: string): boolean {
    const key = `${directory}\0${child}`;
    if (this.wanted.has(key)) return true;
    const stats = unlessGone(() => fs.statSync(directory));
    if (!stats?.isDirectory()) return false;
    this.wanted.add(key);
    if (this.active.get(key)?.inode === stats.ino) return true;
    this.active.get(key)?.watcher.close();
    this.active.delete(key);
    const watcher = unlessGone(() =>
      fs.watch(directory, (event, name) => this.report(key, directory, child, event, name)),
    );
    watcher?.on('error', () => this.onChange({ isStructural: true }));
    if (watcher) this.active.set(key, { watcher, inode: stats.ino });
    return true;
  }

  private report(key: string, directory: string, child: string, event: string, name: string | null): void {
    const watched = this.active.get(key);
    const mayBeItself = name === path.basename(directory);
    if (mayBeItself && watched) watched.inode = undefined;
    if (!mayBeItself && child !== EVERY_CHILD && name !== null && foldName(name) !== foldName(child)) return;
    const file = path.join(directory, name ?? '');
    // Windows reports a write inside a directory as a change of the directory, so our own writes would trigger a build.
    if (event === 'change' && name !== null && unlessGone(() => fs.lstatSync(file))?.isDirectory()) return;
    const classFile = name?.endsWith('.class') ? file : undefined;
    this.onChange({ classFile, isStructural: event === 'rename' && !classFile });
  }
}
