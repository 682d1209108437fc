/** Finds the class that a user means by a name. */

import { UserError } from '../base/diagnostic.ts';
import { nearest } from '../base/nearest.ts';
import { asLines } from '../base/printable.ts';
import { type InternalName, toBinaryName } from '../classfile/names.ts';

const MAX_LISTED = 8;

const FILE_EXTENSION = /\.(?:class|java|kt)$/;

export interface KnownClasses {
  names(): Iterable<InternalName>;
  get(name: InternalName): { readonly shard: { readonly isInput: boolean } } | undefined;
}

function list(names: readonly InternalName[]): string {
  const more = names.length > MAX_LISTED ? [`and ${names.length - MAX_LISTED} more`] : [];
  return asLines([...names.slice(0, MAX_LISTED).map(toBinaryName), ...more]);
}

/**
 * Accepts a dotted or slashed name, a suffix of a name after a dot or a `$`, or the path of a class or source file.
 * Classes in the inputs are preferred to those on the class path.
 */
export function findClass(hierarchy: KnownClasses, asked: string): InternalName {
  const slashed = asked.trim().replace(FILE_EXTENSION, '').replaceAll(/[.\\]/g, '/');
  const parts = slashed.split('/');
  const readings = FILE_EXTENSION.test(asked) ? parts.map((_, from) => parts.slice(from).join('/')) : [slashed];
  const exact = (readings as InternalName[]).find((name) => hierarchy.get(name));
  if (exact) return exact;
  const flatten = (name: string): string => `/${name.replaceAll('$', '/')}`;
  const [names, wanted] = [[...hierarchy.names()].sort(), flatten(slashed)];
  const endings = names.filter((name) => flatten(name).endsWith(wanted));
  const preferences = [
    (name: InternalName): boolean => flatten(name) === wanted,
    (name: InternalName): boolean => hierarchy.get(name)?.shard.isInput === true,
  ];
  const found = preferences.map((prefer) => endings.filter(prefer)).find((some) => some.length > 0) ?? endings;
  if (found.length === 1) return found[0] as InternalName;
  if (found.length > 1) throw new UserError('ambiguous-class', `${asked} is ambiguous; it could be:\n${list(found)}`);

  const simple = (name: string): string => name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('$')) + 1);
  const byFullName = slashed.includes('/')
    ? nearest(
        slashed,
        names.filter((name) => Math.abs(name.length - slashed.length) < 4),
      )
    : [];
  const simpleNames = nearest(simple(slashed), names.map(simple));
  const bySimpleName = simpleNames
    .slice(0, MAX_LISTED)
    .flatMap((each) => names.filter((name) => simple(name) === each));
  const meant = [...new Set([...(byFullName as InternalName[]), ...bySimpleName])].slice(0, MAX_LISTED);
  const hint = meant.length > 0 ? `; did you mean:\n${list(meant)}` : '';
  throw new UserError('unknown-class', `the last build saw no class ${asked}${hint}`);
}
