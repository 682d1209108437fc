/** Looks up the results of plug-in calls in the store, runs the calls that have none, and stores their results. */

import path from 'node:path';
import { at, groupBy } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { encodeJson } from '../../base/encoding.ts';
import type { Sha256 } from '../../base/hashes.ts';
import { readsKey, resultKey } from '../../cache/keys.ts';
import { type Location, type ObjectKey, withPackReader } from '../../cache/pack-file.ts';
import { keep, readEach } from '../../cache/store.ts';
import type { Build } from '../../pipeline/context.ts';
import type { Source } from '../../pipeline/sources.ts';
import type { WorldClass } from '../../plan/world.ts';
import type { PluginAction } from '../../public/weave.ts';
import { type LoadedPlugin, ThreadDied } from '../load-plugin.ts';
import { type CallPlace, callFailed, loadedLate } from '../problems.ts';
import type { Query, Request } from '../protocol.ts';
import { decodeReads, decodeResult, encodeResult, type Reads, type Result } from '../results.ts';
import type { ClassVersions, CompiledClasses } from './classes.ts';
import type { KeptChain } from './kept.ts';

/** At most this many different lists of queries are remembered for one call. */
const MOST_READS = 64;

export interface Call {
  readonly id: Sha256;
  readonly plugin: LoadedPlugin;
  readonly place: CallPlace;
  readonly targets: readonly WorldClass[];
  /** The input whose output gets the files that the call generates. */
  readonly source: Source;
  /** The result and the action stay absent if the call fails. */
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
  private readonly knownReads = new Map<Sha256, Reads[]>();

  constructor(
    private readonly build: Build,
    private readonly classes: CompiledClasses,
    private readonly kept: KeptChain,
  ) {}

  async keyOf({ id }: Call, reads: Reads): Promise<ObjectKey> {
    return resultKey(id, reads, await this.classes.digestsOf(reads));
  }

  /**
   * Takes results from the store, and returns the calls that still have none. Most calls make no query, so the key for
   * no queries is tried first.
   */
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
    const present = await this.present(candidates);
    withPackReader((reader) => {
      for (const { call, key } of present) {
        const read = (): Result => decodeResult(key, call.place.kind, reader.read(this.build.store.require(key)));
        call.result ??= this.kept.results.get(key, read);
        call.action = 'restored';
      }
    });
  }

  write(made: readonly { call: Call; key: ObjectKey; product: Buffer }[]): Pending[] {
    const { pool, target } = this.build;
    const locations = pool.mainThreadWriter.append(
      target,
      made.map(({ key, product }) => [key, product]),
    );
    return made.map(({ call, key, product }, position) => ({
      call,
      result: decodeResult(key, call.place.kind, product),
      location: locations[position] as Location,
    }));
  }

  /** Gives the calls their results, and adds those to the store. `restore` must have been called for these calls. */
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

// Runs the calls that no cache has a result for.

const CALLS_PER_BATCH = 256;

export interface CallSetting {
  readonly classes: CompiledClasses;
  readonly versions: ClassVersions;
  readonly cache: CallCache;
  readonly kept: KeptChain;
}

async function requestsFor(versions: ClassVersions, calls: readonly Call[]): Promise<Request[]> {
  const nodes = [...new Set(calls.flatMap(({ targets }) => targets))];
  const read = new Map((await versions.read(nodes)).map((bytes, position) => [at(nodes, position), bytes]));
  return calls.map(({ place, targets }) => ({
    kind: place.kind,
    classes: targets.map((node) => read.get(node) as Uint8Array),
  }));
}

async function runBatch(
  setting: CallSetting,
  plugin: LoadedPlugin,
  calls: readonly Call[],
  failures: Diagnostic[],
): Promise<Pending[]> {
  const { classes, cache } = setting;
  const requests = await requestsFor(setting.versions, calls);
  const asked = calls.map(() => new Map<string, Query>());
  const outputs = await plugin.thread.run(requests, (query, request) => {
    at(asked, request).set(JSON.stringify(query), query);
    return classes.answer(query);
  });
  const made = [];
  for (const [position, output] of outputs.entries()) {
    const [call, reads] = [at(calls, position), [...at(asked, position).values()]];
    if ('failure' in output) failures.push(callFailed(call.place, output.failure));
    else made.push({ call, key: await cache.keyOf(call, reads), product: encodeResult(reads, output.value) });
  }
  return cache.write(made);
}

/** Returns an error for each call that failed. Such a call is not stored, so the next build makes it again. */
export async function runCalls(
  setting: CallSetting,
  plugin: LoadedPlugin,
  calls: readonly Call[],
): Promise<Diagnostic[]> {
  if (calls.length === 0) return [];
  const failures: Diagnostic[] = [];
  const pending: Pending[] = [];
  let batch: Call[] = [];
  try {
    for (const numbered of groupBy(calls.entries(), ([position]) => Math.floor(position / CALLS_PER_BATCH)).values()) {
      batch = numbered.map(([, call]) => call);
      pending.push(...(await runBatch(setting, plugin, batch, failures)));
    }
    const late = (await plugin.thread.files()).find((file) => !plugin.files.has(file));
    if (late !== undefined) throw loadedLate(plugin.name, path.relative('.', late));
  } catch (error) {
    if (!(error instanceof ThreadDied)) throw error;
    return [...failures, callFailed(at(batch, error.request).place, error.message)];
  }
  setting.cache.accept(pending, 'ran');
  return failures;
}
