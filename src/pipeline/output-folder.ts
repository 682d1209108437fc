/**
 * The folder or jar that a build writes, and which files there belong to lancet-inc.
 *
 * A build removes only the outputs that the folder's mark lists, and the files inside those outputs. The mark lists
 * names and does not claim the whole folder, because a user may copy the folder's contents, mark included, into a
 * folder of their own.
 */

import fs from 'node:fs';
import path from 'node:path';
import { isMergedJar } from '../archive/own-jar.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import type { BuildOptions } from '../config/options.ts';
import { OutputLock } from '../files/output-lock.ts';
import { foldName } from '../files/places.ts';
import { holdScratch, removeScratch } from '../files/scratch.ts';
import type { Swap } from '../files/swap.ts';
import { namesInMarkOf010 } from './output-mark-0.1.0.ts';
import { foreignJar, foreignOutput, strayInTheWay, straysLeft, wrongOutputKind } from './problems.ts';

export const MARK = '.lancet-inc-output';
export const STAGING = '.lancet-inc-staging';
const LOCK = '.lancet-inc-lock-';
const MARK_HEADING = 'lancet-inc wrote these outputs. It removes whatever else it finds inside them.';

/** What `--out-changes` writes. */
export const CHANGES = { woven: 'woven', added: 'added', resources: 'resources', plan: 'plan' } as const;

export function writesOnlyChanges({ kind }: BuildOptions['output']): boolean {
  return kind === 'changes' || kind === 'changeJars';
}

const NAMES: Record<BuildOptions['output']['kind'], (inputs: readonly string[]) => string[]> = {
  folder: outputNames,
  jar: () => [''],
  changes: () => Object.values(CHANGES),
  changeJars: (inputs) => inputs.map((_, position) => `${position + 1}.jar`),
};

/** Inputs that share a name are numbered in order. Names that differ only in case count as shared. */
export function outputNames(inputs: readonly string[]): string[] {
  const wanted = inputs.map((input) => path.basename(path.resolve(input)).replace(LOCK, `_${LOCK}`));
  const [asked, taken] = [new Set(wanted.map(foldName)), new Set([MARK, STAGING])];
  return wanted.map((first) => {
    const extension = /.(\.(?:jar|aar|zip|war))$/i.exec(first)?.[1] ?? '';
    let name = first;
    for (let number = 2; taken.has(foldName(name)) || (name !== first && asked.has(foldName(name))); number++) {
      name = `${first.slice(0, first.length - extension.length)}-${number}${extension}`;
    }
    taken.add(foldName(name));
    return name;
  });
}

function markText(names: readonly string[]): string {
  return [MARK_HEADING, ...names.toSorted().map((name) => JSON.stringify(name)), ''].join('\n');
}

/** Returns undefined for a mark with no list. */
function namesInMark(text: string): string[] | undefined {
  const [heading, ...lines] = text.trimEnd().split(/\r?\n/);
  try {
    return heading === MARK_HEADING ? lines.map((line) => String(JSON.parse(line))) : undefined;
  } catch {
    return undefined;
  }
}

function isWorkingFile(name: string): boolean {
  return name === STAGING || name.startsWith(LOCK);
}

export function lockOf({ kind, path: root }: BuildOptions['output']): OutputLock {
  return kind === 'jar' ? new OutputLock(path.dirname(root), path.basename(root) + LOCK) : new OutputLock(root, LOCK);
}

/** The output folder as it was when this object was made. For `--out-jar` there is only the jar, named ''. */
export class OutputFolder {
  /** The outputs that this build makes. */
  readonly names: readonly string[];
  /** The outputs of earlier builds that this one does not make, and removes. */
  readonly retired: readonly string[];
  /** The files and folders that lancet-inc did not write, and leaves alone. */
  readonly strays: readonly string[];
  private readonly output: BuildOptions['output'];
  private readonly staging: string;
  private readonly listing: readonly string[];
  private readonly mark: string | undefined;
  private isStaging = false;

