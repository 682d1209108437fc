/** The first stage: what the inputs and the class path hold, by name and stamp. */

import fs from 'node:fs';
import path from 'node:path';
import { isClassEntry } from '../../archive/entry-names.ts';
import { isJdkHome, jdkImageFile } from '../../archive/jdk-image.ts';
import { type Diagnostic, UserError } from '../../base/diagnostic.ts';
import { FILES } from '../../cache/layout.ts';
import type { BuildOptions } from '../../config/options.ts';
import type { FileTree } from '../../files/file-tree.ts';
import { type Scanner, scanInput } from '../../files/scanning.ts';
import { RESERVED_NAMES } from '../output-folder.ts';
import { BuildFailed, missingClasspath, overlap } from '../problems.ts';

export interface SourceSnapshot {
  /** For an input, the name of its output. For a class path element, its path. */
  readonly name: string;
  /** For a JDK home, its image file. */
  readonly path: string;
  readonly isInput: boolean;
  readonly tree: FileTree;
}

export interface Snapshot {
  /** Read before any stamp was. */
  readonly time: number;
  /** The inputs, then the class path. */
  readonly sources: readonly SourceSnapshot[];
  readonly diagnostics: readonly Diagnostic[];
}

/** Inputs that share a name are numbered in order. Names that differ only in case count as shared. */
export function outputNames(inputs: readonly string[]): string[] {
  const fold = (name: string): string => name.normalize().toLowerCase();
  const wanted = inputs.map((input) => path.basename(path.resolve(input)));
  const [asked, taken] = [new Set(wanted.map(fold)), new Set(RESERVED_NAMES)];
  return wanted.map((first) => {
    const extension = /.(\.(?:jar|aar|zip|war))$/i.exec(first)?.[1] ?? '';
    let name = first;
    for (let number = 2; taken.has(fold(name)) || (name !== first && asked.has(fold(name))); number++) {
      name = `${first.slice(0, first.length - extension.length)}-${number}${extension}`;
    }
    taken.add(fold(name));
    return name;
  });
}

/** Resolves links and letter case as far as the path exists. */
function realPath(file: string): string {
  const absolute = path.resolve(file);
  try {
    return fs.realpathSync.native(absolute);
  } catch {
    const parent = path.dirname(absolute);
    return parent === absolute ? absolute : path.join(realPath(parent), path.basename(absolute));
  }
}

/** Where a path leads and, if it names a link, where that link lies: removing either would take the file away. */
function placesOf(file: string): string[] {
  const absolute = path.resolve(file);
  const real = realPath(absolute);
  return real === absolute ? [real] : [real, path.join(realPath(path.dirname(absolute)), path.basename(absolute))];
}

function contains(outers: readonly string[], inners: readonly string[]): boolean {
  return outers.some((outer) =>
    inners.some((inner) => inner === outer || inner.startsWith(outer.endsWith(path.sep) ? outer : outer + path.sep)),
  );
}

export function refuseOverlaps({ inputs, classpath, output, cacheDir }: BuildOptions): void {
  const flag = output.kind === 'folder' ? '--out' : '--out-jar';
  const [out, cache] = [placesOf(output.path), cacheDir === undefined ? [] : placesOf(cacheDir)];
  const overlapsOut = (places: readonly string[]): boolean => contains(out, places) || contains(places, out);
  for (const input of inputs) {
    const places = placesOf(input);
    if (overlapsOut(places)) throw overlap(flag, output.path, 'the input', input);
    if (cacheDir && contains(places, cache)) throw overlap('--cache-dir', cacheDir, 'the input', input);
  }
  for (const element of classpath)
    if (overlapsOut(placesOf(element))) throw overlap(flag, output.path, 'the class path element', element);
  const parts = cache.flatMap((folder) => Object.values(FILES).map((name) => path.join(folder, name)));
  if (cacheDir && (contains(parts, out) || contains(out, cache)))
    throw overlap(flag, output.path, 'the cache', cacheDir);
}

/** As for `java`, a last part of `*` stands for the jars in that directory. */
function expandWildcard(element: string): string[] {
  const directory = path.dirname(element);
  if (path.basename(element) !== '*' || !fs.existsSync(directory)) return [element];
  return fs
    .readdirSync(directory)
    .filter((name) => /\.[aj]ar$/i.test(name))
    .sort()
    .map((name) => path.join(directory, name));
}

export function takeSnapshot({ inputs, classpath }: BuildOptions, scanner: Scanner): Snapshot {
  const time = Date.now();
  const sources: SourceSnapshot[] = [];
  const diagnostics: Diagnostic[] = [];
  const add = (name: string, file: string, isInput: boolean): void => {
    try {
      sources.push({ name, path: file, isInput, tree: scanner.input(file, isInput ? undefined : isClassEntry) });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      diagnostics.push(error.toDiagnostic());
    }
  };
  const names = outputNames(inputs);
  for (const [index, input] of inputs.entries()) add(names[index] as string, input, true);
  for (const element of new Set(classpath.flatMap(expandWildcard))) {
    if (!fs.existsSync(element)) diagnostics.push(missingClasspath(element));
    else add(element, isJdkHome(element) ? jdkImageFile(element) : element, false);
  }
  if (diagnostics.some(({ severity }) => severity === 'error')) throw new BuildFailed(diagnostics);
  return { time, sources, diagnostics };
}

/** Whether a fault could be that of a file that was still being written. */
export function hasChangedSince(snapshot: Snapshot): boolean {
  return snapshot.sources.some(({ path: file, isInput, tree }) => {
    try {
      return scanInput(file, isInput ? undefined : isClassEntry).differences(tree).size > 0;
    } catch {
      return true;
    }
  });
}
