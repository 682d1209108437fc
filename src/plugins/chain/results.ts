/** What the plug-ins of one build have done, in the forms that the write stage, the graph and the report need. */

import { byCodeUnit, getOrAdd } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { Sha256 } from '../../base/hashes.ts';
import type { Edit, PluginCallRecord, PluginState } from '../../cache/graph/records.ts';
import type { TransformContext } from '../../cache/keys.ts';
import type { Build } from '../../pipeline/context.ts';
import type { Planned } from '../../pipeline/planning.ts';
import type { RemoteSync } from '../../pipeline/remote/sync.ts';
import type { Indexing, Source } from '../../pipeline/sources.ts';
import type { WorldClass } from '../../plan/world.ts';
import type { PluginAction, PluginReport } from '../../public/weave.ts';
import type { LoadedPlugin } from '../load-plugin.ts';
import type { Result } from '../results.ts';
import type { Call } from './calls.ts';
import { pushResults } from './remote-sync.ts';

export interface LoadedChain {
  /** A digest of the plug-ins' code, options, selectors and order. */
  readonly digest: Sha256;
  readonly plugins: readonly LoadedPlugin[];
  /** The number of plug-ins that run before the weaver. */
  readonly weaverPosition: number;
}

/** Whether a plug-in runs before or after the weaver. */
export type Side = TransformContext['side'];

/** A call of a plug-in's `transform` that changed its class. */
export interface Transform {
  readonly source: Source;
  readonly node: WorldClass;
  readonly result: Result;
  readonly context: TransformContext;
}

/** What one plug-in did. */
export interface Link {
  readonly calls: readonly Call[];
  /** The calls without repeats. Two inputs that hold the same class give equal calls. */
  readonly distinct: readonly Call[];
  readonly transforms: readonly Transform[];
  readonly diagnostics: readonly Diagnostic[];
}

export function reportOf({ plugins }: LoadedChain, links: readonly Link[]): PluginReport[] {
  return plugins.map(({ name }, position) => {
    const calls = links[position]?.distinct ?? [];
    const having = (wanted: PluginAction) => calls.filter(({ action }) => action === wanted);
    const ran = having('ran').map(({ place }) => ({ call: place.kind, class: place.class }));
    return { name, ran, restored: having('restored').length, downloaded: having('downloaded').length };
  });
}

export class PluginResults {
  readonly diagnostics: readonly Diagnostic[];
  readonly report: readonly PluginReport[];
  /** The plug-ins' edits by entry. The weaver's edits replace those in `before`, and are replaced by those in `after`. */
  private readonly edits = new Map<Source, Record<Side, Map<string, Edit>>>();
  /** The transforms that changed each entry, in the order of the chain. */
  private readonly transforms = new Map<Source, Map<string, TransformContext[]>>();

  constructor(
    private readonly build: Build,
    private readonly chain: LoadedChain,
    private readonly links: readonly Link[],
    clashes: readonly Diagnostic[],

    /** The classes that had to be woven again for a plug-in, because the store had evicted them. */
    readonly rewoven: readonly Planned[],
  ) {
    this.diagnostics = [...links.flatMap((link) => link.diagnostics), ...clashes];
    this.report = reportOf(chain, links);
    for (const { calls, transforms } of links) {
      for (const { source, result } of calls) {
        if (!result) continue;
        for (const [part, name] of result.files.entries()) this.addEdit(source, 'after', [name, result.key, part]);
      }
      for (const { source, node, result, context } of transforms) {
        this.addEdit(source, context.side, [node.entry, result.key, 0]);
        const byEntry = getOrAdd(this.transforms, source, () => new Map<string, TransformContext[]>());
        getOrAdd(byEntry, node.entry, (): TransformContext[] => []).push(context);
      }
    }
  }

  private addEdit(source: Source, side: Side, edit: Edit): void {
    getOrAdd(this.edits, source, () => ({ before: new Map(), after: new Map() }))[side].set(edit[0], edit);
  }

  /** Whether a plug-in changed or added a file of this input, in this build or in the last one. */
  touches(source: Source): boolean {
    return this.edits.has(source) || this.build.trustedState?.plugins?.edited.includes(source.name) === true;
  }

  /** Returns undefined for an entry that no plug-in transformed, such as a generated file. */
  transformsOf(source: Source, entry: string): readonly TransformContext[] | undefined {
    return this.transforms.get(source)?.get(entry);
  }

  /** Merges the plug-ins' edits of an input with the weaver's. */
  withEdits(source: Source, woven: readonly Edit[]): Edit[] {
    const { before = [], after = [] } = this.edits.get(source) ?? {};
    const all = new Map([...before, ...woven.map((edit) => [edit[0], edit] as const), ...after]);
    return [...all.values()].sort(([a], [b]) => byCodeUnit(a, b));
  }

  async push(remote: RemoteSync, indexing: Indexing): Promise<void> {
    for (const { distinct } of this.links) await pushResults(this.build, remote, indexing, distinct);
  }

  state(): PluginState {
    const { digest, plugins, weaverPosition } = this.chain;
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
      digest,
      names: plugins.map(({ name }) => name),
      weaverPosition,
      edited: [...this.edits.keys()].map(({ name }) => name),
      calls: this.build.graph.stageJson(calls),
      diagnostics: this.diagnostics,
    };
  }
}
