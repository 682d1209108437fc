/** Listings of files with their stamps. A file whose stamp has not changed is taken to have the same contents. */

import type { Fingerprint } from '../base/hashes.ts';

/** Size, mtime, ctime and inode. An edit can keep the size and the mtime, but not the ctime. */
export type Stamp = readonly [number, number, number, number];
const STAMP_SIZE = 4;
/** Replaces the size in a stamp that cannot be trusted, so that the file counts as changed. */
const UNTRUSTED = -1;
export const NO_STAMP: Stamp = [UNTRUSTED, 0, 0, 0];

/** File systems take times from a clock that ticks every few milliseconds, and some keep only even seconds. */
export const CLOCK_TICK_MS = 25;
const COARSE_TICK_MS = 2100;
const NAME_END = '\0';

/** Trees that differ only in stamps share one array of names, which is then encoded once. */
const encodedNames = new WeakMap<readonly string[], Buffer>();

/** The ids of the two rows that hold a tree. */
export interface TreeIds {
  readonly names: Fingerprint;
  readonly stamps: Fingerprint;
}

/** The part of a variant's graph that stores trees. */
interface Rows {
  read(id: Fingerprint): Buffer;
  stage(row: Buffer): Fingerprint;
}

export class FileTree {
  static readonly EMPTY: FileTree = new FileTree([], new Float64Array());

  private constructor(
    /** Relative, slashed and sorted. A single file has the one name ''. An empty directory ends with a slash. */
    readonly names: readonly string[],
    private readonly stamps: Float64Array,
  ) {}

  static of(names: readonly string[], stamp: (name: string) => Stamp): FileTree {
    const stamps = new Float64Array(names.length * STAMP_SIZE);
    for (let index = 0; index < names.length; index++) stamps.set(stamp(names[index] as string), index * STAMP_SIZE);
    return new FileTree(names, stamps);
  }

  /** `like` is a tree that is already in memory. If that tree has the same names, they are not decoded again. */
  static load(graph: Rows, ids: TreeIds, like?: { tree: FileTree; ids: TreeIds }): FileTree {
    const names =
      ids.names === like?.ids.names ? like.tree.names : graph.read(ids.names).toString().split(NAME_END).slice(0, -1);
    return new FileTree(names, new Float64Array(new Uint8Array(graph.read(ids.stamps)).buffer));
  }

  get isFile(): boolean {
    return this.names[0] === '';
  }

  get size(): number {
    let size = 0;
    for (let at = 0; at < this.stamps.length; at += STAMP_SIZE) size += this.stamps[at] as number;
    return size;
  }

  stage(graph: Rows): TreeIds {
    const encoded = encodedNames.get(this.names) ?? Buffer.from(this.names.concat('').join(NAME_END));
    encodedNames.set(this.names, encoded);
    const names = graph.stage(encoded);
    return { names, stamps: graph.stage(Buffer.from(this.stamps.buffer)) };
  }

  /**
   * The tree to store for the next build. A file that changed within a clock tick of `now` could change again without
   * getting a new stamp, so its stamp is marked as untrusted.
   */
  withoutRecent(now: number, tick: number): FileTree {
    let stamps = this.stamps;
    for (let at = 0; at < stamps.length; at += STAMP_SIZE) {
      const mtime = stamps[at + 1] as number;
      const ctime = stamps[at + 2] as number;
      if (ctime < now - COARSE_TICK_MS && mtime < now - COARSE_TICK_MS) continue;
      const window = ctime % 10 === 0 && mtime % 1000 === 0 ? COARSE_TICK_MS : tick;
      if (window === 0 || (ctime <= now - window && Math.abs(mtime - now) >= window)) continue;
      if (stamps === this.stamps) stamps = stamps.slice();
      stamps[at] = UNTRUSTED;
    }
    return stamps === this.stamps ? this : new FileTree(this.names, stamps);
  }

  /** The files that `withoutRecent` marked as untrusted. */
  untrusted(): string[] {
    return this.names.filter((_, index) => this.stamps[index * STAMP_SIZE] === UNTRUSTED);
  }

  /** Binary search for the position of the first name that does not sort before `name`. */
  private placeOf(name: string): number {
    let [low, high] = [0, this.names.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.names[middle] as string) < name) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private indexOf(name: string): number {
    const place = this.placeOf(name);
    return this.names[place] === name ? place : -1;
  }

  /** The names below a folder. `0` is the next character after `/`, so `folder0` sorts just past them. */
  namesIn(folder: string): string[] {
    return this.names.slice(this.placeOf(`${folder}/`), this.placeOf(`${folder}0`));
  }

  has(name: string): boolean {
    return this.indexOf(name) >= 0;
  }

  stamp(name: string): Stamp | undefined {
    const at = this.indexOf(name) * STAMP_SIZE;
    return at < 0 ? undefined : ([...this.stamps.subarray(at, at + STAMP_SIZE)] as unknown as Stamp);
  }

  /** The names that are in only one of the trees, or that have different stamps. */
  differences(other: FileTree): Set<string> {
    const different = new Set<string>();
    const [ours, theirs] = [this.stamps, other.stamps];
    for (let a = 0, b = 0; a < this.names.length || b < other.names.length; ) {
      const own = this.names[a];
      const their = other.names[b];
      if (own === their) {
        const x = a++ * STAMP_SIZE;
        const y = b++ * STAMP_SIZE;
        const isSame = ours[x] === theirs[y] && ours[x + 1] === theirs[y + 1] && ours[x + 2] === theirs[y + 2];
        if (!isSame || ours[x + 3] !== theirs[y + 3]) different.add(own as string);
      } else if (their === undefined || (own !== undefined && own < their)) different.add(this.names[a++] as string);
      else different.add(other.names[b++] as string);
    }
    return different;
  }

  /** The tree after the `changed` files were written or removed. `stamp` returns undefined for a removed file. */
  updated(changed: readonly string[], stamp: (name: string) => Stamp | undefined): FileTree {
    const fresh = new Map(changed.map((name) => [name, stamp(name)]));
    if (changed.every((name) => this.has(name) && fresh.get(name))) {
      const stamps = this.stamps.slice();
      for (const [name, own] of fresh) stamps.set(own as Stamp, this.indexOf(name) * STAMP_SIZE);
      return new FileTree(this.names, stamps);
    }
    const names = [
      ...this.names.filter((name) => !fresh.has(name)),
      ...changed.filter((name) => fresh.get(name)),
    ].sort();
    const stamps = new Float64Array(names.length * STAMP_SIZE);
    let old = 0;
    for (let index = 0; index < names.length; index++) {
      const own = fresh.get(names[index] as string);
      while (!own && this.names[old] !== names[index]) old++;
      for (let field = 0; field < STAMP_SIZE; field++) {
        stamps[index * STAMP_SIZE + field] = (own ? own[field] : this.stamps[old * STAMP_SIZE + field]) as number;
      }
    }
    return new FileTree(names, stamps);
  }
}

export function sameTree(a: TreeIds | undefined, b: TreeIds): boolean {
  return a?.names === b.names && a.stamps === b.stamps;
}
