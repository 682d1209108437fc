// The JAR File Specification's manifest and signature files. Text is handled as latin1, which keeps every byte.

export const META_INF = 'META-INF';
export const MANIFEST_NAME = 'META-INF/MANIFEST.MF';
// The JVM finds all of these in any letter case.
export const MANIFEST = /^META-INF\/MANIFEST\.MF$/i;
export const SIGNATURE_FILE = /^META-INF\/[^/]*\.SF$/i;
export const SIGNATURE_PART = /^META-INF\/([^/]*\.(SF|RSA|DSA|EC)|SIG-[^/]*)$/i;

const LINE = /[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+/g;
const DIGEST = /^([\w-]*-Digest|Magic):/i;
const MULTI_RELEASE = /^Multi-Release:/i;

/** Attributes and blank lines keep their line ends, so joining everything gives the manifest back. */
interface Section {
  attributes: string[];
  blankLine: string;
}

function parse(manifest: Buffer): [main: Section, ...named: Section[]] {
  let section: Section = { attributes: [], blankLine: '' };
  const sections: [Section, ...Section[]] = [section];
  for (const [line] of manifest.toString('latin1').matchAll(LINE)) {
    if (line.startsWith('\r') || line.startsWith('\n')) {
      section.blankLine = line;
      section = { attributes: [], blankLine: '' };
      sections.push(section);
    } else section.attributes.push(line.startsWith(' ') ? (section.attributes.pop() ?? '') + line : line);
  }
  return sections;
}

function print(sections: readonly Section[]): Buffer {
  return Buffer.from(sections.map(({ attributes, blankLine }) => attributes.join('') + blankLine).join(''), 'latin1');
}

/** Drops each entry's digests, and the sections that said nothing else. */
export function withoutDigests(manifest: Buffer): Buffer {
  const [main, ...named] = parse(manifest);
  for (const section of named) section.attributes = section.attributes.filter((line) => !DIGEST.test(line));
  return print([main, ...named.filter(({ attributes }) => attributes.length > 1)]);
}

export function isMultiRelease(manifest: Buffer | undefined): boolean {
  return (
    manifest !== undefined && parse(manifest)[0].attributes.some((line) => /^Multi-Release: true[\r\n]/i.test(line))
  );
}

export function withMultiRelease(manifest: Buffer): Buffer {
  const [main, ...named] = parse(manifest);
  // The JVM ignores a last line that has no line end.
  main.attributes = main.attributes.filter((line) => !MULTI_RELEASE.test(line) && /[\r\n]$/.test(line));
  main.attributes.push('Multi-Release: true\r\n');
  return print([main, ...named]);
}
