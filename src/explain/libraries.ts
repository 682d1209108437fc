/** The names under which reports list the inputs. */

import path from 'node:path';
import { groupBy } from '../base/collections.ts';
import type { SourceState } from '../cache/graph/records.ts';
import { isArchiveName } from '../files/places.ts';
import type { LastBuild } from './last-build.ts';

type Inputs = Pick<LastBuild, 'cacheDir' | 'state'>;

/**
 * Gives each input a name that no other has: the one from `--library-name`, or else an archive's file name, or a
 * folder's path from where the build ran. Inputs that would share a name get as much of their paths as tells them apart.
 */
export function libraryNames({ cacheDir, state }: Inputs): Map<SourceState, string> {
  const base = path.resolve(cacheDir, state.directory);
  const nameOf = ({ libraryName, path: file }: SourceState, extraParts: number): string => {
    const parts = (path.relative(base, path.resolve(base, file)) || '.').split(path.sep);
    if (libraryName !== undefined)
      return extraParts === 0 ? libraryName : `${libraryName} (${parts.slice(-extraParts).join('/')})`;
    const isOwnFolder = !isArchiveName(file) && parts[0] !== '..';
    return (isOwnFolder ? parts : parts.slice(-1 - extraParts)).join('/');
  };
  const names = new Map(state.sources.filter(({ isInput }) => isInput).map((input) => [input, nameOf(input, 0)]));
  for (let extraParts = 1, isChanging = true; isChanging; extraParts++) {
    // An input with no classes is in no report, and so cannot be mistaken for another.
    const withClasses = [...names].filter(([{ shards }]) => shards.length > 0);
    const alike = [...groupBy(withClasses, ([, name]) => name).values()].filter((group) => group.length > 1).flat();
    for (const [input] of alike) names.set(input, nameOf(input, extraParts));
    // An input that is given twice keeps one name for both.
    isChanging = alike.some(([input, before]) => names.get(input) !== before);
  }
  return names;
}

/** Leaves out the third part of `group:artifact:version[:classifier]`, or the version in `sdk-1.2-beta.jar`. */
export function withoutVersion(name: string): string {
  if (isArchiveName(name)) return name.replace(/(?<=.)(?:[-_ ]v?\d+(?:[-._+].*)?|v?\d+\.\d.*)(?=\.\w+$)/i, '');
  return name.replace(/^([^:]+:[^:]+):[^:]+/, '$1');
}

/**
 * Names that stay the same when a library is upgraded, or lies elsewhere on another machine. Inputs may share such a
 * name.
 */
export function stableLibraryNames(build: Inputs): Map<SourceState, string> {
  const names = libraryNames(build);
  for (const input of names.keys()) {
    const name = input.libraryName ?? (isArchiveName(input.path) ? path.basename(input.path) : undefined);
    if (name !== undefined) names.set(input, withoutVersion(name));
  }
  return names;
}
