/** From what a user asks for, through flags or the library, to the options of each build. */

import fs from 'node:fs';
import path from 'node:path';
import { type Diagnostic, UsageError } from '../base/diagnostic.ts';
import type { Pool } from '../build/workers/pool.ts';
import { DEFAULT_CACHE_DIR, DEFAULT_MAX_SIZE } from '../cache/cache-folder.ts';
import { type RemoteSettings, remoteSettings } from '../cache/remote/settings.ts';
import type { WeaveOptions } from '../public/weave.ts';
import { classFilter } from './class-filter.ts';
import type { Variant } from './load-config.ts';

/** One build, with every default filled in. Paths are as the user wrote them. */
export interface BuildOptions {
  readonly inputs: readonly string[];
  /** A folder with an output for each input, or one merged jar. */
  readonly output: { readonly kind: 'folder' | 'jar'; readonly path: string };
  readonly classpath: readonly string[];
  /** Absent for a build that uses no cache. */
  readonly cacheDir: string | undefined;
  readonly maxCacheSize: number;
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly disable: readonly string[];
  readonly strict: boolean;
  readonly dryRun: boolean;
  readonly remote: RemoteSettings | undefined;
  /** Absent if there are none. */
  readonly plugins?: PluginSettings;
}

export interface PluginSettings {
  /** A module is an absolute path, or a package to look up from `baseDir`. */
  readonly list: readonly { readonly module: string; readonly options?: unknown; readonly priority?: number }[];
  readonly baseDir: string;
  /** Builds add the files that the plug-ins are made of, for `--watch`. */
  readonly files: Set<string>;
}

/** A build under `--watch`. After an edit, a hasty build gets it into the output, and a thorough one then follows. */
export interface WatchRound {
  /** Its threads stay warm from one build to the next. */
  readonly pool: Pool;
  /** For a hasty build: the real paths of the class files that were written since the last build. */
  readonly edited?: readonly string[];
  /** For the thorough one, which counts as the same build. */
  readonly isFollowUp?: boolean;
}

export interface Progress {
  readonly phase: string;
  readonly done: number;
  readonly total: number;
}

export interface BuildListener {
  /** For what cannot wait for the report, such as that the build is waiting. */
  notify?(diagnostic: Diagnostic): void;
  /** Every worker has answered once. */
  workersStarted?(): void;
  phaseStarted?(name: string): void;
  progress?(progress: Progress): void;
}

export const CONFIG_FILE = 'lancet-inc.config.json';

/** The config file's variants, or one empty variant if no config file applies. */
export async function configuredVariants(
  config: string | undefined,
  names: readonly string[],
  byDefault: boolean,
): Promise<Partial<Variant>[]> {
  if (config === undefined && names.length === 0 && !(byDefault && fs.existsSync(CONFIG_FILE))) return [{}];
  const { loadConfig, selectVariants } = await import('./load-config.ts');
  return selectVariants(await loadConfig(config ?? CONFIG_FILE), names);
}

/** A flag wins over the environment, and that over the config file. */
export function remoteOf(given: WeaveOptions['remote'], configured: Variant['remote']): RemoteSettings | undefined {
  const unless = <Value>(variable: string, value: Value): Value | undefined =>
    process.env[variable] ? undefined : value;
  const settings = {
    url: given?.url ?? unless('LANCET_INC_REMOTE', configured?.url),
    push: given?.push ?? unless('LANCET_INC_PUSH', configured?.push),
    layout: given?.layout ?? unless('LANCET_INC_REMOTE_LAYOUT', configured?.layout),
    namespace: given?.namespace ?? unless('LANCET_INC_REMOTE_NAMESPACE', configured?.namespace),
    publicKey: given?.publicKey ?? unless('LANCET_INC_REMOTE_PUBLIC_KEY', configured?.publicKey),
  };
  return remoteSettings(settings, process.env);
}

/** The config file's paths are absolute. Relative ones make shorter messages, and survive moving the checkout. */
function shortened(file: string): string {
  const relative = path.relative('.', file);
  return relative === '' || relative.startsWith('..') || path.isAbsolute(relative) ? file : relative;
}

export function buildOptions(given: WeaveOptions, variant: Partial<Variant>): BuildOptions {
  const inputs = given.inputs?.length ? given.inputs : (variant.inputs ?? []).map(shortened);
  const isGiven = given.out !== undefined || given.outJar !== undefined;
  const [out, outJar] = isGiven
    ? [given.out, given.outJar]
    : [variant.out, variant.outJar].map((file) => file && shortened(file));
  const where = variant.name === undefined ? '' : ` for the variant ${variant.name}`;
  if (inputs.length === 0)
    throw new UsageError(
      'no-inputs',
      `no inputs${where}; name jars or class directories, or list them in ${CONFIG_FILE}`,
    );
  if (out !== undefined && outJar !== undefined)
    throw new UsageError('two-outputs', 'give either --out or --out-jar, not both');
  const output = out ?? outJar;
  if (!output) throw new UsageError('no-output', `no output${where}; give --out <dir> or --out-jar <file>`);
  const cacheDir =
    given.cacheDir ?? shortened(variant.cacheDir ?? path.resolve(variant.baseDir ?? '.', DEFAULT_CACHE_DIR));
  if ([...inputs, cacheDir].includes(''))
    throw new UsageError('empty-path', 'an input or --cache-dir is empty; use . for this directory');
  const [include, exclude] = [given.include ?? variant.include ?? [], given.exclude ?? variant.exclude ?? []];
  // Refuses a bad pattern before any work is done.
  classFilter(include, exclude);
  const { plugins: list = [], baseDir = '.' } = variant;
  return {
    inputs,
    output: { kind: out === undefined ? 'jar' : 'folder', path: output },
    classpath: given.classpath ?? variant.classpath?.map(shortened) ?? [],
    cacheDir,
    maxCacheSize: given.maxCacheSize ?? variant.maxCacheSize ?? DEFAULT_MAX_SIZE,
    include,
    exclude,
    disable: given.disable ?? variant.disable ?? [],
    strict: given.strict ?? variant.strict ?? false,
    dryRun: given.dryRun ?? false,
    remote: remoteOf(given.remote, variant.remote),
    plugins: list.length > 0 ? { list, baseDir, files: new Set() } : undefined,
  };
}

/** For the commands that read a cache. Naming no variant of a config file means the one that was built last. */
export async function locateCache(
  given: Pick<WeaveOptions, 'cacheDir' | 'out' | 'outJar' | 'config' | 'variant'>,
): Promise<{ cacheDir: string; output?: string; variant: Partial<Variant> }> {
  const [variant = {}] = await configuredVariants(
    given.config,
    given.variant === undefined ? [] : [given.variant],
    given.cacheDir === undefined,
  );
  const cacheDir =
    given.cacheDir ?? shortened(variant.cacheDir ?? path.resolve(variant.baseDir ?? '.', DEFAULT_CACHE_DIR));
  const output =
    given.out ?? given.outJar ?? (given.variant === undefined ? undefined : (variant.out ?? variant.outJar));
  return { cacheDir, output, variant };
}
