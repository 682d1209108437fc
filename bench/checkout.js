import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ROOT, remove } from './folders.js';
import { tool } from './java.js';
import { check, run, timed } from './processes.js';

export const CLI = [process.execPath, join(ROOT, 'dist', 'lancet-inc.cjs')];

/** The weaver does not trust the stamp of a file this young, and no real project is all new. */
const SETTLE_MS = 2500;

/** The end of a source file's name in a class: as compiled, or as `editClass` left it. */
const SOURCE_SUFFIX = /\.(java|j\d{3})/;

/** A private copy of one or more corpora, to build and to edit. */
export class Checkout {
  #edits = 0;

  static async of(folder, ...corpora) {
    for (const corpus of corpora) {
      for (const part of ['app', 'hooks', 'jars']) cpSync(join(corpus, part), join(folder, part), { recursive: true });
    }
    run(['sync']);
    await sleep(SETTLE_MS);
    return new Checkout(folder);
  }

  constructor(folder) {
    this.folder = folder;
    this.jars = readdirSync(this.path('jars'))
      .sort()
      .map((jar) => join('jars', jar));
    this.inputs = ['app', 'hooks', ...this.jars];
  }

  path(...parts) {
    return join(this.folder, ...parts);
  }

  command(...flags) {
    return [...CLI, 'weave', ...this.inputs, '--out', 'out', '--cache-dir', 'cache', '--json', ...flags];
  }

  clean() {
    remove(this.path('out'), this.path('cache'));
  }

  /** Keeps the names of the rewoven classes in `this.rewoven`, and returns their count among the figures. */
  async weave(...flags) {
    const { stdout, seconds, peakBytes } = await timed(this.command('--profile', ...flags), this.folder);
    const { rewoven, classes, woven, written, remote, profile } = JSON.parse(stdout);
    this.rewoven = rewoven;
    return { seconds, peakBytes, classes, woven, rewoven: rewoven.length, written, remote, profile };
  }

  cold(...flags) {
    this.clean();
    return this.weave(...flags);
  }

  /** Builds after `edit`, which must make the weaver run. */
  async weaveAfter(edit) {
    edit();
    const build = await this.weave();
    check(build.rewoven > 0 && build.written > 0, 'an edit did not reach the output');
    return build;
  }

  async weaveUnchanged() {
    const build = await this.weave();
    check(build.rewoven === 0 && build.written === 0, 'a build with nothing changed wove or wrote something');
    return build;
  }

  /** The entry of the first class that the last build wove and that `accept` takes. */
  #wovenEntry(place, accept) {
    const entry = this.rewoven.map((name) => `${name.replaceAll('.', '/')}.class`).find(accept);
    check(entry, `no hook hits a class of ${place} that can be edited`);
    return entry;
  }

  wovenAppClass() {
    const isEditable = (file) => existsSync(file) && SOURCE_SUFFIX.test(readFileSync(file, 'latin1'));
    const entry = this.#wovenEntry('app', (each) => isEditable(this.path('app', each)));
    return join('app', entry);
  }

  /** From Guava where the corpus has it, as a library of ordinary size. */
  wovenJarClass() {
    const jar = this.jars.find((each) => each.includes('guava')) ?? this.jars[0];
    const entries = new Set(run(['unzip', '-Z1', jar], this.folder).split('\n'));
    return { jar, entry: this.#wovenEntry(jar, (each) => entries.has(each)) };
  }

  /** Gives a class bytes that it has not had before, at the same size. Returns the text that it now holds. */
  editClass(file) {
    const token = `.j${String(this.#edits++).padStart(3, '0')}`;
    const text = readFileSync(this.path(file), 'latin1');
    check(SOURCE_SUFFIX.test(text), `${file} names no Java source file, so it cannot be edited`);
    writeFileSync(this.path(file), text.replace(SOURCE_SUFFIX, token), 'latin1');
    return token;
  }

  editJar({ jar, entry }) {
    run(['unzip', '-qo', jar, entry], this.folder);
    this.editClass(entry);
    run(['zip', '-q', jar, entry], this.folder);
  }

  editHook() {
    run(tool('EditHook', 'hooks', 'currentTimeMillis'), this.folder);
  }
}
