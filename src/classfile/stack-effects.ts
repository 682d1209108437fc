/** What instructions take from the operand stack and leave on it (JVMS 6.5). */

import { Tag } from './constant-pool.ts';
import type { Constant } from './constants.ts';
import {
  checkFieldType,
  type MethodType,
  OBJECT_TYPE,
  parseMethodType,
  STRING_TYPE,
  THROWABLE_TYPE,
  typeOfClass,
} from './descriptors.ts';
import { NULL } from './frames.ts';
import { type Instruction, memberOf, OPCODE_TYPES, textOf } from './instructions.ts';
import { Op } from './opcodes.ts';

const OBJECTS = `[${OBJECT_TYPE}`;
const ARRAYS = ['[I', '[J', '[F', '[D', OBJECTS, '[B', '[C', '[S'];
/** By the operand of `newarray`, which starts at 4. */
export const NEW_ARRAY_ELEMENTS = '????ZCFDBSIJ';
const NOTHING: MethodType = { parameters: [], returns: 'V' };

const FIXED: MethodType[] = [];
/** Defines consecutive opcodes, from `first` on. */
function define(first: number, descriptors: readonly string[]): void {
  descriptors.forEach((descriptor, position) => {
    FIXED[first + position] = parseMethodType(descriptor);
  });
}
const each = (types: string, descriptor: string): string[] =>
  [...types].map((type) => descriptor.replaceAll('_', type));
const times = (count: number, descriptor: string): string[] => Array<string>(count).fill(descriptor);

FIXED[Op.ACONST_NULL] = { parameters: [], returns: NULL };
define(Op.ACONST_NULL + 1, each('IIIIIIIJJFFFDDII', '()_'));
define(
  Op.IALOAD,
  ARRAYS.map((array) => `(${array}I)${array.slice(1)}`),
);
define(
  Op.IASTORE,
  ARRAYS.map((array) => `(${array}I${array.slice(1)})V`),
);
define(Op.IADD, each(OPCODE_TYPES.repeat(5), '(__)_'));
define(Op.INEG, each(OPCODE_TYPES, '(_)_'));
define(Op.ISHL, [...each('IJIJIJ', '(_I)_'), ...each('IJIJIJ', '(__)_')]);
define(Op.I2L, [...each('JFD', '(I)_'), ...each('IFD', '(J)_'), ...each('IJD', '(F)_'), ...each('IJF', '(D)_')]);
define(Op.I2B, [...times(3, '(I)I'), ...each('JFFDD', '(__)I')]);
define(Op.IFEQ, [...times(6, '(I)V'), ...times(6, '(II)V'), ...times(2, `(${OBJECT_TYPE}${OBJECT_TYPE})V`)]);
define(Op.TABLESWITCH, [...times(2, '(I)V'), ...each(OPCODE_TYPES, '(_)V'), `(${OBJECT_TYPE})V`]);
define(Op.ARRAYLENGTH, [`(${OBJECTS})I`, `(${THROWABLE_TYPE})V`]);
define(Op.INSTANCEOF, [`(${OBJECT_TYPE})I`, ...times(2, `(${OBJECT_TYPE})V`)]);
define(Op.IFNULL, times(2, `(${OBJECT_TYPE})V`));

const LOADED_TYPES: Readonly<Record<number, string>> = {
  [Tag.INTEGER]: 'I',
  [Tag.FLOAT]: 'F',
  [Tag.LONG]: 'J',
  [Tag.DOUBLE]: 'D',
  [Tag.STRING]: STRING_TYPE,
  [Tag.CLASS]: 'Ljava/lang/Class;',
  [Tag.METHOD_TYPE]: 'Ljava/lang/invoke/MethodType;',
  [Tag.METHOD_HANDLE]: 'Ljava/lang/invoke/MethodHandle;',
};

function loadedType(constant: Constant): string {
  return constant.tag === Tag.DYNAMIC ? checkFieldType(constant.descriptor) : (LOADED_TYPES[constant.tag] as string);
}

function memberEffect(op: number, owner: string, descriptor: string): MethodType {
  const receiver = op === Op.GETSTATIC || op === Op.PUTSTATIC || op === Op.INVOKESTATIC ? [] : [typeOfClass(owner)];
  if (op === Op.GETSTATIC || op === Op.GETFIELD) return { parameters: receiver, returns: checkFieldType(descriptor) };
  if (op <= Op.PUTFIELD) return { parameters: [...receiver, checkFieldType(descriptor)], returns: 'V' };
  const { parameters, returns } = parseMethodType(descriptor);
  return { parameters: receiver.concat(parameters), returns };
}

/**
 * An instruction's effect on the stack, as the type of an equivalent static method. Untyped instructions that only move
 * values, such as `dup` and `aload`, get `()V`.
 */
export function stackEffect(instruction: Instruction): MethodType {
  const { op, constant, value = 0 } = instruction;
  const member = memberOf(instruction);
  if (member) return memberEffect(op, member.owner, member.descriptor);
  if (constant?.tag === Tag.INVOKE_DYNAMIC) return parseMethodType(constant.descriptor);
  if (constant && op === Op.LDC) return { parameters: [], returns: loadedType(constant) };
  if (op === Op.NEWARRAY) return { parameters: ['I'], returns: `[${NEW_ARRAY_ELEMENTS[value]}` };
  const named = textOf(instruction, Tag.CLASS);
  if (named === undefined || op === Op.INSTANCEOF) return FIXED[op] ?? NOTHING;
  const type = typeOfClass(named);
  if (op === Op.ANEWARRAY) return { parameters: ['I'], returns: `[${type}` };
  return { parameters: op === Op.CHECKCAST ? [OBJECT_TYPE] : times(value, 'I'), returns: type };
}
