/** The fifth stage: works out how each output differs from its input, and writes the outputs that are stale. */

import path from 'node:path';
import { at, byCodeUnit } from '../../base/collections.ts';
import type { ClassRecord, Edit, OutputState, RowId } from '../../cache/graph/records.ts';
import { addedClassesOf } from '../../cache/objects.ts';
import type { PluginResults } from '../../plugins/chain/results.ts';
import { type Build, failOnErrors, inputsOf } from '../context.ts';
import { type OutputFolder, writesOnlyChanges } from '../output-folder.ts';
import type { Planned, Planning, Records } from '../planning.ts';
import type { RemoteSync } from '../remote/sync.ts';
import type { Source } from '../sources.ts';
import { allEnded } from '../workers/pool.ts';
import { changesOf, updateOfChanges } from './changes.ts';
import { unsigningOf } from './packaging.ts';
import { publish } from './publish.ts';
import type { Outputs } from './scan.ts';
import { changesKind, type EditRows, type Output, type Update, Updater } from './updates.ts';
import { ensureWoven, type Weaving } from './weave.ts';

export interface Writing {
  /** The records of the weave stage, updated for the evicted classes that had to be woven again since. */
  readonly records: Records;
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
    this.updater = new Updater(build, this.rows, planning);
  }

  /**
   * Starts to stage an input's output while other inputs are still being woven. Does nothing for an output that depends
   * on other inputs: a merged jar, a signed jar, a Spring Boot jar or WAR, or any output of a build with plug-ins.
   */
  begin(source: Source, records: Records): void {
    const { build, outputs, planning, updater } = this;
    const { options, store } = build;
    if (options.output.kind !== 'folder' || options.dryRun || options.plugins || !outputs.lock.isHeld) return;
    if (records.in(planning.indexing.shardsOf(source)).some(({ key, outcome }) => key && !outcome)) return;
    this.rows.set(source, this.editRowOf(source, records, undefined));
    const update = updater.updateOf(at(outputs.list, inputsOf(build).indexOf(source)), undefined);
    if (
      !update?.keys.every((key) => store.location(key)) ||
      update.takesHooks ||
      updater.isSigned(update.output, source)
    )
      return;
    outputs.folder.openStaging();
    const staged = update.stage();
    // Prevents an unhandled rejection if the build fails before `publish` awaits this promise.
    staged.catch(() => {});
    this.begun.set(update.output, { ...update, stage: () => staged });
  }

  /** Ends the build without a change to the output if any stage so far has found an error. */
  async write(weaving: Weaving, plugins: PluginResults | undefined): Promise<Writing> {
    const { build, outputs, planning, rows, updater } = this;
    const { options, remote } = build;
    const diagnostics = [...weaving.diagnostics, ...(plugins?.diagnostics ?? [])];
    failOnErrors(build, diagnostics);
    build.reporter.phase('write');
    for (const source of inputsOf(build))
      if (!rows.has(source)) rows.set(source, this.editRowOf(source, weaving.records, plugins));
    const unsigning = unsigningOf(build, updater, outputs.list);
    const updateOf = (output: Output): Update | undefined =>
      writesOnlyChanges(options.output)
        ? updateOfChanges(build, updater, output, outputs.lock)
        : updater.updateOf(output, unsigning.get(output));
    const updates = outputs.list.flatMap((output) => this.begun.get(output) ?? updateOf(output) ?? []);
    const evicted = await weaveEvicted(build, planning, weaving.records, updates);
    const records = weaving.records.with([...(plugins?.rewoven ?? []), ...evicted]);
    if (options.dryRun) return { records, rows, states: [], written: 0, removals: removalsOf(outputs.folder, updates) };

    const rewovenToPush = remote?.isPushing ? await pushAll(build, remote, planning, weaving, plugins) : [];
    return { records: records.with(rewovenToPush), rows, ...(await publish(build, outputs, updates, diagnostics)) };
  }

  /** An input keeps its stored row of edits if its records are as stored and no plug-in touches it. */
  private editRowOf(source: Source, records: Records, plugins: PluginResults | undefined): RowId | undefined {
    const { build, planning } = this;
    const shards = planning.indexing.shardsOf(source);
    if (records.areAsStored(shards) && !plugins?.touches(source)) return source.previous?.edits;
    const woven = editsOf(records.in(shards));
    const edits = writesOnlyChanges(build.options.output)
      ? changesOf(source, woven, plugins, planning.hooks.hidden)
      : (plugins?.withEdits(source, woven) ?? woven);
    return edits.length > 0 ? build.graph.stageJson(edits) : undefined;
  }
}

/** Returns the classes that had to be woven again for the upload. */
async function pushAll(
  build: Build,
  remote: RemoteSync,
  planning: Planning,
  weaving: Weaving,
  plugins: PluginResults | undefined,
): Promise<Planned[]> {
  const { push } = await import('../remote/push.ts');
  const pushing = push(build, remote, planning, weaving);
  await allEnded<unknown>(plugins ? [pushing, plugins.push(remote, planning.indexing)] : [pushing]);
  return pushing;
}

/** Returns an edit for each woven class among these records, and for each class that the weaver added. */
function editsOf(records: readonly ClassRecord[]): Edit[] {
  const edits: Edit[] = [];
  for (const { key, outcome, entry } of records) {
    if (!key || !outcome?.changed) continue;
    edits.push([entry, key, 0]);
    // An added class goes in the folder of the woven class. In a multi-release jar or an AAR, that folder has a prefix
    // before the package.
    const folder = entry.slice(0, entry.lastIndexOf('/') + 1);
    for (const [position, name] of addedClassesOf(outcome).entries()) {
      edits.push([`${folder}${name.slice(name.lastIndexOf('/') + 1)}.class`, key, position + 1]);
    }
  }
  return edits.sort(([a], [b]) => byCodeUnit(a, b));
}

/** Weaves again the classes that must be written and that the store has evicted since an earlier build wove them. */
async function weaveEvicted(
  build: Build,
  planning: Planning,
  records: Records,
  updates: readonly Update[],
): Promise<Planned[]> {
  const evicted = new Set(await build.store.look(updates.flatMap(({ keys }) => keys)));
  if (evicted.size === 0) return [];
  const sourcesToWrite = [
    ...new Set(
      updates.flatMap(({ keys, output, takesHooks }) =>
        takesHooks ? inputsOf(build) : keys.length > 0 ? output.sources : [],
      ),
    ),
  ];
  const shards = sourcesToWrite.flatMap((source) => planning.indexing.shardsOf(source));
  const planned = records.plannedIn(shards).filter(({ key }) => evicted.has(key));
  return ensureWoven(build, planning, planned);
}

function removalsOf(folder: OutputFolder, updates: readonly Update[]): string[] {
  const inOutputs = updates.flatMap((update) => {
    const { output, removals } = update;
    if (changesKind(update)) return output.path;
    return removals.map((name) => path.join(output.path, name));
  });
  return [...folder.retired.map((name) => folder.pathOf(name)), ...inOutputs].sort();
}
