/** Reads class files on the main thread, for the few facts that summaries lack. */

import { JdkTypes } from '../archive/jdk-types.ts';
import { at, getOrAdd } from '../base/collections.ts';
import { type ClassFile, readClassFile } from '../classfile/class-file.ts';
import type { InternalName } from '../classfile/names.ts';
import type { ReadClass, WorldClass } from '../plan/world.ts';
import type { Shard } from './sources.ts';
import { readChecked } from './workers/shard-tasks.ts';

export async function readBytes(node: WorldClass): Promise<Buffer> {
  if (node.shard instanceof JdkTypes) return node.shard.bytesOf(node);
  const ref = await (node.shard as Shard).ref();
  return at(readChecked({ path: node.shard.path, ref, classes: [node] }), 0);
}

/** `consulted` names the classes read so far. What was made from them holds only until one of them is edited. */
export function classReader(): { read: ReadClass; consulted(): InternalName[] } {
  const files = new Map<WorldClass, Promise<ClassFile>>();
  return {
    read: (node) => getOrAdd(files, node, async () => readClassFile(await readBytes(node))),
    consulted: () => [...files.keys()].map(({ name }) => name).sort(),
  };
}
