import { type MethodType, sizeOf, sizeOfAll } from '../classfile/descriptors.ts';
import type { Frame } from '../classfile/frames.ts';
import type { Instruction } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { stackEffect } from '../classfile/stack-effects.ts';

/** A value that an instruction takes from the stack. */
export interface Operand {
  readonly expected: string;
  readonly actual: string;
}

export function operandsOf(instruction: Instruction, { stack }: Frame, method: MethodType): Operand[] {
  const expectedTypes = instruction.op === Op.ARETURN ? [method.returns] : stackEffect(instruction).parameters;
  let slot = stack.length - sizeOfAll(expectedTypes);
  return expectedTypes.map((expected) => {
    const actual = stack[slot] as string;
    slot += sizeOf(expected);
    return { expected, actual };
  });
}
