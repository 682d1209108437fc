/** Where outputs go. Files are staged under a temporary name, and renamed only once all of them are ready. */

import fs from 'node:fs';
import path from 'node:path';
import type { BuildOptions } from '../config/options.ts';
import { removeListed } from '../files/scanning.ts';
import { holdScratch, removeScratch } from '../files/scratch.ts';
import { foreignOutput, wrongOutputKind } from './problems.ts';

export const MARK = '.lancet-inc-output';
const MARK_TEXT = 'lancet-inc owns this folder, and removes whatever it did not write.\n';
const STAGING = '.lancet-inc-staging';
export const RESERVED_NAMES: readonly string[] = [MARK, STAGING];

export class Destination {
  readonly isMerged: boolean;
  private readonly root: string;
  private readonly staging: string;
  /** What the folder holds, its mark aside. */
  private readonly present: readonly string[];
  private readonly hasMark: boolean;
  /** The outermost directory that `prepare` made. */
  private created: string | undefined;

  /** Refuses a place that is not the tool's to write. */
  constructor({ kind, path: root }: BuildOptions['output']) {
    this.isMerged = kind === 'jar';
    this.root = root;
    this.staging = this.isMerged ? root + STAGING : path.join(root, STAGING);
    const stats = fs.statSync(root, { throwIfNoEntry: false });
    if (stats && !(this.isMerged ? stats.isFile() : stats.isDirectory())) throw wrongOutputKind(kind, root);
    const names = stats && !this.isMerged ? fs.readdirSync(root) : [];
    this.hasMark = names.includes(MARK);
    if (names.length > 0 && !this.hasMark) throw foreignOutput(root, MARK);
    this.present = names.filter((name) => name !== MARK);
  }

  /** The merged jar has the name ''. */
  pathOf(name: string): string {
    return this.isMerged ? this.root : path.join(this.root, name);
  }

  stagingOf(name: string): string {
    return this.isMerged ? this.staging : path.join(this.staging, name);
  }

  private get isMarkIntact(): boolean {
    const mark = path.join(this.root, MARK);
    return this.hasMark && fs.lstatSync(mark).isFile() && fs.readFileSync(mark, 'latin1') === MARK_TEXT;
  }

  /** What the folder holds besides the given outputs. */
  strays(names: readonly string[]): string[] {
    const wanted = new Set(names);
    return this.present.filter((name) => !wanted.has(name));
  }

  isTidy(names: readonly string[]): boolean {
    return this.isMerged ? !fs.existsSync(this.staging) : this.strays(names).length === 0 && this.isMarkIntact;
  }

  prepare(): void {
    this.created = fs.mkdirSync(this.isMerged ? path.dirname(this.root) : this.root, { recursive: true });
    fs.rmSync(this.staging, { recursive: true, force: true });
    holdScratch(this.staging);
    if (this.isMerged) return;
    // The mark comes first, so that a killed build leaves a folder that the next one accepts.
    if (!this.isMarkIntact) {
      const mark = path.join(this.root, MARK);
      if (this.hasMark && !fs.lstatSync(mark).isFile()) fs.rmSync(mark, { recursive: true });
      fs.writeFileSync(mark, MARK_TEXT);
    }
    fs.mkdirSync(this.staging);
  }

  /** Returns how many it removed. */
  removeStrays(names: readonly string[]): number {
    const strays = this.strays(names).filter((name) => name !== STAGING);
    for (const name of strays) removeListed(path.join(this.root, name));
    return strays.length;
  }

  finish(): void {
    removeScratch(this.staging);
  }

  /** Undoes `prepare`. */
  abandon(): void {
    this.finish();
    if (!this.isMerged && !this.hasMark) removeScratch(path.join(this.root, MARK));
    if (this.created === undefined) return;
    const outermost = path.resolve(this.created);
    let directory = path.resolve(this.isMerged ? path.dirname(this.root) : this.root);
    for (
      ;
      directory.length >= outermost.length && fs.readdirSync(directory).length === 0;
      directory = path.dirname(directory)
    ) {
      fs.rmdirSync(directory);
    }
  }
}
