/** Writes the entries of several parts into one jar that behaves as they do on a class path, in the order given. */

import { at, getOrAdd } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import type { NameMatcher } from '../base/name-matcher.ts';
import { ByteSink } from './byte-sink.ts';
import { joinLines } from './joiners.ts';
import { MANIFEST, MANIFEST_NAME, SIGNATURE_FILE, SIGNATURE_PART } from './manifest.ts';
import { type MergeEntry, type MergePart, storedEntry } from './merge-parts.ts';
import { compilePattern, knownJoiner, type MergeAction, type MergeSettings } from './merge-rules.ts';
import { MERGED_COMMENT } from './own-jar.ts';
import { idleMergeRule, inertVersionsDropped, resourcesClash, signatureDropped } from './problems.ts';
import { writeCentralRecord, writeEnd, writeLocalHeader } from './zip-writer.ts';

/** These files describe a single jar, and would be wrong for the merged jar. */
const JAR_DESCRIPTION = /^((META-INF\/versions\/\d+\/)?module-info\.class|META-INF\/INDEX\.LIST)$/;
const VERSIONED = /^META-INF\/versions\/(\d+)\/(.*[^/])$/s;

/**
 * How a part's META-INF/versions is treated. It is `active` if the part is a multi-release jar, and `ignored` if no
 * part is. It is `wrongly-activated` if only another part is: the merged jar is then multi-release, so these entries
 * must be dropped.
 */
export type Versions = 'active' | 'ignored' | 'wrongly-activated';

/** Identifies a part after it has been closed, so that its list of entries need not stay in memory. */
interface Owner {
  readonly file: string;
}

/** The entry that was written under a name. */
interface Claim {
  readonly owner: Owner;
  readonly crc: number;
  readonly size: number;
}

/** A resource that can be written only when every part has been seen. */
interface Deferred {
  readonly action: 'join' | 'last';
  readonly copies: { readonly owner: Owner; readonly content: Buffer }[];
}

interface Rule {
  readonly pattern: string;
  readonly matcher: NameMatcher;
  readonly action: MergeAction;
  isUsed: boolean;
}

/** Names are held as latin1, which keeps apart names that are not UTF-8. */
export class MergeWriter {
  readonly diagnostics: Diagnostic[] = [];
  readonly #sink: ByteSink;
  readonly #rules: readonly Rule[];
  readonly #directoryChunks: Buffer[] = [];
  readonly #directory = new ByteSink((bytes) => this.#directoryChunks.push(Buffer.from(bytes)));
  #count = 0;
  readonly #claims = new Map<string, Claim>();
  /** The entries written below META-INF/versions, by their names without that prefix. */
  readonly #versions = new Map<string, { readonly owner: Owner; readonly release: number }[]>();
  readonly #deferred = new Map<string, Deferred>();

  /** The manifest goes first, since JarInputStream looks nowhere else. */
  constructor(sink: ByteSink, manifest: Buffer | undefined, rules: MergeSettings['rules'] = []) {
    this.#sink = sink;
    this.#rules = rules.map(([pattern, action]) => ({
      pattern,
      action,
      matcher: compilePattern(pattern),
      isUsed: false,
    }));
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
      } else if (versions === 'wrongly-activated' && VERSIONED.test(name)) inert.push(entry.header.name.toString());
      else if (versions !== 'active' || this.#claimVersion(owner, name)) this.#addEntry(owner, name, entry, clashes);
    }
    if (wasSigned) this.diagnostics.push(signatureDropped(part.file, 'merged'));
    if (inert.length > 0) this.diagnostics.push(inertVersionsDropped(part.file, inert));
    for (const [winner, names] of clashes) this.diagnostics.push(resourcesClash(winner.file, part.file, names));
  }

  finish(): void {
    for (const [name, deferred] of this.#deferred) {
      const bytes = Buffer.from(name, 'latin1');
      this.#write(storedEntry(bytes, this.#settle(bytes.toString(), deferred)));
    }
    for (const { pattern, isUsed } of this.#rules) if (!isUsed) this.diagnostics.push(idleMergeRule(pattern));
    const directoryStart = this.#sink.position;
    this.#directory.flush();
    for (const chunk of this.#directoryChunks) this.#sink.write(chunk);
    writeEnd(this.#sink, this.#count, directoryStart, 0, MERGED_COMMENT);
  }

  /** Returns false if, in the merged jar, this version would override an entry of an earlier part. */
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

  /** Returns undefined for a resource that no user's rule and no built-in rule matches. */
  #actionFor(name: string, entry: MergeEntry): MergeAction | undefined {
    // Classes that differ are reported where the hierarchy is built, whatever the kind of output.
    if (name.endsWith('.class') || name.endsWith('/')) return 'first';
    const text = entry.header.name.toString();
    const rule = this.#rules.find(({ matcher }) => matcher.test(text));
    if (rule) rule.isUsed = true;
    return rule?.action ?? (knownJoiner(text) ? 'join' : undefined);
  }

  #addEntry(owner: Owner, name: string, entry: MergeEntry, clashes: Map<Owner, string[]>): void {
    const action = this.#actionFor(name, entry);
    if (action === 'drop') return;
    if (action === 'join' || action === 'last') {
      const { copies } = getOrAdd(this.#deferred, name, (): Deferred => ({ action, copies: [] }));
      const content = entry.content();
      if (action === 'last') copies.length = 0;
      if (!copies.some((copy) => copy.content.equals(content))) copies.push({ owner, content });
      return;
    }
    const { crc, size } = entry.header;
    const claim = this.#claims.get(name);
    if (!claim) {
      this.#claims.set(name, { owner, crc, size });
      this.#write(entry);
    } else if (action === undefined && (claim.crc !== crc || claim.size !== size)) {
      getOrAdd(clashes, claim.owner, (): string[] => []).push(entry.header.name.toString());
    }
  }

  /** Joins the copies. If one is malformed, the first copy wins and the clash is reported. */
  #settle(name: string, { copies }: Deferred): Buffer {
    const first = at(copies, 0);
    if (copies.length === 1) return first.content;
    const joined = (knownJoiner(name) ?? joinLines)(copies.map(({ content }) => content));
    if (!joined) this.diagnostics.push(resourcesClash(first.owner.file, at(copies, 1).owner.file, [name]));
    return joined ?? first.content;
  }

  #write(entry: MergeEntry): void {
    writeCentralRecord(this.#directory, entry.header, this.#sink.position);
    writeLocalHeader(this.#sink, entry.header);
    entry.writeData(this.#sink);
    this.#count++;
  }
}
