/** What the stages of one attempt at a build share. */

import type { ShardRef } from '../archive/contract.ts';
import { isClassEntry } from '../archive/entry-names.ts';
import { jdkTypes } from '../archive/jdk-types.ts';
import { listFileShards } from '../archive/shards.ts';
import { at, type Recent, sum } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { isError } from '../base/diagnostic.ts';
import type { Fingerprint } from '../base/hashes.ts';
import type { CacheFolder } from '../cache/cache-folder.ts';
import type { ClassRecord, RowId, ShardState, SourceState, VariantState } from '../cache/graph/records.ts';
import { type Storage, StoredShard } from '../cache/graph/stored-world.ts';
import { VERSIONS } from '../cache/keys.ts';
import type { PackTarget } from '../cache/pack-file.ts';
import type { InternalName } from '../classfile/names.ts';
import { classFilter } from '../config/class-filter.ts';
import type { BuildOptions } from '../config/options.ts';
import { FileTree, sameTree, type TreeIds } from '../files/file-tree.ts';
import type { Hierarchy } from '../plan/hierarchy.ts';
import type { World, WorldShard } from '../plan/world.ts';
import type { Chain } from '../plugins/chain/chain.ts';
import type { KeptChain } from '../plugins/chain/kept.ts';
import type { RemoteTotals } from '../public/weave.ts';
import type { CacheKeeper } from './cache-keeper.ts';
import { BuildFailed, InputChanged, strictFailure } from './problems.ts';
import type { RemotePlans } from './remote-plans.ts';
import type { RemoteSync } from './remote-sync.ts';
import type { Snapshot, SourceSnapshot } from './stages/snapshot.ts';
import type { Pool } from './workers/pool.ts';
import type { OverlaidRef, Overlay } from './workers/shard-tasks.ts';

/** A build under `--watch`. After an edit, a hasty build gets it into the output, and a thorough one then follows. */
export interface WatchRound {
  /** The pool is kept from one build to the next, so that its workers need not start again. */
  readonly pool: Pool;
  /** By variant, what its plug-ins keep from one build to the next. */
  readonly keptChains: Map<string, KeptChain>;
  readonly decodedRows: Recent<RowId, unknown>;
  /** For a hasty build: the real paths of the class files that were written since the last build. */
  readonly edited?: Promise<readonly string[]>;
  /** Set for the thorough build that follows a hasty one. The graph counts the two as one build. */
  readonly isFollowUp?: boolean;
}

export interface Progress {
  readonly phase: string;
  readonly done: number;
  readonly total: number;
}

export interface BuildListener {
  /** Takes a message that cannot wait for the report, such as that the build is waiting for a lock. */
  notify?(diagnostic: Diagnostic): void;
  /** Called in a build that is large enough for workers, once each of them, if any, has loaded its code. */
  workersStarted?(): void;
  progress?(progress: Progress): void;
}

/** One run of the pipeline. A build makes another attempt after a fault that it can recover from. */
export interface Attempt {
  readonly options: BuildOptions;
  /** The name of the output's graph in the cache. */
  readonly variant: string;
  readonly keeper: CacheKeeper;
  readonly pool: Pool;
  /** Set under `--watch`. */
  readonly keptChains: WatchRound['keptChains'] | undefined;
  readonly decodedRows: WatchRound['decodedRows'] | undefined;
  /** Set for a hasty build: the class files that `--watch` saw being written. */
  readonly edited: WatchRound['edited'];
  readonly isFollowUp: boolean;
  /** The records of the classes that this attempt wove, restored, downloaded or reverted. */
  readonly handled: Set<ClassRecord>;
  /** Run when the attempt ends, whether it succeeded or not. */
  readonly cleanUps: (() => Promise<void> | void)[];
  /** Set by the scan stage, so that recovery can tell whether the inputs have changed since. */
  snapshot?: Snapshot;
  phase(name: string): void;
  /** Counts files of the output that were written or removed. */
  wrote(count: number): void;
  /** Lets the workers end while this thread commits. Under `--watch` they stay. */
  dismissWorkers(): Promise<void>;
  openRemote(): Promise<RemoteSync | undefined>;
  /** Waits for the uploads. */
  closeRemote(): Promise<RemoteTotals | undefined>;
}

