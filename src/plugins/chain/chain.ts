/** The plug-ins of one attempt at a build, in order of priority, with the weaver as a link among them. */

import { at, byCodeUnit, getOrAdd, groupBy } from '../../base/collections.ts';
import { type Diagnostic, isError, UserError } from '../../base/diagnostic.ts';
import type { Sha256 } from '../../base/hashes.ts';
import type { Edit, PluginCallRecord, PluginState } from '../../cache/graph/records.ts';
import { callId, chainDigest, overlaidDigest, overlayDigest, type TransformContext } from '../../cache/keys.ts';
import { toBinaryName } from '../../classfile/names.ts';
import type { PluginSettings } from '../../config/options.ts';
import type { Hook } from '../../hooks/hook.ts';
import { type Attempt, allEnded, type Build, Shard, type Source } from '../../pipeline/context.ts';
import { BuildFailed } from '../../pipeline/problems.ts';
import type { RemoteSync } from '../../pipeline/remote-sync.ts';
import { requireSummaries } from '../../pipeline/stages/index-shards.ts';
import type { WorldClass } from '../../plan/world.ts';
import type { PluginAction, PluginCallKind, PluginReport } from '../../public/weave.ts';
import { type LoadedPlugin, loadPlugin, type Reference } from '../load-plugin.ts';
import { moreFailures, reported, selectsNothing } from '../problems.ts';
import type { Result } from '../results.ts';
import { type Call, CallCache, type CallSetting, runCalls } from './calls.ts';
import { findClashes } from './clashes.ts';
import { ClassVersions, CompiledClasses, shardOf } from './classes.ts';
import { KeptChain, stopAll } from './kept.ts';
import { fetchResults, pushResults } from './remote-sync.ts';

/** Only this many failures are listed, since one mistake in a plug-in can fail its call for every class of an app. */
const MOST_FAILURES = 20;

