/** Decides what has to be written to bring each output up to date. */

import { IN_SERVER_ARCHIVE } from '../../archive/archive-kind.ts';
import { SIGNATURE_CODES } from '../../archive/problems.ts';
import { isSignedFile, type Unsigning } from '../../archive/signed-jars.ts';
import { at, getOrAdd, groupBy, sameItems, sum } from '../../base/collections.ts';
import type { Edit, OutputState, RowId } from '../../cache/graph/records.ts';
import type { ObjectKey } from '../../cache/pack-file.ts';
import { FileTree, type TreeIds } from '../../files/file-tree.ts';
import { fileIn } from '../../files/scanning.ts';
import { type Build, inputsOf } from '../context.ts';
import { STAGING } from '../output-folder.ts';
import type { Planning } from '../planning.ts';
import { unsafeEntry } from '../problems.ts';
import type { Shard, Source } from '../sources.ts';
import { allEnded } from '../workers/pool.ts';
import type { LocatedEdit, Staged } from '../workers/staging-tasks.ts';

const FILES_PER_TASK = 256;
/** The size up to which a jar is patched. It is well below 4 GiB, where entries start to need zip64 offsets. */
const LARGEST_PATCHED = 1024 ** 3;
/** The entries of nested jars, Spring Boot jars and WARs. */
const IN_SPECIAL_ARCHIVE = /!\/|^(BOOT|WEB)-INF\//;

/** An output as the build found it. */
export interface Output {
  /** Its name in the output folder. A merged jar has the name ''. */
  readonly name: string;
  readonly path: string;
  readonly staging: string;
  readonly sources: readonly Source[];
  readonly exists: boolean;
  readonly tree: FileTree;
  readonly ids: TreeIds;
  readonly previous: OutputState | undefined;
  /** Every file in it has the stamp that the last build recorded. */
  readonly isUntouched: boolean;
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
  /** The files that `stage` reads, by the input or output that they are in. */
  readonly reads: ReadonlyMap<Pick<Source, 'path' | 'tree'>, readonly string[]>;
  readonly removals: readonly string[];
  /** Set for a woven Spring Boot jar or WAR, which may hold classes of any other input. */
  readonly takesHooks?: true;
  stage(): Promise<Staged>;
  /** Where `stage` put a file of a directory that exists already. Any other output is staged as a whole. */
  stagedPathOf?(name: string): string;
}

/** Entry names come from archives and from the cache, so they are checked before they become paths. */
function isPlainPath(entry: string): boolean {
  return entry.split('/').every((part) => part !== '' && part !== '.' && part !== '..' && !/[\\:\0]/.test(part));
}

/**
 * Whether the existing output is a directory and the new one a file, or the reverse. The existing output is then
 * removed whole.
 */
export function changesKind({ output, isDirectory }: Update): boolean {
  return output.exists && output.tree.isFile === isDirectory;
}

/** Whether the last build removed a signature from this output. */
export function lostSignature({ previous }: Output): boolean {
  return previous?.diagnostics.some(({ code }) => SIGNATURE_CODES.includes(code)) ?? false;
}

export function byEntry(edits: readonly Edit[]): Map<string, Edit> {
  return new Map(edits.map((edit) => [edit[0], edit]));
}

/** The inputs at the head of the list that hold hook classes and no others. */
function leadingHookInputs(inputs: readonly Source[], { indexing, hooks }: Planning): readonly Source[] {
  const names = new Set(hooks.exempt);
  const holdsOnlyHooks = (shards: readonly Shard[]): boolean =>
    shards.length > 0 && shards.every(({ nodes }) => nodes.every(({ name, isClass }) => !isClass || names.has(name)));
  const end = inputs.findIndex((input) => !holdsOnlyHooks(indexing.shardsOf(input)));
  return end < 0 ? inputs : inputs.slice(0, end);
}

/** What a directory output is made of, in this build and in the last one. */
interface DirectoryContents {
  readonly edits: ReadonlyMap<string, Edit>;
  readonly editsBefore: ReadonlyMap<string, Edit>;
  /** The input whose other files are copied, if there is one. */
  readonly source?: Source;
}

export class Updater {
  private readonly decoded = new Map<RowId, Edit[]>();

  constructor(
    private readonly build: Build,
    private readonly rows: EditRows,
    private readonly planning: Planning,
  ) {}

