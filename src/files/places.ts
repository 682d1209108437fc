/** Where paths lead, for telling whether one lies inside another. */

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

/** Where a path leads and, if it names a link, where that link lies: removing either would take the file away. */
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
 * The test for the file names that a path's last part stands for, if it is a wildcard. As for `java`, `*` alone means
 * the jars. In a longer part such as `okhttp-*.jar`, `*` is any text, as a shell would have it.
 */
export function wildcardOf(file: string): ((name: string) => boolean) | undefined {
  const last = path.basename(file);
  if (last === '*') return isArchiveName;
  if (!last.includes('*') || fs.existsSync(file)) return undefined;
  const pieces = last.split('*').map((piece) => piece.replace(/[^\w]/g, '\\$&'));
  const pattern = new RegExp(`^(?!\\.)${pieces.join('.*')}$`, process.platform === 'win32' ? 'is' : 's');
  return (name) => pattern.test(name);
}

/** In name order. A wildcard in a folder that does not exist stands for itself, and is then reported as missing. */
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

/** The form in which names are equal on a disk that ignores letter case, as those of macOS and Windows do. */
export function foldName(name: string): string {
  return name.normalize().toLowerCase();
}
