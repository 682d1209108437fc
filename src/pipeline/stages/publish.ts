/**
 * Updates all outputs or none. Every stale file is first staged under a temporary name. If no input has changed
 * meanwhile, the files are then renamed into place. If a rename fails, the earlier renames are undone.
 */

import fs from 'node:fs';
import { sameItems, sum } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { OutputState } from '../../cache/graph/records.ts';
import { FileTree, type Stamp } from '../../files/file-tree.ts';
import { fileIn, outputStamp, stampOf } from '../../files/scanning.ts';
import { Swap } from '../../files/swap.ts';
import { type Build, failOnErrors } from '../context.ts';
import type { OutputFolder } from '../output-folder.ts';
import { InputChanged, OutputBusy } from '../problems.ts';
import { allEnded, areWritesWorthWorkers } from '../workers/pool.ts';
import type { Staged } from '../workers/staging-tasks.ts';
import type { Outputs } from './scan.ts';
import { changesKind, type Update } from './updates.ts';

export interface Published {
  readonly states: readonly OutputState[];
  readonly written: number;
}

/** `diagnostics` come from earlier stages. Writing an archive can add warnings, which may fail a strict build. */
export async function publish(
  build: Build,
  { folder, list, lock }: Outputs,
  updates: readonly Update[],
  diagnostics: readonly Diagnostic[],
): Promise<Published> {
  const states = new Map(list.map((output) => [output, output.previous]));
  const kept = list.filter((output) => !updates.some((update) => update.output === output));
  const largestFirst = updates.toSorted((a, b) => b.size - a.size);
  if (areWritesWorthWorkers(updates.map(({ size }) => size))) await build.pool.startWorkers();
  if (!lock.isHeld) throw new OutputBusy();
  folder.openStaging();
  const staged = await allEnded(largestFirst.map(async (update) => ({ update, ...(await update.stage()) })));
  for (const update of updates) checkHeldStill(update);
  const ofOutputs = [...kept.flatMap(({ previous }) => previous ?? []), ...staged].flatMap((each) => each.diagnostics);
  failOnErrors(build, [...diagnostics, ...ofOutputs]);
  if (!lock.isHeld) throw new OutputBusy();

  const written = folder.retired.length + sum(staged, ({ update, names }) => names.length + update.removals.length);
  const isOneStep = written <= 1 && !folder.needsNewMark && !updates.some(changesKind);
  await swapIn(new Swap(isOneStep ? undefined : folder.backups), folder, staged);
  for (const { update, names, diagnostics } of staged) {
    const tree = treeAfter(update, names).withoutRecent(Date.now(), 0);
    const { output, takesHooks } = update;
    states.set(output, { name: output.name, tree: tree.stage(build.graph), diagnostics, takesHooks });
  }
  return { states: [...states.values()].filter((state) => state !== undefined), written };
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

async function swapIn(
  swap: Swap,
  folder: OutputFolder,
  staged: readonly (Staged & { update: Update })[],
): Promise<void> {
  try {
    await folder.retireAndMark(swap);
    await allEnded(staged.map(({ update, names }) => swapOutput(swap, update, names)));
  } catch (error) {
    await swap.undo();
    throw error;
  }
}

async function swapOutput(swap: Swap, update: Update, names: readonly string[]): Promise<void> {
  const { output, removals } = update;
  if (changesKind(update)) await swap.remove(output.path);
  if (changesKind(update) || !output.exists)
    return names.length > 0 ? swap.add(output.staging, output.path) : swap.makeDirectory(output.path);
  // Removals come first, since a removed file's name may be reused for a directory, or in another letter case on a
  // case-insensitive disk.
  for (const name of removals) await swap.removeWithEmptyParents(output.path, name);
  for (const name of names) {
    const [staged, target] = [update.stagedPathOf?.(name) ?? output.staging, fileIn(output.path, name)];
    swap.enterParents(output.path, name);
    await (output.tree.has(name) ? swap.replace(staged, target) : swap.add(staged, target));
  }
}

/** The output's tree once the files of these names have been renamed into it. */
function treeAfter(update: Update, names: readonly string[]): FileTree {
  const { output, removals } = update;
  const stamp = (name: string): Stamp | undefined => outputStamp(fileIn(output.path, name));
  if (changesKind(update)) return FileTree.EMPTY.updated(names, stamp);
  const removed = new Set(removals);
  return output.tree.updated([...removals, ...names], (name) => (removed.has(name) ? undefined : stamp(name)));
}
