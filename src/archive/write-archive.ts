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
 * Writes an archive with the edits made. With `unsigning`, the signature is removed even if there are no edits. A fault
 * in the input is thrown as a `UserError`, and a failure to write as Node's own error.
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
 * Applies new contents to a plain jar that `writeArchive` wrote, and in which it had already edited these entries. The
 * result equals what `writeArchive` would write from the input with the new contents.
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

/**
 * Copies the input's permissions, so that a jar with a launch script stays executable. Adds write permission, so that
 * the next build can replace the copy of a read-only input.
 */
export function copyMode(input: string, output: string): void {
  chmodSync(output, (statSync(input).mode & PERMISSIONS) | OWNER_WRITES);
}

function noticesOf(zip: Zip): Diagnostic[] {
  const kind = archiveKind(zip);
  return kind === 'aar' || kind === 'jmod' ? [] : describeUnwoven(zip, kind === 'jar' ? undefined : kind);
}

/** Must finish reading the input before its first `await`, because the caller closes the file at that point. */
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
