/** The known class that an unknown name was probably meant to be. */

import { getOrAdd, groupBy } from '../../base/collections.ts';
import { editDistance, isNear, MOST_TYPOS, nearest } from '../../base/nearest.ts';
import { type InternalName, packageOf } from '../../classfile/names.ts';
import { type Hierarchy, isPlatform } from '../hierarchy.ts';

function simpleName(name: string): string {
  return name.slice(name.lastIndexOf('/') + 1);
}

const ENDING = 3;

/** Packs the last characters of a name into a number, which is faster than taking a substring. */
function endingOf(name: string): number {
  let ending = 0;
  for (let back = 1; back <= ENDING; back++) ending = (ending << 8) | (name.charCodeAt(name.length - back) & 0xff);
  return ending;
}

function isNamesake(simple: string, other: InternalName): boolean {
  const before = other[other.length - simple.length - 1];
  return (before === '/' || before === '$') && other.endsWith(simple);
}

/** Consecutive names mostly share a package, so the package is extracted and looked up only when it changes. */
function groupByPackage(names: readonly InternalName[]): Map<string, InternalName[]> {
  const groups = new Map<string, InternalName[]>();
  let [prefix, group] = ['', undefined as InternalName[] | undefined];
  names.forEach((name) => {
    if (!group || !name.startsWith(prefix) || name.includes('/', prefix.length)) {
      prefix = name.slice(0, name.lastIndexOf('/') + 1);
      group = getOrAdd(groups, packageOf(name), (): InternalName[] => []);
    }
    group.push(name);
  });
  return groups;
}

const MOST_NAMESAKES_READ = 20;

function vendorOf(name: InternalName): string {
  return packageOf(name).split('/', 2).join('/');
}

/** Finds the class in another package. Many libraries have a `Config`, so the same simple name alone is not enough. */
function movedTo(
  name: InternalName,
  namesakes: readonly InternalName[],
  fits: (other: InternalName) => boolean,
): InternalName | undefined {
  const isDistinctive = /[a-z][A-Z]/.test(simpleName(name)) || !name.includes('/');
  return (
    namesakes.slice(0, MOST_NAMESAKES_READ).find(fits) ??
    namesakes.find((other) => vendorOf(other) === vendorOf(name)) ??
    (isDistinctive ? namesakes[0] : undefined)
  );
}

/** Hundreds of hooks may ask, so the names are sorted into tables once, when the first does. */
export class KnownNames {
  private byPackage: Map<string, InternalName[]> | undefined;
  private byEnding: Map<number, InternalName[]> | undefined;
  private readonly bySimpleName = new Map<string, InternalName[]>();
  private readonly inLikePackages = new Map<string, InternalName[]>();

  constructor(private readonly hierarchy: Hierarchy) {}

  /**
   * `called` is a class that some call names, and that therefore exists even if it is not on the class path. `fits`
   * tells whether a class has the hook's target.
   */
  meantBy(
    name: InternalName,
    called: InternalName | undefined,
    fits: (other: InternalName) => boolean,
  ): InternalName | undefined {
    const simple = simpleName(name);
    const withCalled = (names: readonly InternalName[] = []): InternalName[] =>
      [...(called ? [called] : []), ...names].filter((other) => other !== name);
    const namesakes = withCalled(this.namesakesOf(simple)).filter((other) => isNamesake(simple, other));
    // A long package name must not make `Log` look like a misspelling of `Xml`.
    const alike = withCalled(this.around(packageOf(name))).filter(
      (other) => Math.abs(other.length - name.length) < MOST_TYPOS && isNear(simple, simpleName(other)),
    );
    return (
      namesakes.find((other) => other.replaceAll('$', '/') === name) ??
      (nearest(name, alike)[0] as InternalName | undefined) ??
      (isPlatform(name) ? undefined : movedTo(name, namesakes, fits))
    );
  }

  private namesakesOf(simple: string): InternalName[] {
    return getOrAdd(this.bySimpleName, simple, () => {
      this.byEnding ??= groupBy(this.hierarchy.names(), endingOf);
      // The ending of a very short name includes characters of its package, so the table cannot find it.
      const alike = simple.length < ENDING ? [...this.hierarchy.names()] : this.byEnding.get(endingOf(simple));
      return alike?.filter((other) => isNamesake(simple, other)) ?? [];
    });
  }

  /** The classes of the packages that `name` could be a misspelling of. */
  private around(name: string): InternalName[] {
    return getOrAdd(this.inLikePackages, name, () => {
      this.byPackage ??= groupByPackage([...this.hierarchy.names()]);
      const lists: InternalName[][] = [];
      this.byPackage.forEach((names, other) => {
        if (editDistance(name, other, MOST_TYPOS) <= MOST_TYPOS) lists.push(names);
      });
      return lists.flat();
    });
  }
}
