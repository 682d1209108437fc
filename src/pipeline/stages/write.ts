/** The fifth stage: works out how each output differs from its input, and writes the outputs that are stale. */

import path from 'node:path';
import { at, byCodeUnit } from '../../base/collections.ts';
import type { Edit, HookRecord, OutputState, RowId } from '../../cache/graph/records.ts';
import { addedClassesOf } from '../../cache/objects.ts';
import type { Hook } from '../../hooks/hook.ts';
import { allEnded, type Build, inputsOf, type Source, shardsOf } from '../context.ts';
import { type OutputFolder, writesOnlyChanges } from '../output-folder.ts';
import { changesOf, updateOfChanges } from './changes.ts';
import { unsigningOf } from './packaging.ts';
import type { Planning } from './plan.ts';
import { publish } from './publish.ts';
import type { Outputs } from './scan.ts';
import { changesKind, type EditRows, type Output, type Update, Updater } from './updates.ts';
import { ensureWoven, isReplanned, plannedIn, recordsOf, type Weaving } from './weave.ts';

export interface Writing {
  readonly rows: EditRows;
  readonly states: readonly OutputState[];
  /** The count of files written or removed. */
  readonly written: number;
  /** In a dry run, the paths that would be removed. */
  readonly removals?: readonly string[];
}

export class Writer {
  private readonly build: Build;
  private readonly outputs: Outputs;
  private readonly planning: Planning;
  private readonly rows = new Map<Source, RowId | undefined>();
  private readonly updater: Updater;
  private readonly begun = new Map<Output, Update>();

  constructor(build: Build, outputs: Outputs, planning: Planning) {
    this.build = build;
    this.outputs = outputs;
    this.planning = planning;
    this.updater = new Updater(build, this.rows, planning.hooks.exempt);
  }

  /**
   * Begins to stage an input's output while other inputs are still being woven. An output that depends on other inputs
   * must wait: through plug-ins, by merging, by taking in hooks, or as a signed jar.
   */
  begin(source: Source): void {
    const { build, outputs, updater } = this;
    const { options, chain, store } = build;
    if (options.output.kind !== 'folder' || options.dryRun || chain || !outputs.lock.isHeld) return;
    if (recordsOf(source).some(({ key, outcome }) => key && !outcome)) return;
    this.rows.set(source, editRowOf(build, source, this.planning.hooks));
    const update = updater.updateOf(at(outputs.list, inputsOf(build).indexOf(source)), undefined);
    if (
      !update?.keys.every((key) => store.location(key)) ||
      update.takesHooks ||
      updater.isSigned(update.output, source)
    )
      return;
    outputs.folder.openStaging();
    const staged = update.stage();
    // `publish` gets its failure, but the build may fail before that.
    staged.catch(() => {});
    this.begun.set(update.output, { ...update, stage: () => staged });
  }

  async write(weaving: Weaving): Promise<Writing> {
    const { build, outputs, planning, rows, updater } = this;
    const { options, remote, chain } = build;
    build.phase('write');
    for (const source of inputsOf(build))
      if (!rows.has(source)) rows.set(source, editRowOf(build, source, planning.hooks));
    const unsigning = unsigningOf(build, updater, outputs.list);
    const updateOf = (output: Output): Update | undefined =>
      writesOnlyChanges(options.output)
        ? updateOfChanges(build, updater, output, outputs.lock)
        : updater.updateOf(output, unsigning.get(output));
    const updates = outputs.list.flatMap((output) => this.begun.get(output) ?? updateOf(output) ?? []);
    await weaveEvicted(build, planning.hooks.hooks, updates);
    if (options.dryRun) return { rows, states: [], written: 0, removals: removalsOf(outputs.folder, updates) };

    if (remote?.isPushing)
      await allEnded([remote.push(build, planning, weaving), ...(chain ? [chain.push(remote)] : [])]);
    return { rows, ...(await publish(build, outputs, updates, weaving.diagnostics)) };
  }
}

/** An input whose plans this build did not look at, and that no plug-in touches, keeps its row. */
function editRowOf({ options, chain, graph }: Build, source: Source, { hidden }: HookRecord): RowId | undefined {
  if (!isReplanned(source) && !chain?.touches(source)) return source.previous?.edits;
  const woven = editsOf(source);
  const edits = writesOnlyChanges(options.output)
    ? changesOf(source, woven, chain, hidden)
    : (chain?.withEdits(source, woven) ?? woven);
  return edits.length > 0 ? graph.stageJson(edits) : undefined;
}

/** The entries of the input's output that the weaver made. */
function editsOf(source: Source): Edit[] {
  const edits: Edit[] = [];
  for (const { key, outcome, entry } of recordsOf(source)) {
    if (!key || !outcome?.changed) continue;
    edits.push([entry, key, 0]);
    // An added class lies beside the woven one, which in a multi-release jar or an AAR is not where its name says.
    const folder = entry.slice(0, entry.lastIndexOf('/') + 1);
    for (const [position, name] of addedClassesOf(outcome).entries()) {
      edits.push([`${folder}${name.slice(name.lastIndexOf('/') + 1)}.class`, key, position + 1]);
    }
  }
  return edits.sort(([a], [b]) => byCodeUnit(a, b));
}

/** The store may have lost a class that an earlier build wove and that has to be written again. */
async function weaveEvicted(build: Build, hooks: readonly Hook[], updates: readonly Update[]): Promise<void> {
  const evicted = new Set(await build.store.look(updates.flatMap(({ keys }) => keys)));
  if (evicted.size === 0) return;
  const sourcesToWrite = [
    ...new Set(
      updates.flatMap(({ keys, output, takesHooks }) =>
        takesHooks ? inputsOf(build) : keys.length > 0 ? output.sources : [],
      ),
    ),
  ];
  const planned = plannedIn(shardsOf(sourcesToWrite)).filter(({ key }) => evicted.has(key));
  await ensureWoven(build, hooks, planned);
}

function removalsOf(folder: OutputFolder, updates: readonly Update[]): string[] {
  const inOutputs = updates.flatMap((update) => {
    const { output, removals } = update;
    if (changesKind(update)) return output.path;
    return removals.map((name) => path.join(output.path, name));
  });
  return [...folder.retired.map((name) => folder.pathOf(name)), ...inOutputs].sort();
}
