import type { Diagnostic } from '../base/diagnostic.ts';
import { ByteSink, writeToFile } from './byte-sink.ts';
import type { MergeSource, WriteResult } from './contract.ts';
import {
  isMultiRelease,
  MANIFEST,
  MANIFEST_NAME,
  SIGNATURE_FILE,
  SIGNATURE_PART,
  withMultiRelease,
  withoutDigests,
} from './manifest.ts';
import { forEachPart, type MergeEntry, type MergePart, storedEntry } from './merge-parts.ts';
import { inertVersionsDropped, resourcesClash, signatureDropped } from './problems.ts';
import { writeCentralRecord, writeEnd, writeLocalHeader } from './zip-writer.ts';

/** What describes one jar, and would be false of the merged one. */
const JAR_DESCRIPTION = /^((META-INF\/versions\/\d+\/)?module-info\.class|META-INF\/INDEX\.LIST)$/;
const SERVICE_LIST = /^META-INF\/services\/[^/]+$/;
const VERSIONED = /^META-INF\/versions\/(\d+)\/(.*[^/])$/s;
const NEWLINE = Buffer.from('\n');

/** How the JVM treats a part's META-INF/versions on the class path, beside how it treats the merged jar's. */
export type Versions = 'active' | 'ignored' | 'wrongly-activated';

/** Stands for a part, whose directory need not stay in memory. */
interface Owner {
  readonly file: string;
}

interface Claim {
  readonly owner: Owner;
  readonly crc: number;
  readonly size: number;
}

/**
 * Writes parts into one jar that behaves as they do on a class path, in the order given. Names are held as latin1,
 * which keeps apart names that are not UTF-8.
 */
export class MergedJar {
  readonly diagnostics: Diagnostic[] = [];
  readonly #sink: ByteSink;
  readonly #directoryChunks: Buffer[] = [];
  readonly #directory = new ByteSink((bytes) => this.#directoryChunks.push(Buffer.from(bytes)));
  #count = 0;
  readonly #claims = new Map<string, Claim>();
  /** By the name that they are versions of. */
  readonly #versions = new Map<string, { readonly owner: Owner; readonly release: number }[]>();
  readonly #services = new Map<string, Buffer[]>();

  /** The manifest goes first, since JarInputStream looks nowhere else. */
  constructor(sink: ByteSink, manifest: Buffer | undefined) {
    this.#sink = sink;
    if (manifest) this.#write(storedEntry(Buffer.from(MANIFEST_NAME), manifest));
  }

  add(part: MergePart, versions: Versions): void {
    const owner: Owner = { file: part.file };
    const clashes = new Map<Owner, string[]>();
    const inert: string[] = [];
    let wasSigned = false;
    for (const entry of part.entries()) {
      const name = entry.header.name.toString('latin1');
      if (MANIFEST.test(name) || SIGNATURE_PART.test(name) || JAR_DESCRIPTION.test(name)) {
        wasSigned ||= SIGNATURE_FILE.test(name);
      } else if (SERVICE_LIST.test(name)) this.#addProviders(name, entry.content());
      else if (versions === 'wrongly-activated' && VERSIONED.test(name)) inert.push(entry.header.name.toString());
      else if (versions !== 'active' || this.#claimVersion(owner, name)) this.#addFirst(owner, name, entry, clashes);
    }
    if (wasSigned) this.diagnostics.push(signatureDropped(part.file, 'merged'));
    if (inert.length > 0) this.diagnostics.push(inertVersionsDropped(part.file, inert));
    for (const [winner, names] of clashes) this.diagnostics.push(resourcesClash(winner.file, part.file, names));
  }

  finish(): void {
    for (const [name, lists] of this.#services) {
      this.#write(storedEntry(Buffer.from(name, 'latin1'), Buffer.concat(lists.flatMap(withFinalNewline))));
    }
    const directoryStart = this.#sink.position;
    this.#directory.flush();
    for (const chunk of this.#directoryChunks) this.#sink.write(chunk);
    writeEnd(this.#sink, this.#count, directoryStart);
  }

  #addProviders(name: string, list: Buffer): void {
    const lists = this.#services.get(name) ?? [];
    if (!lists.some((earlier) => earlier.equals(list))) this.#services.set(name, [...lists, list]);
  }

  /** False if an earlier part would answer for this name wherever this version applies: here it would override that. */
  #claimVersion(owner: Owner, name: string): boolean {
    const [, number, base] = VERSIONED.exec(name) ?? [];
    if (base === undefined) return true;
    if ((this.#claims.get(base)?.owner ?? owner) !== owner) return false;
    const release = Number(number);
    const others = this.#versions.get(base) ?? [];
    if (others.some((other) => other.owner !== owner && other.release < release)) return false;
    this.#versions.set(base, [...others, { owner, release }]);
    return true;
  }

  #addFirst(owner: Owner, name: string, entry: MergeEntry, clashes: Map<Owner, string[]>): void {
    const { crc, size } = entry.header;
    const claim = this.#claims.get(name);
    if (!claim) {
      this.#claims.set(name, { owner, crc, size });
      this.#write(entry);
    } else if ((claim.crc !== crc || claim.size !== size) && !name.endsWith('.class')) {
      // Classes that differ are reported where the hierarchy is built, whatever the kind of output.
      const names = clashes.get(claim.owner) ?? [];
      names.push(entry.header.name.toString());
      clashes.set(claim.owner, names);
    }
  }

  #write(entry: MergeEntry): void {
    writeCentralRecord(this.#directory, entry.header, this.#sink.position);
    writeLocalHeader(this.#sink, entry.header);
    entry.writeData(this.#sink);
    this.#count++;
  }
}

function withFinalNewline(list: Buffer): Buffer[] {
  return list.length === 0 || list.at(-1) === NEWLINE[0] ? [list] : [list, NEWLINE];
}

/** Writes all sources into one jar. docs/inputs.md has the rules for entries that clash. */
export async function writeMergedJar(sources: readonly MergeSource[], output: string): Promise<WriteResult> {
  const { manifest, anyMultiRelease } = mergeManifests(sources);
  return writeToFile(output, (sink) => {
    const jar = new MergedJar(sink, manifest);
    for (const source of sources) {
      forEachPart(source, (part) => {
        if (!anyMultiRelease) jar.add(part, 'ignored');
        else jar.add(part, isMultiRelease(part.manifest()) ? 'active' : 'wrongly-activated');
      });
    }
    jar.finish();
    return { diagnostics: jar.diagnostics };
  });
}

function mergeManifests(sources: readonly MergeSource[]): { manifest: Buffer | undefined; anyMultiRelease: boolean } {
  let first: Buffer | undefined;
  let anyMultiRelease = false;
  for (const source of sources) {
    forEachPart(source, (part) => {
      const manifest = part.manifest();
      first ??= manifest && withoutDigests(manifest);
      anyMultiRelease ||= isMultiRelease(manifest);
    });
  }
  return { manifest: first && anyMultiRelease ? withMultiRelease(first) : first, anyMultiRelease };
}
