// Builds the library from changed sources, as a later release would be built.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';
import { commonOptions, nativeLevel } from '../../scripts/bundler-plugins.js';
import { PROJECT_ROOT } from './workspace.ts';

export function copySources(folder: string): string {
  fs.cpSync(path.join(PROJECT_ROOT, 'src'), path.join(folder, 'src'), { recursive: true });
  fs.symlinkSync(path.join(PROJECT_ROOT, 'node_modules'), path.join(folder, 'node_modules'), 'junction');
  return folder;
}

/** Makes the weaver in `folder` set the minor version of each class that it changes, and changes nothing else. */
export function alterWeaver(folder: string): void {
  const file = path.join(folder, 'src', 'weave', 'weave-class.ts');
  const original = fs.readFileSync(file, 'utf8').replace('export function weaveClass(', 'function weaveAsBefore(');
  const altered = `export function weaveClass(bytes, ...rest) {
    const woven = weaveAsBefore(bytes, ...rest);
    if (woven.bytes !== bytes) woven.bytes.writeUInt16BE(1, 4);
    return woven;
  }`;
  fs.writeFileSync(file, original + altered);
}

export async function libraryWithAnotherWeaver(folder: string) {
  alterWeaver(copySources(folder));
  const outfile = path.join(folder, 'dist', 'index.cjs');
  await build({ ...(await commonOptions(folder)), entryPoints: ['src/index.ts'], outfile, plugins: [nativeLevel] });
  fs.copyFileSync(path.join(folder, 'src', 'jdk-types.bin'), path.join(folder, 'dist', 'jdk-types.bin'));
  return createRequire(import.meta.url)(outfile);
}
