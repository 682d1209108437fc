/**
 * Finds the calls of `Collect` in code. Each call is led to a list class, which the weaver adds beside the caller.
 *
 * A list class is named after the caller and the query alone. So hook code can call it without depending on the list,
 * and a later build can find it in a woven jar and fill it in again.
 */

import { sha256 } from '../base/hashes.ts';
import { type ClassFile, findMember, type Member } from '../classfile/class-file.ts';
import { type CodeAttribute, codeOf } from '../classfile/code-attribute.ts';
import { type Constant, isMemberRef, methodRef, Tag } from '../classfile/constants.ts';
import { decodeCode } from '../classfile/decode-code.ts';
import { type Code, type Instruction, memberOf, textOf } from '../classfile/instructions.ts';
import type { InternalName } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { COLLECT } from './api-names.ts';
import type { Query } from './hook.ts';

/** A list class's method that replaces the call, and its method that only records the query's type. */
export const LIST_METHOD = { name: 'list', descriptor: '(Ljava/lang/Class;)Ljava/util/List;' };
export const TYPE_METHOD = { name: 'type', descriptor: '()Ljava/lang/Class;' };

const FUNCTIONS: readonly Query['call'][] = ['classesOf', 'instancesOf', 'annotatedWith'];
/** The second group is the suffix of a class that holds part of a long list. */
const LIST_CLASS = new RegExp(`\\$lancet\\$(${FUNCTIONS.join('|')})\\$[0-9a-f]{8}(\\$lancet\\$[0-9a-f]{8})?$`);

export function listClassOf(caller: string, { call, type }: Query): InternalName {
  return `${caller}$lancet$${call}$${sha256(type).slice(0, 8)}` as InternalName;
}

/** Whether the class is a list class, or holds part of one's list. */
export function isListClass(name: string): boolean {
  return LIST_CLASS.test(name);
}

export function callOfList(caller: string, query: Query): Instruction {
  const { name, descriptor } = LIST_METHOD;
  return { op: Op.INVOKESTATIC, constant: methodRef(listClassOf(caller, query), name, descriptor) };
}

/** The query that an earlier build filled into this class, if it is a list class. */
export function queryOfList(file: ClassFile): Query | undefined {
  const call = LIST_CLASS.exec(file.name)?.[1] as Query['call'] | undefined;
  const method = call && findMember(file.pool, file.methods, TYPE_METHOD.name, TYPE_METHOD.descriptor);
  const code = method && codeOf(file.pool, method);
  const literal = code && decodeCode(file, method, code).instructions.find(({ op }) => op === Op.LDC);
  const type = textOf(literal, Tag.CLASS) as InternalName | undefined;
  return call && type && { call, type };
}

interface CollectCall {
  /** The call's position among the instructions. */
  readonly position: number;
  readonly call: Query['call'];
  /** Absent if the argument is no class literal, or if the instruction only makes a method reference. */
  readonly type?: InternalName;
}

/** The function of `Collect` that a constant refers to, directly or through a method handle. */
function functionIn(constant: Constant | undefined): Query['call'] | undefined {
  if (isMemberRef(constant)) return FUNCTIONS.find((each) => constant.owner === COLLECT && each === constant.name);
  if (constant?.tag === Tag.METHOD_HANDLE) return functionIn(constant.member);
  return constant && 'arguments' in constant ? constant.arguments.map(functionIn).find(Boolean) : undefined;
}

/** The position of the instruction that leaves the top of the stack. It is that of a label if several paths meet. */
function producerBefore({ instructions }: Code, position: number): number {
  const isJumpedTo = ({ value }: Instruction): boolean =>
    instructions.some(({ targets }) => targets?.includes(value as number));
  const keepsValue = (step: Instruction): boolean =>
    step.op === Op.LABEL ? !isJumpedTo(step) : step.op === Op.LINE || step.op === Op.NOP || step.op === Op.CHECKCAST;
  return instructions.findLastIndex((step, at) => at < position && !keepsValue(step));
}

function callsIn(code: Code): CollectCall[] {
  const { instructions } = code;
  return instructions.flatMap(({ op, constant }, position) => {
    const call = functionIn(constant);
    if (!call) return [];
    const producer = op === Op.INVOKESTATIC ? producerBefore(code, position) : -1;
    const literal = instructions[producer]?.op === Op.LDC ? textOf(instructions[producer], Tag.CLASS) : undefined;
    // The literal for a reified type parameter is a placeholder, which kotlinc replaces in each copy of the function.
    if (memberOf(instructions[producerBefore(code, producer)])?.name === 'reifiedOperationMarker') return [];
    return { position, call, type: literal?.startsWith('[') ? undefined : (literal as InternalName | undefined) };
  });
}

export interface CallInMethod extends Omit<CollectCall, 'position'> {
  readonly offset: number;
}

export function collectCallsIn(file: ClassFile, method: Member, code: CodeAttribute): CallInMethod[] {
  const decoded = decodeCode(file, method, code);
  return callsIn(decoded).map(({ position, ...call }) => ({ ...call, offset: decoded.positions.indexOf(position) }));
}

/** Leads the calls in a method of `caller` to their list classes, so that the code works wherever it is copied. */
export function withListCalls<Decoded extends Code>(caller: string, code: Decoded): Decoded {
  let { instructions } = code;
  for (const { position, call, type } of callsIn(code))
    if (type) instructions = instructions.with(position, callOfList(caller, { call, type }));
  return { ...code, instructions };
}
