/** The plug-ins of one attempt at a build, in order of priority, with the weaver as a link among them. */
import { getOrAdd } from '../../base/collections.ts';
import { type Diagnostic, isError, UserError } from '../../base/diagnostic.ts';
import { byCodeUnit } from '../../base/order.ts';
import { type Sha256, sha256 } from '../../base/sha256.ts';
import type { Edit, PluginCallRecord, PluginState } from '../../graph/records.ts';
import type { WorldClass } from '../../graph/world.ts';
import type { Hook } from '../../hooks/hook.ts';
import { type LoadedPlugin, loadPlugin } from '../../plugins/load-plugin.ts';
import type { Result } from '../../plugins/results.ts';
import type { PluginAction, PluginReport } from '../../public/weave.ts';
import type { Build, Source } from '../build.ts';
import type { PluginSettings } from '../options.ts';
import { BuildFailed } from '../problems.ts';
import type { Sharing } from '../sharing.ts';
import { CallCache } from './call-cache.ts';
import type { CallSetting } from './call-running.ts';
import { pushResults } from './call-sharing.ts';
import { findClashes } from './clashes.ts';
import { CompiledClasses } from './class-graph.ts';
import { ClassVersions } from './class-versions.ts';
import { type Link, runLink } from './link.ts';
import { layOver } from './overlay.ts';

/** Higher priorities come first. Plug-ins with the weaver's own, which is the default, follow it. */
const WEAVER_PRIORITY = 0;

export async function loadChain(build: Build, { list, baseDir, files }: PluginSettings): Promise<Chain> {
  const ordered = list
    .map(({ priority = WEAVER_PRIORITY, module, options }) => ({ priority, module, options, baseDir }))
    .sort((a, b) => b.priority - a.priority);
  const note = (loaded: readonly string[]): void => {
    for (const file of loaded) files.add(file);
  };
  const outcomes = await Promise.allSettled(ordered.map((reference) => loadPlugin(reference, note)));
  const plugins = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []));
  const chain = new Chain(build, plugins, ordered.filter(({ priority }) => priority > WEAVER_PRIORITY).length);
  const errors = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []));
  if (errors.length === 0) return chain;
  chain.stop();
  throw (
    errors.find((error) => !(error instanceof UserError)) ??
    new BuildFailed(errors.map((error) => error.toDiagnostic()))
  );
}

export class Chain {
  /** Covers all that the plug-ins bring to a build. */
  readonly digest: Sha256;
  readonly diagnostics: Diagnostic[] = [];
  private readonly build: Build;
  private readonly plugins: readonly LoadedPlugin[];
  private readonly weaverPosition: number;
  private readonly links: Link[] = [];
  /** By entry: what the weaver's edits replace, and what replaces the weaver's. */
  private readonly edits = new Map<Source, { before: Map<string, Edit>; after: Map<string, Edit> }>();
  private prepared: CallSetting | undefined;

  constructor(build: Build, plugins: readonly LoadedPlugin[], weaverPosition: number) {
    this.build = build;
    this.plugins = plugins;
    this.weaverPosition = weaverPosition;
    const parts = plugins.map(({ digest, selection, kinds }) => [digest, selection, kinds]);
    this.digest = sha256(JSON.stringify([parts, weaverPosition]));
  }

  /** First used after indexing, and before any shard is overlaid. */
  private get setting(): CallSetting {
    if (!this.prepared) {
      const classes = new CompiledClasses(this.build);
      this.prepared = { classes, versions: new ClassVersions(this.build), cache: new CallCache(this.build, classes) };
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
    for (const diagnostic of findClashes(classes, calls)) this.diagnostics.push(diagnostic);
  }

  /** Whether plug-ins have a part in the input's edits, or had one in the last build. */
  touches(source: Source): boolean {
    return this.edits.has(source) || this.build.previous?.plugins?.edited.includes(source.name) === true;
  }

  withEdits(source: Source, woven: readonly Edit[]): Edit[] {
    const { before = [], after = [] } = this.edits.get(source) ?? {};
    const all = new Map([...before, ...woven.map((edit) => [edit[0], edit] as const), ...after]);
    return [...all.values()].sort(([a], [b]) => byCodeUnit(a, b));
  }

  async push(sharing: Sharing): Promise<void> {
    for (const { distinct } of this.links) await pushResults(this.build, sharing, distinct);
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

  stop(): void {
    for (const { thread } of this.plugins) thread.stop();
  }
}
