/** Lists the files of the inputs and the class path, with their stamps. */

import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isServerLibrary, SERVER_ROOTS } from '../../archive/archive-kind.ts';
import { withFile } from '../../archive/byte-source.ts';
import { isClassEntry } from '../../archive/entry-names.ts';
import { isJdkHome, jdkImageFile } from '../../archive/jdk-image.ts';
import { attributeOf, MANIFEST, META_INF } from '../../archive/manifest.ts';
import { unpackedLibrariesLeftAlone } from '../../archive/problems.ts';
import { findInFolder, readEntry, readZip } from '../../archive/zip-reader.ts';
import { at } from '../../base/collections.ts';
import { type Diagnostic, isError, UsageError, UserError } from '../../base/diagnostic.ts';
import { isSystemError } from '../../base/errors.ts';
import type { BuildOptions } from '../../config/options.ts';
import type { FileTree } from '../../files/file-tree.ts';
import { expandWildcard, isArchiveName, overlap, placesOf } from '../../files/places.ts';
import { type Scanner, scanInput } from '../../files/scanning.ts';
import { outputNames } from '../output-folder.ts';
import { BuildFailed, emptyWildcard, folderOfJars, folderOfSources, missingClasspath } from '../problems.ts';

export interface SourceSnapshot {
  /** For an input, the name of its output. For a class path element, its path. */
  readonly name: string;
  /** For a JDK home, its image file. */
  readonly path: string;
  readonly isInput: boolean;
  readonly tree: FileTree;
  /** For an archive on the class path: what the `Class-Path` of its manifest names. */
  readonly links?: readonly string[];
}

export interface Snapshot {
  /** The time just before the first file was statted. */
  readonly time: number;
  /** The inputs, then the class path. */
  readonly sources: readonly SourceSnapshot[];
  readonly diagnostics: readonly Diagnostic[];
}

export function takeSnapshot({ inputs, classpath, output, notices }: BuildOptions, scanner: Scanner): Snapshot {
  const time = Date.now();
  const sources: SourceSnapshot[] = [];
  const diagnostics = [...notices, ...emptyWildcardsIn(classpath)];
  const add = (name: string, file: string, isInput: boolean): void => {
    try {
      const tree = scanner.input(file, { wanted: isInput ? undefined : isClassEntry, output: output.path });
      sources.push({ name, path: file, isInput, tree });
    } catch (error) {
      if (!(error instanceof UserError) || error instanceof UsageError) throw error;
      diagnostics.push(error.toDiagnostic());
    }
  };
  const names = outputNames(inputs);
  for (const [index, input] of inputs.entries()) add(at(names, index), input, true);
  for (const element of new Set(classpath.flatMap(expandWildcard))) {
    if (!fs.existsSync(element)) diagnostics.push(missingClasspath(element));
    else add(element, isJdkHome(element) ? jdkImageFile(element) : element, false);
  }
  diagnostics.push(...sources.flatMap(describeUnpacked), ...sources.flatMap(describeClassless));
  if (diagnostics.some(isError)) throw new BuildFailed(diagnostics);
  return { time, sources, diagnostics };
}

/** Tells whether a fault may have come from a file that was still being written. */
export function hasChangedSince(snapshot: Snapshot): boolean {
  return snapshot.sources.some(({ path: file, isInput, tree }) => {
    try {
      return scanInput(file, { wanted: isInput ? undefined : isClassEntry }).differences(tree).size > 0;
    } catch {
      return true;
    }
  });
}

function emptyWildcardsIn(paths: readonly string[]): Diagnostic[] {
  return paths.filter((file) => expandWildcard(file).length === 0).map(emptyWildcard);
}

/** Wildcards are expanded for each build, since files may be added or removed while `--watch` runs. */
export function withInputsExpanded(options: BuildOptions): BuildOptions {
  const inputs = options.inputs.flatMap(expandWildcard);
  // With no input left, the wildcards are reported as files that cannot be read.
  if (inputs.length === 0) return options;
  return { ...options, inputs, notices: [...options.notices, ...emptyWildcardsIn(options.inputs)] };
}

/** In a directory that is an unpacked Spring Boot jar or WAR, the library jars are copied without being woven. */
function describeUnpacked({ path, isInput, tree }: SourceSnapshot): Diagnostic[] {
  const libraries = isInput ? SERVER_ROOTS.flatMap((root) => tree.namesIn(root).filter(isServerLibrary)) : [];
  return libraries.length > 0 ? [unpackedLibrariesLeftAlone(path, libraries)] : [];
}

/** A folder with jars or sources and no class at all was most likely not meant as a folder of resources. */
function describeClassless({ path, isInput, tree }: SourceSnapshot): Diagnostic[] {
  if (!isInput || tree.isFile || tree.names.some(isClassEntry)) return [];
  const jars = tree.names.filter((name) => isArchiveName(name) && !isServerLibrary(name));
  const source = tree.names.find((name) => /\.(java|kt)$/.test(name));
  return [...(jars.length > 0 ? [folderOfJars(path, jars)] : []), ...(source ? [folderOfSources(path, source)] : [])];
}

/** The paths in a `Class-Path` are URLs, relative to the jar. Returns undefined if the file is no readable archive. */
function readLinks(jar: string): string[] | undefined {
  try {
    const manifest = withFile(jar, (file) => {
      const zip = readZip(file);
      const entry = findInFolder(zip, META_INF, MANIFEST).at(-1);
      return entry === undefined ? undefined : readEntry(zip, entry);
    });
    const [base, urls] = [pathToFileURL(fs.realpathSync(jar)), attributeOf(manifest, 'Class-Path')?.split(/\s+/) ?? []];
    return urls.flatMap((url) => (url && localPathOf(url, base)) || []);
  } catch (error) {
    if (error instanceof UserError || isSystemError(error)) return undefined;
    throw error;
  }
}

function localPathOf(url: string, base: URL): string | undefined {
  try {
    return fileURLToPath(new URL(url, base));
  } catch {
    return undefined;
  }
}

/**
 * Adds the files that the `Class-Path` attributes of jars on the class path name, each right after its jar. Missing or
 * unreadable files are skipped, as `java` skips them. A manifest is read again only if its jar has a new stamp.
 */
export function followManifests(
  snapshot: Snapshot,
  { output, linkedFiles }: BuildOptions,
  storedLinks: (source: SourceSnapshot) => readonly string[] | undefined,
): Snapshot {
  let known: Set<string> | undefined;
  const follow = (source: SourceSnapshot, isLinked: boolean): SourceSnapshot[] => {
    if (source.isInput || !source.tree.isFile || source.name !== source.path) return [source];
    const links = storedLinks(source) ?? readLinks(source.path);
    if (!links && isLinked) return [];
    const linked = (links ?? []).flatMap((file) => {
      known ??= new Set(snapshot.sources.flatMap((each) => placesOf(each.path)));
      const places = placesOf(file);
      if (places.some((place) => known?.has(place)) || overlap(places, placesOf(output.path))) return [];
      for (const place of places) known.add(place);
      linkedFiles.add(file);
      const tree = scanLinked(file);
      return tree ? follow({ name: file, path: file, isInput: false, tree }, true) : [];
    });
    return [{ ...source, links: links ?? [] }, ...linked];
  };
  return { ...snapshot, sources: snapshot.sources.flatMap((source) => follow(source, false)) };
}

/** A URL names a directory only if it ends with a slash. */
function scanLinked(file: string): FileTree | undefined {
  try {
    const tree = scanInput(file, { wanted: isClassEntry });
    return tree.isFile === file.endsWith(path.sep) ? undefined : tree;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}
