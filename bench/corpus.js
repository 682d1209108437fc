// A corpus is a folder with app/ (loose classes), hooks/ (compiled hooks) and jars/.
import { copyFileSync, mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { jarsFor, PINS } from './artifacts.js';
import { BENCH, cachedFolder, filesBelow, remove } from './folders.js';
import { API_JAR, compile, tool } from './java.js';
import { progress, run } from './processes.js';

export const TALLY = join(BENCH, 'hooks', 'app', 'Tally.java');

export function pinnedCorpus() {
  const hooks = filesBelow(join(BENCH, 'hooks', 'app'));
  return cachedFolder('corpus', [PINS, ...hooks], (folder) => {
    mkdirSync(join(folder, 'jars'));
    for (const jar of jarsFor('jars')) copyFileSync(jar, join(folder, 'jars', basename(jar)));
    for (const jar of jarsFor('app')) run(['unzip', '-qo', jar, '*.class', '-d', join(folder, 'app')]);
    compile(hooks, join(folder, 'hooks'), [API_JAR]);
  });
}

export const COPIES = 10;

/** A folder of corpora named A, B, C and so on: the pinned one under other package names, with hooks of its own. */
export function renamedCorpora() {
  const hooks = [TALLY, ...filesBelow(join(BENCH, 'hooks', 'scale'))];
  return cachedFolder('renamed', [PINS, join(BENCH, 'tools', 'Rename.java'), ...hooks], (folder) => {
    progress(`making ${COPIES} renamed copies of the corpus`);
    const [source, compiled] = [pinnedCorpus(), join(folder, 'compiled')];
    compile(hooks, compiled, [API_JAR]);
    run(tool('Rename', folder, String(COPIES), join(source, 'app'), compiled, ...filesBelow(join(source, 'jars'))));
    remove(compiled);
  });
}
