/**
 * Keeps two builds from writing one output, whatever caches they use.
 *
 * Each build that wants the lock makes an empty file whose name no other build uses, and then lists the folder. It has
 * the lock if no other live file is there. Since names are never reused, anyone may remove the file of a dead build.
 */

import fs from 'node:fs';
import path from 'node:path';
import { errorCode, isSystemError } from '../base/errors.ts';
import { hasOwnerEnded, holdScratch, ownerTag, removeScratch } from './scratch.ts';

const HEARTBEAT_MS = 2000;
/**
 * A holder that cannot be asked whether it lives, as in another container, counts as dead after this long a silence.
 */
const SILENCE_MS = 60_000;

function longForm(file: string): string {
  return path.toNamespacedPath(path.resolve(file));
}

export class OutputLock {
  private readonly directory: string;
  private readonly prefix: string;
  private held: { readonly file: string; readonly heartbeat: NodeJS.Timeout } | undefined;
  /** The outermost directory that was made to hold the lock. */
  private created: string | undefined;

  /** Lock files lie in `directory`, and their names start with `prefix`. */
  constructor(directory: string, prefix: string) {
    this.directory = directory;
    this.prefix = prefix;
  }

  /** The names of all lock files, dead ones included. */
  files(): string[] {
    try {
      return fs.readdirSync(this.directory).filter((name) => name.startsWith(this.prefix));
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return [];
      throw error;
    }
  }

  /** Removes the files of dead builds on the way. */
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
      // A build that failed has just removed the folder that it made.
      if (errorCode(error) !== 'ENOENT') throw error;
    }
    if (this.isHeld && !this.isHeldByAnother()) return true;
    this.release();
    return false;
  }

  /** False also for a build that was suspended for so long that another took it for dead. */
  get isHeld(): boolean {
    return this.held !== undefined && fs.existsSync(this.held.file);
  }

  /** Whether the disk takes names that differ in letter case for one name. The lock must be held. */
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
      // On Windows `mkdirSync` gives its result the prefix of a long path, so both paths get that form.
      const [outermost, innermost] = [longForm(created), longForm(this.directory)];
      for (let each = innermost; each.length >= outermost.length; each = path.dirname(each)) fs.rmdirSync(each);
    } catch (error) {
      if (!isSystemError(error)) throw error;
    }
  }
}
