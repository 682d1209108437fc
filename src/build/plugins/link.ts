/** One plug-in's turn in the chain: a result comes from the store, else from the remote, and only else from a call. */
import { at } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { toBinaryName } from '../../classfile/names.ts';
import type { WorldClass } from '../../graph/world.ts';
import type { LoadedPlugin } from '../../plugins/load-plugin.ts';
import { moreFailures, reported, selectsNothing } from '../../plugins/problems.ts';
import { callId } from '../../plugins/results.ts';
import type { PluginCallKind } from '../../public/weave.ts';
import type { Build } from '../build.ts';
import type { Call } from './call-cache.ts';
import { type CallSetting, runCalls } from './call-running.ts';
import { fetchResults } from './call-sharing.ts';
import { shardOf } from './class-graph.ts';

/** One mistake in a plug-in can fail its call for every class of an app. */
const MOST_FAILURES = 20;

export interface Link {
  readonly plugin: LoadedPlugin;
  readonly calls: readonly Call[];
  /** One of each set of equal calls, as two inputs with the same class give. */
  readonly distinct: readonly Call[];
  readonly diagnostics: readonly Diagnostic[];
}

function callsOf(
  build: Build,
  { classes, versions }: CallSetting,
  plugin: LoadedPlugin,
  selected: readonly WorldClass[],
): Call[] {
  const call = (kind: PluginCallKind, targets: readonly WorldClass[], subject?: WorldClass): Call => ({
    id: callId(
      plugin.digest,
      kind,
      targets.map((node) => versions.hashOf(node)),
    ),
    plugin,
    place: { plugin: plugin.name, kind, class: subject && toBinaryName(subject.name) },
    targets,
    source: subject ? shardOf(subject).source : at(build.sources, 0),
  });
  return plugin.kinds.flatMap((kind) => {
    const targets = kind === 'transform' ? selected : classes.firstCopies(selected);
    return kind === 'aggregate' ? call(kind, targets) : targets.map((node) => call(kind, [node], node));
  });
}

/** All of a plug-in's calls see a class as it came to the plug-in, without the plug-in's own transform. */
export async function runLink(build: Build, setting: CallSetting, plugin: LoadedPlugin): Promise<Link> {
  const { classes, versions, cache } = setting;
  const selected = await classes.select(plugin.selection);
  await versions.hash(selected);
  const calls = callsOf(build, setting, plugin, selected);
  const byId = new Map(calls.toReversed().map((call) => [call.id, call]));
  const distinct = calls.filter((call) => byId.get(call.id) === call);

  const missing = await cache.restore(distinct);
  if (missing.length > 0 && build.sharing) await fetchResults(build.sharing, cache, distinct);
  const failures = await runCalls(
    setting,
    plugin,
    missing.filter(({ result }) => !result),
  );
  for (const call of calls) {
    call.result = byId.get(call.id)?.result;
    call.action = byId.get(call.id)?.action;
  }
  const diagnostics = [
    // An empty registry is a result like any other.
    ...(calls.length === 0 ? [selectsNothing(plugin.name)] : []),
    ...distinct.flatMap(({ place, result }) => result?.diagnostics.map((each) => reported(place, each)) ?? []),
    ...failures.slice(0, MOST_FAILURES),
    ...(failures.length > MOST_FAILURES ? [moreFailures(plugin.name, failures.length - MOST_FAILURES)] : []),
  ];
  return { plugin, calls, distinct, diagnostics };
}
