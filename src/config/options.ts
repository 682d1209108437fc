/** Turns the flags, the library's options and the config file into the options of each build. */

import fs from 'node:fs';
import path from 'node:path';
import { type MergeSettings, parseMergeRule } from '../archive/merge-rules.ts';
import { at } from '../base/collections.ts';
import { type Diagnostic, UsageError } from '../base/diagnostic.ts';
import { DEFAULT_CACHE_DIR, DEFAULT_MAX_SIZE } from '../cache/cache-folder.ts';
import { lastCommitTime } from '../cache/layout.ts';
import { type RemoteSettings, remoteSettings } from '../cache/remote/settings.ts';
import { expandWildcard } from '../files/places.ts';
import type { WeaveOptions } from '../public/weave.ts';
import type { WhyOptions } from '../public/why.ts';
import { classFilter } from './class-filter.ts';
import type { Config, Variant } from './load-config.ts';
import { OUTPUT_FLAGS, type Output } from './output.ts';
import { refuseOverlaps } from './overlaps.ts';
import { configPassedOver, unsetVariable } from './problems.ts';
import { firstVariableIn } from './text-file.ts';

/** One build, with every default filled in. Paths are as the user wrote them. */
export interface BuildOptions {
  readonly inputs: readonly string[];
  /** The role of each input, if any of them belongs to the tests. */
  readonly tests?: readonly ('main' | 'classes' | 'library')[];
  /** What reports call some of the inputs, by absolute path. Nothing that is woven depends on it. */
  readonly libraryNames?: ReadonlyMap<string, string>;
  readonly output: Output;
  /** Only for a merged jar. */
  readonly merge?: MergeSettings;
  readonly classpath: readonly string[];
  /** Absent for a build that uses no cache. */
  readonly cacheDir: string | undefined;
  readonly maxCacheSize: number;
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly disable: readonly string[];
  readonly strict: boolean;
  readonly debugHooks: boolean;
  /** Leaves the calls of `Collect` for a later build. */
  readonly deferCollect?: boolean;
  /** For each input, the number of the `--packaged-apart` that names it, or 0. */
  readonly packagedApart?: readonly number[];
  /** Notices about the command line, which the build repeats in its report. */
  readonly notices: readonly Diagnostic[];
  /** Each build adds the files named by `Class-Path` in manifests, so that `--watch` can watch them. */
  readonly linkedFiles: Set<string>;
  readonly dryRun: boolean;
  readonly remote: RemoteSettings | undefined;
  /** Absent if there are none. */
  readonly plugins?: PluginSettings;
}

export interface PluginSettings {
  /** A module is an absolute path, or a package to look up from `baseDir`. */
  readonly list: readonly { readonly module: string; readonly options?: unknown; readonly priority?: number }[];
  readonly baseDir: string;
  /** Each build adds the plug-ins' source files, so that `--watch` can watch them. */
  readonly files: Set<string>;
}

const CONFIG_FILE = 'lancet-inc.config.json';

/**
 * Loads the config file if the command names a file or a variant. With `byDefault`, also loads the default file if the
 * current folder has one.
 */
async function configOf(
  config: string | undefined,
  names: readonly string[],
  byDefault: boolean,
): Promise<Config | undefined> {
  if (config === undefined && names.length === 0 && !(byDefault && fs.existsSync(CONFIG_FILE))) return undefined;
  return (await import('./load-config.ts')).loadConfig(config ?? CONFIG_FILE);
}

/** The variants that a command names, and the others in the config file. No config file gives one empty variant. */
async function configuredVariants(
  config: string | undefined,
  names: readonly string[],
  byDefault: boolean,
): Promise<{ file?: string; chosen: Partial<Variant>[]; others: Variant[] }> {
  const loaded = await configOf(config, names, byDefault);
  if (!loaded) return { chosen: [{}], others: [] };
  const { selectVariants } = await import('./load-config.ts');
  const chosen = selectVariants(loaded, names);
  return { file: loaded.file, chosen, others: [...loaded.variants.values()].filter((each) => !chosen.includes(each)) };
}

/** A flag overrides an environment variable, which overrides the config file. */
export function remoteOf(given: WeaveOptions['remote'], configured: Variant['remote']): RemoteSettings | undefined {
  const unless = <Value>(variable: string, value: Value): Value | undefined =>
    process.env[variable] ? undefined : value;
  const settings = {
    url: given?.url ?? unless('LANCET_INC_REMOTE', configured?.url),
    push: given?.push ?? unless('LANCET_INC_PUSH', configured?.push),
    layout: given?.layout ?? unless('LANCET_INC_REMOTE_LAYOUT', configured?.layout),
    namespace: given?.namespace ?? unless('LANCET_INC_REMOTE_NAMESPACE', configured?.namespace),
    publicKey: given?.publicKey ?? unless('LANCET_INC_REMOTE_PUBLIC_KEY', configured?.publicKey),
    allowHttp: given?.allowHttp ?? unless('LANCET_INC_REMOTE_ALLOW_HTTP', configured?.allowHttp),
  };
  return remoteSettings(settings, process.env);
}

