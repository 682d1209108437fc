/**
 * The half of a shard's summary that hooks are matched against. Words per class, each list after its count:
 * methods (access flags, name, descriptor), calls and then fields that it refers to (owner, name, descriptor), annotations
 * (method index or `THE_CLASS`, type descriptor), the elements that those give (annotation index, name), the descriptors
 * of lambda factories; then a word of `Feature` bits.
 */

import { at } from '../base/collections.ts';
import { CacheDamage } from '../base/errors.ts';
import type { Descriptor, InternalName } from '../classfile/names.ts';
import { PackedTable } from './packed-table.ts';
import type { TextSet, Texts } from './text-set.ts';

export interface Method {
  readonly access: number;
  readonly name: string;
  readonly descriptor: Descriptor;
}

export interface Call {
  readonly owner: InternalName;
  readonly name: string;
  readonly descriptor: Descriptor;
}

export interface MemberFilter {
  readonly byId: Uint8Array;
  readonly needed: number;
  /** Calls and fields with one of these owners pass, whatever their names. */
  readonly owners?: Uint8Array;
}

/** `NAMESAKE` depends on the hooks, so it is never stored. `features` computes it. */
export const Feature = { HANDLERS: 1, KOTLIN: 2, NAMESAKE: 4 } as const;

/** In place of a method's index, for an annotation of the class itself. */
export const THE_CLASS = 0xffff;

const List = { METHODS: 0, CALLS: 1, FIELDS: 2, ANNOTATIONS: 3, ELEMENTS: 4, LAMBDAS: 5, FEATURES: 6 } as const;
const WORDS_PER_ITEM = [3, 3, 3, 2, 2, 1, 0] as const;
const LIST_COUNT = WORDS_PER_ITEM.length;

function startsOfLists(words: PackedTable['words']): number[] {
  const starts: number[] = [];
  const { length } = words;
  for (let position = 0, list = 0; position < length || list > 0; list = list === List.FEATURES ? 0 : list + 1) {
    if (position >= length) throw new CacheDamage('store', 'a summary ends early');
    starts.push(position);
    position += 1 + (words[position] as number) * (WORDS_PER_ITEM[list] as number);
  }
  return starts;
}

export class MemberTable {
  private readonly table: PackedTable;
  /** The position of each list's count, class by class. */
  private readonly starts: readonly number[];
  private typesOfAnnotations: readonly string[] | undefined = undefined;

  constructor(bytes: Buffer) {
    this.table = new PackedTable(bytes);
    this.starts = startsOfLists(this.table.words);
  }

  get classCount(): number {
    return this.starts.length / LIST_COUNT;
  }

  /**
   * Makes a filter for `methods`, `calls` and `fields`. A member passes if `texts` has either or both of its name and
   * its descriptor, as `needs` says.
   */
  filterFor(texts: Texts, needs: 'either' | 'both', owners?: Texts): MemberFilter {
    return {
      byId: this.table.find(texts),
      needed: needs === 'both' ? 2 : 1,
      owners: owners && this.table.find(owners),
    };
  }

  /**
   * Returns each class's `Feature` bits. `NAMESAKE` is set if the class declares or refers to a member with one of
   * these names. In a shard with Kotlin classes, mangled forms of the names count too. This one pass rules out most
   * classes.
   */
  features(names: TextSet): Uint8Array {
    const { starts, table, classCount } = this;
    const { words } = table;
    const features = new Uint8Array(classCount);
    let ofAny = 0;
    for (let index = 0; index < classCount; index++) {
      features[index] = words[starts[index * LIST_COUNT + List.FEATURES] as number] as number;
      ofAny |= features[index] as number;
    }
    const exact = table.find(names);
    const isName = ofAny & Feature.KOTLIN ? table.withSuffixed(exact, names) : exact;
    for (let index = 0, first = 0; index < classCount; index++, first += LIST_COUNT) {
      let found = 0;
      for (let list = first + List.METHODS; list <= first + List.FIELDS; list++) {
        const end = starts[list + 1] as number;
        for (let name = (starts[list] as number) + 2; name < end; name += 3)
          found |= isName[words[name] as number] as number;
      }
      features[index] = (features[index] as number) | (found * Feature.NAMESAKE);
    }
    return features;
  }

  /** Extends a filter for `texts` to Kotlin's mangled forms of those names, such as `name-hash` and `name$module`. */
  withSuffixed(filter: MemberFilter, texts: TextSet): MemberFilter {
    return { ...filter, byId: this.table.withSuffixed(filter.byId, texts) };
  }

  /** False only if no call and no use of a field names one of these classes, or a class nested in one. */
  mentionsAnyOf(classes: TextSet): boolean {
    return this.table.mentionsAnyOf(classes);
  }