  /** Whether the output is as the last build left it, and that build had the same options. */
  isAsRecorded(output: Output): boolean {
    return output.isUntouched && this.build.trustedState?.optionsHash === this.build.optionsHash;
  }

  hasSameEdits(source: Source): boolean {
    return this.rows.get(source) === source.previous?.edits;
  }

  hasEdits(source: Source): boolean {
    return this.rows.get(source) !== undefined;
  }

  /**
   * Whether the input is a signed jar. If the last build edited the same jar and removed no signature, the jar is
   * unsigned and need not be opened.
   */
  isSigned(output: Output, source: Source): boolean {
    const wasEdited = this.isAsRecorded(output) && source.isUntouched && source.previous?.edits !== undefined;
    return source.tree.isFile && (!wasEdited || lostSignature(output)) && isSignedFile(source.path);
  }

  isUpToDate(output: Output): boolean {
    const sources = output.previous?.takesHooks ? inputsOf(this.build) : output.sources;
    return this.isAsRecorded(output) && sources.every((source) => source.isUntouched && this.hasSameEdits(source));
  }

  editsOf(source: Source): Edit[] {
    return this.decode(this.rows.get(source));
  }

  previousEditsOf(source: Source): Edit[] {
    return this.decode(source.previous?.edits);
  }

  private decode(row: RowId | undefined): Edit[] {
    return row ? getOrAdd(this.decoded, row, () => this.build.graph.readJson<Edit[]>(row)) : [];
  }

  locate(edits: readonly Edit[]): LocatedEdit[] {
    return edits.map(([entry, key, part]) => [entry, this.build.store.require(key), part]);
  }

  /** Returns the update for one input's output or for a merged jar, or undefined if that output is up to date. */
  updateOf(output: Output, unsigning: Unsigning | undefined): Update | undefined {
    if (this.isUpToDate(output) && !unsigning) return undefined;
    const [source] = output.sources;
    if (output.name === '' || !source) return this.archive(output, unsigning);
    if (source.tree.isFile)
      return (unsigning ? undefined : this.patch(output, source)) ?? this.archive(output, unsigning);
    return this.directory(output, {
      edits: byEntry(this.editsOf(source)),
      editsBefore: byEntry(this.previousEditsOf(source)),
      source,
    });
  }

  /**
   * After a hook edit, the same classes of a jar are usually woven as before, and only a few get new bytes. Replacing
   * those few in the existing output gives the same jar as rewriting the input, and reads no other woven class from the
   * store.
   */
  private patch(output: Output, source: Source): Update | undefined {
    const isPlainJar =
      output.previous?.diagnostics.length === 0 && output.tree.size < LARGEST_PATCHED && !this.build.options.plugins;
    if (!isPlainJar || !source.isUntouched || !this.isAsRecorded(output)) return undefined;
    const [edits, before] = [this.editsOf(source), this.previousEditsOf(source)];
    const hasSamePlace = ([entry]: Edit, position: number): boolean =>
      entry === before[position]?.[0] && !IN_SPECIAL_ARCHIVE.test(entry);
    if (edits.length !== before.length || !edits.every(hasSamePlace)) return undefined;
    const changed = edits.filter((edit, position) => !sameItems(edit, at(before, position)));
    const places = { output: output.path, staging: output.staging };
    return {
      output,
      isDirectory: false,
      size: output.tree.size,
      keys: changed.map(([, key]) => key),
      reads: new Map([[{ path: output.path, tree: output.tree }, output.tree.names]]),
      removals: [],
      stage: () => this.build.pool.run('stagePatch', { ...places, edits: this.locate(changed) }),
    };
  }

