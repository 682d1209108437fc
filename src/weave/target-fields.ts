/** `This.getField` and `This.putField`. */

import { Access } from '../classfile/access-flags.ts';
import { type ClassFile, findMember, isInterface, isStatic } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { fieldRef, type MemberRef } from '../classfile/constants.ts';
import { convert, unboxedType } from '../classfile/conversions.ts';
import { checkFieldType, classOfType, isReference, OBJECT_TYPE, sizeOf } from '../classfile/descriptors.ts';
import { cast, type Instruction, jump, label, load, returnOf, withClass } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import type { HookBody, Intrinsic } from '../hooks/hook-body.ts';
import { declareCopy, mayRunWhileInitialising } from './added-methods.ts';
import type { ClassEditor, CreatedField } from './class-editor.ts';
import { weaveProblems } from './problems.ts';

/** Serialization ignores such a field, and leaves it out of the default `serialVersionUID`. */
const CREATED_ACCESS = Access.PRIVATE | Access.TRANSIENT | Access.SYNTHETIC;

/** Whether the class uses an inherited field that a created one of this name would hide from it. */
function wouldHide({ pool, name: className }: ClassFile, name: string): boolean {
  for (let index = 1; index < pool.count; index++) {
    const field = pool.tag(index) === Tag.FIELDREF ? pool.memberRef(index) : undefined;
    if (field?.owner === className && field.name === name && field.descriptor === OBJECT_TYPE) return true;
  }
  return false;
}

function createField(editor: ClassEditor, name: string, isStaticHook: boolean): CreatedField {
  let field = editor.createdFields.get(name);
  if (!field) {
    const access = CREATED_ACCESS | (isStaticHook ? Access.STATIC : 0);
    field = { access, name: wouldHide(editor.file, name) ? editor.freshName(name) : name };
    editor.createdFields.set(name, field);
    editor.addField(access, field.name, OBJECT_TYPE);
  }
  return field;
}

/**
 * Like `convert`, but also converts between boxed numbers. The null test needs a branch, so that goes in an added
 * method.
 */
export function convertValue(editor: ClassEditor, from: string, to: string): Instruction[] {
  const number = unboxedType(to);
  if (from === to || !isReference(from) || !number || number === 'Z' || number === 'C') return convert(from, to);
  const helper = editor.converters.get(to) ?? addConverter(editor, to, number);
  editor.converters.set(to, helper);
  return [{ op: Op.INVOKESTATIC, constant: helper }];
}

function addConverter(editor: ClassEditor, to: string, number: string): MemberRef {
  const home = editor.takesMethods && !mayRunWhileInitialising(editor) ? 'static' : 'added-class';
  const helper = declareCopy(editor, 'convert', { parameters: [OBJECT_TYPE], returns: to }, { home });
  const value = load(OBJECT_TYPE, 0);
  const asItIs = 0;
  const instructions = [
    ...[value, jump(Op.IFNULL, asItIs), value, withClass(Op.INSTANCEOF, classOfType(to)), jump(Op.IFNE, asItIs)],
    ...[value, ...convert(OBJECT_TYPE, number), ...convert(number, to), returnOf(to)],
    ...[label(asItIs, { locals: [OBJECT_TYPE], stack: [] }), value, cast(to), returnOf(to)],
  ];
  helper.define({ maxStack: 2, maxLocals: 1, instructions, tryBlocks: [] });
  return helper.callee.handle.member;
}

export function accessField(
  editor: ClassEditor,
  body: HookBody,
  { name, type, field: fieldName = '' }: Intrinsic,
): Instruction[] {
  const { file } = editor;
  const isWrite = name === 'putField';
  const isStaticHook = body.target?.isStatic === true;
  const declared = findMember(file.pool, file.fields, fieldName);
  const field = declared ?? createField(editor, fieldName, isStaticHook);
  const place = () => ({ ...editor.place(), hooks: [body] });
  if (isInterface(file) && (isWrite || !declared)) editor.report(weaveProblems.interfaceField(place(), fieldName));
  if (!declared && isStaticHook !== isStatic(field)) editor.report(weaveProblems.mixedField(place(), fieldName));
  else if (isStaticHook && !isStatic(field)) editor.report(weaveProblems.instanceField(place(), fieldName));
  // The JVM would refuse the write, and where it would not, R8 and the JIT go on using the old value.
  if (isWrite && declared && declared.access & Access.FINAL) {
    declared.access &= ~Access.FINAL;
    editor.altersSerialVersion = true;
  }

  const held = declared ? checkFieldType(file.pool.utf8(declared.descriptorIndex)) : OBJECT_TYPE;
  const constant = fieldRef(file.name, 'name' in field ? field.name : fieldName, held);
  const self = load(editor.type, 0);
  if (!isWrite) {
    const read = isStatic(field) ? [{ op: Op.GETSTATIC, constant }] : [self, { op: Op.GETFIELD, constant }];
    return [...read, ...convertValue(editor, held, type)];
  }
  const selfUnderValue = sizeOf(held) === 2 ? [self, { op: Op.DUP_X2 }, { op: Op.POP }] : [self, { op: Op.SWAP }];
  const write = isStatic(field) ? [{ op: Op.PUTSTATIC, constant }] : [...selfUnderValue, { op: Op.PUTFIELD, constant }];
  return [...convertValue(editor, type, held), ...write];
}
