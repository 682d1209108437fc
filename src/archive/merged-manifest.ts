/** Makes the manifest of a merged jar: the program's main section, and each package's own versions. */
import type { Diagnostic } from '../base/diagnostic.ts';
import { attributeOf, isMultiRelease, Manifest } from './manifest.ts';
import { mainClassNotTaken } from './problems.ts';

/** What `java.lang.Package` reports. The JVM looks in the package's section first, and then in the main section. */
const PACKAGE_ATTRIBUTES = [
  ...['Specification', 'Implementation'].flatMap((of) => ['Title', 'Version', 'Vendor'].map((what) => `${of}-${what}`)),
  'Sealed',
];

export interface ManifestPart {
  readonly file: string;
  readonly manifest: Buffer | undefined;
  /** Whether it is the program itself, and not one of its libraries. */
  readonly isProgram: boolean;
  /** Folders such as `a/b/`. */
  readonly packages: ReadonlySet<string>;
}

export function mergeManifests(
  parts: readonly ManifestPart[],
  mainClass: string | undefined,
): { manifest: Buffer | undefined; diagnostics: Diagnostic[] } {
  const first = parts.find(({ manifest }) => manifest);
  if (!first && mainClass === undefined) return { manifest: undefined, diagnostics: [] };
  const merged = Manifest.mainSectionOf(parts.find(({ manifest, isProgram }) => manifest && isProgram)?.manifest);
  const parsed = parts.map((part) => ({ ...part, parsed: part.manifest && new Manifest(part.manifest) }));
  keepPackageAttributes(merged, parsed);
  for (const part of parsed) if (part.parsed) merged.adoptSections(part.parsed, PACKAGE_ATTRIBUTES);
  if (parts.some(({ manifest }) => isMultiRelease(manifest))) merged.set(undefined, 'Multi-Release', 'true');
  if (mainClass !== undefined) merged.set(undefined, 'Main-Class', mainClass);

  // If the jar with a Main-Class is not the first input, the merged jar gets no main class, and the user is told why.
  const passedOver = attributeOf(first?.manifest, 'Main-Class');
  const isMissed = first && passedOver !== undefined && merged.get(undefined, 'Main-Class') === undefined;
  return { manifest: merged.toBytes(), diagnostics: isMissed ? [mainClassNotTaken(first.file, passedOver)] : [] };
}

function keepPackageAttributes(
  merged: Manifest,
  parts: readonly { packages: ReadonlySet<string>; parsed: Manifest | undefined }[],
): void {
  const owners = new Map<string, Manifest | undefined>();
  for (const { packages, parsed } of parts) {
    for (const folder of packages) if (folder !== '' && !owners.has(folder)) owners.set(folder, parsed);
  }
  for (const key of PACKAGE_ATTRIBUTES) {
    const values = Array.from(owners, ([folder, owner]) => ({
      folder,
      value: owner?.get(folder, key) ?? owner?.get(undefined, key),
    }));
    // A package's section cannot unset an attribute. So the main section keeps an attribute only if every package has a
    // value for it.
    if (values.some(({ value }) => value === undefined)) merged.remove(key);
    const inherited = merged.get(undefined, key);
    for (const { folder, value } of values)
      if (value !== undefined && value !== inherited) merged.set(folder, key, value);
  }
}
