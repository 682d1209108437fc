/**
 * The public types of Java SE, which the hierarchy uses where the inputs and the class path lack them. Only a build
 * that plans everything loads them. scripts/jdk-types.js writes the file, which has a class table, a member table and
 * class files without code. The three parts are compressed separately, since most builds need only the first.
 */
import fs from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { at, groupBy } from '../base/collections.ts';
import { splitParts } from '../base/encoding.ts';
import { Hierarchy, type Move } from '../plan/hierarchy.ts';
import { nodesOf, type WorldClass, type WorldShard } from '../plan/world.ts';
import { jdkTypesPath } from '../program.ts';
import { readClassTable } from '../summary/class-table.ts';
import { MemberTable } from '../summary/member-table.ts';
import type { Summary } from '../summary/summarize.ts';

export class JdkTypes implements WorldShard {
  readonly path = "lancet-inc's table of the JDK";
  readonly isInput = false;
  private readonly parts = splitParts(fs.readFileSync(jdkTypesPath));
  readonly nodes: readonly WorldClass[] = readClassTable<WorldShard>(this.part(0), this);
  private memberTable: MemberTable | undefined;
  private classFiles: Buffer[] | undefined;

  private part(position: number): Buffer {
    return brotliDecompressSync(at(this.parts, position));
  }

  summary(): Summary {
    return { classes: this.part(0), members: this.part(1) };
  }

  members(): MemberTable {
    this.memberTable ??= new MemberTable(this.part(1));
    return this.memberTable;
  }

  bytesOf({ index }: WorldClass): Buffer {
    this.classFiles ??= splitParts(this.part(2));
    return at(this.classFiles, index);
  }
}

let loaded: JdkTypes | undefined;

export function jdkTypes(): JdkTypes {
  loaded ??= new JdkTypes();
  return loaded;
}

/** Builds the hierarchy of these shards, which falls back on the JDK's types. */
export function hierarchyOf(shards: readonly WorldShard[], moves: readonly Move[] = []): Hierarchy<WorldShard> {
  const nodes = nodesOf(shards);
  const byName = groupBy(moves, ([name]) => name);
  const moved = (moves.length > 0 ? nodes : []).flatMap((node) => {
    const move = byName.get(node.name)?.find(([, from]) => from === node.superName && node.shard.isInput);
    return move ? [[node, move[2]] as const] : [];
  });
  return new Hierarchy(nodes, jdkTypes().nodes, new Map(moved));
}
