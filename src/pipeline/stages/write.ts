/** The fifth stage: works out how each output differs from its input, and writes the outputs that are stale. */

import path from 'node:path';
import { byCodeUnit } from '../../base/collections.ts';
import type { ClassRecord, Edit, OutputState, RowId } from '../../cache/graph/records.ts';
import { addedClassesOf } from '../../cache/objects.ts';
import type { PluginResults } from '../../plugins/chain/results.ts';
import { type Build, failOnErrors, inputsOf } from '../context.ts';
import { forUser } from '../messages.ts';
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

/** Ends the build without a change to the output if any stage so far has found an error. */
export async function write(
  build: Build,
  outputs: Outputs,
  planning: Planning,
  weaving: Weaving,
  plugins: PluginResults | undefined,
): Promise<Writing> {
  const { options, remote } = build;
  const diagnostics = forUser([...weaving.diagnostics, ...(plugins?.diagnostics ?? [])], () => planning.hooks);
  failOnErrors(build, diagnostics);
  build.reporter.phase('write');
  const editRowOf = (source: Source): RowId | undefined => {
    const shards = planning.indexing.shardsOf(source);
    // An input keeps its stored row of edits if its records are as stored and no plug-in touches it.
    if (weaving.records.areAsStored(shards) && !plugins?.touches(source)) return source.previous?.edits;
    const woven = editsOf(weaving.records.in(shards));
    const edits = writesOnlyChanges(options.output)
      ? changesOf(source, woven, plugins, planning.hooks.hidden)
      : (plugins?.withEdits(source, woven) ?? woven);
    return edits.length > 0 ? build.graph.stageJson(edits) : undefined;
  };
  const rows = new Map(inputsOf(build).map((source) => [source, editRowOf(source)]));
  const updater = new Updater(build, rows, planning);
  const unsigning = unsigningOf(build, updater, outputs.list);
  const updateOf = (output: Output): Update | undefined =>
    writesOnlyChanges(options.output)
      ? updateOfChanges(build, updater, output, outputs.lock)
      : updater.updateOf(output, unsigning.get(output));
  const updates = outputs.list.flatMap((output) => updateOf(output) ?? []);
  const evicted = await weaveEvicted(build, planning, weaving.records, updates);
  const records = weaving.records.with([...(plugins?.rewoven ?? []), ...evicted]);
  if (options.dryRun) return { records, rows, states: [], written: 0, removals: removalsOf(outputs.folder, updates) };

  const rewovenToPush = remote?.isPushing ? await pushAll(build, remote, planning, weaving, plugins) : [];
  return { records: records.with(rewovenToPush), rows, ...(await publish(build, outputs, updates, diagnostics)) };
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
