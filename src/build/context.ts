/** What the stages of one attempt at a build share. */

import type { ShardRef } from '../archive/contract.ts';
import { isClassEntry } from '../archive/entry-names.ts';
import { listArchiveShards, listFileShards } from '../archive/shards.ts';
import { at } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import type { CacheFolder } from '../cache/cache-folder.ts';
import type { ClassRecord, ShardState, SourceState, TreeIds, VariantState } from '../cache/graph/records.ts';
import { type Storage, StoredShard } from '../cache/graph/stored-world.ts';
import type { PackTarget } from '../cache/pack-file.ts';
import type { BuildOptions } from '../config/options.ts';
import { FileTree, sameTree } from '../files/file-tree.ts';
import type { Scanner } from '../files/scanning.ts';
import { InputChanged } from './problems.ts';
import type { Sharing } from './remote-sync.ts';
import type { SourceSnapshot } from './stages/scan.ts';
import type { Pool } from './workers/pool.ts';
import type { OverlaidRef, Overlay } from './workers/shard-tasks.ts';

export interface Build extends Storage {
  readonly options: BuildOptions;
  readonly cache: CacheFolder;
  readonly pool: Pool;
  readonly scanner: Scanner;
  readonly target: PackTarget;
  readonly sharing: Sharing | undefined;
  /** The state after the last successful build of this output. */
  readonly previous: VariantState | undefined;
  readonly number: number;
  /** The inputs, then the class path. */
  readonly sources: readonly Source[];
  /** Faults in files. They do not stop the build at once, so that one run reports them all. */
  readonly errors: Diagnostic[];
  /** The records that this build did something about. */
  readonly handled: Set<ClassRecord>;
  phase(name: string): void;
}

/** An input or an element of the class path. */
export class Source {
  readonly name: string;
  readonly path: string;
  readonly isInput: boolean;
  readonly tree: FileTree;
  readonly ids: TreeIds;
  readonly previous: SourceState | undefined;
  /** Filled in by indexing. */
  shards: Shard[] = [];
  private readonly storage: Storage;
  private listing: Promise<ShardRef[]> | undefined;
  private before: FileTree | undefined;
  private changed: Set<string> | undefined;

  constructor(storage: Storage, { name, path, isInput, tree }: SourceSnapshot, previous: VariantState | undefined) {
    this.storage = storage;
    this.name = name;
    this.path = path;
    this.isInput = isInput;
    this.tree = tree;
    this.ids = tree.stage(storage.graph);
    this.previous = previous?.sources.find((source) => source.name === name && source.isInput === isInput);
  }

  get isUntouched(): boolean {
    return sameTree(this.previous?.tree, this.ids);
  }

  get previousTree(): FileTree | undefined {
    this.before ??= this.previous && FileTree.load(this.storage.graph, this.previous.tree, this);
    return this.before;
  }

  /** The last build's shards, without what plug-ins laid over them. */
  get previousShards(): readonly ShardState[] {
    return this.previous?.shards.map((state) => state.compiled ?? state) ?? [];
  }

  /** The files that came, went or have new stamps since the last build. */
  get changedFiles(): ReadonlySet<string> {
    this.changed ??= this.previousTree?.differences(this.tree) ?? new Set(this.tree.names);
    return this.changed;
  }

  refs(): Promise<ShardRef[]> {
    this.listing ??= this.tree.isFile
      ? listArchiveShards(this.path)
      : Promise.resolve(listFileShards(this.path, this.tree.names.filter(isClassEntry)));
    return this.listing;
  }
}

export class Shard extends StoredShard {
  readonly source: Source;
  readonly position: number;
  /** Set when this build has looked at the shard's plans. Until then the stored records stand. */
  records: ClassRecord[] | undefined;
  private readonly overlay: Overlay | undefined;

  constructor(storage: Storage, source: Source, position: number, state: ShardState, overlay?: Overlay) {
    super(storage, source, state);
    this.source = source;
    this.position = position;
    this.overlay = overlay;
  }

  async ref(): Promise<OverlaidRef> {
    const refs = await this.source.refs();
    if (refs[this.position]?.count !== this.state.count) throw new InputChanged(this.path);
    const { overlay } = this;
    return overlay ? { ...at(refs, this.position), overlay } : at(refs, this.position);
  }

  loadRecords(): ClassRecord[] {
    this.records ??= this.storedRecords();
    return this.records;
  }
}

export function inputsOf(build: Build): Source[] {
  return build.sources.filter((source) => source.isInput);
}

export function shardsOf(sources: readonly Source[]): Shard[] {
  return sources.flatMap((source) => source.shards);
}

/** Like `Promise.all`, but it fails only once all have ended, so that no stage runs on after the build has. */
export async function allEnded<Result>(work: readonly Promise<Result>[]): Promise<Result[]> {
  return (await Promise.allSettled(work)).map((outcome) => {
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  });
}
