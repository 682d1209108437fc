/** A class file as a plug-in sees it. */

import { type Attribute, checkNesting, findAttribute } from '../../classfile/attributes.ts';
import { ByteReader, ClassFormatError } from '../../classfile/bytes.ts';
import { type ClassFile, readClassFile, superName } from '../../classfile/class-file.ts';
import { type ConstantPool, Tag } from '../../classfile/constant-pool.ts';
import { parseMethodType } from '../../classfile/descriptors.ts';
import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import type { Annotated, AnnotationValue, AnnotationValues, ClassView } from '../../public/plugin.ts';
import { toJavaType } from './java-types.ts';

function wideNumber(pool: ConstantPool, index: number): number | bigint {
  const constant = pool.constant(index);
  if (!('bits' in constant)) throw new ClassFormatError('an annotation holds a number that is none');
  const bits = Buffer.from(constant.bits, 'hex');
  if (constant.tag === Tag.LONG) return bits.readBigInt64BE();
  return constant.tag === Tag.DOUBLE ? bits.readDoubleBE() : bits.readFloatBE();
}

/** JVMS 4.7.16.1. */
function readValue(reader: ByteReader, pool: ConstantPool, depth: number): AnnotationValue {
  checkNesting(depth);
  const tag = String.fromCharCode(reader.u1());
  if (tag === '[') return reader.table(() => readValue(reader, pool, depth + 1));
  if (tag === '@') {
    const [annotation, values] = readAnnotation(reader, pool, depth + 1);
    return { annotation, values };
  }
  const index = reader.u2();
  if (tag === 's') return pool.utf8(index);
  if (tag === 'c') return { class: toJavaType(pool.utf8(index)) };
  if (tag === 'e') return { enum: toJavaType(pool.utf8(index)), constant: pool.utf8(reader.u2()) };
  if (tag === 'Z') return pool.integer(index) !== 0;
  if (tag === 'C') return String.fromCharCode(pool.integer(index));
  if ('BSI'.includes(tag)) return pool.integer(index);
  if ('JFD'.includes(tag)) return wideNumber(pool, index);
  throw new ClassFormatError('an annotation holds a value of an unknown kind');
}

function readAnnotation(reader: ByteReader, pool: ConstantPool, depth: number): [string, AnnotationValues] {
  const type = toJavaType(pool.utf8(reader.u2()));
  return [type, Object.fromEntries(reader.table(() => [pool.utf8(reader.u2()), readValue(reader, pool, depth)]))];
}

function annotationsOf(pool: ConstantPool, attributes: readonly Attribute[]): Annotated['annotations'] {
  return Object.fromEntries(
    ['RuntimeVisibleAnnotations', 'RuntimeInvisibleAnnotations'].flatMap((name) => {
      const table = findAttribute(pool, attributes, name);
      return table ? new ByteReader(table).table((reader) => readAnnotation(reader, pool, 0)) : [];
    }),
  );
}

function fieldsOf({ pool, fields }: ClassFile): ClassView['fields'] {
  return fields.map(({ access, nameIndex, descriptorIndex, attributes }) => ({
    name: pool.utf8(nameIndex),
    access,
    type: toJavaType(pool.utf8(descriptorIndex)),
    annotations: annotationsOf(pool, attributes),
  }));
}

function methodsOf({ pool, methods }: ClassFile): ClassView['methods'] {
  return methods.map(({ access, nameIndex, descriptorIndex, attributes }) => {
    const { parameters, returns } = parseMethodType(pool.utf8(descriptorIndex));
    return {
      name: pool.utf8(nameIndex),
      access,
      parameters: parameters.map(toJavaType),
      returns: toJavaType(returns),
      hasCode: findAttribute(pool, attributes, 'Code') !== undefined,
      annotations: annotationsOf(pool, attributes),
    };
  });
}

/**
 * The view has its own copy of the bytes, which a plug-in may change and return. Fields and methods are decoded on
 * first use, since they take most of the time and `aggregate` seldom reads them.
 */
export function viewOf(bytes: Buffer): ClassView {
  const file = readClassFile(bytes);
  const { pool } = file;
  const superclass = superName(file);
  const annotations = annotationsOf(pool, file.attributes);
  let fields: ClassView['fields'] | undefined;
  let methods: ClassView['methods'] | undefined;
  return {
    name: toBinaryName(file.name),
    access: file.access,
    superclass: superclass && toBinaryName(superclass),
    interfaces: file.interfaceIndexes.map((index) => toBinaryName(pool.className(index) as InternalName)),
    annotationTypes: Object.keys(annotations).sort(),
    annotations,
    get fields() {
      fields ??= fieldsOf(file);
      return fields;
    },
    set fields(given) {
      fields = given;
    },
    get methods() {
      methods ??= methodsOf(file);
      return methods;
    },
    set methods(given) {
      methods = given;
    },
    bytes: new Uint8Array(bytes),
  };
}

/** Throws if any part of the class's view cannot be decoded. */
export function checkView(bytes: Buffer): void {
  Object.values(viewOf(bytes));
}
