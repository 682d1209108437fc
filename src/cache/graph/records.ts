/** What a variant's graph remembers of its last successful build. cache-format/README.md specifies every field. */

import type { Diagnostic } from '../../base/diagnostic.ts';
import type { Fingerprint, Sha256 } from '../../base/hashes.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { TreeIds } from '../../files/file-tree.ts';
import type { Hook, HookSet, HookSupport } from '../../hooks/hook.ts';
import type { Move } from '../../plan/hierarchy.ts';
import type { PlannedHit } from '../../plan/plans.ts';
import type { Action, PluginAction, PluginCallKind, RemoteTotals } from '../../public/weave.ts';
import type { ClassPlan } from '../../weave/class-plan.ts';
import type { Outcome } from '../objects.ts';
import type { ObjectKey } from '../pack-file.ts';

/** A row is named by the fingerprint of its bytes, so the state's checksum vouches for the whole graph. */
export type RowId = Fingerprint;

export interface ShardState {
  readonly digest: Sha256;
  readonly count: number;
  /** The row that holds its class table. */
  readonly classes: RowId;
  /** The row that holds its `ClassRecord[]`. Absent if no class of the shard has a record. */
  readonly records?: RowId;
  /** Set if the shard has an overlay. It describes the shard as compiled; the other fields include the overlay. */
  readonly compiled?: Omit<ShardState, 'records' | 'compiled'>;
}

/** What an input's records add up to, so that a build can report on an input without reading them. */
export interface Totals {
  readonly woven: number;
  /** Pairs of a hook's index and its count of sites. */
  readonly sites: readonly (readonly [number, number])[];
  readonly diagnostics: readonly Diagnostic[];
}

export interface SourceState {
  /** The output's name, for an input. */
  readonly name: string;
  readonly path: string;
  readonly isInput: boolean;
  /** From `--library-name`. */
  readonly libraryName?: string;
  readonly tree: TreeIds;
  /** For an archive on the class path: the absolute paths that the `Class-Path` of its manifest names. */
  readonly links?: readonly string[];
  readonly shards: readonly ShardState[];
  readonly totals: Totals;
  /** The row that holds its `Edit[]`, which say how the output differs from the input. */
  readonly edits?: RowId;
}

export interface OutputState {
  readonly name: string;
  readonly tree: TreeIds;
  readonly diagnostics: readonly Diagnostic[];
  /** Set for a woven Spring Boot jar or WAR, which may hold classes of any other input. */
  readonly takesHooks?: true;
}

export interface VariantState {
  /** Counts the builds. A run of builds with nothing to do counts once. */
  readonly build: number;
  readonly hadNothingToDo: boolean;
  /** When it was written, in milliseconds since 1970. Eviction goes by it. */
  readonly time: number;
  /** Covers the options and the program. Under another hash, everything is planned again. */
  readonly optionsHash: Fingerprint;
  readonly summaryVersion: string;
  readonly weaverVersion: string;
  /** Set for `--out-changes`, whose edits name paths in the output folder and not entries of the input. */
  readonly hasChangesOnly?: boolean;
  /** The path from the cache folder to the build's working directory. */
  readonly directory: string;
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly sources: readonly SourceState[];
  readonly outputs: readonly OutputState[];
  /** The row that holds the `HookRecord`. */
  readonly hooks: RowId;
  /** The messages from reading the hooks and from planning. */
  readonly diagnostics: readonly Diagnostic[];
  /** The indices of the hooks with no site, the message about each, and the classes whose files those were made from. */
  readonly idle: {
    readonly hooks: readonly number[];
    readonly diagnostics: readonly Diagnostic[];
    readonly consulted?: readonly InternalName[];
  };
  /** The messages about the command and its paths. Each build makes them anew, and only the report reads these. */
  readonly scanDiagnostics: readonly Diagnostic[];
  readonly remote?: RemoteTotals;
  readonly plugins?: PluginState;
}

