/**
 * A class loader refuses a package whose classes have different signers. So when weaving removes one jar's signature,
 * every signed jar that shares a package with it must lose its signature too.
 */

import { getOrAdd } from '../base/collections.ts';
import { withFile } from './byte-source.ts';
import type { SharedPackage } from './contract.ts';
import { isClassEntry } from './entry-names.ts';
import { isImage } from './jdk-image.ts';
import { META_INF, SIGNATURE_FILE } from './manifest.ts';
import { signedOnClasspath } from './problems.ts';
import { findInFolder, mayHaveName, readZip, type Zip } from './zip-reader.ts';

/** Spring Boot puts this empty file in a jar that holds signed jars. It signs nothing, and the launcher needs it. */
const BOOT_PLACEHOLDER = 'META-INF/BOOT.SF';
const VERSION_FOLDER = /^META-INF\/versions\/\d+\//;

export function isSigned(zip: Zip): boolean {
  const { entries } = zip;
  const isPlaceholder = (entry: number): boolean =>
    entries.name(entry) === BOOT_PLACEHOLDER && entries.size(entry) === 0;
  return findInFolder(zip, META_INF, SIGNATURE_FILE).some((entry) => !isPlaceholder(entry));
}

/** The folders, such as `a/b/`, of the packages that have a class among these entries. The unnamed package is ''. */
export function packagesOf(names: Iterable<string>): Set<string> {
  const packages = new Set<string>();
  for (const name of names) {
    if (!isClassEntry(name) || name.endsWith('module-info.class')) continue;
    packages.add(name.slice(0, name.lastIndexOf('/') + 1).replace(VERSION_FOLDER, ''));
  }
  return packages;
}

export interface SignedJar {
  readonly name: string;
  readonly isEdited: boolean;
  readonly packages: ReadonlySet<string>;
}

/** Returns a list of one item, or an empty list if the zip is not signed. */
export function asSignedJar(name: string, zip: Zip, isEdited: boolean): SignedJar[] {
  if (!isSigned(zip)) return [];
  const names = Array.from({ length: zip.entries.count }, (_, entry) => zip.entries.name(entry));
  return [{ name, isEdited, packages: packagesOf(names) }];
}

/** By name, the unedited jars that must lose their signatures, directly or through a chain of shared packages. */
export function spreadUnsigning(jars: readonly SignedJar[]): Map<string, SharedPackage> {
  const holders = new Map<string, SignedJar[]>();
  for (const jar of jars) for (const folder of jar.packages) getOrAdd(holders, folder, (): SignedJar[] => []).push(jar);
  const reasons = new Map<string, SharedPackage>();
  const unsigned = new Set(jars.filter(({ isEdited }) => isEdited));
  for (const jar of unsigned) {
    for (const folder of jar.packages) {
      for (const other of holders.get(folder) ?? []) {
        if (!unsigned.has(other)) reasons.set(other.name, { jar: jar.name, folder });
        unsigned.add(other);
      }
    }
  }
  return reasons;
}

interface JarInput {
  readonly path: string;
  readonly isEdited: boolean;
}

export function isSignedFile(path: string): boolean {
  return readSigned({ path, isEdited: false }).length > 0;
}

function readSigned({ path, isEdited }: JarInput): SignedJar[] {
  return withFile(path, (source) =>
    !isImage(source) && mayHaveName(source, /\.sf/i) ? asSignedJar(path, readZip(source), isEdited) : [],
  );
}

/** How an input loses its signature. */
export interface Unsigning {
  /** Absent for a jar that has woven classes. */
  readonly shared?: SharedPackage | undefined;
}

/**
 * By path, the inputs that lose their signatures. Unedited archives are opened only if an edited one is signed.
 * Throws if one of them shares a package with a jar of the class path, which stays signed.
 */
export function planUnsigning(inputs: readonly JarInput[], classpath: readonly string[]): Map<string, Unsigning> {
  const edited = inputs.filter(({ isEdited }) => isEdited).flatMap(readSigned);
  if (edited.length === 0) return new Map();
  const signed = [...edited, ...inputs.filter(({ isEdited }) => !isEdited).flatMap(readSigned)];
  const reasons = spreadUnsigning(signed);
  const staySigned = classpath
    .filter((path) => !inputs.some((input) => input.path === path))
    .flatMap((path) => readSigned({ path, isEdited: false }));
  const unsigned = signed.filter(({ name, isEdited }) => isEdited || reasons.has(name));
  for (const { name, packages } of unsigned) {
    for (const other of staySigned) {
      const folder = [...packages].find((each) => other.packages.has(each));
      if (folder !== undefined) throw signedOnClasspath(name, { jar: other.name, folder });
    }
  }
  return new Map(unsigned.map(({ name }) => [name, { shared: reasons.get(name) }]));
}
