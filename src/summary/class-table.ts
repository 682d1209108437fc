/**
 * The half of a shard's summary that the hierarchy is made of. Words per class: traits, access flags, the fingerprint
 * in four 16-bit parts (highest first), name, superclass + 1, entry name + 1 (0 for name + `.class`), then the
 * interfaces and the annotations, each as a count and a list. A damaged class has its cause in place of a name.
 */

import { at } from '../base/collections.ts';
import { type Fingerprint, toFingerprint } from '../base/hashes.ts';
import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';
import { PackedTable } from './packed-table.ts';
import type { Texts } from './text-set.ts';

export const Trait = {
  /** The class has a hook method or refers to `Origin`, `This` or `Site`. Hooks are read from such classes. */
  USES_HOOK_API: 1,
  DAMAGED: 2,
  CALLS_COLLECT: 4,
  /** The class is local or anonymous: it has an `EnclosingMethod` attribute. */
  LOCAL: 8,
} as const;

/** Positions among a class's words. */
const Word = { TRAITS: 0, ACCESS: 1, FINGERPRINT: 2, NAME: 6, SUPER: 7, ENTRY: 8, INTERFACES: 9 } as const;

const NONE: readonly InternalName[] = [];

/** A class in an input or on the class path. `Shard` is whatever the caller knows the shard by. */
export class ClassNode<Shard = unknown> {
  readonly traits: number;
  readonly access: number;
  readonly name: InternalName;
  readonly superName: InternalName | undefined;
  readonly interfaces: readonly InternalName[];
  /** The entry's name, if it is not the class's name plus `.class`. */
  readonly unusualEntry: string | undefined;

  constructor(
    readonly shard: Shard,
    /** Its position in the shard. */
    readonly index: number,
    private readonly table: PackedTable,
    private readonly start: number,
  ) {
    this.traits = table.word(start + Word.TRAITS);
    this.access = table.word(start + Word.ACCESS);
    this.name = table.string(table.word(start + Word.NAME)) as InternalName;
    this.superName = optionalString(table, start + Word.SUPER) as InternalName | undefined;
    this.unusualEntry = optionalString(table, start + Word.ENTRY);
    this.interfaces = nameList(table, start + Word.INTERFACES);
  }

  get annotations(): readonly InternalName[] {
    return nameList(this.table, afterList(this.table, this.start + Word.INTERFACES));
  }

  get entry(): string {
    return this.unusualEntry ?? `${this.name}.class`;
  }

  get fingerprint(): Fingerprint {
    const half = (first: number): bigint => BigInt(this.table.word(first) * 0x10000 + this.table.word(first + 1));
    return toFingerprint((half(this.start + Word.FINGERPRINT) << 32n) | half(this.start + Word.FINGERPRINT + 2));
  }

  /** Module descriptors and damaged files take no part in the hierarchy. */
  get isClass(): boolean {
    return (this.access & Access.MODULE) === 0 && (this.traits & Trait.DAMAGED) === 0;
  }
}

function afterList(table: PackedTable, position: number): number {
  return position + 1 + table.word(position);
}

/** A class's words end with two lists: its interfaces and its annotations. */
function afterClass(table: PackedTable, start: number): number {
  return afterList(table, afterList(table, start + Word.INTERFACES));
}

function optionalString(table: PackedTable, position: number): string | undefined {
  const word = table.word(position);
  return word === 0 ? undefined : table.string(word - 1);
}

function nameList(table: PackedTable, position: number): readonly InternalName[] {
  const count = table.word(position);
  if (count === 0) return NONE;
  // The array is made at its exact size, since `push` would reserve room for seventeen items.
  const names = new Array<InternalName>(count);
  for (let item = 0; item < count; item++) names[item] = table.string(table.word(position + 1 + item)) as InternalName;
  return names;
}

export function readClassTable<Shard>(bytes: Buffer, shard: Shard): ClassNode<Shard>[] {
  const table = new PackedTable(bytes);
  table.decodeAll();
  const nodes: ClassNode<Shard>[] = [];
  for (let start = 0, end = table.words.length; start < end; start = afterClass(table, start)) {
    nodes.push(new ClassNode(shard, nodes.length, table, start));
  }
  return nodes;
}

/** The id of each class's name, found without making its node. */
function nameIds(table: PackedTable): number[] {
  const ids: number[] = [];
  for (let start = 0, end = table.words.length; start < end; start = afterClass(table, start))
    ids.push(table.word(start + Word.NAME));
  return ids;
}

/** Returns a function that gives the name of the class at an index. */
export function readClassNames(bytes: Buffer): (index: number) => InternalName {
  const table = new PackedTable(bytes);
  table.decodeAll();
  const ids = nameIds(table);
  return (index) => table.string(at(ids, index)) as InternalName;
}

/** Whether the shard holds a class of one of these names. It decodes no string. */
export function holdsAnyOf(table: PackedTable, names: Texts): boolean {
  const isFound = table.find(names);
  return isFound.includes(1) && nameIds(table).some((id) => isFound[id] === 1);
}
