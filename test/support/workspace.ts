import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, onTestFinished } from 'vitest';

export const PROJECT_ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** File contents by slashed relative path. */
export type Tree<Contents = string | Uint8Array> = Record<string, Contents>;

function temporaryFolder(registerCleanUp: (cleanUp: () => void) => void): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'lancet-inc-test-')));
  registerCleanUp(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A folder that is removed when the running test ends. */
export function testWorkspace(files: Tree = {}): string {
  return writeTree(temporaryFolder(onTestFinished), files);
}

/** A folder that is removed when the suite ends. Call it at the top of a file or of a `describe`. */
export function suiteWorkspace(): string {
  return temporaryFolder(afterAll);
}

export function writeTree(folder: string, files: Tree): string {
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

/** Every file under the folder, in name order. A missing folder has none. */
export function readTree(folder: string): Tree<Buffer> {
  if (!existsSync(folder)) return {};
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(join(folder, name)).isFile())
    .map((name) => name.replaceAll(sep, '/'));
  return Object.fromEntries(names.sort().map((name) => [name, readFileSync(join(folder, name))]));
}

/** Makes the folder hold exactly these files, touching only those that differ, as a compiler would. */
export function syncTree(folder: string, files: Tree<Buffer>): void {
  const present = readTree(folder);
  for (const name of differingFiles(present, files)) {
    const wanted = files[name];
    if (wanted) writeTree(folder, { [name]: wanted });
    else rmSync(join(folder, name));
  }
}

/** The names that are in one tree only, or whose bytes differ. */
export function differingFiles(a: Tree<Buffer>, b: Tree<Buffer>): string[] {
  return Object.keys({ ...a, ...b }).filter((name) => !(a[name] && b[name]?.equals(a[name])));
}
