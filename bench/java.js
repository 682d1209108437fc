import { delimiter, join } from 'node:path';
import { jarOf } from './artifacts.js';
import { BENCH, cachedFolder, filesBelow, ROOT } from './folders.js';
import { run } from './processes.js';

export const API_JAR = join(ROOT, 'api', 'lancet-inc-api.jar');

export const classPath = (...elements) => elements.join(delimiter);

export function compile(sources, output, libraries) {
  run(['javac', '--release', '17', '-g', '-cp', classPath(...libraries), '-d', output, ...sources]);
}

/** The command that runs one of the programs in bench/tools. */
export function tool(name, ...args) {
  const sources = filesBelow(join(BENCH, 'tools'));
  const classes = cachedFolder('tools', sources, (folder) => compile(sources, folder, [jarOf('asm')]));
  return ['java', '-cp', classPath(jarOf('asm'), classes), name, ...args];
}
