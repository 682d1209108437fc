/**
 * Loads the bundle with the bytecode that V8 compiled when the package was built, which saves a third of a small
 * rebuild. V8 refuses bytecode from another version of itself, and then compiles as usual.
 */
import fs from 'node:fs';
import path from 'node:path';
import { Script } from 'node:vm';
import type { parts } from './bundle.ts';

const directory = import.meta.dirname;
export const BYTECODE_FILE: string = path.join(directory, 'bundle.bytecode');

export function compileBundle(): Script {
  const filename = path.join(directory, 'bundle.js');
  const cachedData = fs.existsSync(BYTECODE_FILE) ? fs.readFileSync(BYTECODE_FILE) : undefined;
  return new Script(fs.readFileSync(filename, 'latin1'), { filename, cachedData });
}

/** The bundle's text is one function expression, of the three names that a CommonJS module needs. */
export function partsOf(script: Script): typeof parts {
  const bundle = { exports: {} as { parts: typeof parts } };
  script.runInThisContext()(bundle, require, directory);
  return bundle.exports.parts;
}
