/** Resolves paths and wildcards, to tell whether one path lies inside another. */

import fs from 'node:fs';
import path from 'node:path';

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

/**
 * The real path of a file and, if the file is a link, the real path of the link itself. Deleting either would break the
 * given path.
 */
export function placesOf(file: string): string[] {
  const absolute = path.resolve(file);
  const real = realPath(absolute);
  return real === absolute ? [real] : [real, path.join(realPath(path.dirname(absolute)), path.basename(absolute))];
}

/** Takes two results of `placesOf`. A place contains itself. */
export function contains(outers: readonly string[], inners: readonly string[]): boolean {
  return outers.some((outer) =>
    inners.some((inner) => inner === outer || inner.startsWith(outer.endsWith(path.sep) ? outer : outer + path.sep)),
  );
}

export function isArchiveName(name: string): boolean {
  return /\.[aj]ar$/i.test(name);
}

/**
 * If the path's last part is a wildcard, returns a test for the file names that match. `*` alone means all jars, as on
 * `java`'s class path. In a longer part such as `okhttp-*.jar`, `*` matches any text, as in a shell.
 */
export function wildcardOf(file: string): ((name: string) => boolean) | undefined {
  const last = path.basename(file);
  if (last === '*') return isArchiveName;
  if (!last.includes('*') || fs.existsSync(file)) return undefined;
  const pieces = last.split('*').map((piece) => piece.replace(/[^\w]/g, '\\$&'));
  const pattern = new RegExp(`^(?!\\.)${pieces.join('.*')}$`, process.platform === 'win32' ? 'is' : 's');
  return (name) => pattern.test(name);
}

/** The matching files in name order. If the folder does not exist, returns the wildcard, to be reported as missing. */
export function expandWildcard(file: string): string[] {
  const [matches, directory] = [wildcardOf(file), path.dirname(file)];
  if (!matches || !fs.existsSync(path.join(directory, '.', path.sep))) return [file];
  return fs
    .readdirSync(directory)
    .filter(matches)
    .sort()
    .map((name) => path.join(directory, name));
}

export function overlap(a: readonly string[], b: readonly string[]): boolean {
  return contains(a, b) || contains(b, a);
}

/** Maps to one string all the names that a case-insensitive file system, as on macOS or Windows, treats as equal. */
export function foldName(name: string): string {
  return name.normalize().toLowerCase();
}
