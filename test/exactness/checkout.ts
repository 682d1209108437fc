/** A project on disk, built in this process through the packaged library. */
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import JSZip from 'jszip';
import { ARCHIVE_SHARD_CLASSES, hashName } from '../../src/archive/entry-names.ts';
import { buildZip, entriesOf } from '../archive/zip-builder.ts';
import { differingFiles, PROJECT_ROOT, readTree, type Tree, writeTree } from '../support/workspace.ts';
import { ClassWriter, Flag } from './class-writer.ts';
import { CLASSPATH, filesOf, INPUTS, OBJECT, type Project } from './project.ts';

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
}

export class Checkout {
  readonly folder: string;
  private readonly isPadded: boolean;
  private readonly written = new Map<string, Tree<Buffer>>();

  constructor(folder: string, isPadded: boolean) {
    this.folder = folder;
    this.isPadded = isPadded;
  }

  pathOf(place: string): string {
    return join(this.folder, 'in', place);
  }

  /** Touches only what differs, as a compiler would. */
  write(project: Project): void {
    for (const place of [...INPUTS, ...CLASSPATH]) {
      const files = { ...filesOf(project, place), ...(this.isPadded ? PADDING[place] : {}) };
      const before = this.written.get(place);
      const changed = differingFiles(before ?? {}, files);
      this.written.set(place, files);
      if (place.endsWith('.jar')) {
        if (before && changed.length === 0) continue;
        const sorted = Object.fromEntries(Object.entries(files).sort(([a], [b]) => (a < b ? -1 : 1)));
        writeTree(this.pathOf(''), { [place]: buildZip(entriesOf(sorted, { stored: place === 'lib.jar' })) });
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
  async build(project: Project, root: string): Promise<Outcome> {
    const { exclude, disable, strict, merged } = project;
    const out = join(this.folder, root, merged ? 'merged' : 'out');
    const report = await library
      .weave({
        inputs: project.inputs.map((place) => this.pathOf(place)),
        classpath: project.classpath.map((place) => this.pathOf(place)),
        ...(merged ? { outJar: join(out, 'all.jar') } : { out }),
        cacheDir: join(this.folder, root, 'cache'),
        ...{ exclude, disable, strict },
      })
      .catch((error) => {
        if (!(error instanceof library.LancetError)) throw error;
        return { ok: false, diagnostics: error.diagnostics, rewoven: [], restored: 0, outputs: [] };
      });
    return { ...report, files: readTree(out) };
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