/** What the plug-ins did in the last build. cache-format/plugins.md specifies it, and `PluginCallRecord`. */
export interface PluginState {
  /** A digest of the plug-ins' code, options and order. */
  readonly digest: Sha256;
  /** The plug-ins' names, in the order of the chain. The weaver comes before the one at `weaverPosition`. */
  readonly names: readonly string[];
  readonly weaverPosition: number;
  /** The names of the inputs in whose outputs a plug-in changed or added a file. */
  readonly edited: readonly string[];
  /** The row that holds the `PluginCallRecord[]`. */
  readonly calls: RowId;
  readonly diagnostics: readonly Diagnostic[];
}

export interface PluginCallRecord {
  /** The plug-in's position in `PluginState.names`. */
  readonly plugin: number;
  readonly kind: PluginCallKind;
  /** The path of the input whose output has its files. */
  readonly input: string;
  readonly classes: readonly (readonly [name: InternalName, input: string, entry: string])[];
  readonly action: PluginAction;
  readonly changed: boolean;
  readonly files: readonly string[];
}

export interface HookRecord {
  readonly hooks: readonly Hook[];
  readonly disabled: readonly string[];
  /** Those of the disabled hooks that are valid, without their code, so that `why` can tell what they would hit. */
  readonly dormant: readonly Hook[];
  readonly exempt: readonly InternalName[];
  /** Classes whose every byte matters: those that reading the hooks asked for, and those in several inputs. */
  readonly watched: readonly InternalName[];
  /** Classes whose files planning read. After an edit to one of them, everything is planned again. */
  readonly planned?: readonly InternalName[];
  /** Subtypes through which a hook may be passed by. Outlines must cover their methods, and the calls of those. */
  readonly referenced?: readonly InternalName[];
  readonly locations?: HookSet['locations'];
  /** How the hierarchy that planning used differs from the class tables. */
  readonly moves?: readonly Move[];
  /** A fingerprint of all that reading the hooks gave, except their code and their locations. */
  readonly shape: Fingerprint;
  /** For `--out-changes`: by input name, the class files that a class loader would not find. */
  readonly hidden?: readonly (readonly [input: string, entries: readonly string[]])[];
}

/** A class that came, went or changed its supertypes. */
export interface EdgeChange {
  readonly name: InternalName;
  readonly change: 'added' | 'removed' | 'reparented';
  readonly supertypes: readonly InternalName[];
}

export type Cause =
  | {
      readonly kind:
        | 'first-build'
        | 'new-class'
        | 'moved'
        | 'bytes'
        | 'hook-access'
        | 'hook-order'
        | 'weaver-version'
        | 'options'
        | 'evicted';
    }
  | {
      readonly kind: 'hook-added' | 'hook-removed' | 'hook-body' | 'hook-selectors' | 'annotation';
      readonly hook: string;
    }
  | {
      readonly kind: 'list';
      readonly hook: string;
      readonly added: readonly InternalName[];
      readonly removed: readonly InternalName[];
    }
  | { readonly kind: 'hierarchy'; readonly hook: string; readonly edges: readonly EdgeChange[] };

/** A class with a plan, or one that lost its plan. */
export interface ClassRecord {
  readonly index: number;
  readonly name: InternalName;
  readonly entry: string;
  readonly fingerprint: Fingerprint;
  readonly hits: readonly PlannedHit[];
  readonly support?: HookSupport;
  /** The key and the outcome are absent once the class has lost its plan. */
  readonly key?: ObjectKey;
  readonly outcome?: Outcome;
  /** The last build that wove, restored, downloaded or reverted the class, and why. */
  readonly last: { readonly build: number; readonly action: Action; readonly causes: readonly Cause[] };
}

/** An entry of an output that comes from the store: the entry's name, the product's key, and which of its files. */
export type Edit = readonly [entry: string, key: ObjectKey, part: number, changeDigest?: string];

export const FIRST_BUILD: readonly Cause[] = [{ kind: 'first-build' }];

export function planOf({ hits, support }: Pick<ClassRecord, 'hits' | 'support'>): ClassPlan {
  return { hits: hits.map(({ hit }) => hit), support };
}

/** The messages that a build with nothing to do repeats. */
export function diagnosticsOf({ diagnostics, idle, sources, plugins, outputs }: VariantState): Diagnostic[] {
  return [
    diagnostics,
    idle.diagnostics,
    ...sources.map(({ totals }) => totals.diagnostics),
    plugins?.diagnostics ?? [],
    ...outputs.map((output) => output.diagnostics),
  ].flat();
}
