/** The last stage: stages every stale output, checks that the inputs held still, and only then renames. */

import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { at, sameItems, sum } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { OutputState } from '../../cache/graph/records.ts';
import { FileTree } from '../../files/file-tree.ts';
import { fileIn, outputStamp, removeListed, stampOf } from '../../files/scanning.ts';
import { allEnded, type Build } from '../context.ts';
import type { Destination } from '../output-folder.ts';
import { InputChanged } from '../problems.ts';
import type { Output, Update } from './write.ts';

/** Starting a worker costs about as much as rewriting this many bytes of jar. */
const BYTES_WORTH_A_WORKER = 40 * 1024 ** 2;

/** Takes the sizes of the outputs to write. */
export function isWorthWorkers(sizes: readonly number[]): boolean {
  return sizes.length > 1 && sum(sizes, (size) => size) > BYTES_WORTH_A_WORKER;
}

export interface Emitted {
  readonly states: readonly OutputState[];
  readonly written: number;
}

/** `review` sees the diagnostics of all outputs before anything is renamed, and may throw. */
export async function emit(
  build: Build,
  destination: Destination,
  outputs: readonly Output[],
  updates: readonly Update[],
  review: (diagnostics: readonly Diagnostic[]) => void,
): Promise<Emitted> {
  const names = outputs.map(({ name }) => name);
  const states = new Map(outputs.map((output) => [output, output.previous]));
  const kept = outputs.filter((output) => !updates.some((update) => update.output === output));
  const keptDiagnostics = kept.flatMap(({ previous }) => previous?.diagnostics ?? []);
  if (isWorthWorkers(updates.map(({ size }) => size))) await build.pool.hire();
  const largestFirst = updates.toSorted((a, b) => b.size - a.size);
  let staged: Awaited<ReturnType<Update['stage']>>[];
  try {
    destination.prepare();
    staged = await allEnded(largestFirst.map((update) => update.stage()));
    for (const update of updates) checkHeldStill(update);
    review([...keptDiagnostics, ...staged.flatMap(({ diagnostics }) => diagnostics)]);
  } catch (error) {
    destination.abandon();
    throw error;
  }

  try {
    let written = destination.removeStrays(names);
    await allEnded(
      largestFirst.map(async (update, position) => {
        const { names: files, diagnostics } = at(staged, position);
        const tree = (await publish(update, files)).withoutRecent(Date.now(), 0);
        states.set(update.output, { name: update.output.name, tree: tree.stage(build.graph), diagnostics });
        written += files.length + update.removals.length;
      }),
    );
    return { states: [...states.values()].filter((state) => state !== undefined), written };
  } finally {
    destination.finish();
  }
}

function checkHeldStill({ reads }: Update): void {
  for (const [source, names] of reads) {
    for (const name of names) {
      const stats = fs.statSync(fileIn(source.path, name), { throwIfNoEntry: false });
      if (!stats || !sameItems(stampOf(stats), source.tree.stamp(name) ?? []))
        throw new InputChanged(fileIn(source.path, name));
    }
  }
}

/** Returns the output's new tree. */
async function publish({ output, isDirectory, removals }: Update, files: readonly string[]): Promise<FileTree> {
  const stamp = (name: string): ReturnType<typeof outputStamp> => outputStamp(fileIn(output.path, name));
  if (!output.exists || output.tree.isFile === isDirectory) {
    fs.rmSync(output.path, { recursive: true, force: true });
    if (files.length > 0) fs.renameSync(output.staging, output.path);
    else fs.mkdirSync(output.path);
    return FileTree.EMPTY.updated(files, stamp);
  }
  // Removals come first: a name may return as a directory, or on some disks in another case.
  for (const name of removals) removeWithEmptyParents(output.path, name);
  for (const name of files) {
    const target = fileIn(output.path, name);
    if (!output.tree.has(name)) fs.mkdirSync(path.dirname(target), { recursive: true });
    // Replacing a large file makes the file system flush it, so archives are renamed side by side.
    if (isDirectory) fs.renameSync(fileIn(output.staging, name), target);
    else await promisify(fs.rename)(output.staging, target);
  }
  const removed = new Set(removals);
  return output.tree.updated([...removals, ...files], (name) => (removed.has(name) ? undefined : stamp(name)));
}

function removeWithEmptyParents(root: string, name: string): void {
  removeListed(fileIn(root, name));
  for (let parent = path.posix.dirname(name); parent !== '.'; parent = path.posix.dirname(parent)) {
    if (fs.readdirSync(fileIn(root, parent)).length > 0) return;
    fs.rmdirSync(fileIn(root, parent));
  }
}
