/**
 * The scanner of a hasty build under `--watch`. In a directory it stats only the edited files, and takes the other
 * stamps from the graph. Statting every file would take longer than the rest of the build.
 */

import fs from 'node:fs';
import path from 'node:path';
import type { VariantState } from '../../cache/graph/records.ts';
import type { VariantGraph } from '../../cache/graph/variant-graph.ts';
import { FileTree, type TreeIds } from '../../files/file-tree.ts';
import { DISK, fileIn, type Scanner, stampOf } from '../../files/scanning.ts';

/** `edited` holds real paths. */
export function recordedScanner(graph: VariantGraph, state: VariantState, edited: readonly string[]): Scanner {
  const recorded = (root: string, ids: TreeIds | undefined): FileTree | undefined => {
    const tree =
      ids && fs.statSync(root, { throwIfNoEntry: false })?.isDirectory() ? FileTree.load(graph, ids) : undefined;
    return tree?.isFile ? undefined : tree;
  };
  return {
    input(root, rules) {
      const tree = recorded(root, state.sources.find((source) => source.path === root)?.tree);
      if (!tree) return DISK.input(root, rules);
      const prefix = fs.realpathSync(root) + path.sep;
      const below = edited.filter((file) => file.startsWith(prefix));
      const names = [...below.map((file) => file.slice(prefix.length).replaceAll(path.sep, '/')), ...tree.untrusted()];
      const stats = new Map(names.map((name) => [name, fs.statSync(fileIn(root, name), { throwIfNoEntry: false })]));
      if (names.some((name) => !tree.has(name) || !stats.get(name)?.isFile())) return DISK.input(root, rules);
      return tree.updated([...stats.keys()], (name) => stampOf(stats.get(name) as fs.Stats));
    },
    output(root) {
      const tree = recorded(root, state.outputs.find(({ name }) => name === path.basename(root))?.tree);
      return tree?.untrusted().length === 0 && !fs.lstatSync(root).isSymbolicLink() ? tree : DISK.output(root);
    },
  };
}
