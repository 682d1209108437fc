import type JSZip from 'jszip';
import { byCodeUnit } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { AAR_CLASSES, NESTING_SEPARATOR, nestedJars } from './archive-kind.ts';
import { writeToMemory } from './byte-sink.ts';
import { memorySource, readRange } from './byte-source.ts';
import type { Content, EntryEdits } from './contract.ts';
import { damagedArchive, irregularAarEntry } from './problems.ts';
import { rewriteZip } from './rewrite-zip.ts';
import { STORED } from './zip-format.ts';
import { readZip, type Zip } from './zip-reader.ts';
import { writeEnd } from './zip-writer.ts';

const FIXED_DATE = new Date(Date.UTC(1980, 1, 1));

export interface RewrittenAar {
  readonly bytes: Buffer;
  readonly diagnostics: readonly Diagnostic[];
}

/** Reads `aar` only before its first `await`, so the caller may close the file once this returns a promise. */
export async function rewriteAar(aar: Zip, edits: EntryEdits): Promise<RewrittenAar> {
  const { jars, diagnostics } = rewriteNestedJars(aar, edits);
  const original = readRange(aar.source, 0, aar.source.size);
  const { default: Archive } = await import('jszip');
  const archive = await Archive.loadAsync(original).catch((error: Error) => {
    throw damagedArchive(aar.source.file, error.message);
  });
  keepCompression(aar, archive);
  for (const [name, bytes] of jars) archive.file(name, bytes, { compression: 'STORE', createFolders: false });
  for (const file of Object.values(archive.files)) file.date = FIXED_DATE;
  const bytes = await archive.generateAsync({ type: 'nodebuffer' }).catch((error: Error) => {
    throw damagedArchive(aar.source.file, error.message);
  });
  return { bytes, diagnostics };
}

/** Tells JSZip each entry's present method, since with any other it would compress the entry again. */
function keepCompression({ entries, index, source }: Zip, archive: JSZip): void {
  for (let entry = 0; entry < entries.count; entry++) {
    const name = entries.name(entry);
    if (index.shadowed.has(entry) || name.endsWith('/')) continue;
    const file = archive.file(name);
    // JSZip renames an entry whose path it finds unsafe, so the output would lack it under its own name.
    if (!file) throw irregularAarEntry(source.file, name);
    file.options.compression = entries.method(entry) === STORED ? 'STORE' : 'DEFLATE';
  }
}

/** Groups an AAR's edits by nested jar. An entry name with no jar in it belongs to classes.jar. */
export function editsByJar(edits: EntryEdits): Map<string, EntryEdits> {
  const byJar = new Map<string, Map<string, Content>>();
  for (const [name, content] of edits) {
    const separator = name.indexOf(NESTING_SEPARATOR);
    const jar = separator < 0 ? AAR_CLASSES : name.slice(0, separator);
    const entry = separator < 0 ? name : name.slice(separator + NESTING_SEPARATOR.length);
    byJar.set(jar, (byJar.get(jar) ?? new Map<string, Content>()).set(entry, content));
  }
  return byJar;
}

/** The new bytes of each jar that the edits touch. A jar that the AAR lacks starts empty. */
function rewriteNestedJars(aar: Zip, edits: EntryEdits): { jars: Map<string, Buffer>; diagnostics: Diagnostic[] } {
  const jars = new Map<string, Buffer>();
  const diagnostics: Diagnostic[] = [];
  for (const [name, jarEdits] of [...editsByJar(edits)].sort(([a], [b]) => byCodeUnit(a, b))) {
    const [held] = nestedJars(aar, (other) => other === name);
    const zip =
      held?.zip ??
      readZip(
        memorySource(
          name,
          writeToMemory((sink) => writeEnd(sink, 0, 0)),
        ),
      );
    jars.set(
      name,
      writeToMemory((sink) => diagnostics.push(...rewriteZip(zip, jarEdits, sink))),
    );
  }
  return { jars, diagnostics };
}
