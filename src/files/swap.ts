/**
 * Moves staged files into an output, and can take every step back.
 *
 * 1. No step follows a link below the output, so nothing outside it is changed.
 * 2. A step that is refused is tried again for some seconds. On Windows, a virus scanner, an indexer or a Gradle daemon
 *    often has a file open for a moment.
 * 3. A file that is replaced is at every moment the old one or the new one, where the disk has hard links.
 */
import fs from 'node:fs';
import path from 'node:path';
import { fileIn, listedPaths } from './scanning.ts';

const PASSING_REFUSALS = ['EPERM', 'EBUSY', 'EACCES'];
const RETRY_PAUSES_MS = [10, 20, 40, 80, 160, 320, 640, 1000, 1000, 1000, 1000];

/** A directory of the output has become a link or a file since the output was listed. */
export class OutputChanged extends Error {}

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

async function withRetries(step: () => unknown): Promise<void> {
  for (const pause of [...RETRY_PAUSES_MS, undefined]) {
    try {
      await step();
      return;
    } catch (error) {
      if (pause === undefined || !PASSING_REFUSALS.includes(codeOf(error))) throw error;
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }
}

export class Swap {
  private readonly undoSteps: (() => void)[] = [];
  private readonly knownDirectories = new Set<string>();
  private backupCount = 0;

  /** `backups` is a folder to make on the output's disk. A swap of one step needs none, since it fails as a whole. */
  constructor(private readonly backups: string | undefined) {}

  private nextBackup(backups: string): string {
    if (this.backupCount === 0) fs.mkdirSync(backups);
    return path.join(backups, String(this.backupCount++));
  }

  /** Checks that the parents of `name` below `root` are directories and not links, and makes those that are missing. */
  enterParents(root: string, name: string): void {
    const parent = path.posix.dirname(name);
    const directory = fileIn(root, parent);
    if (parent === '.' || this.knownDirectories.has(directory)) return;
    this.enterParents(root, parent);
    const stats = fs.lstatSync(directory, { throwIfNoEntry: false });
    if (!stats) this.makeDirectory(directory);
    else if (!stats.isDirectory()) throw new OutputChanged(directory);
    this.knownDirectories.add(directory);
  }

  makeDirectory(directory: string): void {
    fs.mkdirSync(directory);
    this.undoSteps.push(() => fs.rmdirSync(directory));
  }

  /** Removes a file, a link or a whole directory. */
  async remove(listed: string): Promise<void> {
    for (const file of listedPaths(listed)) {
      const backup = this.backups && this.nextBackup(this.backups);
      if (!backup) await withRetries(() => fs.rmSync(file, { recursive: true, force: true }));
      else if (fs.lstatSync(file, { throwIfNoEntry: false })) {
        await withRetries(() => fs.renameSync(file, backup));
        this.undoSteps.push(() => fs.renameSync(backup, file));
      }
    }
  }

  async removeWithEmptyParents(root: string, name: string): Promise<void> {
    this.enterParents(root, name);
    await this.remove(fileIn(root, name));
    for (let parent = path.posix.dirname(name); parent !== '.'; parent = path.posix.dirname(parent)) {
      const directory = fileIn(root, parent);
      if (fs.readdirSync(directory).length > 0) return;
      await withRetries(() => fs.rmdirSync(directory));
      this.knownDirectories.delete(directory);
      this.undoSteps.push(() => fs.mkdirSync(directory));
    }
  }

  /** For a target that does not exist. */
  async add(staged: string, target: string): Promise<void> {
    await withRetries(() => fs.renameSync(staged, target));
    this.undoSteps.push(() => fs.renameSync(target, staged));
  }

  async replace(staged: string, target: string): Promise<void> {
    const backup = this.backups && this.nextBackup(this.backups);
    try {
      if (backup) fs.linkSync(target, backup);
    } catch {
      // The disk has no hard links, or the target is no longer a file.
      await this.remove(target);
      return this.add(staged, target);
    }
    await withRetries(() => fs.renameSync(staged, target));
    if (backup) this.undoSteps.push(() => fs.renameSync(backup, target));
  }

  /** A step that cannot be taken back is left for the next build, which finds the file's stamp changed. */
  async undo(): Promise<void> {
    for (const step of this.undoSteps.splice(0).reverse()) await withRetries(step).catch(() => {});
  }
}
