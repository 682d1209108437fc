/** A project on disk, built in this process through the packaged library. */
import { chmodSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import JSZip from 'jszip';
import { ARCHIVE_SHARD_CLASSES, hashName } from '../../src/archive/entry-names.ts';
import { buildZip, entriesOf } from '../archive/zip-builder.ts';
import { differingFiles, PROJECT_ROOT, readTree, type Tree, writeTree } from '../support/workspace.ts';
import { ClassWriter, Flag } from './class-writer.ts';
import { CLASSPATH, FIRST_SETTINGS, filesOf, INPUTS, OBJECT, type Project } from './project.ts';

const ROM = 'rom.jar';
const SCRIPT = 'bin/run.sh';
const library = createRequire(import.meta.url)(join(PROJECT_ROOT, 'dist', 'index.cjs'));

/** Empty classes that sort between the project's own, with names after which a shard ends. No hook hits them. */
function padding(place: string): Tree<Buffer> {
  const names = ['a/C1', 'a/I0', 'b/C4'].map((neighbour) => {
    for (let number = 0; ; number++) {
      const name = `${neighbour}_${place.slice(0, 3)}${number}`;
      if (hashName(`${name}.class`) % ARCHIVE_SHARD_CLASSES === 0) return name;
    }
  });
  return Object.fromEntries(names.map((name) => [`${name}.class`, new ClassWriter().finish(Flag.SUPER, name, OBJECT)]));
}

export const PADDING = Object.fromEntries([...INPUTS, ...CLASSPATH].map((place) => [place, padding(place)]));

export interface Outcome {
  ok: boolean;
  diagnostics: { code: string; message: string }[];
  rewoven: string[];
  restored: number;
  /** In input order. */
  outputs: { output: string }[];
  files: Tree<Buffer>;
  modes: Record<string, number>;
}

export class Checkout {
  readonly folder: string;
  private readonly isPadded: boolean;
  private readonly written = new Map<string, Tree<Buffer>>();

  private readonly upgraded: typeof library;

  constructor(folder: string, isPadded: boolean, upgraded = library) {
    this.upgraded = upgraded;
    this.folder = folder;
    this.isPadded = isPadded;
  }

  pathOf(place: string): string {
    return join(this.folder, 'in', place === ROM ? 'libs' : '', place);
  }

  outputOf({ variant, output }: Project, root: string): string {
    return join(this.folder, root, `${variant}-${output}`);
  }

  /** Touches only what differs, as a compiler would. */
  write(given: Project): void {
    const project = { ...FIRST_SETTINGS, ...given };
    const [rom, hiddenRom] = [this.pathOf(ROM), `${this.pathOf(ROM)}.off`];
    if (existsSync(hiddenRom)) renameSync(hiddenRom, rom);
    this.writeFiles(project);
    if (project.usesWildcard && !project.classpath.includes(ROM)) renameSync(rom, hiddenRom);
    for (const [position, file] of [this.pathOf('lib.jar'), join(this.pathOf('app'), SCRIPT)].entries())
      if ((statSync(file).mode & 0o777) !== project.modes[position]) chmodSync(file, project.modes[position]);
  }

  private writeFiles(project: Project): void {
    for (const place of [...INPUTS, ...CLASSPATH]) {
      const files = {
        ...filesOf(project, place),
        ...(this.isPadded ? PADDING[place] : {}),
        ...(place === 'app' && { [SCRIPT]: Buffer.from('exit') }),
      };
      const before = this.written.get(place);
      const changed = differingFiles(before ?? {}, files);
      this.written.set(place, files);
      if (place.endsWith('.jar')) {
        if (before && changed.length === 0) continue;
        const sorted = Object.fromEntries(Object.entries(files).sort(([a], [b]) => (a < b ? -1 : 1)));
        rmSync(this.pathOf(place), { force: true });
        writeTree(dirname(this.pathOf(place)), {
          [place]: buildZip(entriesOf(sorted, { stored: place === 'lib.jar' })),
        });
        continue;
      }
      mkdirSync(this.pathOf(place), { recursive: true });
      for (const name of changed) {
        if (files[name]) writeTree(this.pathOf(place), { [name]: files[name] });
        else rmSync(join(this.pathOf(place), name));
      }
    }
  }

  /** Each `root` has a cache and outputs of its own. */
  async build(given: Project, root: string, remote?: { url: string; push?: boolean }): Promise<Outcome> {
    const project = { ...FIRST_SETTINGS, ...given };
    const { exclude, disable, strict, usesWildcard } = project;
    const out = this.outputOf(project, root);
    const { weave, LancetError } = project.isUpgraded ? this.upgraded : library;
    const classpath = usesWildcard ? [...new Set([...project.classpath, ROM])] : project.classpath;
    const report = await weave({
      inputs: project.inputs.map((place) => this.pathOf(place)),
      classpath: classpath.map((place) =>
        usesWildcard && place === ROM ? join(dirname(this.pathOf(ROM)), '*') : this.pathOf(place),
      ),
      ...{ folder: { out }, jar: { outJar: join(out, 'all.jar') }, changes: { outChanges: out } }[project.output],
      cacheDir: join(this.folder, root, 'cache'),
      ...{ exclude, disable, strict, remote },
    }).catch((error) => {
      if (!(error instanceof LancetError)) throw error;
      return { ok: false, diagnostics: error.diagnostics, rewoven: [], restored: 0, outputs: [] };
    });
    const files = readTree(out);
    const modes = Object.fromEntries(Object.keys(files).map((name) => [name, statSync(join(out, name)).mode]));
    return { ...report, files, modes };
  }

  async cleanBuild(project: Project): Promise<Outcome> {
    rmSync(join(this.folder, 'clean'), { recursive: true, force: true });
    return this.build(project, 'clean');
  }

  why(name: string, root: string) {
    return library.why(name, { cacheDir: join(this.folder, root, 'cache') });
  }
}

/** Looks up the classes of an output, be it a folder or a jar. */
export async function openOutput(path: string): Promise<(name: string) => Promise<Buffer>> {
  if (!path.endsWith('.jar')) return async (name) => readFileSync(join(path, `${name}.class`));
  const jar = await JSZip.loadAsync(readFileSync(path));
  return (name) => jar.files[`${name}.class`].async('nodebuffer');
}
