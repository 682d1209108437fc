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

export function matchesWildcard(name: string): boolean {
  return /\.[aj]ar$/i.test(name);
}

/** As for `java`, a last part of `*` stands for the jars in that directory. */
export function expandWildcard(element: string): string[] {
  const directory = path.dirname(element);
  if (path.basename(element) !== '*' || !fs.existsSync(directory)) return [element];
  return fs
    .readdirSync(directory)
    .filter(matchesWildcard)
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
