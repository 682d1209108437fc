/**
 * Keeps two builds from writing one output, whatever caches they use.
 *
 * A build that wants the lock creates an empty file with a unique name, and then lists the folder. The build has the
 * lock if no other running build has a file there. Since names are never reused, anyone may remove the file of a dead
 * build.
 */

import fs from 'node:fs';
import path from 'node:path';
import { errorCode, isSystemError } from '../base/errors.ts';
import { hasOwnerEnded, holdScratch, ownerTag, removeScratch } from './scratch.ts';

const HEARTBEAT_MS = 2000;
/** A build whose process cannot be checked, as in another container, is dead after this long without a heartbeat. */
const SILENCE_MS = 60_000;

function longForm(file: string): string {
  return path.toNamespacedPath(path.resolve(file));
}

export class OutputLock {
  private held: { readonly file: string; readonly heartbeat: NodeJS.Timeout } | undefined;
  /** The outermost directory that was made to hold the lock. */
  private created: string | undefined;

  /** Lock files lie in `directory`, and their names start with `prefix`. */
  constructor(
    private readonly directory: string,
    private readonly prefix: string,
  ) {}

  /** The names of all lock files, dead ones included. */
  files(): string[] {
    try {
      return fs.readdirSync(this.directory).filter((name) => name.startsWith(this.prefix));
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return [];
      throw error;
    }
  }

  /** Also removes the lock files of dead builds. */
  isHeldByAnother(): boolean {
    const live = this.files().filter((name) => {
      const file = path.join(this.directory, name);
      const stats = file === this.held?.file ? undefined : fs.lstatSync(file, { throwIfNoEntry: false });
      if (!stats) return false;
      const isDead = hasOwnerEnded(name.slice(this.prefix.length)) || Math.abs(Date.now() - stats.mtimeMs) > SILENCE_MS;
      if (isDead) removeScratch(file);
      return !isDead;
    });
    return live.length > 0;
  }

  tryToAcquire(): boolean {
    const file = path.join(this.directory, this.prefix + ownerTag() + Math.random().toString(36).slice(2));
    this.created = fs.mkdirSync(this.directory, { recursive: true });
    const beat = (): void => fs.utimes(file, new Date(), new Date(), () => {});
    this.held = { file, heartbeat: setInterval(beat, HEARTBEAT_MS).unref() };
    holdScratch(file);
    try {
      fs.writeFileSync(file, '');
    } catch (error) {
      // Another build has just failed, and removed the folder that it had made for its own lock.
      if (errorCode(error) !== 'ENOENT') throw error;
    }
    if (this.isHeld && !this.isHeldByAnother()) return true;
    this.release();
    return false;
  }

  /** Also false if this build was suspended for so long that another build took it for dead. */
  get isHeld(): boolean {
    return this.held !== undefined && fs.existsSync(this.held.file);
  }

  /** Whether the file system is case-insensitive. The lock must be held. */
  get ignoresCase(): boolean {
    return fs.existsSync(path.join(this.directory, path.basename(this.held?.file ?? '').toUpperCase()));
  }

  /** Also removes the directories that were made for the lock, if nothing has been written to them. */
  release(): void {
    const { held, created } = this;
    [this.held, this.created] = [undefined, undefined];
    if (!held) return;
    clearInterval(held.heartbeat);
    removeScratch(held.file);
    if (created === undefined) return;
    try {
      // On Windows `mkdirSync` returns a path with the `\\?\` prefix, so both paths are put in that form.
      const [outermost, innermost] = [longForm(created), longForm(this.directory)];
      for (let each = innermost; each.length >= outermost.length; each = path.dirname(each)) fs.rmdirSync(each);
    } catch (error) {
      if (!isSystemError(error)) throw error;
    }
  }
}
