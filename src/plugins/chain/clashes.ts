/** Keeps a generated file from taking the place of another file, on any disk: so names are compared without case. */

import { classPathNames } from '../../archive/archive-kind.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { InternalName } from '../../classfile/names.ts';
import { foldName } from '../../files/places.ts';
import type { Source } from '../../pipeline/context.ts';
import { type CallPlace, clash } from '../problems.ts';
import type { Call } from './calls.ts';
import type { CompiledClasses } from './classes.ts';
import type { KeptChain } from './kept.ts';

interface Taken {
  readonly name: string;
  readonly holder: CallPlace | string;
}

function foldersOf(name: string): string[] {
  return [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index));
}

export class Names {
  private readonly files = new Map<string, Taken>();
  private readonly folders = new Map<string, Taken>();

  add(taken: Taken): this {
    const name = foldName(taken.name);
    this.files.set(name, taken);
    for (let end = name.lastIndexOf('/'); end > 0; end = name.lastIndexOf('/', end - 1)) {
      if (this.folders.has(name.slice(0, end))) break;
      this.folders.set(name.slice(0, end), taken);
    }
    return this;
  }

  /** A file of that name, a file in a folder of that name, or a file that has the name of one of its folders. */
  inTheWayOf(given: string): Taken | undefined {
    const name = foldName(given);
    return this.folders.get(name) ?? [name, ...foldersOf(name)].flatMap((each) => this.files.get(each) ?? [])[0];
  }
}

function namesIn({ path, tree }: Source): Names {
  const listed = tree.isFile ? classPathNames(path) : tree.names;
  return listed.reduce((names, name) => names.add({ name, holder: path }), new Names());
}

export function findClashes(classes: CompiledClasses, calls: readonly Call[], kept: KeptChain): Diagnostic[] {
  const generated = new Names();
  const heldBy = (source: Source): Names => {
    const { path, tree, ids } = source;
    // A directory's tree lists its names, so its stamps do not matter.
    return kept.names.get(JSON.stringify([path, ids.names, tree.isFile && ids.stamps]), () => namesIn(source));
  };
  const classNamed = (name: string): Taken | undefined => {
    const node = name.endsWith('.class') ? classes.get(name.replace(/\.class$/, '') as InternalName) : undefined;
    return node && { name: node.entry, holder: node.shard.path };
  };
  return calls.flatMap(({ place, source, result }) =>
    (result?.files ?? []).flatMap((name) => {
      const other = generated.inTheWayOf(name) ?? classNamed(name) ?? heldBy(source).inTheWayOf(name);
      if (other) return clash(place, name, other.name, other.holder);
      generated.add({ name, holder: place });
      return [];
    }),
  );
}
