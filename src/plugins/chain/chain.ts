/** The plug-ins of one attempt at a build, in order of priority, with the weaver as a link among them. */

import { at, getOrAdd, groupBy } from '../../base/collections.ts';
import { isError, UserError } from '../../base/diagnostic.ts';
import type { Sha256 } from '../../base/hashes.ts';
import { callId, chainDigest, overlaidDigest, overlayDigest } from '../../cache/keys.ts';
import { toBinaryName } from '../../classfile/names.ts';
import type { PluginSettings } from '../../config/options.ts';
import type { Attempt } from '../../pipeline/attempt.ts';
import type { Build } from '../../pipeline/context.ts';
import type { Planning } from '../../pipeline/planning.ts';
import { BuildFailed } from '../../pipeline/problems.ts';
import { Indexing, Shard } from '../../pipeline/sources.ts';
import { requireSummaries } from '../../pipeline/stages/index-shards.ts';
import type { Weaving } from '../../pipeline/stages/weave.ts';
import { allEnded } from '../../pipeline/workers/pool.ts';
import type { WorldClass } from '../../plan/world.ts';
import type { PluginCallKind, PluginReport } from '../../public/weave.ts';
import { type LoadedPlugin, loadPlugin, type Reference } from '../load-plugin.ts';
import { moreFailures, reported, selectsNothing } from '../problems.ts';
import type { Result } from '../results.ts';
import { type Call, CallCache, type CallSetting, runCalls } from './calls.ts';
import { findClashes } from './clashes.ts';
import { ClassVersions, CompiledClasses, shardOf } from './classes.ts';
import { KeptChain, stopAll } from './kept.ts';
import { fetchResults } from './remote-sync.ts';
import { type Link, type LoadedChain, PluginResults, reportOf, type Side, type Transform } from './results.ts';

/** Only this many failures are listed, since one mistake in a plug-in can fail its call for every class of an app. */
const MOST_FAILURES = 20;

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

/**
 * Runs one plug-in. All its calls get the classes as the previous link left them, without the changes of this plug-in's
 * own transform.
 */
async function runLink(build: Build, setting: CallSetting, plugin: LoadedPlugin, side: Side): Promise<Link> {
  const { classes, versions, cache } = setting;
  const selected = await classes.select(plugin.selection);
  await versions.hash(selected);
  const calls = callsOf(build, setting, plugin, selected);
  const byId = new Map(calls.toReversed().map((call) => [call.id, call]));
  const distinct = calls.filter((call) => byId.get(call.id) === call);

  const missing = await cache.restore(distinct);
  if (missing.length > 0 && build.remote) await fetchResults(build.remote, classes.indexing, cache, distinct);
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
    // An aggregate is called even with no classes, so only a plug-in without one gets this warning.
    ...(calls.length === 0 ? [selectsNothing(plugin.name)] : []),
    ...distinct.flatMap(({ place, result }) => result?.diagnostics.map((each) => reported(place, each)) ?? []),
    ...failures.slice(0, MOST_FAILURES),
    ...(failures.length > MOST_FAILURES ? [moreFailures(plugin.name, failures.length - MOST_FAILURES)] : []),
  ];
  const transforms: Transform[] = [];
  for (const { source, targets, result } of calls) {
    const [node] = targets;
    if (!node || !result?.hash) continue;
    versions.replace(node, result.key, result.hash);
    const context = {
      plugin: plugin.digest,
      side,
      reads: result.reads,
      answers: await classes.digestsOf(result.reads),
    };
    transforms.push({ source, node, result, context });
  }
  return { calls, distinct, transforms, diagnostics };
}

/** Stops after a plug-in with an error, since later plug-ins would work on the wrong bytes. */
async function runLinks(
  build: Build,
  setting: CallSetting,
  plugins: readonly LoadedPlugin[],
  side: Side,
): Promise<Link[]> {
  const links: Link[] = [];
  for (const plugin of plugins) {
    const link = await runLink(build, setting, plugin, side);
    links.push(link);
    if (link.diagnostics.some(isError)) break;
  }
  return links;
}

/**
 * Plug-ins with higher priorities run first. A plug-in with the weaver's priority, which is the default, runs after the
 * weaver.
 */
const WEAVER_PRIORITY = 0;

export async function loadChain(attempt: Attempt, { list, baseDir, files }: PluginSettings): Promise<Chain> {
  const { keptChains, variant, edited } = attempt;
  const kept = keptChains ? getOrAdd(keptChains, variant, () => new KeptChain()) : new KeptChain();
  const ordered = list
    .map(({ priority = WEAVER_PRIORITY, module, options }) => ({ priority, module, options, baseDir }))
    .sort((a, b) => b.priority - a.priority);
  const plugins = await kept.takePlugins(edited !== undefined, () => loadAll(ordered, files));
  attempt.atEnd(() => (keptChains ? kept.giveBack(plugins) : stopAll(plugins)));
  return new Chain(kept, plugins, ordered.filter(({ priority }) => priority > WEAVER_PRIORITY).length);
}

