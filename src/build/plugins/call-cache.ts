/** Finds the results of calls in the store, and puts them there. */
import { encodeJson } from '../../base/frames.ts';
import type { Sha256 } from '../../base/sha256.ts';
import type { Location, ObjectKey } from '../../cache/pack-file.ts';
import type { WorldClass } from '../../graph/world.ts';
import type { LoadedPlugin } from '../../plugins/load-plugin.ts';
import type { CallPlace } from '../../plugins/problems.ts';
import { decodeReads, decodeResult, type Reads, type Result, readsKey, resultKey } from '../../plugins/results.ts';
import type { PluginAction } from '../../public/weave.ts';
import type { Build, Source } from '../build.ts';
import { keep, readEach } from '../stored-objects.ts';
import type { CompiledClasses } from './class-graph.ts';

/** The different lists of queries that are remembered for one call. */
const MOST_READS = 64;

export interface Call {
  readonly id: Sha256;
  readonly plugin: LoadedPlugin;
  readonly place: CallPlace;
  readonly targets: readonly WorldClass[];
  /** The input whose output gets what it generates. */
  readonly source: Source;
  /** Both stay absent if it fails. */
  result?: Result;
  action?: PluginAction;
}

/** A result that is in a pack, but not yet in the store's index. */
export interface Pending {
  readonly call: Call;
  readonly result: Result;
  readonly location: Location;
}

export class CallCache {
  private readonly build: Build;
  private readonly classes: CompiledClasses;
  private readonly knownReads = new Map<Sha256, Reads[]>();

  constructor(build: Build, classes: CompiledClasses) {
    this.build = build;
    this.classes = classes;
  }

  async keyOf({ id }: Call, reads: Reads): Promise<ObjectKey> {
    return resultKey(id, reads, await this.classes.digestsOf(reads));
  }

  /** Returns the calls that are still without a result. Most make no query, so that is tried first. */
  async restore(calls: readonly Call[]): Promise<Call[]> {
    await this.take(calls.map((call) => ({ call, key: resultKey(call.id, [], []) })));
    const hints = calls.filter(({ result }) => !result).map((call) => ({ call, key: readsKey(call.id) }));
    readEach(this.build, await this.present(hints), ({ call }, value) =>
      this.knownReads.set(call.id, decodeReads(value)),
    );
    const candidates = [];
    for (const { call } of hints) {
      for (const reads of this.knownReads.get(call.id) ?? [])
        candidates.push({ call, key: await this.keyOf(call, reads) });
    }
    await this.take(candidates);
    return calls.filter(({ result }) => !result);
  }

  private async present<Item extends { readonly key: ObjectKey }>(items: readonly Item[]): Promise<Item[]> {
    const missing = new Set(await this.build.store.look(items.map(({ key }) => key)));
    return items.filter(({ key }) => !missing.has(key));
  }

  private async take(candidates: readonly { call: Call; key: ObjectKey }[]): Promise<void> {
    readEach(this.build, await this.present(candidates), ({ call, key }, value) => {
      call.result ??= decodeResult(key, call.place.kind, value);
      call.action = 'restored';
    });
  }

  write(made: readonly { call: Call; key: ObjectKey; product: Buffer }[]): Pending[] {
    const { pool, target } = this.build;
    const locations = pool.writer.append(
      target,
      made.map(({ key, product }) => [key, product]),
    );
    return made.map(({ call, key, product }, position) => ({
      call,
      result: decodeResult(key, call.place.kind, product),
      location: locations[position] as Location,
    }));
  }

  /** The calls must have been through `restore`. */
  accept(pending: readonly Pending[], action: PluginAction): void {
    const hints: [ObjectKey, Buffer][] = [];
    for (const { call, result, location } of pending) {
      this.build.store.add(location);
      call.result = result;
      call.action = action;
      const known = this.knownReads.get(call.id) ?? [];
      const text = JSON.stringify(result.reads);
      if (result.reads.length > 0 && !known.some((reads) => JSON.stringify(reads) === text))
        hints.push([readsKey(call.id), encodeJson([result.reads, ...known].slice(0, MOST_READS))]);
    }
    keep(this.build, hints);
  }
}