/** What the scan stage found. The later stages share it. */
export interface Build extends Storage, Pick<Attempt, 'options' | 'pool' | 'handled' | 'phase'> {
  readonly cache: CacheFolder;
  readonly target: PackTarget;
  readonly remote: RemoteSync | undefined;
  readonly snapshot: Snapshot;
  readonly optionsHash: Fingerprint;
  /** Counts the builds of this variant. */
  readonly number: number;
  /** The state that the graph holds, which the commit stage replaces. */
  readonly storedState: VariantState | undefined;
  /** The same state, unless this build has found reason to distrust it. */
  readonly trustedState: VariantState | undefined;
  /** The same again, if it has this build's `optionsHash`, so that its plans and messages may be kept. */
  readonly stateWithSameOptions: VariantState | undefined;
  /** The inputs, then the class path. */
  readonly sources: readonly Source[];
  /** Faults in files. They do not stop the build at once, so that one run reports them all. */
  readonly errors: Diagnostic[];
  /** Messages about what the scan found. They are made anew by each build, and never stored. */
  readonly scanDiagnostics: Diagnostic[];
  /** The plug-ins, once they are loaded. */
  chain?: Chain;
  /** Set by the index stage of a first build that reads a remote cache. */
  remotePlans?: RemotePlans;
}

/** An input or an element of the class path. */
export class Source {
  readonly name: string;
  readonly path: string;
  readonly isInput: boolean;
  readonly tree: FileTree;
  readonly links: readonly string[] | undefined;
  readonly ids: TreeIds;
  readonly previous: SourceState | undefined;
  /** False if another version of the program summarized it last, so that its stored class tables cannot be reused. */
  readonly hasCurrentSummaries: boolean;
  /** Filled in by the index stage. */
  shards: Shard[] = [];
  private readonly storage: Storage;
  private readonly pool: Pool;
  private listing: Promise<ShardRef[]> | undefined;
  private before: FileTree | undefined;
  private changed: Set<string> | undefined;

  constructor(
    storage: Storage,
    pool: Pool,
    { name, path, isInput, tree, links }: SourceSnapshot,
    trustedState: VariantState | undefined,
  ) {
    this.storage = storage;
    this.pool = pool;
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

  /** The files that came, went or have new stamps since the last build. */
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

  /** The same names are cut at the same places as last time, which saves hashing each of them. */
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
  readonly position: number;
  /** Set when this build has looked at the shard's plans. Until then the stored records stand. */
  records: ClassRecord[] | undefined = undefined;
  readonly overlay: Overlay | undefined;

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

export function makeWorld(
  shards: readonly WorldShard[],
  hierarchy: Hierarchy<WorldShard>,
  exempt: readonly InternalName[],
  { include, exclude }: { include: readonly string[]; exclude: readonly string[] },
): World {
  const [hookClasses, isIncluded] = [new Set(exempt), classFilter(include, exclude)];
  return {
    shards: [...shards, jdkTypes()],
    hierarchy,
    ignoresModules: !classFilter([], exclude)('module-info' as InternalName),
    exemption: (name) => (hookClasses.has(name) ? 'hook-class' : isIncluded(name) ? undefined : 'excluded'),
  };
}

/** Returns every message of the build, given those that its stages found. Throws if they fail the build. */
export function failOnErrors({ scanDiagnostics, options }: Build, found: readonly Diagnostic[]): Diagnostic[] {
  const diagnostics = [...scanDiagnostics, ...found];
  if (diagnostics.some(isError)) throw new BuildFailed(diagnostics);
  const warnings = diagnostics.filter(({ severity }) => severity === 'warning').length;
  if (options.strict && warnings > 0) throw new BuildFailed([...diagnostics, strictFailure(warnings)]);
  return diagnostics;
}
