/**
 * A call that leaves out arguments goes to a synthetic constructor. Its last parameters are an `int` with a bit for each
 * omitted argument, and a marker. Where over 32 parameters need several masks, only the last is looked at.
 */

import { Tag } from '../classfile/constants.ts';
import { parseMethodType, sizeOfAll } from '../classfile/descriptors.ts';
import type { Code, Instruction } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';

const IAND = 0x7e;

export function takesMask(descriptor: string): boolean {
  return descriptor.endsWith('ILkotlin/jvm/internal/DefaultConstructorMarker;)V');
}

function intOf({ op, value, constant }: Instruction): number | undefined {
  if (op >= Op.ICONST_0 - 1 && op <= Op.ICONST_0 + 5) return op - Op.ICONST_0;
  if (op === Op.BIPUSH || op === Op.SIPUSH) return value;
  return constant?.tag === Tag.INTEGER ? Number.parseInt(constant.bits, 16) | 0 : undefined;
}

const isReal = ({ op }: Instruction): boolean => op < Op.LABEL;

/** The bits that such a constructor tests, which are those of the parameters with a default. Undefined if it is none. */
export function defaultedParameters(descriptor: string, { instructions }: Code): number | undefined {
  if (!takesMask(descriptor)) return undefined;
  const slot = sizeOfAll(parseMethodType(descriptor).parameters) - 1;
  const steps = instructions.filter(isReal);
  const bits = steps.flatMap(({ op, value }, at) =>
    op === Op.ILOAD && value === slot && steps[at + 2]?.op === IAND ? intOf(steps[at + 1] as Instruction) : [],
  );
  // The accessor of a private constructor whose last parameter is an `int` has such a descriptor too.
  return bits.length > 0 ? bits.reduce<number>((all, bit) => all | (bit ?? 0), 0) : undefined;
}

/** The mask that a call passes, given the instructions before it. */
export function omittedArguments(before: readonly Instruction[]): number {
  const mask = before.filter(isReal).at(-2);
  return (mask && intOf(mask)) ?? 0;
}