async function loadAll(references: readonly Reference[], files: Set<string>): Promise<LoadedPlugin[]> {
  const note = (loaded: readonly string[]): void => {
    for (const file of loaded) files.add(file);
  };
  const outcomes = await Promise.allSettled(references.map((reference) => loadPlugin(reference, note)));
  const plugins = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []));
  const errors = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []));
  if (errors.length === 0) return plugins;
  stopAll(plugins);
  throw (
    errors.find((error) => !(error instanceof UserError)) ??
    new BuildFailed(errors.map((error) => error.toDiagnostic()))
  );
}

/** What the plug-ins that come before the weaver have done. */
export interface BeforeWeaving {
  /** The shards to plan and weave, in which the classes that these plug-ins changed replace the compiled ones. */
  readonly indexing: Indexing;
  /** Runs the rest of the chain, and returns the results of the whole chain. */
  afterWeaving(planning: Planning, weaving: Weaving): Promise<PluginResults>;
}

export class Chain implements LoadedChain {
  readonly digest: Sha256;

  constructor(
    private readonly kept: KeptChain,
    readonly plugins: readonly LoadedPlugin[],
    readonly weaverPosition: number,
  ) {
    this.digest = chainDigest(plugins, weaverPosition);
  }

  /** Runs no plug-in, and returns undefined, if a source could not be read. */
  async beforeWeaving(build: Build, compiled: Indexing): Promise<BeforeWeaving | undefined> {
    if (compiled.errors.length > 0) return undefined;
    build.reporter.phase('plug-ins');
    const { kept } = this;
    const classes = new CompiledClasses(build, compiled, kept);
    const setting = {
      classes,
      versions: new ClassVersions(build, kept),
      cache: new CallCache(build, classes, kept),
      kept,
    };
    const links = await runLinks(build, setting, this.plugins.slice(0, this.weaverPosition), 'before');
    const diagnostics = links.flatMap((link) => link.diagnostics);
    if (diagnostics.some(isError)) throw new BuildFailed(diagnostics);
    // Of several transforms of one class, the last one holds the final bytes.
    const changed = new Map(links.flatMap(({ transforms }) => transforms.map(({ node, result }) => [node, result])));
    return {
      indexing: await withOverlays(build, compiled, changed),
      afterWeaving: (planning, weaving) => this.afterWeaving(build, setting, links, planning, weaving),
    };
  }

  private async afterWeaving(
    build: Build,
    setting: CallSetting,
    earlier: readonly Link[],
    planning: Planning,
    weaving: Weaving,
  ): Promise<PluginResults> {
    // After an error the remaining plug-ins would be given the wrong classes, so they do not run.
    if (weaving.diagnostics.some(isError)) return new PluginResults(build, this, earlier, [], []);
    build.reporter.phase('plug-ins');
    const { classes, versions } = setting;
    const plugins = this.plugins.slice(this.weaverPosition);
    const selected = await Promise.all(plugins.map(({ selection }) => classes.select(selection)));
    const rewoven = await versions.takeWoven(new Set(selected.flat()), planning, weaving.records);
    const links = [...earlier, ...(await runLinks(build, setting, plugins, 'after'))];
    const calls = links.flatMap((link) => link.calls);
    return new PluginResults(build, this, links, findClashes(classes, calls, this.kept), rewoven);
  }

  /** For a build with nothing to do, in which no plug-in is called. */
  idleReport(): PluginReport[] {
    return reportOf(this, []);
  }
}

/** Replaces each shard that has changed classes with a shard that has those classes as its overlay. */
async function withOverlays(
  build: Build,
  indexing: Indexing,
  changed: ReadonlyMap<WorldClass, Result>,
): Promise<Indexing> {
  const replacements = await allEnded(
    [...groupBy(changed, ([node]) => shardOf(node))].map(async ([shard, unordered]) => {
      const { source, position } = shard;
      const classes = unordered.sort(([a], [b]) => a.index - b.index);
      const overlay = {
        digest: overlayDigest(classes.map(([{ index }, { hash }]) => [index, hash])),
        products: new Map(classes.map(([{ index }, { key }]) => [index, build.store.require(key)])),
      };
      const digest = overlaidDigest(shard.state.digest, overlay.digest);
      const { records: _, ...compiled } = shard.state;
      let state = source.hasCurrentSummaries
        ? source.previous?.shards.find((before) => before.digest === digest)
        : undefined;
      if (!state) {
        const unindexed = new Shard(build, source, position, { ...compiled, digest }, overlay);
        await requireSummaries(build, indexing, [unindexed]);
        state = { ...compiled, digest, classes: build.graph.stage(Buffer.from(unindexed.summary().classes)), compiled };
      }
      return [shard, new Shard(build, source, position, state, overlay)] as const;
    }),
  );
  const overlaid = new Map(replacements);
  return new Indexing(
    indexing.shards.map((shard) => overlaid.get(shard) ?? shard),
    indexing.errors,
  );
}
