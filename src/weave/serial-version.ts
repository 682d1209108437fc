/** Keeps the default `serialVersionUID` (Java Object Serialization Specification 4.6) by declaring it. */

import { createHash } from 'node:crypto';
import { byCodeUnit } from '../base/collections.ts';
import { Access, VISIBILITY } from '../classfile/access-flags.ts';
import { attribute } from '../classfile/attributes.ts';
import { ByteWriter, wholeRange } from '../classfile/bytes.ts';
import {
  type ClassFile,
  findMember,
  isInterface,
  type Member,
  nestedAccess,
  superName,
} from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { encodeModifiedUtf8 } from '../classfile/modified-utf8.ts';
import { OBJECT } from '../classfile/names.ts';
import type { ClassEditor } from './class-editor.ts';

const CLASS_FLAGS = Access.PUBLIC | Access.FINAL | Access.ABSTRACT;
const MEMBER_FLAGS = VISIBILITY | Access.STATIC | Access.FINAL;
const FIELD_FLAGS = MEMBER_FLAGS | Access.VOLATILE | Access.TRANSIENT;
const METHOD_FLAGS = MEMBER_FLAGS | Access.SYNCHRONIZED | Access.NATIVE | Access.ABSTRACT | Access.STRICT;

const dotted = (text: string): string => text.replaceAll('/', '.');

/** In hex. Not for interfaces. */
function defaultSerialVersion(file: ClassFile): string {
  const { pool } = file;
  const out = new ByteWriter();
  const writeText = (text: string): ByteWriter => {
    const bytes = encodeModifiedUtf8(text);
    return out.u2(bytes.length).append(wholeRange(bytes));
  };
  const writeMember = (name: string, access: number, descriptor: string): void => {
    writeText(name).u4(access);
    writeText(descriptor);
  };
  const described = (members: readonly Member[]) =>
    members.map(({ access, nameIndex, descriptorIndex }) => ({
      access,
      name: pool.utf8(nameIndex),
      descriptor: pool.utf8(descriptorIndex),
    }));

  writeText(dotted(file.name)).u4((nestedAccess(file) ?? file.access) & CLASS_FLAGS);
  file.interfaceIndexes
    .map((index) => dotted(pool.className(index)))
    .sort(byCodeUnit)
    .forEach(writeText);
  for (const { name, access, descriptor } of described(file.fields).sort((a, b) => byCodeUnit(a.name, b.name))) {
    if (!(access & Access.PRIVATE && access & (Access.STATIC | Access.TRANSIENT)))
      writeMember(name, access & FIELD_FLAGS, descriptor);
  }
  if (findMember(pool, file.methods, '<clinit>')) writeMember('<clinit>', Access.STATIC, '()V');
  const methods = described(file.methods)
    .filter(({ name, access }) => name !== '<clinit>' && !(access & Access.PRIVATE))
    .sort(
      (a, b) =>
        Number(b.name === '<init>') - Number(a.name === '<init>') ||
        byCodeUnit(a.name, b.name) ||
        byCodeUnit(a.descriptor, b.descriptor),
    );
  for (const { name, access, descriptor } of methods) writeMember(name, access & METHOD_FLAGS, dotted(descriptor));
  return createHash('sha1').update(out.toBuffer()).digest().subarray(0, 8).reverse().toString('hex');
}

/** `original` is the class before any edit. */
export function pinSerialVersion(editor: ClassEditor, original: ClassFile): void {
  const parent = superName(original);
  const isNeverSerializable = parent === OBJECT && original.interfaceIndexes.length === 0;
  // The default for an enum and for a record is always 0.
  if (isNeverSerializable || isInterface(original) || original.access & Access.ENUM || parent === 'java/lang/Record')
    return;
  if (findMember(original.pool, original.fields, 'serialVersionUID')) return;
  const { pool } = editor;
  const value = new ByteWriter().u2(pool.add({ tag: Tag.LONG, bits: defaultSerialVersion(original) }));
  const access = Access.PRIVATE | Access.STATIC | Access.FINAL | Access.SYNTHETIC;
  editor.addField(access, 'serialVersionUID', 'J', [attribute(pool.utf8('ConstantValue'), value.toRange())]);
}
