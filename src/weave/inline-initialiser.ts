/** Only `<clinit>` itself may assign static final fields, so its code is put into the hook's rather than called. */

import { convert } from '../classfile/conversions.ts';
import { sizeOfAll } from '../classfile/descriptors.ts';
import { type Frame, padSlots, valuesOf } from '../classfile/frames.ts';
import {
  type Code,
  freeLabel,
  type Instruction,
  jump,
  label,
  loadAll,
  mapFrames,
  prependLocals,
  relabel,
  storeAll,
  type TryBlock,
} from '../classfile/instructions.ts';
import { checkLimit, MAX_U2 } from '../classfile/limits.ts';
import { Op } from '../classfile/opcodes.ts';
import { traceTypes } from '../classfile/type-flow.ts';

/** Replaces each `return` with a jump to `end`, with nothing left on the stack. */
function jumpingTo(end: number, code: Code, className: string): Code {
  const states = traceTypes(code, className, []);
  const last = code.instructions.findLastIndex(({ op }) => op < Op.LABEL);
  const instructions = code.instructions.flatMap((instruction, at) => {
    if (instruction.op !== Op.RETURN) return [instruction];
    const pops = valuesOf(states[at]?.stack ?? []).flatMap((type) => convert(type, 'V'));
    return [...pops.reverse(), at === last ? { op: Op.NOP } : jump(Op.GOTO_W, end)];
  });
  return { ...code, instructions: [...instructions, label(end, { locals: [], stack: [] })] };
}

/** Puts `inner` in the place of each `call` in `caller`. Both are static, void and without parameters. */
export function inlineCalls(caller: Code, call: Instruction, inner: Code, className: string): Code {
  const outer = prependLocals(caller, padSlots([], inner.maxLocals));
  const states = traceTypes(outer, className, []);
  const end = freeLabel(inner);
  const inlined = jumpingTo(end, inner, className);
  const tryBlocks: TryBlock[] = [];
  let firstLabel = freeLabel(outer);
  let spilled = 0;
  let length = 0;
  const instructions = outer.instructions.flatMap((instruction, at) => {
    if (instruction !== call) return [instruction];
    length = checkLimit(
      length + inlined.instructions.filter(({ op }) => op < Op.LABEL).length,
      MAX_U2,
      'or more bytes of code',
    );
    // A handler in the inner code empties the stack, so the caller's operands wait in locals.
    const { locals, stack } = states[at] as Frame;
    const operands = valuesOf(stack);
    const kept = [...padSlots(locals, outer.maxLocals).slice(inner.maxLocals), ...stack];
    const renamed = relabel(inlined, (old) => old + firstLabel);
    const copy = mapFrames(renamed, (frame) => ({
      locals: [...padSlots(frame.locals, inner.maxLocals), ...kept],
      stack: frame.stack,
    }));
    firstLabel += end + 1;
    spilled = Math.max(spilled, sizeOfAll(operands));
    tryBlocks.push(...copy.tryBlocks);
    return [...storeAll(operands, outer.maxLocals), ...copy.instructions, ...loadAll(operands, outer.maxLocals)];
  });
  const maxStack = Math.max(outer.maxStack, inner.maxStack);
  return {
    maxStack,
    maxLocals: outer.maxLocals + spilled,
    instructions,
    tryBlocks: [...tryBlocks, ...outer.tryBlocks],
  };
}
