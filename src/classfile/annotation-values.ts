/** The values of an annotation's elements in full (JVMS 4.7.16.1), and what an annotation type declares. */

import { Access } from './access-flags.ts';
import { type Attribute, checkNesting, findAttribute } from './attributes.ts';
import { ByteReader, ClassFormatError } from './bytes.ts';
import type { ClassFile } from './class-file.ts';
import { type ConstantPool, Tag } from './constant-pool.ts';
import type { Constant } from './constants.ts';
import { parseMethodType, STRING_TYPE } from './descriptors.ts';

/** Types are descriptors. */
export type AnnotationValue =
  | { readonly kind: 'constant'; readonly type: string; readonly constant: Constant }
  | { readonly kind: 'enum'; readonly type: string; readonly name: string }
  | { readonly kind: 'class'; readonly type: string }
  | { readonly kind: 'array'; readonly values: readonly AnnotationValue[] }
  | AnnotationUse;

export interface AnnotationUse {
  readonly kind: 'annotation';
  readonly type: string;
  /** Only the elements that were written. */
  readonly given: readonly (readonly [name: string, value: AnnotationValue])[];
}

export interface AnnotationElement {
  readonly name: string;
  readonly type: string;
  readonly byDefault?: AnnotationValue;
}

function readValue(reader: ByteReader, pool: ConstantPool, depth: number): AnnotationValue {
  checkNesting(depth);
  const tag = String.fromCharCode(reader.u1());
  const text = (): string => pool.utf8(reader.u2());
  if (tag === 's') return { kind: 'constant', type: STRING_TYPE, constant: { tag: Tag.STRING, text: text() } };
  if (tag === 'e') return { kind: 'enum', type: text(), name: text() };
  if (tag === 'c') return { kind: 'class', type: text() };
  if (tag === '@') return readUse(reader, pool, depth + 1);
  if (tag === '[') return { kind: 'array', values: reader.table(() => readValue(reader, pool, depth + 1)) };
  if (!'BCDFIJSZ'.includes(tag)) throw new ClassFormatError('an annotation holds a value of an unknown kind');
  return { kind: 'constant', type: tag, constant: pool.constant(reader.u2()) };
}

function readUse(reader: ByteReader, pool: ConstantPool, depth = 0): AnnotationUse {
  const type = pool.utf8(reader.u2());
  return {
    kind: 'annotation',
    type,
    given: reader.table(() => [pool.utf8(reader.u2()), readValue(reader, pool, depth)] as const),
  };
}

/** The annotation of this type among the attributes, of either retention. */
export function findAnnotation(
  pool: ConstantPool,
  attributes: readonly Attribute[],
  type: string,
): AnnotationUse | undefined {
  return ['RuntimeVisibleAnnotations', 'RuntimeInvisibleAnnotations']
    .flatMap((name) => findAttribute(pool, attributes, name) ?? [])
    .flatMap((each) => new ByteReader(each).table((reader) => readUse(reader, pool)))
    .find((use) => use.type === type);
}

export function elementsOf({ pool, methods }: ClassFile): AnnotationElement[] {
  return methods
    .filter(({ access }) => access & Access.ABSTRACT)
    .map(({ nameIndex, descriptorIndex, attributes }) => {
      const byDefault = findAttribute(pool, attributes, 'AnnotationDefault');
      return {
        name: pool.utf8(nameIndex),
        type: parseMethodType(pool.utf8(descriptorIndex)).returns,
        byDefault: byDefault && readValue(new ByteReader(byDefault), pool, 0),
      };
    });
}