  /**
   * Throws if the folder or jar was not written by lancet-inc. `recorded` names the outputs that the graph knows. Those
   * are accepted as ours even if the jar is damaged or the mark has no list.
   */
  constructor({ output, inputs }: BuildOptions, recorded: readonly string[]) {
    const { kind, path: root } = output;
    this.output = output;
    this.names = NAMES[kind](inputs);
    this.staging = kind === 'jar' ? root + STAGING : path.join(root, STAGING);
    const stats = fs.statSync(root, { throwIfNoEntry: false });
    if (stats && !(kind === 'jar' ? stats.isFile() : stats.isDirectory())) throw wrongOutputKind(output);
    if (stats?.size && kind === 'jar' && !recorded.includes('') && !isMergedJar(root)) throw foreignJar(output);
    this.listing = stats && kind !== 'jar' ? fs.readdirSync(root) : [];
    if (this.listing.includes(MARK))
      this.mark = fs.lstatSync(this.pathOf(MARK)).isFile() ? fs.readFileSync(this.pathOf(MARK), 'utf8') : '';

    const listed = this.mark === undefined ? [] : (namesInMark(this.mark) ?? namesInMarkOf010(recorded, this.names));
    const [ours, wanted] = [listed, this.names].map((names) => new Set(names.map((name) => name.normalize())));
    const present = this.listing.filter((name) => name !== MARK && !isWorkingFile(name));
    const isOurs = (name: string): boolean => ours?.has(name.normalize()) === true;
    const isWanted = (name: string): boolean => wanted?.has(name.normalize()) === true;
    this.retired = present.filter((name) => isOurs(name) && !isWanted(name));
    // Gradle makes a task's output directories before it runs the task.
    this.strays = present.filter((name) => !isOurs(name) && !(isWanted(name) && this.isEmptyDirectory(name)));
    if (this.mark === undefined && this.strays.length > 0) throw foreignOutput(output, MARK);
    const inTheWay = this.strays.find((stray) => this.names.some((name) => this.isSameFile(name, stray)));
    if (inTheWay !== undefined) throw strayInTheWay(this.pathOf(inTheWay));
  }

  private isEmptyDirectory(name: string): boolean {
    return fs.lstatSync(this.pathOf(name)).isDirectory() && fs.readdirSync(this.pathOf(name)).length === 0;
  }

  /** Whether an output's name opens the listed file. On a case-insensitive disk, a name in another letter case does. */
  private isSameFile(name: string, listed: string): boolean {
    if (name === listed) return true;
    return foldName(name) === foldName(listed) && !this.listing.includes(name) && fs.existsSync(this.pathOf(name));
  }

  /**
   * Whether the output's name differs only in spelling from a retired output's on this disk. The output must then be
   * written anew.
   */
  isRespelled(name: string): boolean {
    return this.retired.some((retired) => this.isSameFile(name, retired));
  }

  pathOf(name: string): string {
    return this.output.kind === 'jar' ? this.output.path : path.join(this.output.path, name);
  }

  stagingOf(name: string): string {
    return this.output.kind === 'jar' ? this.staging : path.join(this.staging, name);
  }

  /** Where replaced files are kept until all renames have succeeded. `outputNames` never gives an output this name. */
  get backups(): string {
    return this.stagingOf(STAGING);
  }

  /** Whether the mark is current, and no retired output, staged file or lock file is left to remove. */
  get isTidy(): boolean {
    if (this.output.kind === 'jar') return !fs.existsSync(this.staging) && lockOf(this.output).files().length === 0;
    return this.mark === markText(this.names) && this.retired.length === 0 && !this.listing.some(isWorkingFile);
  }

  get notices(): Diagnostic[] {
    return this.strays.length > 0 ? [straysLeft(this.output.path, this.strays)] : [];
  }

  /** The lock must be held. Only the first call does anything. */
  openStaging(): void {
    if (this.isStaging) return;
    fs.rmSync(this.staging, { recursive: true, force: true });
    holdScratch(this.staging);
    this.isStaging = true;
    if (this.output.kind !== 'jar') fs.mkdirSync(this.staging);
  }

  /** Removes the staged files. If the lock has been lost, they may belong to another build by now, and are left. */
  closeStaging(lock: OutputLock): void {
    if (this.isStaging && lock.isHeld) removeScratch(this.staging);
  }

  get needsNewMark(): boolean {
    return this.output.kind !== 'jar' && (this.mark !== markText(this.names) || this.retired.length > 0);
  }

  /**
   * Call this before any output is renamed into place, so that even a killed build leaves no output that the mark does
   * not list.
   */
  async retireAndMark(swap: Swap): Promise<void> {
    if (!this.needsNewMark) return;
    const [staged, mark] = [this.stagingOf(MARK), this.pathOf(MARK)];
    fs.writeFileSync(staged, markText(this.names));
    for (const name of this.retired) await swap.remove(this.pathOf(name));
    await (this.mark === undefined ? swap.add(staged, mark) : swap.replace(staged, mark));
  }
}
