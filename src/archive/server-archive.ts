/**
 * Writes Spring Boot jars and WARs. Their application is the `classes` folder and the jars in `lib`. Any other class
 * belongs to a launcher, whose class loader cannot see the application's hooks, so it is never woven.
 */
import { getOrAdd } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import {
  classesFolder,
  entryNames,
  NESTING_SEPARATOR,
  nestedJars,
  type ServerRoot,
  serverJarEntries,
} from './archive-kind.ts';
import { writeToMemory } from './byte-sink.ts';
import type { Content, EntryEdits, SharedPackage } from './contract.ts';
import { isClassEntry } from './entry-names.ts';
import { launcherLeftAlone, nestedJarsLeftAlone } from './problems.ts';
import { rewriteZip } from './rewrite-zip.ts';
import { asSignedJar, spreadUnsigning } from './signed-jars.ts';
import { readEntry, type Zip } from './zip-reader.ts';

const BOOT_LAUNCHER = 'org/springframework/boot/loader/';
const NESTED_ARCHIVE = /(^|\/)(?!\._)[^/]*\.(jar|war)$/i;
const INDEXED_NAME = /^ {2}- "(.*)"\r?$/gm;

/**
 * Turns the edits of the application's classes into edits of the outer archive's entries. A nested jar is rewritten
 * only when its content is asked for, so only one is in memory at a time. Its messages are added to `diagnostics` at
 * that point.
 */
export function serverEdits(zip: Zip, root: ServerRoot, edits: EntryEdits, diagnostics: Diagnostic[]): EntryEdits {
  const folder = classesFolder(root);
  const libraries = new Set(serverJarEntries(zip, root).map((entry) => zip.entries.name(entry)));
  const outer = new Map<string, Content>();
  const byJar = new Map<string, Map<string, Content>>();
  for (const [name, content] of edits) {
    const jar = name.slice(0, Math.max(0, name.indexOf(NESTING_SEPARATOR)));
    if (libraries.has(jar)) {
      getOrAdd(byJar, jar, () => new Map()).set(name.slice(jar.length + NESTING_SEPARATOR.length), content);
    } else {
      // Plug-ins name the files that they generate as a class loader would.
      const entry = name.startsWith(folder) ? name : folder + name;
      outer.set(entry, content);
      if (zip.index.find(entry) === undefined) addFolders(zip, entry, outer);
    }
  }
  const unsigned = librariesToUnsign(zip, byJar);
  for (const name of new Set([...byJar.keys(), ...unsigned.keys()])) {
    outer.set(name, () =>
      writeToMemory((sink) => {
        for (const jar of nestedJars(zip, (other) => other === name)) {
          diagnostics.push(...rewriteZip(jar.zip, byJar.get(name) ?? new Map(), sink, unsigned.get(name)));
        }
      }),
    );
  }
  return outer;
}

/** Spring finds components by listing a package's folder, which an archive has only if it has an entry for it. */
function addFolders(zip: Zip, name: string, edits: Map<string, Content>): void {
  for (const { index } of name.matchAll(/\//g)) {
    const folder = name.slice(0, index + 1);
    if (zip.index.find(folder) === undefined) edits.set(folder, () => Buffer.alloc(0));
  }
}

function librariesToUnsign(zip: Zip, edited: ReadonlyMap<string, unknown>): Map<string, SharedPackage> {
  const signedAmong = (isEdited: boolean) =>
    Array.from(
      nestedJars(zip, (name) => edited.has(name) === isEdited),
      (jar) => asSignedJar(jar.name, jar.zip, isEdited),
    ).flat();
  const seeds = signedAmong(true);
  return seeds.length === 0 ? new Map() : spreadUnsigning([...seeds, ...signedAmong(false)]);
}

/** Adds edits that list the new entries in Spring Boot's indexes. Its tools refuse a file that is in no layer. */
export function withIndexes(zip: Zip, root: ServerRoot, edits: EntryEdits): EntryEdits {
  const added = [...edits.keys()].filter((name) => !name.endsWith('/') && zip.index.find(name) === undefined).sort();
  const all = new Map(edits);
  const append = (index: string, linesFor: (text: string) => string[]): void => {
    const entry = zip.index.find(`${root}/${index}`);
    if (entry === undefined || added.length === 0) return;
    const text = readEntry(zip, entry).toString();
    const lines = linesFor(text);
    if (lines.length > 0)
      all.set(`${root}/${index}`, () => Buffer.from(`${[text.trimEnd(), ...lines].join('\n').trimStart()}\n`));
  };
  append('classpath.idx', () => added.filter((name) => name.startsWith(`${root}/lib/`)).map((name) => `- "${name}"`));
  // The last layer is the one that changes most often, which is where the application's own files are.
  append('layers.idx', (text) => {
    const listed = Array.from(text.matchAll(INDEXED_NAME), ([, name]) => name as string);
    const isListed = (name: string): boolean =>
      listed.some((other) => other === name || (other.endsWith('/') && name.startsWith(other)));
    return added.filter((name) => !isListed(name)).map((name) => `  - "${name}"`);
  });
  return all;
}

export function nestedArchivesAmong(names: readonly string[]): string[] {
  return names.filter((name) => NESTED_ARCHIVE.test(name));
}

/** Returns notices about the classes and jars in an archive that are not woven. `root` is undefined for a plain jar. */
export function describeUnwoven(zip: Zip, root: ServerRoot | undefined): Diagnostic[] {
  const { file } = zip.source;
  const names = root ? entryNames(zip) : zip.special.map((entry) => zip.entries.name(entry));
  const woven = new Set(root ? serverJarEntries(zip, root).map((entry) => zip.entries.name(entry)) : []);
  const jars = nestedArchivesAmong(names).filter((name) => !woven.has(name));
  const isOwnLauncher = (name: string): boolean =>
    root !== undefined &&
    isClassEntry(name) &&
    !name.startsWith(classesFolder(root)) &&
    !name.startsWith(BOOT_LAUNCHER);
  const launcher = names.filter(isOwnLauncher).filter((name) => !name.endsWith('module-info.class'));
  return [
    ...(jars.length > 0 ? [nestedJarsLeftAlone(file, jars)] : []),
    ...(root && launcher.length > 0 ? [launcherLeftAlone(file, classesFolder(root), launcher)] : []),
  ];
}