  private archive(output: Output, unsigning: Unsigning | undefined): Update {
    const { pool, options } = this.build;
    const isServer = (source: Source): boolean => this.editsOf(source).some(([entry]) => IN_SERVER_ARCHIVE.test(entry));
    const takesHooks = (output.name !== '' && output.sources.some(isServer)) || undefined;
    const sources = takesHooks ? [...new Set([...output.sources, ...inputsOf(this.build)])] : output.sources;
    const parts = sources.map((source) => ({ source, edits: this.editsOf(source) }));
    const places = { output: output.path, staging: output.staging };
    const stage = (): Promise<Staged> => {
      const ofHooks = output.name === '' ? leadingHookInputs(output.sources, this.planning) : [];
      const inputs = parts.map(({ source, edits }) => {
        const files = source.tree.isFile ? undefined : source.tree.names;
        return { path: source.path, files, edits: this.locate(edits), holdsOnlyHooks: ofHooks.includes(source) };
      });
      const [only] = inputs;
      if (output.name === '' || !only) return pool.run('stageMerged', { ...places, inputs, settings: options.merge });
      if (takesHooks) return pool.run('stageServer', { ...places, inputs, hookClasses: this.planning.hooks.exempt });
      return pool.run('stageArchive', { ...places, input: only.path, edits: only.edits, unsigning });
    };
    return {
      output,
      isDirectory: false,
      size: sum(output.sources, ({ tree }) => tree.size),
      keys: parts.flatMap(({ edits }) => edits.map(([, key]) => key)),
      reads: new Map(sources.map((source) => [source, source.tree.names])),
      removals: [],
      takesHooks,
      stage,
    };
  }

  /** The files that may be stale: those whose input file, edit or own stamp is not as the last build left it. */
  private suspectsIn(output: Output, { edits, editsBefore, source }: DirectoryContents): Set<string> {
    const suspects = new Set(source?.changedFiles);
    for (const entry of [...edits.keys(), ...editsBefore.keys()]) {
      if (!sameItems(edits.get(entry) ?? [], editsBefore.get(entry) ?? [])) suspects.add(entry);
    }
    if (this.isAsRecorded(output)) return suspects;
    // The last build may have made a part of `--out-changes` from inputs that this one does not have.
    const isComparable = source ? source.previous : this.build.trustedState?.optionsHash === this.build.optionsHash;
    const recorded = isComparable && output.previous && FileTree.load(this.build.graph, output.previous.tree, output);
    const unsure = recorded
      ? recorded.differences(output.tree)
      : [...output.tree.names, ...(source?.tree.names ?? []), ...edits.keys()];
    for (const name of unsure) suspects.add(name);
    return suspects;
  }

  directory(output: Output, contents: DirectoryContents): Update {
    const { edits, source } = contents;
    const inputTree = source?.tree ?? FileTree.EMPTY;
    const suspects = [...this.suspectsIn(output, contents)];
    const isWanted = (name: string): boolean => edits.has(name) || inputTree.has(name);
    const names = suspects.filter(isWanted).sort();
    const unsafe = names.find((name) => !inputTree.has(name) && !isPlainPath(name));
    if (unsafe !== undefined) throw unsafeEntry(source?.path ?? output.path, unsafe);
    const editsAmong = (some: readonly string[]): Edit[] =>
      some.flatMap((name) => (edits.has(name) ? [edits.get(name) as Edit] : []));
    // Files for an existing directory are staged flat, under numbers. Making and removing their package folders would
    // take longer than the weaving in a small rebuild.
    const isWhole = !output.exists || output.tree.isFile;
    const positions = new Map(isWhole ? [] : names.map((name, position) => [name, position]));
    const stagedPathOf = (name: string): string =>
      isWhole ? fileIn(output.staging, name) : `${output.staging}${STAGING}-${positions.get(name)}`;
    const stage = async (): Promise<Staged> => {
      const batches = [...groupBy(names.entries(), ([position]) => Math.floor(position / FILES_PER_TASK)).values()];
      const places = { input: source?.path ?? '', output: output.path };
      const staged = await allEnded(
        batches.map((batch) => {
          const some = batch.map(([, name]) => name);
          const present = some.filter((name) => output.tree.has(name));
          return this.build.pool.run('stageFiles', {
            ...places,
            names: some,
            staged: some.map(stagedPathOf),
            present,
            edits: this.locate(editsAmong(some)),
          });
        }),
      );
      return { names: staged.flatMap((batch) => batch.names), diagnostics: [] };
    };
    return {
      output,
      isDirectory: true,
      size: (names.length * inputTree.size) / Math.max(1, inputTree.names.length),
      keys: editsAmong(names).map(([, key]) => key),
      reads: new Map(source && [[source, names.filter((name) => inputTree.has(name))]]),
      removals: suspects.filter((name) => output.tree.has(name) && !isWanted(name)),
      stage,
      stagedPathOf,
    };
  }
}
