/**
 * Refuses a command whose outputs or caches lie where a build would read its own results or overwrite a user's file.
 * The check runs once, before any build, over all variants of the config file.
 */

import path from 'node:path';
import { FILES } from '../cache/layout.ts';
import { contains, expandWildcard, overlap, placesOf, wildcardOf } from '../files/places.ts';
import { OUTPUT_FLAGS, type Output } from './output.ts';
import { overlappingPaths } from './problems.ts';

/** The paths of one variant. A variant that this command does not build may have no output. */
interface VariantPaths {
  readonly name?: string;
  readonly output?: Output;
  readonly cacheDir: string | undefined;
  readonly inputs: readonly string[];
  readonly classpath: readonly string[];
  readonly plugins: readonly { readonly module: string }[];
}

interface Place {
  /** The role and the path, as a message shows them. */
  readonly label: string;
  /** The result of `placesOf`. */
  readonly real: readonly string[];
}

interface VariantPlaces {
  readonly output?: Place;
  readonly cache?: Place;
  /** The files and folders in the cache folder that the cache uses. The folder may hold others. */
  readonly cacheParts: readonly string[];
  readonly inputs: readonly Place[];
  readonly classpath: readonly Place[];
  readonly plugins: readonly Place[];
}

function place(role: string, file: string, suffix = ''): Place {
  return { label: `${role} ${file}${suffix}`, real: placesOf(file) };
}

/** The files that match a wildcard now, and the outputs that will match once they are written. */
function expandWithOutputs(file: string, outputs: readonly string[]): string[] {
  const matches = wildcardOf(file);
  if (!matches) return [file];
  const directory = placesOf(path.dirname(file));
  const isMatched = (output: string): boolean =>
    matches(path.basename(output)) && isSamePlace(placesOf(path.dirname(output)), directory);
  return [file, ...expandWildcard(file), ...outputs.filter(isMatched)];
}

function variantPlaces(variant: VariantPaths, outputs: readonly string[]): VariantPlaces {
  const { name, output, cacheDir, inputs, classpath, plugins } = variant;
  const suffix = name === undefined ? '' : ` of the variant ${name}`;
  const cache = cacheDir === undefined ? undefined : place('the cache', cacheDir, suffix);
  const read = (role: string, file: string): Place => ({
    label: `${role} ${file}${suffix}`,
    real: expandWithOutputs(file, outputs).flatMap(placesOf),
  });
  return {
    output: output && place(OUTPUT_FLAGS[output.kind], output.path, suffix),
    cache,
    cacheParts: cache?.real.flatMap((folder) => Object.values(FILES).map((part) => path.join(folder, part))) ?? [],
    inputs: inputs.map((input) => read('the input', input)),
    classpath: classpath.map((element) => read('the class path element', element)),
    plugins: plugins.flatMap(({ module }) => (path.isAbsolute(module) ? place('the plug-in', module, suffix) : [])),
  };
}

function refuse(
  written: Place | undefined,
  others: readonly (Place | undefined)[],
  clashes: (written: readonly string[], other: readonly string[]) => boolean,
): void {
  const other = written && others.find((each) => each && clashes(written.real, each.real));
  if (written && other) throw overlappingPaths(written.label, other.label);
}

function liesWithin(inner: readonly string[], outer: readonly string[]): boolean {
  return contains(outer, inner);
}

function isSamePlace(a: readonly string[], b: readonly string[]): boolean {
  return a.some((each) => b.includes(each));
}

/** The rules that hold between any two variants, and within one. */
function refuseCommonOverlaps(writer: VariantPlaces, other: VariantPlaces, configFile: Place | undefined): void {
  const code = [configFile, ...other.plugins];
  refuse(writer.output, [...code, other.cache], contains);
  refuse(writer.output, [other.cache], (output) => contains(other.cacheParts, output));
  refuse(writer.cache, other.inputs, liesWithin);
  refuse(writer.cache, [...code, ...other.inputs, ...other.classpath], (_, read) => contains(writer.cacheParts, read));
}

/** `built` are the variants that this command builds, in order, and `unbuilt` the other variants of `configFile`. */
export function refuseOverlaps(
  built: readonly VariantPaths[],
  unbuilt: readonly VariantPaths[],
  configFile: string | undefined,
): void {
  const variants = [...built, ...unbuilt];
  const outputs = variants.flatMap(({ output }) => output?.path ?? []);
  const all = variants.map((variant) => variantPlaces(variant, outputs));
  const config = configFile === undefined ? undefined : place('the config file', configFile);
  for (const [position, writer] of all.slice(0, built.length).entries()) {
    for (const [otherPosition, other] of all.entries()) {
      // A variant may read another's output, but not if the reader is built first: it would get the last run's output.
      const mayRead = otherPosition > position;
      const isInside = (output: readonly string[], read: readonly string[]): boolean =>
        liesWithin(output, read) && !isSamePlace(output, read);
      refuse(writer.output, [...other.inputs, ...other.classpath], mayRead ? isInside : overlap);
      // Variants that are never built by the same command may share an output.
      const mayShare = other === writer || otherPosition >= built.length;
      refuse(
        writer.output,
        [other.output],
        (ours, theirs) => overlap(ours, theirs) && !(mayShare && isSamePlace(ours, theirs)),
      );
      refuseCommonOverlaps(writer, other, config);
    }
  }
}

/** This check is separate, since a plug-in's files are known only once the plug-in has been loaded. */
export function refusePluginFilesInOutput({ kind, path: output }: Output, files: Iterable<string>): void {
  // Node names modules by their real paths.
  const places = [...files].map((file) => ({ label: `the plug-in file ${file}`, real: [file] }));
  refuse(place(OUTPUT_FLAGS[kind], output), places, contains);
}
