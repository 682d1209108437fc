/**
 * `--out-changes`: only the files that differ from the inputs, for a build tool that swaps them in itself. The edits of
 * such a build name paths in the output folder, and each edit of a changed class carries its line of the `plan` file.
 */

import fs from 'node:fs';
import path from 'node:path';
import { classesFolder, NESTING_SEPARATOR, SERVER_ROOTS } from '../../archive/archive-kind.ts';
import { isClassEntry } from '../../archive/entry-names.ts';
import { getOrAdd, sameItems } from '../../base/collections.ts';
import type { Edit, HookRecord } from '../../cache/graph/records.ts';
import { changeDigest } from '../../cache/keys.ts';
import type { OutputLock } from '../../files/output-lock.ts';
import { foldName } from '../../files/places.ts';
import { sameFiles } from '../../files/scanning.ts';
import type { Hierarchy } from '../../plan/hierarchy.ts';
import { nodesOf, type WorldClass, type WorldShard } from '../../plan/world.ts';
import type { PluginResults } from '../../plugins/chain/results.ts';
import { type Build, inputsOf } from '../context.ts';
import { CHANGES } from '../output-folder.ts';
import { namesDifferInCase } from '../problems.ts';
import type { Indexing, Source } from '../sources.ts';
import { byEntry, type Output, type Update, type Updater } from './updates.ts';

const VERSION_FOLDER = /^META-INF\/versions\/\d+\//;

/** The path by which a class loader knows an entry such as `classes.jar!/a/B.class` or `BOOT-INF/classes/a/B.class`. */
function pathInJar(entry: string): string {
  const separator = entry.lastIndexOf(NESTING_SEPARATOR);
  if (separator >= 0) return entry.slice(separator + NESTING_SEPARATOR.length);
  return entry.slice(SERVER_ROOTS.map(classesFolder).find((folder) => entry.startsWith(folder))?.length);
}

/**
 * The class files that no class loader would load: those that an earlier copy shadows, and those whose path does not
 * match their class name.
 */
export function hiddenEntries(
  build: Build,
  indexing: Indexing,
  hierarchy: Hierarchy<WorldShard>,
): HookRecord['hidden'] {
  const versions = new Map<string, WorldClass>();
  const isHidden = (node: WorldClass): boolean => {
    if (node.unusualEntry === undefined) return hierarchy.get(node.name) !== node;
    const file = pathInJar(node.entry);
    if (file.replace(VERSION_FOLDER, '') !== `${node.name}.class`) return true;
    return (VERSION_FOLDER.test(file) ? getOrAdd(versions, file, () => node) : hierarchy.get(node.name)) !== node;
  };
  return inputsOf(build).flatMap((source) => {
    const entries = nodesOf(indexing.shardsOf(source))
      .filter(isHidden)
      .map((node) => node.entry);
    return entries.length > 0 ? [[source.name, entries] as const] : [];
  });
}

/** Sorts an input's edits into the three folders. `woven` has the weaver's edits, and `plugins` the plug-ins'. */
export function changesOf(
  source: Source,
  woven: readonly Edit[],
  plugins: PluginResults | undefined,
  hidden: HookRecord['hidden'],
): Edit[] {
  const leftOut = new Set(hidden?.find(([input]) => input === source.name)?.[1]);
  const ofWeaver = byEntry(woven);
  const visibleProducts = new Set(
    woven.flatMap(([entry, key, part]) => (part === 0 && !leftOut.has(entry) ? key : [])),
  );
  return (plugins?.withEdits(source, woven) ?? woven).flatMap(([entry, key, part]): Edit[] => {
    const [, wovenKey, wovenPart = 0] = ofWeaver.get(entry) ?? [];
    const transforms = plugins?.transformsOf(source, entry);
    const isAddedClass = wovenPart > 0;
    if (isAddedClass) return visibleProducts.has(key) ? [[`${CHANGES.added}/${pathInJar(entry)}`, key, part]] : [];
    const isGenerated = !wovenKey && !transforms;
    if (isGenerated) return [[`${isClassEntry(entry) ? CHANGES.added : CHANGES.resources}/${entry}`, key, part]];
    if (leftOut.has(entry)) return [];
    return [[`${CHANGES.woven}/${pathInJar(entry)}`, key, part, changeDigest(wovenKey, transforms ?? [])]];
  });
}

/** The edits below one of the folders, by their paths within it. */
function editsIn(folder: string, edits: readonly Edit[]): Map<string, Edit> {
  const prefix = `${folder}/`;
  const inside = edits.filter(([entry]) => entry.startsWith(prefix));
  return byEntry(inside.map(([entry, key, part]) => [entry.slice(prefix.length), key, part]));
}

function planLines(edits: readonly Edit[]): string[] {
  const nameOf = (entry: string): string => entry.slice(CHANGES.woven.length + 1, -'.class'.length);
  return edits.flatMap(([entry, , , digest]) => (digest ? `${nameOf(entry)} ${digest}\n` : []));
}

/** Obfuscated libraries have classes such as `a` and `A`. On macOS and Windows one would replace the other. */
function refuseCaseClashes(output: Output, edits: readonly Edit[]): void {
  const seen = new Map<string, string>();
  for (const [entry] of edits) {
    const other = getOrAdd(seen, foldName(entry), () => entry);
    if (other !== entry) throw namesDifferInCase(path.dirname(output.path), other, entry);
  }
}

function updateOfPlan(output: Output, edits: readonly Edit[]): Update {
  return {
    output,
    isDirectory: false,
    size: 0,
    keys: [],
    reads: new Map(),
    removals: [],
    async stage() {
      fs.writeFileSync(output.staging, planLines(edits).sort().join(''));
      return { names: sameFiles(output.staging, output.path) ? [] : [''], diagnostics: [] };
    },
  };
}

/** An input's changes in one jar, so that no file's name depends on the name of a class. */
function updateOfJar({ pool }: Build, updater: Updater, output: Output, edits: readonly Edit[]): Update {
  const entries = Object.values(CHANGES).flatMap((folder) => [...editsIn(folder, edits).values()]);
  const places = { output: output.path, staging: output.staging };
  return {
    output,
    isDirectory: false,
    size: 0,
    keys: entries.map(([, key]) => key),
    reads: new Map(),
    removals: [],
    stage: () => pool.run('stageChanges', { ...places, edits: updater.locate(entries) }),
  };
}

/**
 * Returns undefined if the output is up to date. Each output path comes from one input, so only the inputs whose edits
 * changed are compared.
 */
export function updateOfChanges(build: Build, updater: Updater, output: Output, lock: OutputLock): Update | undefined {
  const isAsRecorded = updater.isAsRecorded(output);
  const sources = output.sources.filter((source) => !isAsRecorded || !updater.hasSameEdits(source));
  if (sources.length === 0) return undefined;
  const now = sources.flatMap((source) => updater.editsOf(source));
  if (build.options.output.kind === 'changeJars') return updateOfJar(build, updater, output, now);
  const before = sources.flatMap((source) => updater.previousEditsOf(source));
  if (output.name !== CHANGES.plan)
    return updater.directory(output, { edits: editsIn(output.name, now), editsBefore: editsIn(output.name, before) });

  if (isAsRecorded && sameItems(planLines(now), planLines(before))) return undefined;
  const all = output.sources.flatMap((source) => updater.editsOf(source));
  if (lock.isHeld && lock.ignoresCase) refuseCaseClashes(output, all);
  return updateOfPlan(output, all);
}
