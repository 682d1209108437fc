/**
 * An uninitialized object, between its `new` and its constructor call, cannot be saved across a suspension. As kotlinc
 * does, this file moves such a `new` down to the constructor call. Until then, null takes the object's place.
 */

import { OBJECT_TYPE, sizeOfAll } from '../classfile/descriptors.ts';
import { type Frame, labelOfNew, mapFrame, NULL, uninitialized, valuesOf } from '../classfile/frames.ts';
import {
  type Code,
  freeLabel,
  type Instruction,
  label,
  load,
  loadAll,
  mapFrames,
  memberOf,
  store,
  storeAll,
  withClass,
} from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { stackEffect } from '../classfile/stack-effects.ts';
import { traceTypes } from '../classfile/type-flow.ts';

/**
 * Creates the object at its constructor call, and stores it in each local and stack slot of the uninitialized type
 * `fresh`. The slots from `free` on serve as scratch space.
 */
function createAt(call: Instruction, fresh: string, { locals, stack }: Frame, free: number): Instruction[] {
  const values = valuesOf(stack);
  const loads = loadAll(values, free + 1);
  const receiver = values.length - stackEffect(call).parameters.length;
  const object = load(OBJECT_TYPE, free);
  return [
    ...storeAll(values, free + 1),
    ...[withClass(Op.NEW, memberOf(call)?.owner as string), { op: Op.DUP }, ...loads.slice(receiver + 1), call],
    store(OBJECT_TYPE, free),
    ...locals.flatMap((type, slot) => (type === fresh ? [object, store(OBJECT_TYPE, slot)] : [])),
    ...loads.slice(0, receiver).map((reload, position) => (values[position] === fresh ? object : reload)),
  ];
}

/** Rewrites the code so that no uninitialized object is live at any instruction that `suspends`. */
export function withLateCreations(
  code: Code,
  className: string,
  initialLocals: readonly string[],
  suspends: (step: Instruction) => boolean,
): Code {
  const states = traceTypes(code, className, initialLocals);
  const waiting = new Set(
    states
      .flatMap((state, at) =>
        state && suspends(code.instructions[at] as Instruction) ? [...state.locals, ...state.stack] : [],
      )
      .filter((type) => labelOfNew(type) !== undefined),
  );
  if (waiting.size === 0) return code;
  let nextLabel = freeLabel(code);
  const instructions = code.instructions.flatMap((step, at): Instruction[] => {
    if (step.op === Op.NEW && waiting.has(uninitialized(code.instructions[at - 1]?.value ?? -1)))
      return [{ op: Op.ACONST_NULL }];
    const state = memberOf(step)?.name === '<init>' ? states[at] : undefined;
    const fresh = state?.stack.at(-sizeOfAll(stackEffect(step).parameters)) ?? '';
    if (!state || !waiting.has(fresh)) return [step];
    return createAt(step, fresh, state, code.maxLocals).flatMap((each) =>
      each.op === Op.NEW ? [label(nextLabel++), each] : [each],
    );
  });
  const roomy = { ...code, maxStack: code.maxStack + 1, maxLocals: code.maxLocals + 1 + code.maxStack, instructions };
  return mapFrames(roomy, (frame) => mapFrame(frame, (type) => (waiting.has(type) ? NULL : type)));
}
