/** Runs the calls that no cache has a result for. */
import path from 'node:path';
import { at, groupBy } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { LoadedPlugin } from '../../plugins/load-plugin.ts';
import { ThreadDied } from '../../plugins/plugin-thread.ts';
import { callFailed, loadedLate } from '../../plugins/problems.ts';
import type { Query } from '../../plugins/protocol.ts';
import { encodeResult } from '../../plugins/results.ts';
import type { Call, CallCache, Pending } from './call-cache.ts';
import type { CompiledClasses } from './class-graph.ts';
import type { ClassVersions } from './class-versions.ts';

const CALLS_PER_BATCH = 256;

export interface CallSetting {
  readonly classes: CompiledClasses;
  readonly versions: ClassVersions;
  readonly cache: CallCache;
}

async function runBatch(
  { classes, versions, cache }: CallSetting,
  { thread }: LoadedPlugin,
  calls: readonly Call[],
  failures: Diagnostic[],
): Promise<Pending[]> {
  const contents = await versions.read(calls.flatMap(({ targets }) => targets));
  const requests = calls.map(({ place, targets }) => ({
    kind: place.kind,
    classes: contents.splice(0, targets.length),
  }));
  const asked = calls.map(() => new Map<string, Query>());
  const outputs = await thread.run(requests, (query, request) => {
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
    for (const entries of groupBy(calls.entries(), ([position]) => Math.floor(position / CALLS_PER_BATCH)).values()) {
      batch = entries.map(([, call]) => call);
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
