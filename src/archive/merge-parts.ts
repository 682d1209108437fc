import { join } from 'node:path';
import { byCodeUnit } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { archiveKind, entryNames, NESTING_SEPARATOR, nestedJars } from './archive-kind.ts';
import type { ByteSink } from './byte-sink.ts';
import { ReadWindow, readWholeFile, withFile } from './byte-source.ts';
import type { EntryEdits, MergeSource } from './contract.ts';
import { MANIFEST, META_INF } from './manifest.ts';
import { jmodAsInput } from './problems.ts';
import { editsByJar } from './rewrite-aar.ts';
import { serverEdits } from './server-archive.ts';
import { FLAG_UTF8, LOCAL, MAX_ENTRY_BYTES, MAX_MERGED_FILE_BYTES } from './zip-format.ts';
import { findInFolder, readEntry, readZip, type Zip } from './zip-reader.ts';
import { type EntryHeader, fixedHeader, headerOf, storedHeader } from './zip-writer.ts';

/** One of the parts that are merged into a jar: a directory, a jar, or a jar inside an AAR. */
export interface MergePart {
  readonly file: string;
  manifest(): Buffer | undefined;
  /** The names of its entries, added ones included. Listing them reads no content. */
  names(): string[];
  /** Yields its entries with the edits made. Of entries with one name, it yields only the one the JVM would load. */
  entries(): Iterable<MergeEntry>;
}

/** An entry of a part. It is valid only until the next entry is taken, since they share a read buffer. */
export interface MergeEntry {
  readonly header: EntryHeader;
  content(): Buffer;
  /** Writes the entry's data, which stays compressed if `header` says that it is. */
  writeData(sink: ByteSink): void;
}

const WINDOW_BYTES = 256 * 1024;
const NO_EDITS: EntryEdits = new Map();

/** A part is usable only until `visit` returns. Reading a server archive's nested jars may add to `diagnostics`. */
export function forEachPart(
  { path, files, edits }: MergeSource,
  diagnostics: Diagnostic[],
  visit: (part: MergePart) => void,
): void {
  if (files) {
    visit(directoryPart(path, files, edits));
    return;
  }
  withFile(path, (source) => {
    const zip = readZip(source);
    const kind = archiveKind(zip);
    if (kind === 'jmod') throw jmodAsInput(path);
    if (kind === 'aar') forEachAarPart(zip, edits, visit);
    else visit(zipPart(zip, kind === 'jar' ? edits : serverEdits(zip, kind, edits, diagnostics)));
  });
}

export function storedEntry(name: Buffer, content: Buffer): MergeEntry {
  return { header: storedHeader(name, content), content: () => content, writeData: (sink) => sink.write(content) };
}

function forEachAarPart(aar: Zip, edits: EntryEdits, visit: (part: MergePart) => void): void {
  const byJar = editsByJar(edits);
  for (const { name, zip } of nestedJars(aar)) {
    visit(zipPart(zip, byJar.get(name) ?? NO_EDITS));
    byJar.delete(name);
  }
  for (const [name, added] of byJar) visit(directoryPart(aar.source.file + NESTING_SEPARATOR + name, [], added));
}

function directoryPart(root: string, files: readonly string[], edits: EntryEdits): MergePart {
  return {
    file: root,
    names: () => [...files, ...edits.keys()],
    manifest() {
      const name = files.find((file) => MANIFEST.test(file));
      return name === undefined ? undefined : readWholeFile(join(root, name), MAX_ENTRY_BYTES);
    },
    *entries() {
      // Class path scanners ask the class loader for a package's folder, which a jar has only if it lists it.
      const folders = new Set<string>();
      for (const name of [...new Set([...files, ...edits.keys()])].sort(byCodeUnit)) {
        for (let end = name.indexOf('/') + 1; end > 0; end = name.indexOf('/', end) + 1) {
          const folder = name.slice(0, end);
          if (!folders.has(folder)) yield storedEntry(Buffer.from(folder), Buffer.alloc(0));
          folders.add(folder);
        }
        const content = edits.get(name)?.() ?? readWholeFile(join(root, name), MAX_MERGED_FILE_BYTES);
        yield storedEntry(Buffer.from(name), content);
      }
    },
  };
}

function zipPart(zip: Zip, edits: EntryEdits): MergePart {
  return {
    file: zip.source.file,
    names: () => [...entryNames(zip), ...edits.keys()],
    manifest() {
      const entry = findInFolder(zip, META_INF, MANIFEST).at(-1);
      return entry === undefined ? undefined : readEntry(zip, entry);
    },
    *entries() {
      const located = [...edits]
        .sort(([a], [b]) => byCodeUnit(a, b))
        .map(([name, content]) => ({ name, content, entry: zip.index.find(name) }));
      const replaced = new Map(located.map(({ entry, content }) => [entry, content]));
      const window = new ReadWindow(zip.source);
      for (const entry of zip.fileOrder) {
        if (zip.index.shadowed.has(entry)) continue;
        const content = replaced.get(entry);
        yield content ? storedEntry(zip.entries.nameBytes(entry), content()) : copiedEntry(zip, entry, window);
      }
      for (const { name, content, entry } of located) {
        if (entry === undefined) yield storedEntry(Buffer.from(name), content());
      }
    },
  };
}

function copiedEntry(zip: Zip, entry: number, window: ReadWindow): MergeEntry {
  const { entries, source } = zip;
  const { name, flags, method, crc, storedSize, size } = headerOf(entries, entry);
  return {
    header: fixedHeader(name, flags & FLAG_UTF8, method, crc, storedSize, size),
    content: () => readEntry(zip, entry),
    writeData(sink) {
      const start = entries.start(entry);
      const windowEnd = Math.min(start + WINDOW_BYTES, source.size);
      if (!window.holds(start, start + LOCAL.length)) window.load(start, windowEnd);
      const data = entries.dataStart(entry, window.bytes, window.indexOf(start));
      if (!window.holds(data, data + storedSize)) sink.copy(source, data, data + storedSize);
      else sink.write(window.bytes.subarray(window.indexOf(data), window.indexOf(data + storedSize)));
    },
  };
}
