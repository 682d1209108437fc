import { dirname, resolve } from 'node:path';
import { evaluate, type MemberNode, parse, type ValueNode } from '@humanwhocodes/momoa';
import type { core } from 'zod/mini';
import { badConfig, causes, expectations, type Fault, sharedOutput, unknownVariant } from './problems.ts';
import { type ConfigFile, configSchema, type Settings } from './schema.ts';
import { parseSize } from './size.ts';
import { portablePath, readTextFile, withVariables } from './text-file.ts';

type JsonPath = readonly PropertyKey[];

interface JsonDocument {
  readonly value: unknown;
  /** Makes a fault with the line and column of the key at `path`, or of the nearest ancestor that is in the file. */
  faultAt(path: JsonPath, cause: string): Fault;
}

function keyOf({ name }: MemberNode): string {
  return name.type === 'String' ? name.value : name.name;
}

function duplicateKeys(node: ValueNode): Fault[] {
  if (node.type === 'Array') return node.elements.flatMap((element) => duplicateKeys(element.value));
  if (node.type !== 'Object') return [];
  const firstLines = new Map<string, number>();
  return node.members.flatMap((member) => {
    const faults = duplicateKeys(member.value);
    const [key, place] = [keyOf(member), member.loc.start];
    const firstLine = firstLines.get(key);
    if (firstLine === undefined) firstLines.set(key, place.line);
    else faults.push({ ...place, cause: causes.duplicateKey(key, firstLine) });
    return faults;
  });
}

function locate(root: ValueNode, path: JsonPath): { line: number; column: number } {
  let [node, place] = [root, root.loc.start];
  for (const step of path) {
    const member = node.type === 'Object' ? node.members.find((each) => keyOf(each) === step) : undefined;
    const child = node.type === 'Array' ? node.elements[Number(step)] : member;
    if (!child) break;
    [node, place] = [child.value, child.loc.start];
  }
  return place;
}

function syntaxFault(text: string, error: unknown): Fault {
  if (text.trim() === '') return { line: 1, column: 1, cause: causes.empty };
  if (error instanceof RangeError) return { line: 1, column: 1, cause: causes.tooDeep };
  const { line, column, offset, message } = error as Error & { line: number; column: number; offset: number };
  const cause = causes.syntax(message.replace(/ \(\d+:\d+\)$/, ''), text.slice(0, offset), text.slice(offset));
  return { line, column, cause };
}

/** Parses strict JSON. Unlike `JSON.parse`, it keeps positions, and does not let a repeated key silently win. */
function parseJsonDocument(file: string, text: string): JsonDocument {
  let faults: Fault[];
  try {
    const { body } = parse(text);
    faults = duplicateKeys(body);
    if (faults.length === 0)
      return { value: evaluate(body), faultAt: (path, cause) => ({ ...locate(body, path), cause }) };
  } catch (error) {
    faults = [syntaxFault(text, error)];
  }
  throw badConfig(file, faults);
}

function showPath(path: JsonPath): string {
  return path
    .map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
    .join('')
    .replace(/^\./, '');
}

function faultsOf(issue: core.$ZodIssue, document: JsonDocument): Fault[] {
  const { path, message } = issue;
  const mustBe = (expectation: string): Fault[] => [document.faultAt(path, causes.mustBe(showPath(path), expectation))];
  switch (issue.code) {
    case 'unrecognized_keys':
      return issue.keys.map((key) => document.faultAt([...path, key], causes.unknownKey(key, message.split(' '))));
    case 'invalid_type':
      if (issue.input === undefined) return [document.faultAt(path, causes.missing(showPath(path)))];
      return mustBe(expectations.type(issue.expected));
    case 'invalid_value':
      return mustBe(expectations.oneOf(issue.values));
    default:
      return mustBe(message);
  }
}

function conflicts(config: ConfigFile, document: JsonDocument): Fault[] {
  const twoOutputs = (settings: Settings, path: JsonPath): Fault[] => {
    const [first, second] = (['out', 'outJar', 'outChanges'] as const).filter((key) => settings[key]);
    return first && second ? [document.faultAt([...path, second], causes.twoOutputs(first, second))] : [];
  };
  const variants = config.variants ?? {};
  // zod drops a key named __proto__, and the variant would vanish without a word.
  const dropped = Object.keys((document.value as ConfigFile).variants ?? {}).filter(
    (name) => !Object.hasOwn(variants, name),
  );
  return [
    ...twoOutputs(config, []),
    ...Object.entries(variants).flatMap(([name, variant]) => twoOutputs(variant, ['variants', name])),
    ...dropped.map((name) => document.faultAt(['variants', name], causes.reservedName)),
  ];
}

/** Checks the document against the schema, and reports all faults at once. */
function validateConfig(file: string, document: JsonDocument): ConfigFile {
  // Without `jitless`, zod would compile a parser, which takes longer than parsing one file.
  const { data, error } = configSchema.safeParse(document.value, { jitless: true, reportInput: true });
  const faults = data ? conflicts(data, document) : error.issues.flatMap((issue) => faultsOf(issue, document));
  if (!data || faults.length > 0) throw badConfig(file, faults);
  return data;
}

/** The settings of one build. Paths are absolute. Flags may still supply the inputs and the output. */
export interface Variant extends Settings {
  /** Absent for the top level of the file. */
  name?: string;
  inputs: string[];
  classpath: string[];
  /** In bytes. */
  maxCacheSize?: number;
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
  const absolute = (path: string): string => resolve(baseDir, portablePath(withVariables(path), baseDir));
  const { inputs = [], classpath = [], include = [], exclude = [], disable = [], plugins = [] } = settings;
  const { out, outJar, outChanges, cacheDir, maxCacheSize } = settings;
  return {
    ...settings,
    inputs: inputs.map(absolute),
    out: out && absolute(out),
    outJar: outJar && absolute(outJar),
    outChanges: outChanges && absolute(outChanges),
    classpath: classpath.map(absolute),
    cacheDir: cacheDir && absolute(cacheDir),
    include,
    exclude,
    disable,
    maxCacheSize: typeof maxCacheSize === 'string' ? parseSize(maxCacheSize) : maxCacheSize,
    plugins: plugins.map((plugin) =>
      plugin.module.startsWith('.') ? { ...plugin, module: absolute(plugin.module) } : plugin,
    ),
    baseDir,
  };
}

function override(topLevel: Settings, variant: Settings): Settings {
  // These three keys are alternatives, so a variant that sets any of them replaces all three.
  const { out, outJar, outChanges } = variant.out || variant.outJar || variant.outChanges ? variant : topLevel;
  return { ...topLevel, ...variant, out, outJar, outChanges };
}

export async function loadConfig(file: string): Promise<Config> {
  const document = parseJsonDocument(file, readTextFile('config file', file));
  const { $schema: _, variants = {}, ...topLevel } = validateConfig(file, document);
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
    const output = variant.out ?? variant.outJar ?? variant.outChanges;
    if (output && writers.has(output)) throw sharedOutput(file, [writers.get(output), name], output);
    if (output) writers.set(output, name);
    return variant;
  });
}
