/**
 * A lambda's body has no reference to the lambda object, and a lambda has no fields. If its hooks need either, the
 * lambda captures one more value: an array that holds the lambda itself, and then the value of each field.
 */

import { Access } from '../classfile/access-flags.ts';
import { type DynamicConstant, fieldRef } from '../classfile/constants.ts';
import { OBJECT_TYPE, parseMethodType, typeOfClass } from '../classfile/descriptors.ts';
import {
  cast,
  type Instruction,
  invoke,
  jump,
  label,
  load,
  pushInt,
  store,
  withClass,
} from '../classfile/instructions.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { gapsOf, type Intrinsic } from '../hooks/hook-body.ts';
import { declareCopy } from './added-methods.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import { convertValue } from './target-fields.ts';

/** Holds the array. It is serializable and its content is transient, so the state stays out of serialized data. */
const HOLDER = 'java/util/EventObject';
export const STATE_TYPE = typeOfClass(HOLDER);
/** The stack that `makeWithState` needs above the captured values. */
export const STATE_STACK = 4;

export interface LambdaState {
  /** The slot in which a hook's copy has the holder. */
  readonly slot: number;
  readonly fields: readonly string[];
}

/** The fields that these hooks use. Undefined if they need neither fields nor the lambda object. */
export function fieldsOfState(uses: readonly Use[]): string[] | undefined {
  const gaps = uses.flatMap(({ body }) => gapsOf(body));
  const fields = [...new Set(gaps.flatMap(({ field }) => field ?? []))];
  return fields.length > 0 || gaps.some(({ name }) => name === 'receiver') ? fields : undefined;
}

function pushArray(slot: number): Instruction[] {
  return [
    load(STATE_TYPE, slot),
    invoke(Op.INVOKEVIRTUAL, HOLDER, 'getSource', `()${OBJECT_TYPE}`),
    cast(`[${OBJECT_TYPE}`),
  ];
}

export function pushLambda({ slot }: LambdaState): Instruction[] {
  return [...pushArray(slot), pushInt(0), { op: Op.AALOAD }];
}

/** With a value on top of the stack, stores it in the array that `array` pushes. */
function storeIn(array: readonly Instruction[], index: number): Instruction[] {
  return [...array, { op: Op.SWAP }, pushInt(index), { op: Op.SWAP }, { op: Op.AASTORE }];
}

export function accessLambdaField(
  editor: ClassEditor,
  { slot, fields }: LambdaState,
  { name, type, field = '' }: Intrinsic,
): Instruction[] {
  const index = 1 + fields.indexOf(field);
  return name === 'putField'
    ? [...convertValue(editor, type, OBJECT_TYPE), ...storeIn(pushArray(slot), index)]
    : [...pushArray(slot), pushInt(index), { op: Op.AALOAD }, ...convertValue(editor, OBJECT_TYPE, type)];
}

/** Makes the lambda from the values that the program captures, which are on the stack. It uses the slot `free`. */
export function makeWithState(constant: DynamicConstant, fieldCount: number, free: number): Instruction[] {
  return [
    ...[pushInt(1 + fieldCount), withClass(Op.ANEWARRAY, OBJECT), store(OBJECT_TYPE, free)],
    ...[withClass(Op.NEW, HOLDER), { op: Op.DUP }, load(OBJECT_TYPE, free)],
    ...[invoke(Op.INVOKESPECIAL, HOLDER, '<init>', `(${OBJECT_TYPE})V`), { op: Op.INVOKEDYNAMIC, constant }],
    ...[{ op: Op.DUP }, ...storeIn([load(OBJECT_TYPE, free)], 0)],
    // A reference that stayed in its slot would keep the lambda from being collected.
    ...[{ op: Op.ACONST_NULL }, store(OBJECT_TYPE, free)],
  ];
}

/**
 * The JVM creates only one instance of a lambda that captures nothing, and programs rely on that to remove a listener.
 * This code keeps that true: it replaces the lambda on top of the stack with the first one that the site created.
 */
export function keepFirst(editor: ClassEditor, constant: DynamicConstant): Instruction[] {
  const holder = editor.openAddedClass();
  const field = fieldRef(holder.file.name, editor.freshName('first'), OBJECT_TYPE);
  holder.addField(Access.PRIVATE | Access.STATIC | Access.VOLATILE | Access.SYNTHETIC, field.name, OBJECT_TYPE);
  const method = declareCopy(
    editor,
    'first',
    { parameters: [OBJECT_TYPE], returns: OBJECT_TYPE },
    { home: 'added-class' },
  );
  const [first, isSet] = [{ op: Op.GETSTATIC, constant: field }, 0];
  const instructions = [
    ...[first, jump(Op.IFNONNULL, isSet), load(OBJECT_TYPE, 0), { op: Op.PUTSTATIC, constant: field }],
    ...[label(isSet, { locals: [OBJECT_TYPE], stack: [] }), first, { op: Op.ARETURN }],
  ];
  method.define({ maxStack: 1, maxLocals: 1, instructions, tryBlocks: [] });
  return [...method.callee.call, cast(parseMethodType(constant.descriptor).returns)];
}
