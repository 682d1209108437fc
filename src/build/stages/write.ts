/** Decides what has to be written to bring each output up to date. */

import { groupBy, sum } from '../../base/collections.ts';
import type { Edit, OutputState, RowId, TreeIds } from '../../cache/graph/records.ts';
import type { ObjectKey } from '../../cache/pack-file.ts';
import { FileTree, sameTree } from '../../files/file-tree.ts';
import { allEnded, type Build, inputsOf, type Source } from '../context.ts';
import type { Destination } from '../output-folder.ts';
import { unsafeEntry } from '../problems.ts';
import type { LocatedEdit, Staged } from '../workers/staging-tasks.ts';

const FILES_PER_TASK = 256;

/** An output as the build found it. */
export interface Output {
  /** '' for a merged jar. */
  readonly name: string;
  readonly path: string;
  readonly staging: string;
  readonly sources: readonly Source[];
  readonly exists: boolean;
  readonly tree: FileTree;
  readonly ids: TreeIds;
  readonly previous: OutputState | undefined;
  /** Nobody has touched it since the last build. */
  readonly isUntouched: boolean;
}

export function findOutputs(build: Build, destination: Destination): Output[] {
  const inputs = inputsOf(build);
  return (destination.isMerged ? [inputs] : inputs.map((input) => [input])).map((sources) => {
    const name = destination.isMerged ? '' : (sources[0] as Source).name;
    const path = destination.pathOf(name);
    const found = build.scanner.output(path);
    const tree = found ?? FileTree.EMPTY;
    const ids = tree.stage(build.graph);
    const previous = build.previous?.outputs.find((output) => output.name === name);
    const isUntouched = found !== undefined && sameTree(previous?.tree, ids);
    return {
      name,
      path,
      staging: destination.stagingOf(name),
      sources,
      exists: found !== undefined,
      tree,
      ids,
      previous,
      isUntouched,
    };
  });
}

/** The row of each input's edits, for this build. */
export type EditRows = ReadonlyMap<Source, RowId | undefined>;

/** How to bring one output up to date. */
export interface Update {
  readonly output: Output;
  readonly isDirectory: boolean;
  /** Roughly the bytes to write. */
  readonly size: number;
  /** The products that `stage` reads, which must be in the store by then. */
  readonly keys: readonly ObjectKey[];
  /** The files of each input that `stage` reads. */
  readonly reads: ReadonlyMap<Source, readonly string[]>;
  readonly removals: readonly string[];
  stage(): Promise<Staged>;
}

/** Entry names come from the cache, so they are checked before they become paths. */
function isPlainPath(entry: string): boolean {
  return entry.split('/').every((part) => part !== '' && part !== '.' && part !== '..' && !/[\\:\0]/.test(part));
}

export class Updater {
  private readonly build: Build;
  private readonly rows: EditRows;
  private readonly sameOptions: boolean;

  constructor(build: Build, rows: EditRows, sameOptions: boolean) {
    this.build = build;
    this.rows = rows;
    this.sameOptions = sameOptions;
  }

  /** Undefined if it is up to date. */
  updateOf(output: Output): Update | undefined {
    const { sources } = output;
    const isSame = (source: Source): boolean => source.isUntouched && this.rows.get(source) === source.previous?.edits;
    if (this.sameOptions && output.isUntouched && sources.every(isSame)) return undefined;
    const [source] = sources;
    return output.name !== '' && source && !source.tree.isFile ? this.directory(output, source) : this.archive(output);
  }

  private edits(row: RowId | undefined): Edit[] {
    return row ? this.build.graph.readJson(row) : [];
  }

  private locate(edits: readonly Edit[]): LocatedEdit[] {
    return edits.map(([entry, key, part]) => [entry, this.build.store.require(key), part]);
  }

  private archive(output: Output): Update {
    const { pool } = this.build;
    const parts = output.sources.map((source) => ({ source, edits: this.edits(this.rows.get(source)) }));
    const places = { output: output.path, staging: output.staging };
    const stage = (): Promise<Staged> => {
      const inputs = parts.map(({ source: { path, tree }, edits }) => {
        return { path, files: tree.isFile ? undefined : tree.names, edits: this.locate(edits) };
      });
      const [only] = inputs;
      if (output.name === '' || !only) return pool.run('stageMerged', { ...places, inputs });
      return pool.run('stageArchive', { ...places, input: only.path, edits: only.edits });
    };
    return {
      output,
      isDirectory: false,
      size: sum(output.sources, ({ tree }) => tree.size),
      keys: parts.flatMap(({ edits }) => edits.map(([, key]) => key)),
      reads: new Map(output.sources.map((source) => [source, source.tree.names])),
      removals: [],
      stage,
    };
  }

  /** A file is up to date if its source, its edit and its own stamp are all as the last build left them. */
  private directory(output: Output, source: Source): Update {
    const { graph, pool } = this.build;
    const byEntry = (row: RowId | undefined): Map<string, Edit> =>
      new Map(this.edits(row).map((edit) => [edit[0], edit]));
    const [edits, before] = [byEntry(this.rows.get(source)), byEntry(source.previous?.edits)];
    const suspects = new Set(source.changedFiles);
    for (const entry of [...edits.keys(), ...before.keys()]) {
      if (edits.get(entry)?.join() !== before.get(entry)?.join()) suspects.add(entry);
    }
    if (!output.isUntouched) {
      const recorded = output.previous && source.previous && FileTree.load(graph, output.previous.tree, output);
      const unsure = recorded
        ? recorded.differences(output.tree)
        : [...output.tree.names, ...source.tree.names, ...edits.keys()];
      for (const name of unsure) suspects.add(name);
    }
    const names = [...suspects].filter((name) => edits.has(name) || source.tree.has(name)).sort();
    const unsafe = names.find((name) => !source.tree.has(name) && !isPlainPath(name));
    if (unsafe !== undefined) throw unsafeEntry(source.path, unsafe);
    const editsAmong = (some: readonly string[]): Edit[] =>
      some.flatMap((name) => (edits.has(name) ? [edits.get(name) as Edit] : []));
    const stage = async (): Promise<Staged> => {
      const batches = [...groupBy(names.entries(), ([position]) => Math.floor(position / FILES_PER_TASK)).values()];
      const staged = await allEnded(
        batches.map((batch) => {
          const some = batch.map(([, name]) => name);
          const present = some.filter((name) => output.tree.has(name));
          const places = { input: source.path, output: output.path, staging: output.staging };
          return pool.run('stageFiles', { ...places, names: some, present, edits: this.locate(editsAmong(some)) });
        }),
      );
      return { names: staged.flatMap((batch) => batch.names), diagnostics: [] };
    };
    return {
      output,
      isDirectory: true,
      size: (names.length * source.tree.size) / Math.max(1, source.tree.names.length),
      keys: editsAmong(names).map(([, key]) => key),
      reads: new Map([[source, names.filter((name) => source.tree.has(name))]]),
      removals: [...suspects].filter((name) => output.tree.has(name) && !edits.has(name) && !source.tree.has(name)),
      stage,
    };
  }
}
