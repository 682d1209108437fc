/** Finds where a hook's code assigns a value of one class to another type. The verifier loads classes to check that. */

import { classOfType, OBJECT_TYPE, THROWABLE_TYPE, typeOfClass } from '../../classfile/descriptors.ts';
import { type Frame, slotsOf } from '../../classfile/frames.ts';
import type { Instruction } from '../../classfile/instructions.ts';
import { type InternalName, OBJECT } from '../../classfile/names.ts';
import { Op } from '../../classfile/opcodes.ts';
import { traceTypes } from '../../classfile/type-flow.ts';
import { type HookBody, withoutGap } from '../../hooks/hook-body.ts';
import { operandsOf } from '../../hooks/outer-instance.ts';

export type Assignment = readonly [actual: InternalName, expected: InternalName];

const NOTHING: Instruction = { op: Op.NOP };

export function assignmentsIn({ code, heldAs, returns }: HookBody): Assignment[] {
  // The state at a label is its frame. A `nop` before the label keeps the state that arrives from above.
  const instructions = code.instructions.flatMap((step) => (step.op === Op.LABEL ? [NOTHING, step] : withoutGap(step)));
  const states = traceTypes({ ...code, instructions }, OBJECT, slotsOf(heldAs));
  const labels = new Map(
    instructions.flatMap(({ op, value }, position) => (op === Op.LABEL ? [[value, position]] : [])),
  );

  const found = new Map<string, Assignment>();
  const assign = (actual: string, expected: string): void => {
    if (actual[0] === '[' && expected[0] === '[') assign(actual.slice(1), expected.slice(1));
    else if (actual[0] === 'L' && expected[0] === 'L' && actual !== expected && expected !== OBJECT_TYPE)
      found.set(actual + expected, [classOfType(actual) as InternalName, classOfType(expected) as InternalName]);
  };
  const arrive = (state: Frame | undefined, position: number | undefined): void => {
    const frame = instructions[position ?? -1]?.frame;
    for (const part of ['locals', 'stack'] as const)
      for (const [slot, type] of frame?.[part].entries() ?? []) assign(state?.[part][slot] ?? type, type);
  };

  for (const { start, handler, type } of code.tryBlocks) {
    if (type) assign(typeOfClass(type), THROWABLE_TYPE);
    const locals = states[labels.get(start) ?? -1]?.locals ?? [];
    arrive({ locals, stack: [type ? typeOfClass(type) : THROWABLE_TYPE] }, labels.get(handler));
  }
  for (const [position, instruction] of instructions.entries()) {
    const state = states[position];
    if (!state || instruction.op >= Op.LABEL) continue;
    for (const { actual, expected } of operandsOf(instruction, state, { parameters: heldAs, returns }))
      assign(actual, expected);
    for (const target of instruction.targets ?? []) arrive(state, labels.get(target));
    if (instruction === NOTHING) arrive(state, position + 1);
  }
  return [...found.values()];
}
