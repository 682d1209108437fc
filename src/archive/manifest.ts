// Reads and edits manifests, as the JAR File Specification defines them. Lines are held as latin1, so that those which
// are not edited keep every byte.
import { getOrAdd } from '../base/collections.ts';

export const META_INF = 'META-INF';
export const MANIFEST_NAME = 'META-INF/MANIFEST.MF';
// The JVM finds all of these in any letter case.
export const MANIFEST = /^META-INF\/MANIFEST\.MF$/i;
export const SIGNATURE_FILE = /^META-INF\/[^/]*\.SF$/i;
export const SIGNATURE_PART = /^META-INF\/([^/]*\.(SF|RSA|DSA|EC)|SIG-[^/]*)$/i;

const LINE = /[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+/g;
const DIGEST = /^([\w-]*-Digest|Magic):/i;
const MAX_LINE_BYTES = 72;
const CRLF = '\r\n';
const EMPTY_MANIFEST = Buffer.from('Manifest-Version: 1.0\r\n\r\n');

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

/** Removes the digest attributes of signing, and each section that is left with only its name. */
export function withoutDigests(manifest: Buffer): Buffer {
  const [main, ...named] = parse(manifest);
  for (const section of named) section.attributes = section.attributes.filter((line) => !DIGEST.test(line));
  return print([main, ...named.filter(({ attributes }) => attributes.length > 1)]);
}

function keyOf(attribute: string): string {
  return attribute.slice(0, attribute.indexOf(':')).toLowerCase();
}

function valueIn(section: Section | undefined, key: string): string | undefined {
  const attribute = section?.attributes.findLast((line) => keyOf(line) === key.toLowerCase());
  const value = attribute?.slice(key.length + ': '.length).replace(/(\r\n|\r|\n) ?/g, '');
  return value === undefined ? undefined : Buffer.from(value, 'latin1').toString();
}

/** Folds the attribute into lines of at most 72 bytes, between characters. */
function format(key: string, value: string): string {
  let [done, line] = ['', ''];
  for (const character of `${key}: ${value}`) {
    const bytes = Buffer.from(character).toString('latin1');
    if (line.length + bytes.length > MAX_LINE_BYTES) [done, line] = [done + line + CRLF, ' '];
    line += bytes;
  }
  return done + line + CRLF;
}

/** A section is chosen by its `Name`, and the main section by `undefined`. */
export class Manifest {
  readonly #main: Section;
  readonly #named = new Map<string, Section>();

  constructor(bytes: Buffer) {
    const [main, ...named] = parse(bytes);
    // The JVM ignores a last line that has no line end.
    const last = named.at(-1) ?? main;
    last.attributes = last.attributes.filter((line) => /[\r\n]$/.test(line));
    this.#main = main;
    for (const section of named) {
      const name = valueIn(section, 'Name');
      if (name === undefined) continue;
      const earlier = this.#named.get(name);
      if (earlier) earlier.attributes.push(...section.attributes.slice(1));
      else this.#named.set(name, section);
    }
  }

  static mainSectionOf(bytes: Buffer = EMPTY_MANIFEST): Manifest {
    return new Manifest(print([parse(bytes)[0]]));
  }

  get(name: string | undefined, key: string): string | undefined {
    return valueIn(name === undefined ? this.#main : this.#named.get(name), key);
  }

  set(name: string | undefined, key: string, value: string): void {
    if (this.get(name, key) === value) return;
    const section = name === undefined ? this.#main : this.#section(name);
    section.attributes = [
      ...section.attributes.filter((line) => keyOf(line) !== key.toLowerCase()),
      format(key, value),
    ];
  }

  /** Removes an attribute of the main section. */
  remove(key: string): void {
    this.#main.attributes = this.#main.attributes.filter((line) => keyOf(line) !== key.toLowerCase());
  }

  /**
   * Copies the attributes of the other manifest's named sections, except digests, the keys in `except`, and attributes
   * that this manifest already has.
   */
  adoptSections(other: Manifest, except: readonly string[]): void {
    const skipped = ['name', ...except.map((key) => key.toLowerCase())];
    for (const [name, { attributes }] of other.#named) {
      const isNew = (line: string): boolean => this.get(name, keyOf(line)) === undefined;
      const added = attributes.filter((line) => !DIGEST.test(line) && !skipped.includes(keyOf(line)) && isNew(line));
      if (added.length > 0) this.#section(name).attributes.push(...added);
    }
  }

  toBytes(): Buffer {
    const sections = [this.#main, ...this.#named.values()];
    // After a line that ends in a lone CR, a blank line of LF would be read as the rest of that line's end.
    const endOf = ({ attributes }: Section): string => /\r\n$|[\r\n]$/.exec(attributes.at(-1) ?? '')?.[0] ?? CRLF;
    return print(sections.map((section) => ({ ...section, blankLine: endOf(section) })));
  }

  #section(name: string): Section {
    return getOrAdd(this.#named, name, () => ({ attributes: [format('Name', name)], blankLine: CRLF }));
  }
}

/** An attribute of the main section. */
export function attributeOf(manifest: Buffer | undefined, key: string): string | undefined {
  return manifest && Manifest.mainSectionOf(manifest).get(undefined, key);
}

export function isMultiRelease(manifest: Buffer | undefined): boolean {
  return attributeOf(manifest, 'Multi-Release')?.toLowerCase() === 'true';
}
