/** Attributes (JVMS 4.7), and as much of annotations (JVMS 4.7.16) as hooks and Kotlin metadata need. */

import { type ByteRange, ByteReader, type ByteWriter, ClassFormatError, cutShort, s4At, u2At } from './bytes.ts';
import type { ConstantPool } from './constant-pool.ts';

/** An attribute (JVMS 4.7), its contents left as bytes. */
export interface Attribute extends ByteRange {
  readonly nameIndex: number;
}

export const ATTRIBUTE_HEADER = 6;

export function attribute(nameIndex: number, { bytes, start, end }: ByteRange): Attribute {
  return { nameIndex, bytes, start, end };
}

export function readAttributes(reader: ByteReader): Attribute[] {
  const { bytes } = reader;
  const attributes: Attribute[] = [];
  let left = reader.u2();
  let end = reader.at;
  for (; left > 0; left--) {
    const start = end + ATTRIBUTE_HEADER;
    const nameIndex = u2At(bytes, end);
    end = start + (s4At(bytes, end + 2) >>> 0);
    if (end > reader.end) throw cutShort();
    attributes.push({ nameIndex, bytes, start, end });
  }
  reader.at = end;
  return attributes;
}

/** The size of the attributes in a class file, including their count. */
export function attributesLength(attributes: readonly Attribute[]): number {
  let length = 2;
  for (let position = 0; position < attributes.length; position++) {
    const { start, end } = attributes[position] as Attribute;
    length += ATTRIBUTE_HEADER + end - start;
  }
  return length;
}

export function writeAttributes(out: ByteWriter, attributes: readonly Attribute[]): void {
  out.u2(attributes.length);
  for (let position = 0; position < attributes.length; position++) {
    const { nameIndex, bytes, start, end } = attributes[position] as Attribute;
    out.u2(nameIndex).u4(end - start);
    out.copy(bytes, start, end);
  }
}

export function findAttribute(pool: ConstantPool, among: readonly Attribute[], name: string): Attribute | undefined {
  for (let position = 0; position < among.length; position++) {
    const each = among[position] as Attribute;
    if (pool.utf8Is(each.nameIndex, name)) return each;
  }
  return undefined;
}

/** An enum constant is given by its name. Kinds of value that no hook annotation has are `undefined`. */
export type ElementValue = string | boolean | number | undefined | readonly ElementValue[];

/** The elements of each annotation, by the annotation's descriptor. */
export type Annotations = ReadonlyMap<string, ReadonlyMap<string, ElementValue>>;

const MAX_NESTING = 256;

/** Annotations are read by recursion, so a damaged file must not nest them without end. */
export function checkNesting(depth: number): void {
  if (depth > MAX_NESTING) throw new ClassFormatError('annotations are nested too deeply');
}

function readValue(reader: ByteReader, pool: ConstantPool, depth: number): ElementValue {
  checkNesting(depth);
  const tag = String.fromCharCode(reader.u1());
  if (tag === 's') return pool.utf8(reader.u2());
  if (tag === 'Z') return pool.integer(reader.u2()) !== 0;
  if (tag === 'I') return pool.integer(reader.u2());
  if (tag === '[') return reader.table(() => readValue(reader, pool, depth + 1));
  if (tag === 'e') {
    reader.skip(2);
    return pool.utf8(reader.u2());
  }
  if (tag === '@') readAnnotation(reader, pool, depth + 1);
  else if ('BCDFJSc'.includes(tag)) reader.skip(2);
  else throw new ClassFormatError('an annotation holds a value of an unknown kind');
  return undefined;
}

export function readAnnotation(reader: ByteReader, pool: ConstantPool, depth = 0): [string, Map<string, ElementValue>] {
  const type = pool.utf8(reader.u2());
  return [type, new Map(reader.table(() => [pool.utf8(reader.u2()), readValue(reader, pool, depth)] as const))];
}

function readTable(reader: ByteReader, pool: ConstantPool): Annotations {
  return new Map(reader.table(() => readAnnotation(reader, pool)));
}

export function visibleAnnotations(pool: ConstantPool, attributes: readonly Attribute[]): Annotations {
  const found = findAttribute(pool, attributes, 'RuntimeVisibleAnnotations');
  return found ? readTable(new ByteReader(found), pool) : new Map();
}

export function visibleParameterAnnotations(pool: ConstantPool, attributes: readonly Attribute[]): Annotations[] {
  const found = findAttribute(pool, attributes, 'RuntimeVisibleParameterAnnotations');
  if (!found) return [];
  const reader = new ByteReader(found);
  return reader.list(reader.u1(), () => readTable(reader, pool));
}
