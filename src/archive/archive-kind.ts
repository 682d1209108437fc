/** Tells the kinds of zip apart, and finds the jars that an AAR, a Spring Boot jar or a WAR holds. */
import { byCodeUnit, sum } from '../base/collections.ts';
import { memorySource, readRange, sliceSource, withFile } from './byte-source.ts';
import { checkSize, MAX_AAR_JARS_BYTES, MAX_NESTED_JAR_BYTES, MAX_SERVER_JARS_BYTES, STORED } from './zip-format.ts';
import { dataStartOf, findInFolder, readEntry, readZip, type Zip } from './zip-reader.ts';

export const AAR_CLASSES = 'classes.jar';
/** Separates a nested jar's name from the name of its entry, as in `classes.jar!/a/B.class`. */
export const NESTING_SEPARATOR = '!/';
export const JMOD_CLASSES = 'classes/';

const AAR_LIBRARY = /^libs\/(.*\/)?(?!\._)[^/]*\.[jJ][aA][rR]$/;
const SERVER_LIBRARY = /^(BOOT-INF\/lib\/(.*\/)?|WEB-INF\/lib(-provided)?\/)(?!\._)[^/]*\.[jJ][aA][rR]$/;
const JMOD_MAGIC = Buffer.from('JM\x01\x00', 'latin1');

/** The folder in which a server archive, that is a Spring Boot jar or a WAR, keeps `classes` and `lib`. */
export type ServerRoot = 'BOOT-INF' | 'WEB-INF';
export const SERVER_ROOTS: readonly ServerRoot[] = ['BOOT-INF', 'WEB-INF'];
/** Matches the name of an entry below one of `SERVER_ROOTS`. */
export const IN_SERVER_ARCHIVE = /^(BOOT|WEB)-INF\//;

export function classesFolder(root: ServerRoot): string {
  return `${root}/classes/`;
}

export function isServerLibrary(name: string): boolean {
  return SERVER_LIBRARY.test(name);
}

/** For a Spring Boot jar or a WAR, returns the name of its root folder. */
export function archiveKind(zip: Zip): 'jar' | 'aar' | 'jmod' | ServerRoot {
  const { source, index } = zip;
  if (readRange(source, 0, JMOD_MAGIC.length).equals(JMOD_MAGIC)) return 'jmod';
  // An AAR must show two of these signs, since Apache Axis names plain jars .aar, and android.jar has an
  // AndroidManifest.xml.
  const signs = [
    /\.aar$/i.test(source.file),
    index.find('AndroidManifest.xml') !== undefined,
    index.find(AAR_CLASSES) !== undefined,
  ];
  if (signs.filter(Boolean).length >= 2) return 'aar';
  return SERVER_ROOTS.find((root) => isServerArchive(zip, root)) ?? 'jar';
}

/**
 * A plain jar may hold WEB-INF/lib as a resource. So jars in that folder make a server archive only if the file is
 * named .war, or holds no class files.
 */
function isServerArchive(zip: Zip, root: ServerRoot): boolean {
  if (findInFolder(zip, root, new RegExp(`^${classesFolder(root)}.*\\.class$`)).length > 0) return true;
  if (findInFolder(zip, root, SERVER_LIBRARY).length === 0) return false;
  return root === 'BOOT-INF' || /\.war$/i.test(zip.source.file) || !zip.hasClassSuffix.includes(1);
}

export interface NestedJar {
  readonly name: string;
  readonly zip: Zip;
  /** The jar's bytes if they had to be inflated, or else the position in the outer file at which they start. */
  readonly content: Buffer | number;
}

function unshadowed(zip: Zip, entries: readonly number[]): number[] {
  return entries.filter((entry) => !zip.index.shadowed.has(entry));
}

/** In class path order: classes.jar, then the jars below libs by name. */
function aarJarEntries(aar: Zip): number[] {
  const libraries = unshadowed(aar, findInFolder(aar, 'libs', AAR_LIBRARY));
  libraries.sort((a, b) => byCodeUnit(aar.entries.name(a), aar.entries.name(b)));
  const classes = aar.index.find(AAR_CLASSES);
  return classes === undefined ? libraries : [classes, ...libraries];
}

/** In the order of the zip's directory, which is the class path order of Spring Boot's launcher. */
export function serverJarEntries(zip: Zip, root: ServerRoot): number[] {
  return unshadowed(zip, findInFolder(zip, root, SERVER_LIBRARY));
}

/** The jars on the class path of an AAR or a server archive, in order. Each is opened only when it is reached. */
export function* nestedJars(outer: Zip, wanted: (name: string) => boolean = () => true): Generator<NestedJar> {
  const kind = archiveKind(outer);
  if (kind === 'jar' || kind === 'jmod') return;
  const { entries, source } = outer;
  const jars = kind === 'aar' ? aarJarEntries(outer) : serverJarEntries(outer, kind);
  const inMemory = kind === 'aar' ? jars : jars.filter((entry) => entries.method(entry) !== STORED);
  checkSize(
    source.file,
    'the content of its jars',
    sum(inMemory, (entry) => entries.storedSize(entry)),
    sum(inMemory, (entry) => entries.size(entry)),
    kind === 'aar' ? MAX_AAR_JARS_BYTES : MAX_SERVER_JARS_BYTES,
  );
  for (const entry of jars) {
    // An empty nested jar is skipped. The outer archive is intact, so the jar was packed empty and is not a failed
    // download.
    if (wanted(entries.name(entry)) && entries.size(entry) > 0)
      yield openNested(outer, entry, inMemory.includes(entry));
  }
}

function openNested(outer: Zip, entry: number, inMemory: boolean): NestedJar {
  const name = outer.entries.name(entry);
  const file = outer.source.file + NESTING_SEPARATOR + name;
  if (inMemory) {
    const bytes = readEntry(outer, entry, MAX_NESTED_JAR_BYTES);
    return { name, content: bytes, zip: readZip(memorySource(file, bytes)) };
  }
  const start = dataStartOf(outer, entry);
  const source = sliceSource(file, outer.source, start, outer.entries.storedSize(entry));
  return { name, content: start, zip: readZip(source) };
}

export function entryNames({ entries }: Zip): string[] {
  return Array.from({ length: entries.count }, (_, entry) => entries.name(entry));
}

/** The name of every entry of an archive, as a class loader would ask for it. */
export function classPathNames(file: string): string[] {
  return withFile(file, (source) => {
    const zip = readZip(source);
    const kind = archiveKind(zip);
    if (kind === 'jar' || kind === 'jmod') return entryNames(zip);
    const nested = Array.from(nestedJars(zip), (jar) => entryNames(jar.zip)).flat();
    if (kind === 'aar') return nested;
    const folder = classesFolder(kind);
    const own = entryNames(zip).filter((name) => name.startsWith(folder) && name !== folder);
    return [...own.map((name) => name.slice(folder.length)), ...nested];
  });
}
