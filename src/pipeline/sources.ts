/** The inputs and the class path: as the scan stage finds them, and as the index stage cuts them into shards. */

import type { ShardRef } from '../archive/contract.ts';
import { isClassEntry } from '../archive/entry-names.ts';
import { listFileShards } from '../archive/shards.ts';
import { at, groupBy, sum } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import type { ClassRecord, ShardState, SourceState, VariantState } from '../cache/graph/records.ts';
import { type Storage, StoredShard } from '../cache/graph/stored-world.ts';
import { VERSIONS } from '../cache/keys.ts';
import { FileTree, sameTree, type TreeIds } from '../files/file-tree.ts';
import type { WorldClass } from '../plan/world.ts';
import { InputChanged } from './problems.ts';
import type { SourceSnapshot } from './stages/snapshot.ts';
import type { Pool } from './workers/pool.ts';
import type { OverlaidRef, Overlay } from './workers/shard-tasks.ts';

/** An input or an element of the class path. */
export class Source {
  readonly name: string;
  readonly path: string;
  readonly isInput: boolean;
  readonly tree: FileTree;
  readonly links: readonly string[] | undefined;
  readonly ids: TreeIds;
  readonly previous: SourceState | undefined;
  /** False if the last build had another version of the summarizer, whose class tables cannot be reused. */
  readonly hasCurrentSummaries: boolean;
  private listing: Promise<ShardRef[]> | undefined;
  private before: FileTree | undefined;
  private changed: Set<string> | undefined;

  constructor(
    private readonly storage: Storage,
    private readonly pool: Pool,
    { name, path, isInput, tree, links }: SourceSnapshot,
    trustedState: VariantState | undefined,
  ) {
    this.name = name;
    this.path = path;
    this.isInput = isInput;
    this.tree = tree;
    this.links = links;
    this.hasCurrentSummaries = trustedState?.summaryVersion === VERSIONS.summary;
    this.ids = tree.stage(storage.graph);
    this.previous = trustedState?.sources.find((source) => source.name === name && source.isInput === isInput);
  }

  get isUntouched(): boolean {
    return sameTree(this.previous?.tree, this.ids);
  }

  get previousTree(): FileTree | undefined {
    this.before ??= this.previous && FileTree.load(this.storage.graph, this.previous.tree, this);
    return this.before;
  }

  /** The last build's shards, as compiled: without the changes that plug-ins made before weaving. */
  get previousShards(): readonly ShardState[] {
    const shards = this.hasCurrentSummaries ? (this.previous?.shards ?? []) : [];
    return shards.map((state) => state.compiled ?? state);
  }

  /** The files that were added, were removed or have new stamps since the last build. */
  get changedFiles(): ReadonlySet<string> {
    this.changed ??= this.previousTree?.differences(this.tree) ?? new Set(this.tree.names);
    return this.changed;
  }

  refs(): Promise<ShardRef[]> {
    this.listing ??= this.tree.isFile
      ? this.pool.run('list', { path: this.path })
      : Promise.resolve(this.cutIntoShards(this.tree.names.filter(isClassEntry)));
    return this.listing;
  }

  /** If the file names are as in the last build, its shard sizes are reused, which saves hashing each name. */
  private cutIntoShards(names: readonly string[]): ShardRef[] {
    const counts = this.previous?.tree.names === this.ids.names ? this.previousShards.map(({ count }) => count) : [];
    if (sum(counts, (count) => count) !== names.length) return listFileShards(this.path, names);
    let end = 0;
    return counts.map((count): ShardRef => {
      end += count;
      return { kind: 'files', root: this.path, names: names.slice(end - count, end), count, size: 0 };
    });
  }
}

export class Shard extends StoredShard {
  readonly source: Source;
  /** The shard's position among those of its source. */
  readonly position: number;
  readonly overlay: Overlay | undefined;
  private decodedRecords: readonly ClassRecord[] | undefined = undefined;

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

  override storedRecords(): readonly ClassRecord[] {
    this.decodedRecords ??= super.storedRecords();
    return this.decodedRecords;
  }
}

/** A program's own classes are in a folder, or in the folder for classes of a Spring Boot jar or a WAR. */
export function isOfDependency({ shard, entry }: WorldClass): boolean {
  return (shard as Shard).source.tree.isFile && !/^(BOOT|WEB)-INF\/classes\//.test(entry);
}

/** The result of the index stage. */
export class Indexing {
  readonly inputShards: readonly Shard[];
  private readonly bySource: ReadonlyMap<Source, readonly Shard[]>;

  constructor(
    /** The shards of the inputs, then those of the class path. */
    readonly shards: readonly Shard[],
    /** One for each source that could not be read. The build goes on for now, so that one run reports all errors. */
    readonly errors: readonly Diagnostic[],
  ) {
    this.inputShards = shards.filter(({ isInput }) => isInput);
    this.bySource = groupBy(shards, ({ source }) => source);
  }

  shardsOf(source: Source): readonly Shard[] {
    return this.bySource.get(source) ?? [];
  }
}
