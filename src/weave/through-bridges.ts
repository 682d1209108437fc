/** `@ThroughBridges`: a hook on a method wraps, in place of the compiler's bridge, the narrower override that it calls. */

import { at } from '../base/collections.ts';
import { convert } from '../classfile/conversions.ts';
import { isReference, parseMethodType, sizeOfAll } from '../classfile/descriptors.ts';
import { loadAll, returnOf, store } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import { lineOffsets } from '../hooks/line-numbers.ts';

/** Adapts the hook to the narrower types of an override. In the hook's code, parameters keep their wider types. */
export function narrowedTo(body: HookBody, descriptor: string): HookBody {
  const { parameters, returns } = parseMethodType(descriptor);
  // Kotlin narrows `Object` to primitives. Boxed, they take no more slots, so each moves down or stays where it is.
  const slots = loadAll(body.heldAs).map(({ value }) => value as number);
  const isBoxed = parameters.some((type, position) => isReference(type) !== isReference(at(body.heldAs, position)));
  const boxing = loadAll(parameters, 0, (position) => {
    const held = at(body.heldAs, position);
    return [...convert(at(parameters, position), held), store(held, at(slots, position))];
  });
  // The instructions are numbered first, so that the conversions do not shift their line numbers.
  const offsets = lineOffsets(body.code.instructions);
  const numbered = body.code.instructions.map((step, position) => ({ ...step, line: offsets[position] }));
  // A return that has a frame is converted when the hook is instantiated.
  const steps = numbered.flatMap((step) =>
    step.op === Op.ARETURN && !step.frame ? [...convert(body.returns, returns), returnOf(returns)] : [step],
  );
  const code = {
    ...body.code,
    maxStack: body.code.maxStack + 2,
    maxLocals: Math.max(body.code.maxLocals, sizeOfAll(parameters)),
    instructions: isBoxed ? [...boxing, ...steps] : steps,
  };
  return { ...body, parameters, returns, code, names: isBoxed ? [] : body.names };
}
