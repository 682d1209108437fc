import { dirname, resolve } from 'node:path';
import { parseJsonDocument } from './json-document.ts';
import { portablePath } from './portable-path.ts';
import { sharedOutput, unknownVariant } from './problems.ts';
import type { Settings } from './schema.ts';
import { parseSize } from './size.ts';
import { readTextFile } from './text-file.ts';
import { validateConfig } from './validate.ts';

/** The settings of one build. Paths are absolute. Flags may still supply the inputs and the output. */
export interface Variant {
  /** Absent for the top level of the file. */
  name?: string;
  inputs: string[];
  out?: string;
  outJar?: string;
  classpath: string[];
  cacheDir?: string;
  strict?: boolean;
  include: string[];
  exclude: string[];
  disable: string[];
  /** In bytes. */
  maxCacheSize?: number;
  remote?: { url?: string; push?: boolean; layout?: 'bazel' | 'flat'; namespace?: string; publicKey?: string };
  /** A module is an absolute path, or a package to look up from `baseDir`. */
  plugins: { module: string; options?: unknown; priority?: number }[];
  /** The folder of the config file. */
  baseDir: string;
}

export interface Config {
  readonly file: string;
  readonly topLevel: Variant;
  /** Each with the top level's settings already filled in. */
  readonly variants: ReadonlyMap<string, Variant>;
}

function toVariant(settings: Settings, baseDir: string): Variant {
  const absolute = (path: string): string => resolve(baseDir, portablePath(path, baseDir));
  const { inputs = [], classpath = [], include = [], exclude = [], disable = [], plugins = [] } = settings;
  const { out, outJar, cacheDir, strict, maxCacheSize, remote } = settings;
  return {
    inputs: inputs.map(absolute),
    out: out && absolute(out),
    outJar: outJar && absolute(outJar),
    classpath: classpath.map(absolute),
    cacheDir: cacheDir && absolute(cacheDir),
    strict,
    include,
    exclude,
    disable,
    maxCacheSize: typeof maxCacheSize === 'string' ? parseSize(maxCacheSize) : maxCacheSize,
    remote,
    plugins: plugins.map((plugin) =>
      plugin.module.startsWith('.') ? { ...plugin, module: absolute(plugin.module) } : plugin,
    ),
    baseDir,
  };
}

function override(topLevel: Settings, variant: Settings): Settings {
  // `out` and `outJar` are two forms of one setting.
  const { out, outJar } = variant.out || variant.outJar ? variant : topLevel;
  return { ...topLevel, ...variant, out, outJar };
}

export async function loadConfig(file: string): Promise<Config> {
  const { variants = {}, ...topLevel } = validateConfig(
    file,
    parseJsonDocument(file, readTextFile('config file', file)),
  );
  const baseDir = dirname(resolve(file));
  const named = Object.entries(variants).map(
    ([name, variant]) => [name, { name, ...toVariant(override(topLevel, variant), baseDir) }] as const,
  );
  return { file, topLevel: toVariant(topLevel, baseDir), variants: new Map(named) };
}

/** The named variants. No names means every variant, or the top level of a file that has none. */
export function selectVariants({ file, topLevel, variants }: Config, names: readonly string[]): Variant[] {
  if (names.length === 0 && variants.size === 0) return [topLevel];
  const writers = new Map<string, string>();
  return [...new Set(names.length > 0 ? names : variants.keys())].map((name) => {
    const variant = variants.get(name);
    if (!variant) throw unknownVariant(file, name, [...variants.keys()]);
    const output = variant.out ?? variant.outJar;
    if (output && writers.has(output)) throw sharedOutput(file, [writers.get(output), name], output);
    if (output) writers.set(output, name);
    return variant;
  });
}