/** The config file's paths are absolute. Relative ones make shorter messages, and survive moving the checkout. */
function relativeIfInside(file: string): string {
  const relative = path.relative('.', file);
  return relative === '' || relative.startsWith('..') || path.isAbsolute(relative) ? file : relative;
}

/** Prepares a path from the config file for use. Refuses a path that names an unset variable. */
function configuredPath(file: string): string {
  const unset = firstVariableIn(file);
  if (unset && !fs.existsSync(file)) throw unsetVariable(unset, file.slice(file.indexOf('${')));
  return relativeIfInside(file);
}

type OutputSettings = Pick<WeaveOptions, 'out' | 'outJar' | 'outChanges'>;

function outputsIn({ out, outJar, outChanges }: OutputSettings): Output[] {
  const paths = [
    ['folder', out],
    ['jar', outJar],
    ['changes', outChanges],
  ] as const;
  return paths.flatMap(([kind, file]) => (file === undefined ? [] : { kind, path: file }));
}

function outputOf(variant: Partial<Variant>): Output | undefined {
  const [output] = outputsIn(variant);
  return output && { ...output, path: configuredPath(output.path) };
}

function configuredCacheOf({ cacheDir, baseDir = '.' }: Partial<Variant>): string {
  return cacheDir ?? path.resolve(baseDir, DEFAULT_CACHE_DIR);
}

function cacheDirOf(given: WeaveOptions, variant: Partial<Variant>): string {
  return given.cacheDir ?? configuredPath(configuredCacheOf(variant));
}

/**
 * Without a merged jar, the merge flags are an error. The config file's keys are not, since they may be meant for
 * another variant.
 */
function mergeSettingsOf(given: WeaveOptions, variant: Partial<Variant>, output: Output): MergeSettings | undefined {
  if (output.kind === 'jar') {
    return {
      mainClass: given.mainClass ?? variant.mainClass,
      rules: (given.merge ?? variant.merge)?.map(parseMergeRule),
    };
  }
  if (given.mainClass === undefined && !given.merge?.length) return undefined;
  throw new UsageError('no-merged-jar', '--main-class and --merge apply only to a merged jar; give --out-jar <file>');
}

function withJars(output: Output, { asJars }: WeaveOptions): Output {
  if (!asJars) return output;
  if (output.kind !== 'changes') throw new UsageError('no-changes', '--as-jars applies only to --out-changes <dir>');
  return { ...output, kind: 'changeJars' };
}

function rolesOf(
  inputs: readonly string[],
  { testClasses = [], testLibrary = [] }: WeaveOptions,
): BuildOptions['tests'] {
  const named = new Map([
    ...testClasses.map((file) => [path.resolve(file), 'classes'] as const),
    ...testLibrary.map((file) => [path.resolve(file), 'library'] as const),
  ]);
  const files = inputs.map((input) => path.resolve(input));
  const stray = [...named.keys()].find((file) => !files.includes(file));
  if (stray)
    throw new UsageError('not-an-input', `--test-classes and --test-library name inputs, and ${stray} is none`);
  return named.size > 0 ? files.map((file) => named.get(file) ?? 'main') : undefined;
}

/** Reads each `INPUT=NAME`. Either side may hold an equals sign itself. */
function libraryNamesOf(inputs: readonly string[], { libraryName }: WeaveOptions): BuildOptions['libraryNames'] {
  if (!libraryName) return undefined;
  const files = new Set(inputs.flatMap(expandWildcard).map((input) => path.resolve(input)));
  const pairs = libraryName.map((text) => {
    const pair = [...text.matchAll(/=(?=.)/g)]
      .map(({ index }) => [path.resolve(text.slice(0, index)), text.slice(index + 1)] as const)
      .findLast(([file]) => files.has(file));
    if (pair) return pair;
    throw new UsageError('not-an-input', `--library-name takes one of the inputs, then = and a name, and got ${text}`);
  });
  return new Map(pairs);
}

function groupsOf(inputs: readonly string[], { packagedApart }: WeaveOptions): BuildOptions['packagedApart'] {
  if (!packagedApart) return undefined;
  const files = inputs.flatMap(expandWildcard).map((input) => path.resolve(input));
  const groups = packagedApart.map((group) => group.split(path.delimiter).map((file) => path.resolve(file)));
  const stray = groups.flat().find((file) => !files.includes(file));
  if (stray) throw new UsageError('not-an-input', `--packaged-apart names inputs, and ${stray} is none`);
  return files.map((file) => 1 + groups.findIndex((group) => group.includes(file)));
}

