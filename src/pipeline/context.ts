/** What every stage gets from the scan stage. Nothing in it is set later: each stage returns its own results. */

import { jdkTypes } from '../archive/jdk-types.ts';
import { type Diagnostic, isError } from '../base/diagnostic.ts';
import type { Fingerprint } from '../base/hashes.ts';
import type { CacheFolder } from '../cache/cache-folder.ts';
import type { VariantState } from '../cache/graph/records.ts';
import type { Storage } from '../cache/graph/stored-world.ts';
import type { PackTarget } from '../cache/pack-file.ts';
import type { InternalName } from '../classfile/names.ts';
import { classFilter } from '../config/class-filter.ts';
import type { BuildOptions } from '../config/options.ts';
import type { Hierarchy } from '../plan/hierarchy.ts';
import type { World, WorldShard } from '../plan/world.ts';
import type { Reporter } from './listeners.ts';
import { BuildFailed, strictFailure } from './problems.ts';
import type { RemoteSync } from './remote/sync.ts';
import type { Source } from './sources.ts';
import type { Pool } from './workers/pool.ts';

export interface Build extends Storage {
  readonly options: BuildOptions;
  readonly optionsHash: Fingerprint;
  readonly pool: Pool;
  readonly reporter: Reporter;
  readonly cache: CacheFolder;
  /** Where new values of the store are written. */
  readonly target: PackTarget;
  readonly remote: RemoteSync | undefined;
  /** This build's number among the builds of its variant. */
  readonly number: number;
  /** The time just before the scan took its first stamp. */
  readonly scanTime: number;
  /** The state that the graph holds, which the commit stage replaces. */
  readonly storedState: VariantState | undefined;
  /** `storedState`, unless an earlier attempt found a file that had changed while its stamp had not. */
  readonly trustedState: VariantState | undefined;
  /** `trustedState`, if it has this build's `optionsHash`. Only then may its plans and messages be kept. */
  readonly stateWithSameOptions: VariantState | undefined;
  /** The inputs, then the class path. */
  readonly sources: readonly Source[];
  /** Messages about what the scan found. Each build makes them anew, and never replays them. */
  readonly scanDiagnostics: readonly Diagnostic[];
}

export function inputsOf(build: Build): Source[] {
  return build.sources.filter((source) => source.isInput);
}

export function makeWorld(
  shards: readonly WorldShard[],
  hierarchy: Hierarchy<WorldShard>,
  exempt: readonly InternalName[],
  { include, exclude }: { include: readonly string[]; exclude: readonly string[] },
): World {
  const [hookClasses, isIncluded] = [new Set(exempt), classFilter(include, exclude)];
  return {
    shards: [...shards, jdkTypes()],
    hierarchy,
    ignoresModules: !classFilter([], exclude)('module-info' as InternalName),
    exemption: (name) => (hookClasses.has(name) ? 'hook-class' : isIncluded(name) ? undefined : 'excluded'),
  };
}

/** Returns the scan's messages followed by `found`. Throws if there is an error, or a warning under `--strict`. */
export function failOnErrors({ scanDiagnostics, options }: Build, found: readonly Diagnostic[]): Diagnostic[] {
  const diagnostics = [...scanDiagnostics, ...found];
  if (diagnostics.some(isError)) throw new BuildFailed(diagnostics);
  const warnings = diagnostics.filter(({ severity }) => severity === 'warning').length;
  if (options.strict && warnings > 0) throw new BuildFailed([...diagnostics, strictFailure(warnings)]);
  return diagnostics;
}
