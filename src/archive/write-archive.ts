/** Writes the output for one input archive, in the way that its kind needs. */
import { chmodSync, constants, copyFileSync, statSync, writeFileSync } from 'node:fs';
import type { Diagnostic } from '../base/diagnostic.ts';
import { archiveKind } from './archive-kind.ts';
import { writeToFile } from './byte-sink.ts';
import { withFile } from './byte-source.ts';
import type { EntryEdits, SharedPackage, WriteResult } from './contract.ts';
import { patchOf } from './patch-jar.ts';
import { jmodAsInput } from './problems.ts';
import { rewriteAar } from './rewrite-aar.ts';
import { rewriteZip } from './rewrite-zip.ts';
import { describeUnwoven, serverEdits, withIndexes } from './server-archive.ts';
import type { Unsigning } from './signed-jars.ts';
import { mayHaveName, readZip, type Zip } from './zip-reader.ts';

const PERMISSIONS = 0o777;
const OWNER_WRITES = 0o200;
const SIGN_OF_UNWOVEN_CODE = /\.[jw]ar|(BOOT|WEB)-INF\//i;

/**
 * Writes an archive with the edits made. `unsigning` can make it lose its signature with no edits. A fault in the
 * input is thrown as a `UserError`, and a fault in writing as Node's own error.
 */
export async function writeArchive(
  input: string,
  output: string,
  edits: EntryEdits,
  unsigning?: Unsigning,
): Promise<WriteResult> {
  const diagnostics = await withFile(input, async (source) => {
    const shared = unsigning?.shared;
    const isRewritten = edits.size > 0 || shared !== undefined;
    const zip = isRewritten || mayHaveName(source, SIGN_OF_UNWOVEN_CODE) ? readZip(source) : undefined;
    const notices = zip ? noticesOf(zip) : [];
    if (zip && isRewritten) return [...notices, ...(await rewrite(zip, output, edits, shared))];
    copyFileSync(input, output, constants.COPYFILE_FICLONE);
    return notices;
  });
  copyMode(input, output);
  return { diagnostics };
}

/**
 * For a plain jar that `writeArchive` wrote with edits to these entries, and perhaps to others. The result is what it
 * would have written had these edits been given.
 */
export async function patchJar(jar: string, output: string, edits: EntryEdits): Promise<WriteResult> {
  const isPatched = withFile(jar, (source) => {
    const write = patchOf(source, edits);
    if (write) writeToFile(output, write);
    return write !== undefined;
  });
  if (!isPatched) return writeArchive(jar, output, edits);
  copyMode(jar, output);
  return { diagnostics: [] };
}

/** A jar with a launcher script stays executable, and one from a read-only cache can be replaced by the next build. */
export function copyMode(input: string, output: string): void {
  chmodSync(output, (statSync(input).mode & PERMISSIONS) | OWNER_WRITES);
}

function noticesOf(zip: Zip): Diagnostic[] {
  const kind = archiveKind(zip);
  return kind === 'aar' || kind === 'jmod' ? [] : describeUnwoven(zip, kind === 'jar' ? undefined : kind);
}

/** Does all its reading before it first waits, because the input is closed then. */
async function rewrite(
  zip: Zip,
  output: string,
  edits: EntryEdits,
  shared: SharedPackage | undefined,
): Promise<readonly Diagnostic[]> {
  const kind = archiveKind(zip);
  switch (kind) {
    case 'jar':
      return writeToFile(output, (sink) => rewriteZip(zip, edits, sink, shared));
    case 'BOOT-INF':
    case 'WEB-INF': {
      const nested: Diagnostic[] = [];
      const outer = withIndexes(zip, kind, serverEdits(zip, kind, edits, nested));
      return [...writeToFile(output, (sink) => rewriteZip(zip, outer, sink, shared)), ...nested];
    }
    case 'jmod':
      throw jmodAsInput(zip.source.file);
    case 'aar': {
      const { bytes, diagnostics } = await rewriteAar(zip, edits);
      writeFileSync(output, bytes);
      return diagnostics;
    }
  }
}
