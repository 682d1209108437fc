/**
 * Compiles `Origin.callWith`. Where the call builds its varargs array in place, the array and the boxing are removed,
 * and the arguments stay on the stack. Any other array is checked and unpacked at run time.
 */

import { at } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import { isInterface } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { type MemberRef, methodRef } from '../classfile/constants.ts';
import { boxedBy } from '../classfile/conversions.ts';
import { isReference, methodDescriptor, OBJECT_TYPE, STRING_TYPE } from '../classfile/descriptors.ts';
import { type Frame, slotsOf } from '../classfile/frames.ts';
import {
  type Code,
  type Instruction,
  invoke,
  jump,
  label,
  load,
  memberOf,
  prependLocals,
  pushString,
  textOf,
  withClass,
} from '../classfile/instructions.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { TRACED, traceTypes } from '../classfile/type-flow.ts';
import { metadataOf } from '../kotlin/metadata.ts';
import { valueClassOf } from '../kotlin/results.ts';
import { ORIGIN } from './api-names.ts';
import type { Argument } from './hook-body.ts';
import type { HookContext } from './hook-context.ts';

const ARRAY = `[${OBJECT_TYPE}`;

/** A call of `Origin.callWith`. Once its array is gone, its descriptor lists the types of its `arguments`. */
export interface CallWith extends Instruction {
  readonly arguments?: readonly Argument[];
}

export function isCallWith(instruction: Instruction): boolean {
  const member = instruction.op === Op.INVOKESTATIC ? memberOf(instruction) : undefined;
  return member?.owner === ORIGIN && member.name === 'callWith';
}

/** The positions of the instructions that start an element's assignment, push its index, and store it. */
interface Element {
  readonly start: number;
  readonly index: number;
  readonly end: number;
}

/** An array that is created, filled in order and passed to the call, with no other code in between. */
interface ArrayInPlace {
  readonly length: number;
  readonly creation: number;
  readonly elements: readonly Element[];
  /** The position of the last load of the array. kotlinc keeps the array in a local, and javac on the stack. */
  readonly lastLoad: number | undefined;
}

type States = readonly (Frame | undefined)[];

function constantOf({ op, value }: Instruction): number | undefined {
  if (op === Op.BIPUSH || op === Op.SIPUSH) return value;
  return op >= Op.ICONST_0 && op <= Op.ICONST_0 + 5 ? op - Op.ICONST_0 : undefined;
}

/** The position of the next instruction in this direction, skipping line numbers and labels that nothing jumps to. */
function neighbour({ instructions }: Code, from: number, direction: 1 | -1): number {
  let position = from + direction;
  while ((instructions[position]?.op ?? 0) >= Op.LABEL && !instructions[position]?.frame) position += direction;
  return position;
}

function findArray(code: Code, states: States, call: number): ArrayInPlace | undefined {
  const step = (position: number): Instruction => code.instructions[position] ?? { op: Op.NOP };
  let cursor = neighbour(code, call, -1);
  const lastLoad = step(cursor).op === Op.ALOAD ? cursor : undefined;
  const opening = lastLoad === undefined ? { op: Op.DUP } : step(lastLoad);
  const height = (states[lastLoad ?? call] as Frame).stack.length;
  if (lastLoad !== undefined) cursor = neighbour(code, cursor, -1);
  const elements: Element[] = [];
  while (step(cursor).op === Op.AASTORE) {
    const start = states.findLastIndex((state, position) => position < cursor && state && state.stack.length <= height);
    if (step(start).op !== opening.op || step(start).value !== opening.value) return undefined;
    elements.unshift({ start, index: neighbour(code, start, 1), end: cursor });
    cursor = neighbour(code, start, -1);
  }
  if (lastLoad !== undefined) {
    if (step(cursor).op !== Op.ASTORE || step(cursor).value !== opening.value) return undefined;
    cursor = neighbour(code, cursor, -1);
  }
  const length = neighbour(code, cursor, -1);
  const isWhole =
    step(cursor).op === Op.ANEWARRAY &&
    textOf(step(cursor), Tag.CLASS) === OBJECT &&
    constantOf(step(length)) === elements.length &&
    elements.every(({ index }, position) => constantOf(step(index)) === position);
  return isWhole ? { length, creation: cursor, elements, lastLoad } : undefined;
}

/** Whether code other than the filling and the call loads the array from its local. */
function isUsedElsewhere(
  code: Code,
  className: string,
  initialLocals: readonly string[],
  array: ArrayInPlace,
): boolean {
  if (array.lastLoad === undefined) return false;
  // Only a local can be traced, so a new one stands in for the array.
  const shifted = prependLocals(code, [OBJECT_TYPE]);
  const instructions = shifted.instructions.with(array.length, { op: Op.NOP }).with(array.creation, load(ARRAY, 0));
  const states = traceTypes({ ...shifted, instructions }, className, [TRACED, ...initialLocals]);
  const loads = instructions.filter(
    ({ op, value = 0 }, position) => op === Op.ALOAD && states[position]?.locals[value] === TRACED,
  );
  return loads.length > array.elements.length + 2;
}

