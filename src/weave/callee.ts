import type { MemberRef } from '../classfile/constants.ts';
import { convert } from '../classfile/conversions.ts';
import { type MethodType, parseMethodType, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { type Code, type Instruction, loadAll, returnOf, withClass } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';

/** What `Origin.call()` runs. A receiver counts as the first parameter. */
export interface Callee extends MethodType {
  /** Runs before the arguments are pushed. */
  readonly prefix?: readonly Instruction[];
  readonly call: readonly Instruction[];
  /** The types that the arguments are known to have, where the caller holds them as something more general. */
  readonly via?: readonly string[];
}

/** Beyond the arguments, the stack that a call can need: a new object twice, and a conversion. */
export const CALL_STACK = 4;

export function staticCallee(member: MemberRef, { parameters, returns }: MethodType): Callee {
  return { parameters, returns, call: [{ op: Op.INVOKESTATIC, constant: member }] };
}

export function isStaticAccess(op: number): boolean {
  return op === Op.INVOKESTATIC || op === Op.GETSTATIC || op === Op.PUTSTATIC;
}

/** The type of a call or a field access, without the receiver. A field access has the type of a getter or a setter. */
export function typeOfAccess(op: number, { descriptor }: MemberRef): MethodType {
  if (op === Op.GETFIELD || op === Op.GETSTATIC) return { parameters: [], returns: descriptor };
  return op === Op.PUTFIELD || op === Op.PUTSTATIC
    ? { parameters: [descriptor], returns: 'V' }
    : parseMethodType(descriptor);
}

/** Calls `member` as `op` does. For a constructor, it creates the object too. */
export function memberCallee(op: number, member: MemberRef, receiver = typeOfClass(member.owner)): Callee {
  const call = [{ op, constant: member }];
  const { parameters, returns } = typeOfAccess(op, member);
  if (member.name === '<init>') {
    return {
      parameters,
      returns: typeOfClass(member.owner),
      prefix: [withClass(Op.NEW, member.owner), { op: Op.DUP }],
      call,
    };
  }
  return { parameters: isStaticAccess(op) ? parameters : [receiver, ...parameters], returns, call };
}

/** An argument: the code that pushes it, and the type that it then has. */
export interface Value {
  readonly type: string;
  readonly push: readonly Instruction[];
}

export function passValues(values: readonly Value[], callee: Callee): Instruction[] {
  const code = callee.prefix?.slice() ?? [];
  values.forEach(({ type, push }, position) => {
    const known = callee.via?.[position] ?? type;
    code.push(...push, ...convert(type, known), ...convert(known, callee.parameters[position] ?? known));
  });
  return code.concat(callee.call);
}

/** The current method's parameters, which are held as the given types. */
export function parameterValues(heldAs: readonly string[]): Value[] {
  return loadAll(heldAs).map((each, position) => ({ type: heldAs[position] as string, push: [each] }));
}

/** The code of a method that only forwards its parameters to the callee. */
export function forwardingCode(callee: Callee): Code {
  const maxLocals = sizeOfAll(callee.parameters);
  const instructions = [...passValues(parameterValues(callee.parameters), callee), returnOf(callee.returns)];
  return { maxStack: maxLocals + CALL_STACK, maxLocals, instructions, tryBlocks: [] };
}
