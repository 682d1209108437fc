/**
 * What a build with plug-ins leaves for the next one under `--watch`. Starting the plug-ins' threads and decoding every
 * class table would each take longer than the rest of a hasty build.
 */

import { hierarchyOf } from '../../archive/jdk-types.ts';
import { at, getOrAdd, Recent, sameItems } from '../../base/collections.ts';
import type { Sha256 } from '../../base/hashes.ts';
import type { RowId } from '../../cache/graph/records.ts';
import type { ObjectKey } from '../../cache/pack-file.ts';
import type { Shard } from '../../pipeline/sources.ts';
import type { Hierarchy } from '../../plan/hierarchy.ts';
import type { WorldClass, WorldShard } from '../../plan/world.ts';
import type { LoadedPlugin } from '../load-plugin.ts';
import type { Selection } from '../protocol.ts';
import type { Result } from '../results.ts';
import type { Names } from './names.ts';

type Load = () => Promise<readonly LoadedPlugin[]>;

export function stopAll(plugins: readonly LoadedPlugin[] | undefined): void {
  for (const { thread } of plugins ?? []) thread.stop();
}

/** The kept state of one variant. Without `--watch` a build makes one too, and discards it at the end. */
export class KeptChain {
  readonly results = new Recent<ObjectKey, Result>();
  /** By the key of a stored value, the SHA-256 of each class that the value holds or lists. */
  readonly hashes = new Recent<ObjectKey, readonly Sha256[]>();
  /** The names in each input, by its path and tree. */
  readonly names = new Recent<string, Names>();
  /**
   * Plug-ins that were loaded in advance and never called, so their variables hold nothing from an earlier build. Only
   * a hasty build may use them. A plug-in can read any file while it loads, so the follow-up build loads it anew, and
   * corrects the output if the plug-in has changed.
   */
  private spares: Promise<readonly LoadedPlugin[] | undefined> | undefined;
  private load: Load | undefined;
  private survey: Survey | undefined;

  async takePlugins(isHasty: boolean, load: Load): Promise<readonly LoadedPlugin[]> {
    if (!isHasty) this.stop();
    const { spares } = this;
    [this.spares, this.load] = [undefined, load];
    return (await spares) ?? load();
  }

  giveBack(plugins: readonly LoadedPlugin[]): void {
    if (plugins.some(({ thread }) => thread.wasCalled)) stopAll(plugins);
    else this.spares = Promise.resolve(plugins);
  }

  /** Loads spare plug-ins for the next edit. If they fail to load, the next build tries again and says so. */
  standBy(): void {
    this.spares ??= this.load?.().catch(() => undefined);
  }

  stop(): void {
    void this.spares?.then(stopAll);
    this.spares = undefined;
  }

  /** Each build that runs the chain calls this once. */
  surveyOf(shards: readonly Shard[]): Survey {
    for (const recent of [this.results, this.hashes, this.names]) recent.startBuild();
    if (!this.survey?.adopt(shards)) this.survey = new Survey(shards);
    return this.survey;
  }
}

/** The indices of the classes that a selection took from the shard with this digest. */
export interface Picked {
  readonly digest: Sha256;
  readonly indices: readonly number[];
}

function hasSamePlace(a: WorldClass, b: WorldClass): boolean {
  return (
    a.name === b.name &&
    a.unusualEntry === b.unusualEntry &&
    a.isClass === b.isClass &&
    a.superName === b.superName &&
    sameItems(a.interfaces, b.interfaces)
  );
}

/**
 * The hierarchy, and the classes that each selection picked from each shard. A survey stays valid while no class is
 * added, removed or moved, or changes its supertypes.
 */
export class Survey {
  /** The nodes may come from an earlier build, so only their names and supertypes are reliable. */
  readonly hierarchy: Hierarchy<WorldShard>;
  private readonly positions: ReadonlyMap<WorldShard, number>;
  /** For each shard, the latest class table that `adopt` has accepted. */
  private tables: readonly RowId[];
  private readonly picked = new Map<string, Map<number, Picked>>();

  constructor(private readonly shards: readonly Shard[]) {
    this.hierarchy = hierarchyOf(shards);
    this.positions = new Map(shards.map((shard, position) => [shard, position]));
    this.tables = shards.map(({ state }) => state.classes);
  }

  /**
   * Returns whether this survey is still valid for a later build's shards. Only the class tables that have changed are
   * decoded.
   */
  adopt(shards: readonly Shard[]): boolean {
    const fits = (now: Shard, position: number): boolean => {
      const before = at(this.shards, position);
      if (now.isInput !== before.isInput || now.state.count !== before.state.count) return false;
      if (now.state.classes === this.tables[position]) return true;
      return now.nodes.every((node, index) => hasSamePlace(node, at(before.nodes, index)));
    };
    if (shards.length !== this.shards.length || !shards.every(fits)) return false;
    this.tables = shards.map(({ state }) => state.classes);
    return true;
  }

  /**
   * Returns the current build's node for a node of `hierarchy`, or undefined for a type from the built-in table of the
   * JDK.
   */
  presentForm(node: WorldClass, shards: readonly Shard[]): WorldClass | undefined {
    const position = this.positions.get(node.shard);
    return position === undefined ? undefined : at(at(shards, position).nodes, node.index);
  }

  /**
   * Returns what the selection picked, by the shard's position. The caller updates the items whose digest is out of
   * date.
   */
  pickedBy(selection: Selection): Map<number, Picked> {
    return getOrAdd(this.picked, JSON.stringify(selection), () => new Map());
  }
}