export interface Link {
  readonly plugin: LoadedPlugin;
  readonly calls: readonly Call[];
  /** The calls without repeats. Two inputs that hold the same class give equal calls. */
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
async function runLink(build: Build, setting: CallSetting, plugin: LoadedPlugin): Promise<Link> {
  const { classes, versions, cache } = setting;
  const selected = await classes.select(plugin.selection);
  await versions.hash(selected);
  const calls = callsOf(build, setting, plugin, selected);
  const byId = new Map(calls.toReversed().map((call) => [call.id, call]));
  const distinct = calls.filter((call) => byId.get(call.id) === call);

  const missing = await cache.restore(distinct);
  if (missing.length > 0 && build.remote) await fetchResults(build.remote, cache, distinct);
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
  return { plugin, calls, distinct, diagnostics };
}

/** Higher priorities come first. Plug-ins with the weaver's own, which is the default, follow it. */
const WEAVER_PRIORITY = 0;

export async function loadChain(
  attempt: Attempt,
  build: Build,
  { list, baseDir, files }: PluginSettings,
): Promise<Chain> {
  const { keptChains, variant, edited, cleanUps } = attempt;
  const kept = keptChains ? getOrAdd(keptChains, variant, () => new KeptChain()) : new KeptChain();
  const ordered = list
    .map(({ priority = WEAVER_PRIORITY, module, options }) => ({ priority, module, options, baseDir }))
    .sort((a, b) => b.priority - a.priority);
  const plugins = await kept.takePlugins(edited !== undefined, () => loadAll(ordered, files));
  cleanUps.push(() => (keptChains ? kept.giveBack(plugins) : stopAll(plugins)));
  return new Chain(build, kept, plugins, ordered.filter(({ priority }) => priority > WEAVER_PRIORITY).length);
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

export class Chain {
  /** A digest of the plug-ins' code, options, selectors and order. */
  readonly digest: Sha256;
  readonly diagnostics: Diagnostic[] = [];
  private readonly build: Build;
  private readonly kept: KeptChain;
  private readonly plugins: readonly LoadedPlugin[];
  private readonly weaverPosition: number;
  private readonly links: Link[] = [];
  /**
   * The plug-ins' edits by entry. The weaver's edits replace those in `before`, and those in `after` replace the
   * weaver's.
   */
  private readonly edits = new Map<Source, { before: Map<string, Edit>; after: Map<string, Edit> }>();
  /** By entry, the transforms that changed each class, in the order of the chain. */
  private readonly transforms = new Map<Source, Map<string, TransformContext[]>>();
  private prepared: CallSetting | undefined;

  constructor(build: Build, kept: KeptChain, plugins: readonly LoadedPlugin[], weaverPosition: number) {
    this.build = build;
    this.kept = kept;
    this.plugins = plugins;
    this.weaverPosition = weaverPosition;
    this.digest = chainDigest(plugins, weaverPosition);
  }

  /** Made on first use, which must come after indexing and before any shard gets an overlay. */
  private get setting(): CallSetting {
    if (!this.prepared) {
      const classes = new CompiledClasses(this.build, this.kept);
      this.prepared = {
        classes,
        versions: new ClassVersions(this.build, this.kept),
        cache: new CallCache(this.build, classes, this.kept),
        kept: this.kept,
      };
    }
    return this.prepared;
  }

  private addEdit(source: Source, side: 'before' | 'after', edit: Edit): void {
    getOrAdd(this.edits, source, () => ({ before: new Map(), after: new Map() }))[side].set(edit[0], edit);
  }

  /** Returns the last transform of each class. It stops at an error: later links would work on the wrong bytes. */
  private async run(plugins: readonly LoadedPlugin[], side: 'before' | 'after'): Promise<Map<WorldClass, Result>> {
    const changed = new Map<WorldClass, Result>();
    for (const plugin of plugins) {
      const link = await runLink(this.build, this.setting, plugin);
      this.links.push(link);
      for (const diagnostic of link.diagnostics) this.diagnostics.push(diagnostic);
      if (link.diagnostics.some(isError)) break;
      for (const { source, targets, result } of link.calls) {
        const [node] = targets;
        for (const [part, name] of result?.files.entries() ?? [])
          this.addEdit(source, 'after', [name, (result as Result).key, part]);
        if (!node || !result?.hash) continue;
        changed.set(node, result);
        this.setting.versions.replace(node, result.key, result.hash);
        this.addEdit(source, side, [node.entry, result.key, 0]);
        const answers = await this.setting.classes.digestsOf(result.reads);
        const byEntry = getOrAdd(this.transforms, source, () => new Map<string, TransformContext[]>());
        getOrAdd(byEntry, node.entry, (): TransformContext[] => []).push({
          plugin: plugin.digest,
          side,
          reads: result.reads,
          answers,
        });
      }
    }
    return changed;
  }

  async beforeWeaving(): Promise<void> {
    this.build.phase('plug-ins');
    const changed = await this.run(this.plugins.slice(0, this.weaverPosition), 'before');
    if (this.diagnostics.some(isError)) throw new BuildFailed(this.diagnostics);
    await layOver(this.build, changed);
  }

  async afterWeaving(hooks: readonly Hook[]): Promise<void> {
    this.build.phase('plug-ins');
    const { classes, versions } = this.setting;
    const plugins = this.plugins.slice(this.weaverPosition);
    const selected = await Promise.all(plugins.map(({ selection }) => classes.select(selection)));
    await versions.takeWoven(new Set(selected.flat()), hooks);
    await this.run(plugins, 'after');
    const calls = this.links.flatMap((link) => link.calls);
    for (const diagnostic of findClashes(classes, calls, this.kept)) this.diagnostics.push(diagnostic);
  }

  /** Whether plug-ins have a part in the input's edits, or had one in the last build. */
  touches(source: Source): boolean {
    return this.edits.has(source) || this.build.trustedState?.plugins?.edited.includes(source.name) === true;
  }

  /** Undefined for an entry that no plug-in transformed, such as a generated file. */
  transformsOf(source: Source, entry: string): readonly TransformContext[] | undefined {
    return this.transforms.get(source)?.get(entry);
  }

  withEdits(source: Source, woven: readonly Edit[]): Edit[] {
    const { before = [], after = [] } = this.edits.get(source) ?? {};
    const all = new Map([...before, ...woven.map((edit) => [edit[0], edit] as const), ...after]);
    return [...all.values()].sort(([a], [b]) => byCodeUnit(a, b));
  }

  async push(remote: RemoteSync): Promise<void> {
    for (const { distinct } of this.links) await pushResults(this.build, remote, distinct);
  }

  state(): PluginState {
    const calls = this.links.flatMap(({ calls }, position) =>
      calls.map(({ place, source, targets, result, action }): PluginCallRecord => {
        return {
          plugin: position,
          kind: place.kind,
          input: source.path,
          classes: targets.map(({ name, entry, shard }) => [name, shard.path, entry]),
          action: action as PluginAction,
          changed: result?.hash !== undefined,
          files: result?.files ?? [],
        };
      }),
    );
    return {
      digest: this.digest,
      names: this.plugins.map(({ name }) => name),
      weaverPosition: this.weaverPosition,
      edited: [...this.edits.keys()].map(({ name }) => name),
      calls: this.build.graph.stageJson(calls),
      diagnostics: this.diagnostics,
    };
  }

  report(): PluginReport[] {
    return this.plugins.map(({ name }, position) => {
      const calls = this.links[position]?.distinct ?? [];
      const having = (wanted: PluginAction) => calls.filter(({ action }) => action === wanted);
      const ran = having('ran').map(({ place }) => ({ call: place.kind, class: place.class }));
      return { name, ran, restored: having('restored').length, downloaded: having('downloaded').length };
    });
  }
}

// Hands the classes that plug-ins changed to planning and weaving, as shards with those classes laid over them.

async function layOver(build: Build, changed: ReadonlyMap<WorldClass, Result>): Promise<void> {
  await allEnded(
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
        await requireSummaries(build, [unindexed]);
        state = { ...compiled, digest, classes: build.graph.stage(Buffer.from(unindexed.summary().classes)), compiled };
      }
      source.shards[position] = new Shard(build, source, position, state, overlay);
    }),
  );
}