function buildOptions(given: WeaveOptions, variant: Partial<Variant>, notices: readonly Diagnostic[]): BuildOptions {
  const inputs = given.inputs?.length ? given.inputs : (variant.inputs ?? []).map(configuredPath);
  const [output = outputOf(variant), second] = outputsIn(given);
  const where = variant.name === undefined ? '' : ` for the variant ${variant.name}`;
  if (inputs.length === 0)
    throw new UsageError(
      'no-inputs',
      `no inputs${where}; name jars or class directories, or list them in ${CONFIG_FILE}`,
    );
  if (output && second)
    throw new UsageError(
      'two-outputs',
      `give either ${OUTPUT_FLAGS[output.kind]} or ${OUTPUT_FLAGS[second.kind]}, not both`,
    );
  if (!output?.path) throw new UsageError('no-output', `no output${where}; give --out <dir> or --out-jar <file>`);
  const cacheDir = cacheDirOf(given, variant);
  if ([...inputs, cacheDir].includes(''))
    throw new UsageError('empty-path', 'an input or --cache-dir is empty; use . for this directory');
  const [include, exclude] = [given.include ?? variant.include ?? [], given.exclude ?? variant.exclude ?? []];
  // Refuses a bad pattern before any work is done.
  classFilter(include, exclude);
  const { plugins: list = [], baseDir = '.' } = variant;
  return {
    inputs,
    tests: rolesOf(inputs, given),
    deferCollect: given.deferCollect,
    packagedApart: groupsOf(inputs, given),
    libraryNames: libraryNamesOf(inputs, given),
    output: withJars(output, given),
    merge: mergeSettingsOf(given, variant, output),
    classpath: given.classpath ?? variant.classpath?.map(configuredPath) ?? [],
    cacheDir,
    maxCacheSize: given.maxCacheSize ?? variant.maxCacheSize ?? DEFAULT_MAX_SIZE,
    include,
    exclude,
    disable: given.disable ?? variant.disable ?? [],
    strict: given.strict ?? variant.strict ?? false,
    debugHooks: given.debugHooks ?? variant.debugHooks ?? false,
    notices,
    linkedFiles: new Set(),
    dryRun: given.dryRun ?? false,
    remote: remoteOf(given.remote, variant.remote),
    plugins: list.length > 0 ? { list, baseDir, files: new Set() } : undefined,
  };
}

interface ConfiguredBuild {
  /** The variant's name in the config file, if there is one. */
  readonly name: string | undefined;
  readonly options: BuildOptions;
}

/**
 * The builds that one command asks for, in order. Refuses overlapping paths, also against the variants that are not
 * built.
 */
export async function configureBuilds(
  given: WeaveOptions,
  names: readonly string[],
  canBuildSeveral: boolean,
  ofCommand: readonly Diagnostic[] = [],
): Promise<ConfiguredBuild[]> {
  const { file, chosen, others } = await configuredVariants(given.config, names, !given.inputs?.length);
  if (chosen.length > 1 && !canBuildSeveral)
    throw new UsageError('several-variants', 'the config file has several variants; name one in `variant`');
  if (chosen.length > 1 && outputsIn(given).length > 0)
    throw new UsageError('several-variants', 'several variants cannot share one output; choose one with --variant');
  const notices = [
    ...ofCommand,
    ...(file === undefined && fs.existsSync(CONFIG_FILE) ? [configPassedOver(CONFIG_FILE)] : []),
  ];
  const builds = chosen.map((variant) => ({ name: variant.name, options: buildOptions(given, variant, notices) }));
  refuseOverlaps(
    builds.map(({ name, options }) => ({ ...options, name, plugins: options.plugins?.list ?? [] })),
    others.map((variant) => ({
      ...variant,
      output: outputsIn(variant).map((each) => ({ ...each, path: relativeIfInside(each.path) }))[0],
      cacheDir: given.cacheDir ?? variant.cacheDir,
    })),
    file,
  );
  return builds;
}

/** The variant that the command names, or else all variants. Nothing is built, so variants may share an output. */
async function variantsToRead({ config, variant, cacheDir }: WhyOptions): Promise<Partial<Variant>[]> {
  if (variant !== undefined) return (await configuredVariants(config, [variant], true)).chosen;
  const loaded = await configOf(config, [], cacheDir === undefined);
  return loaded?.variants.size ? [...loaded.variants.values()] : [loaded?.topLevel ?? {}];
}

/** Finds the cache for the `cache` commands. If no variant is named, the config file's first is used. */
export async function locateCache(given: WhyOptions): Promise<{ cacheDir: string; variant: Partial<Variant> }> {
  const variant = at(await variantsToRead(given), 0);
  return { cacheDir: cacheDirOf(given, variant), variant };
}

/** The variants that write to this output, or the first variant if none does. */
function writersOf(output: string, variants: readonly Partial<Variant>[]): Partial<Variant>[] {
  const writers = variants.filter((variant) => outputsIn(variant).some((each) => each.path === path.resolve(output)));
  return writers.length > 0 ? writers : variants.slice(0, 1);
}

/** Finds the build for `why`, `hooks` and `report`. If no variant is named, the one that was built last is used. */
export async function locateBuild(given: WhyOptions): Promise<{ cacheDir: string; output?: string }> {
  const [variants, [named]] = [await variantsToRead(given), outputsIn(given)];
  const timeOf = (variant: Partial<Variant>): number => lastCommitTime(configuredCacheOf(variant));
  const variant = (named ? writersOf(named.path, variants) : variants).reduce((latest, each) =>
    timeOf(each) > timeOf(latest) ? each : latest,
  );
  const output = named ?? (given.variant === undefined ? undefined : outputsIn(variant)[0]);
  return { cacheDir: cacheDirOf(given, variant), output: output?.path };
}
