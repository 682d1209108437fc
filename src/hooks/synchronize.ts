import { OBJECT_TYPE, THROWABLE_TYPE } from '../classfile/descriptors.ts';
import { padSlots } from '../classfile/frames.ts';
import { type Code, freeLabel, label, load, mapFrames, store, type TryBlock } from '../classfile/instructions.ts';
import { isReturn, Op } from '../classfile/opcodes.ts';
import type { Step } from './hook-body.ts';

/**
 * Wraps the code in a `synchronized` block on the object that `lock` pushes. The method's flag would not survive
 * copying.
 */
export function synchronize(code: Code<Step>, lock: Step): Code<Step> {
  const slot = code.maxLocals;
  const holding = (locals: readonly string[]): string[] => [...padSlots(locals, slot), OBJECT_TYPE];
  const release = [load(OBJECT_TYPE, slot), { op: Op.MONITOREXIT }];
  const handler = freeLabel(code);
  let start = handler + 1;
  const instructions: Step[] = [lock, { op: Op.DUP }, store(OBJECT_TYPE, slot), { op: Op.MONITORENTER }, label(start)];
  const guarded: TryBlock[] = [];
  // Each return is left out of the guarded ranges, since the monitor is no longer held there.
  const endRange = (exit: Step): void => {
    guarded.push({ start, end: start + 1, handler });
    instructions.push(...release, label(start + 1), exit, label(start + 2));
    start += 2;
  };
  for (const step of mapFrames(code, ({ locals, stack }) => ({ locals: holding(locals), stack })).instructions) {
    if (isReturn(step.op)) endRange(step);
    else instructions.push(step);
  }
  instructions.push(label(handler, { locals: holding([]), stack: [THROWABLE_TYPE] }));
  endRange({ op: Op.ATHROW });
  return { maxStack: code.maxStack + 2, maxLocals: slot + 1, instructions, tryBlocks: [...code.tryBlocks, ...guarded] };
}