  methods(classIndex: number, filter?: MemberFilter): Method[] {
    return this.members(classIndex, List.METHODS, filter, (access, name, descriptor) => ({ access, name, descriptor }));
  }

  /** The methods that the constant pool refers to, which covers method references as well as calls. */
  calls(classIndex: number, filter?: MemberFilter): Call[] {
    return this.members(classIndex, List.CALLS, filter, this.reference);
  }

  /** The fields that the constant pool refers to, whether they are read or written. */
  fields(classIndex: number, filter?: MemberFilter): Call[] {
    return this.members(classIndex, List.FIELDS, filter, this.reference);
  }

  private readonly reference = (owner: number, name: string, descriptor: Descriptor): Call => ({
    owner: this.table.string(owner) as InternalName,
    name,
    descriptor,
  });

  /**
   * For each use of the annotation, returns the names of the elements that it sets. The key is the method's index, or
   * `THE_CLASS`.
   */
  usesOf(classIndex: number, annotation: InternalName): Map<number, string[]> {
    const { table } = this;
    const start = this.startOf(classIndex, List.ANNOTATIONS);
    const elements = this.startOf(classIndex, List.ELEMENTS);
    const found = new Map<number, string[]>();
    for (let position = 0; position < table.word(start); position++) {
      const item = start + 1 + 2 * position;
      if (table.string(table.word(item + 1)) !== `L${annotation};`) continue;
      const names: string[] = [];
      for (let pair = elements + 1, left = table.word(elements); left > 0; pair += 2, left--) {
        if (table.word(pair) === position) names.push(table.string(table.word(pair + 1)));
      }
      found.set(table.word(item), names);
    }
    return found;
  }

  /** Each annotation's type descriptor, with the index of its method or `THE_CLASS`. */
  annotations(classIndex: number): [target: number, type: string][] {
    const { table } = this;
    const found: [number, string][] = [];
    const end = this.startOf(classIndex, List.ELEMENTS);
    for (let item = this.startOf(classIndex, List.ANNOTATIONS) + 1; item < end; item += 2)
      found.push([table.word(item), table.string(table.word(item + 1))]);
    return found;
  }

  /** The type descriptors of the annotations in the whole shard. */
  annotationTypes(): readonly string[] {
    this.typesOfAnnotations ??= this.findAnnotationTypes();
    return this.typesOfAnnotations;
  }

  private findAnnotationTypes(): string[] {
    const { starts, table } = this;
    const { words } = table;
    const isSeen = new Uint8Array(table.stringCount);
    const ids: number[] = [];
    for (let list = List.ANNOTATIONS; list < starts.length; list += LIST_COUNT) {
      for (let type = (starts[list] as number) + 2, end = starts[list + 1] as number; type < end; type += 2) {
        const id = words[type] as number;
        if (isSeen[id] !== 1) ids.push(id);
        isSeen[id] = 1;
      }
    }
    return ids.map((id) => table.string(id));
  }

  lambdaInterfaces(classIndex: number): InternalName[] {
    const start = this.startOf(classIndex, List.LAMBDAS);
    if (this.table.word(start) === 0) return [];
    const names = new Set<InternalName>();
    for (let item = 1; item <= this.table.word(start); item++) {
      const descriptor = this.table.string(this.table.word(start + item));
      names.add(descriptor.slice(descriptor.indexOf(')') + 2, -1) as InternalName);
    }
    return [...names].sort();
  }

  hasHandlers(classIndex: number): boolean {
    return (this.table.word(this.startOf(classIndex, List.FEATURES)) & Feature.HANDLERS) !== 0;
  }

  isKotlin(classIndex: number): boolean {
    return (this.table.word(this.startOf(classIndex, List.FEATURES)) & Feature.KOTLIN) !== 0;
  }

  private startOf(classIndex: number, list: number): number {
    return at(this.starts, classIndex * LIST_COUNT + list);
  }

  private members<Member>(
    classIndex: number,
    list: number,
    filter: MemberFilter | undefined,
    make: (first: number, name: string, descriptor: Descriptor) => Member,
  ): Member[] {
    const { table } = this;
    const { words } = table;
    const members: Member[] = [];
    const owners = list === List.METHODS ? undefined : filter?.owners;
    const end = this.startOf(classIndex, list + 1);
    for (let item = this.startOf(classIndex, list) + 1; item < end; item += 3) {
      const name = words[item + 1] as number;
      const descriptor = words[item + 2] as number;
      const isFilteredOut =
        filter && (filter.byId[name] as number) + (filter.byId[descriptor] as number) < filter.needed;
      if (isFilteredOut && owners?.[words[item] as number] !== 1) continue;
      members.push(make(words[item] as number, table.string(name), table.string(descriptor) as Descriptor));
    }
    return members;
  }
}
