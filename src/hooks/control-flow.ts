import type { Code } from '../classfile/instructions.ts';
import { fallsThrough, isReturn, Op } from '../classfile/opcodes.ts';

/** The positions that the code can reach from `start`, unless it completes an instruction for which `stops` holds. */
export function reachedWithout(
  { instructions, tryBlocks }: Code,
  stops: (at: number) => boolean,
  start = 0,
): Set<number> {
  const positionOf = (target: number): number =>
    instructions.findIndex(({ op, value }) => op === Op.LABEL && value === target);
  const blocks = tryBlocks.map(({ start, end, handler }) => [start, end, handler].map(positionOf));
  const reached = new Set([start]);
  for (const at of reached) {
    const { op, targets = [] } = instructions[at] ?? { op: Op.ATHROW };
    if (stops(at)) continue;
    for (const [first = 0, end = 0, handler = 0] of blocks)
      if (op < Op.LABEL && at > first && at < end) reached.add(handler);
    for (const target of targets) reached.add(positionOf(target));
    if (fallsThrough(op)) reached.add(at + 1);
  }
  return reached;
}

/** Whether the code can return without running the instruction at `position`, and without an exception. */
export function isOnSomePathsOnly(code: Code, position: number): boolean {
  const reached = reachedWithout({ ...code, tryBlocks: [] }, (at) => at === position);
  return code.instructions.some(({ op }, at) => isReturn(op) && reached.has(at));
}
