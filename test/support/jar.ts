// jszip shares no code with the project's own zip reader and writer, so it is an independent check on them.
import JSZip from 'jszip';
import type { Tree } from './workspace.ts';

const FIXED_DATE = new Date('2001-01-01T00:00:00Z');

/** A jar whose bytes depend only on the entries and their order. */
export function makeJar(entries: Tree, compression: 'DEFLATE' | 'STORE' = 'DEFLATE'): Promise<Buffer> {
  const jar = new JSZip();
  for (const [name, contents] of Object.entries(entries)) {
    jar.file(name, contents, { date: FIXED_DATE, createFolders: false });
  }
  return jar.generateAsync({ type: 'nodebuffer', compression });
}

/** The files of a jar, with their checksums verified. */
export async function readJar(bytes: Uint8Array): Promise<Tree<Buffer>> {
  const jar = await JSZip.loadAsync(bytes, { checkCRC32: true });
  const files = Object.values(jar.files).filter((entry) => !entry.dir);
  return Object.fromEntries(await Promise.all(files.map(async (file) => [file.name, await file.async('nodebuffer')])));
}
