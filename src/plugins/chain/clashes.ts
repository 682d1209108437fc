/** Reports each generated file that would overwrite another file. */

import { classPathNames } from '../../archive/archive-kind.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Source } from '../../pipeline/sources.ts';
import { clash } from '../problems.ts';
import type { Call } from './calls.ts';
import type { CompiledClasses } from './classes.ts';
import type { KeptChain } from './kept.ts';
import { Names, type Taken } from './names.ts';

function namesIn({ path, tree }: Source): Names {
  const listed = tree.isFile ? classPathNames(path) : tree.names;
  return listed.reduce((names, name) => names.add({ name, holder: path }), new Names());
}

export function findClashes(classes: CompiledClasses, calls: readonly Call[], kept: KeptChain): Diagnostic[] {
  const generated = new Names();
  const heldBy = (source: Source): Names => {
    const { path, tree, ids } = source;
    // The names in a directory depend only on its listing. Those in an archive depend on its content, so the key has
    // its stamp.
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
