import { Access } from '../classfile/access-flags.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import type { InternalName } from '../classfile/names.ts';
import { isListClass } from '../hooks/collect-calls.ts';
import type { ClassNode } from '../summary/class-table.ts';
import type { MemberTable } from '../summary/member-table.ts';
import { type Hierarchy, isGeneratedProxy } from './hierarchy.ts';

/** A shard as planning sees it. */
export interface WorldShard {
  /** The input or class path element that holds it, as the user named it. */
  readonly path: string;
  readonly isInput: boolean;
  readonly nodes: readonly ClassNode<WorldShard>[];
  /** Read from the store on demand. */
  members(): MemberTable;
}

export type WorldClass = ClassNode<WorldShard>;

export type ReadClass = (node: WorldClass) => Promise<ClassFile>;

/** Everything that plans are a function of, hooks aside. */
export interface World {
  readonly shards: readonly WorldShard[];
  readonly hierarchy: Hierarchy<WorldShard>;
  /** The user has excluded `module-info`, which turns off the check of module access. */
  readonly ignoresModules: boolean;
  /** Why no hook may touch a class of this name, if that is so. */
  exemption(name: InternalName): 'hook-class' | 'excluded' | undefined;
}

export function isWeavable(world: World, node: WorldClass): boolean {
  if (node.access & Access.SYNTHETIC && isListClass(node.name)) return false;
  return node.shard.isInput && node.isClass && world.exemption(node.name) === undefined && !isGeneratedProxy(node.name);
}

/** `flatMap` takes ten times as long over the classes of an app. */
export function nodesOf(shards: readonly WorldShard[]): WorldClass[] {
  return ([] as WorldClass[]).concat(...shards.map((shard) => shard.nodes));
}
