/**
 * R8 narrows a parameter to the class that all callers pass. In a suspend function without a state machine, that may
 * be the continuation class of its only caller. A hook that must be resumed passes a continuation of its own instead.
 */

import { Tag } from '../classfile/constant-pool.ts';
import { classOfType, methodDescriptor, OBJECT_TYPE, parseMethodType } from '../classfile/descriptors.ts';
import { type Code, type Instruction, memberOf, textOf } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { CONTINUATION_IMPL, namesSuspendedMarker } from './coroutines.ts';
import { isSuspendDescriptor } from './names.ts';

const WIDE_TYPE = `L${CONTINUATION_IMPL};`;

/** The class of the last parameter, if the method could be a suspend function that R8 has narrowed this far. */
export function narrowedClassOf(descriptor: string): string | undefined {
  if (!descriptor.endsWith(`;)${OBJECT_TYPE}`) || isSuspendDescriptor(descriptor)) return undefined;
  return classOfType(parseMethodType(descriptor).parameters.at(-1) as string);
}

/** A suspend lambda may be a plain function's last argument too. Only a suspend function hands it on as continuation. */
export function usesContinuation(code: Code, narrowed: string): boolean {
  const takesIt = (descriptor = ''): boolean =>
    isSuspendDescriptor(descriptor) || narrowedClassOf(descriptor) === narrowed;
  return namesSuspendedMarker(code) || code.instructions.some((each) => takesIt(memberOf(each)?.descriptor));
}

export function widenDescriptor(descriptor: string): string {
  const { parameters, returns } = parseMethodType(descriptor);
  return methodDescriptor({ parameters: parameters.with(-1, WIDE_TYPE), returns });
}

/** The code for any `ContinuationImpl`. Undefined if it needs the narrow class, as when its callee is narrowed too. */
export function widenCode(code: Code, narrowed: string): Code | undefined {
  const type = `L${narrowed};`;
  const widen = (types: readonly string[]): string[] => types.map((each) => (each === type ? WIDE_TYPE : each));
  const instructions = code.instructions.map((step): Instruction => {
    const { frame } = step;
    const member = memberOf(step);
    if (member?.owner === narrowed && step.op === Op.INVOKEVIRTUAL && member.name === 'getContext')
      return { ...step, constant: { ...member, owner: CONTINUATION_IMPL } };
    return frame ? { ...step, frame: { locals: widen(frame.locals), stack: widen(frame.stack) } } : step;
  });
  const needsIt = (step: Instruction): boolean => {
    const member = memberOf(step);
    return (member?.owner ?? textOf(step, Tag.CLASS)) === narrowed || member?.descriptor.includes(type) === true;
  };
  return instructions.some(needsIt) ? undefined : { ...code, instructions };
}
