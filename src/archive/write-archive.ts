import { chmodSync, constants, copyFileSync, statSync, writeFileSync } from 'node:fs';
import type { Diagnostic } from '../base/diagnostic.ts';
import { archiveKind } from './archive-kind.ts';
import { writeToFile } from './byte-sink.ts';
import { withFile } from './byte-source.ts';
import type { EntryEdits, WriteResult } from './contract.ts';
import { jmodAsInput } from './problems.ts';
import { rewriteAar } from './rewrite-aar.ts';
import { rewriteZip } from './rewrite-zip.ts';
import { readZip, type Zip } from './zip-reader.ts';

const PERMISSIONS = 0o777;
const OWNER_WRITES = 0o200;

/** Writes a jar or an AAR with the edits made. A fault in the input is a `UserError`; one in writing is Node's own. */
export async function writeArchive(input: string, output: string, edits: EntryEdits): Promise<WriteResult> {
  const diagnostics = await withFile(input, (source) => {
    if (edits.size > 0) return rewrite(readZip(source), output, edits);
    copyFileSync(input, output, constants.COPYFILE_FICLONE);
    return [];
  });
  // A jar with a launcher script stays executable, and one from a read-only cache can be replaced by the next build.
  chmodSync(output, (statSync(input).mode & PERMISSIONS) | OWNER_WRITES);
  return { diagnostics };
}

async function rewrite(zip: Zip, output: string, edits: EntryEdits): Promise<readonly Diagnostic[]> {
  switch (archiveKind(zip)) {
    case 'jar':
      return writeToFile(output, (sink) => rewriteZip(zip, edits, sink));
    case 'jmod':
      throw jmodAsInput(zip.source.file);
    case 'aar': {
      const { bytes, diagnostics } = await rewriteAar(zip, edits);
      writeFileSync(output, bytes);
      return diagnostics;
    }
  }
}
