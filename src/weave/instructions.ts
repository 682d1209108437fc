/** Short runs of instructions that several parts of the weaver write. */

import { Tag } from '../classfile/constants.ts';
import { classOfType, isReference, typeOfClass } from '../classfile/descriptors.ts';
import { type Instruction, invoke, memberOf, pushInt, textOf, withClass } from '../classfile/instructions.ts';
import { Since } from '../classfile/limits.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { NEW_ARRAY_ELEMENTS } from '../classfile/stack-effects.ts';
import type { ClassEditor } from './class-editor.ts';
import { weaveProblems } from './problems.ts';

/** Makes an array of this element type, with the values that each of the runs of code pushes. */
export function arrayOf(element: string, values: readonly (readonly Instruction[])[]): Instruction[] {
  const put = { op: Op.IASTORE + (isReference(element) ? 4 : 'IJFD_BCS'.indexOf(element === 'Z' ? 'B' : element)) };
  const stores = values.flatMap((value, position) => [{ op: Op.DUP }, pushInt(position), ...value, put]);
  const create = isReference(element)
    ? withClass(Op.ANEWARRAY, classOfType(element))
    : { op: Op.NEWARRAY, value: NEW_ARRAY_ELEMENTS.indexOf(element) };
  return [pushInt(values.length), create, ...stores];
}

/** Rewrites the instruction for an old class file version, or reports that the version cannot express it. */
export function forVersion(editor: ClassEditor, instruction: Instruction): readonly Instruction[] {
  const { major } = editor.file;
  const member = memberOf(instruction);
  if (
    major < Since.INTERFACE_CODE &&
    member?.tag === Tag.INTERFACE_METHODREF &&
    instruction.op !== Op.INVOKEINTERFACE
  ) {
    editor.report(weaveProblems.interfaceCall(editor.place(), member));
  }
  const literal =
    major < Since.CLASS_LITERALS && instruction.op === Op.LDC ? textOf(instruction, Tag.CLASS) : undefined;
  if (literal === undefined) return [instruction];
  // Unlike `Class.forName`, this neither initialises the class nor hides its name from a shrinker.
  return [
    ...arrayOf(typeOfClass(literal), []),
    invoke(Op.INVOKEVIRTUAL, OBJECT, 'getClass', '()Ljava/lang/Class;'),
    invoke(Op.INVOKEVIRTUAL, 'java/lang/Class', 'getComponentType', '()Ljava/lang/Class;'),
  ];
}