/** The argument that an element holds, and whether the instruction before its store only boxes it. */
function argumentOf(boxing: Instruction, stored: string, { home }: HookContext): [Argument, boolean] {
  const primitive = boxedBy(boxing);
  if (primitive) return [{ type: primitive }, true];
  const valueClass = memberOf(boxing)?.name === 'box-impl' ? valueClassOf(memberOf(boxing)) : undefined;
  // A parameter of type `Object` may be generic, and then takes the box. Only the hook's own signatures can tell.
  if (
    valueClass &&
    (valueClass.underlying !== OBJECT_TYPE || metadataOf(home)?.strings.includes(`L${valueClass.name};`))
  )
    return [{ type: valueClass.underlying, valueClass: valueClass.name }, true];
  return [{ type: isReference(stored) ? stored : OBJECT_TYPE }, false];
}

function withoutArray(code: Code, states: States, call: number, array: ArrayInPlace, context: HookContext): Code {
  const { length, creation, elements, lastLoad } = array;
  const instructions: (CallWith | undefined)[] = [...code.instructions];
  const below = (states[call] as Frame).stack.length - 1;
  const scaffolding = lastLoad === undefined ? 3 : 2;
  const found: Argument[] = [];
  for (const { start, index, end } of elements) {
    const earlier = slotsOf(found.map(({ type }) => type));
    for (let position = start; position < end; position++) {
      const { frame, ...rest } = at(code.instructions, position);
      if (!frame) continue;
      instructions[position] = {
        ...rest,
        frame: { ...frame, stack: frame.stack.toSpliced(below, scaffolding, ...earlier) },
      };
    }
    const last = neighbour(code, end, -1);
    const [argument, isBoxing] = argumentOf(at(code.instructions, last), states[end]?.stack.at(-1) ?? '', context);
    found.push(argument);
    for (const position of [start, index, end, ...(isBoxing ? [last] : [])]) instructions[position] = undefined;
  }
  instructions[length] = undefined;
  // The local must still be assigned, since frames give it a type.
  instructions[creation] = lastLoad === undefined ? undefined : { op: Op.ACONST_NULL };
  if (lastLoad !== undefined) instructions[lastLoad] = undefined;
  const descriptor = methodDescriptor({ parameters: found.map(({ type }) => type), returns: OBJECT_TYPE });
  instructions[call] = {
    ...at(code.instructions, call),
    constant: methodRef(ORIGIN, 'callWith', descriptor),
    arguments: found,
  };
  return {
    ...code,
    maxStack: code.maxStack + 2 * found.length,
    instructions: instructions.flatMap((each) => each ?? []),
  };
}

/** Removes the arrays. A nested `callWith` comes first in the code, so it is folded before the enclosing call. */
export function foldArrays(
  original: Code,
  className: string,
  initialLocals: readonly string[],
  context: HookContext,
): Code {
  let code = original;
  for (const instruction of original.instructions.filter(isCallWith)) {
    const call = code.instructions.indexOf(instruction);
    const states = traceTypes(code, className, initialLocals);
    const array = states[call] && findArray(code, states, call);
    if (array && !isUsedElsewhere(code, className, initialLocals, array))
      code = withoutArray(code, states, call, array, context);
  }
  return code;
}

/** Gives the hook's class a method that returns an array if it has the given length, and otherwise throws. */
export function addLengthCheck({ home, support }: HookContext): MemberRef {
  const check = methodRef(home.name, 'lancet$checkArguments', `(${ARRAY}I)${ARRAY}`, isInterface(home));
  const exception = 'java/lang/IllegalArgumentException';
  const length = [load(ARRAY, 0), { op: Op.ARRAYLENGTH }];
  const append = invoke(Op.INVOKEVIRTUAL, 'java/lang/String', 'concat', `(${STRING_TYPE})${STRING_TYPE}`);
  const appendNumber = [invoke(Op.INVOKESTATIC, 'java/lang/String', 'valueOf', `(I)${STRING_TYPE}`), append];
  const fits = 0;
  const instructions = [
    ...[...length, load('I', 1), jump(Op.IF_ICMPEQ, fits), withClass(Op.NEW, exception), { op: Op.DUP }],
    ...[pushString('Origin.callWith() was given '), ...length, ...appendNumber],
    ...[pushString(' arguments, but the method takes '), append, load('I', 1), ...appendNumber],
    ...[invoke(Op.INVOKESPECIAL, exception, '<init>', `(${STRING_TYPE})V`), { op: Op.ATHROW }],
    ...[label(fits, { locals: [ARRAY, 'I'], stack: [] }), load(ARRAY, 0), { op: Op.ARETURN }],
  ];
  const code = { maxStack: 4, maxLocals: 2, instructions, tryBlocks: [] };
  const access = Access.PUBLIC | Access.STATIC | Access.SYNTHETIC;
  support.addMethod(home.name, { access, name: check.name, descriptor: check.descriptor, code });
  return check;
}
