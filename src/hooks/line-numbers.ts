/**
 * Which of a hook's line numbers each of its instructions gets in a woven class. Each instruction that can throw has a
 * number of its own. A frame then leads to one line of the source, and yet the woven class does not depend on how that
 * source is laid out. A hook that was read for a debugger has one number for each line instead.
 */

import { Tag } from '../classfile/constant-pool.ts';
import { Op } from '../classfile/opcodes.ts';
import { type HookBody, isIntrinsicStep, isOrigin, type Step } from './hook-body.ts';

const DIVISIONS: readonly number[] = [Op.IDIV, Op.LDIV, Op.IREM, Op.LREM];

export function canThrow(step: Step, at: number, steps: readonly Step[]): boolean {
  const { op } = step;
  if (op >= Op.GETSTATIC) return op <= Op.MONITORENTER || op === Op.MULTIANEWARRAY || isIntrinsicStep(step);
  // The weaver converts an `Object` that the hook returns to the target's type, unless `Origin` has just given it.
  if (op === Op.ARETURN) return step.frame !== undefined && !isOrigin(steps[at - 1]);
  if (op === Op.LDC) return step.constant?.tag === Tag.CLASS;
  return DIVISIONS.includes(op) || (op >= Op.IALOAD && op <= Op.SALOAD) || (op >= Op.IASTORE && op <= Op.SASTORE);
}

/** Whether the hook can throw an exception that does not come from `Origin`. */
export function throwsItself({ code }: HookBody): boolean {
  return code.instructions.some((step, at, steps) => !isOrigin(step) && canThrow(step, at, steps));
}

/** For each instruction, its line number as an offset from the hook's first. Instructions that have one keep it. */
export function lineOffsets(steps: readonly Step[]): number[] {
  const isNumbered = steps.some(({ line }) => line !== undefined);
  let latest = -1;
  const offsets = steps.map((step, at) => {
    latest = isNumbered ? (step.line ?? latest) : latest + Number(canThrow(step, at, steps));
    return Math.max(latest, 0);
  });
  // A `new` must stay right after its label, so a line starts before the labels of its first instruction.
  for (let at = steps.length - 2; at >= 0; at--) {
    if (steps[at]?.op === Op.LABEL) offsets[at] = offsets[at + 1] as number;
  }
  return offsets;
}
