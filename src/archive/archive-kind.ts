import { byCodeUnit } from '../base/collections.ts';
import { memorySource, readRange } from './byte-source.ts';
import { checkSize, MAX_NESTED_JAR_BYTES } from './zip-format.ts';
import { findInFolder, readEntry, readZip, type Zip } from './zip-reader.ts';

export const AAR_CLASSES = 'classes.jar';
/** Between the name of a jar in an AAR and the name of its entry. */
export const NESTING_MARK = '!/';
export const JMOD_CLASSES = 'classes/';

const AAR_LIBRARY = /^libs\/(.*\/)?(?!\._)[^/]*\.[jJ][aA][rR]$/;
const JMOD_MAGIC = Buffer.from('JM\x01\x00', 'latin1');

export function archiveKind({ source, index }: Zip): 'jar' | 'aar' | 'jmod' {
  if (readRange(source, 0, JMOD_MAGIC.length).equals(JMOD_MAGIC)) return 'jmod';
  // No one sign is enough: Apache Axis names plain jars .aar, and android.jar has a manifest.
  const signs = [
    /\.aar$/i.test(source.file),
    index.find('AndroidManifest.xml') !== undefined,
    index.find(AAR_CLASSES) !== undefined,
  ];
  return signs.filter(Boolean).length >= 2 ? 'aar' : 'jar';
}

export interface NestedJar {
  readonly name: string;
  readonly bytes: Buffer;
  readonly zip: Zip;
}

/** An AAR's jars in class path order: classes.jar, then those below libs by name. Each is inflated when it is reached. */
export function* nestedJars(aar: Zip, wanted: (name: string) => boolean = () => true): Generator<NestedJar> {
  const { entries, index, source } = aar;
  const libraries = findInFolder(aar, 'libs', AAR_LIBRARY)
    .filter((entry) => !index.shadowed.has(entry))
    .sort((a, b) => byCodeUnit(entries.name(a), entries.name(b)));
  const classes = index.find(AAR_CLASSES);
  const jars = classes === undefined ? libraries : [classes, ...libraries];
  const storedSize = jars.reduce((sum, entry) => sum + entries.storedSize(entry), 0);
  const size = jars.reduce((sum, entry) => sum + entries.size(entry), 0);
  checkSize(source.file, 'the content of its jars', storedSize, size, MAX_NESTED_JAR_BYTES);
  for (const entry of jars) {
    const name = entries.name(entry);
    // The AAR's CRC vouches that a jar of no bytes is what its author packed, and not a failed download.
    if (!wanted(name) || entries.size(entry) === 0) continue;
    const bytes = readEntry(aar, entry, MAX_NESTED_JAR_BYTES);
    yield { name, bytes, zip: readZip(memorySource(source.file + NESTING_MARK + name, bytes)) };
  }
}
