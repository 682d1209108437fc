import type { Code } from './instructions.ts';
import { fallsThrough, Op } from './opcodes.ts';

/** The positions that the code can reach from `first`, unless it completes an instruction for which `stops` holds. */
export function reachedWithout(
  { instructions, tryBlocks }: Code,
  stops: (at: number) => boolean,
  first = 0,
): Set<number> {
  const labels = new Map(instructions.flatMap(({ op, value }, at) => (op === Op.LABEL ? [[value, at] as const] : [])));
  const positionOf = (target: number): number => labels.get(target) ?? -1;
  const blocks = tryBlocks.map(({ start, end, handler }) => [start, end, handler].map(positionOf));
  const reached = new Set([first]);
  for (const at of reached) {
    const { op, targets = [] } = instructions[at] ?? { op: Op.ATHROW };
    if (stops(at)) continue;
    for (const [start = 0, end = 0, handler = 0] of blocks)
      if (op < Op.LABEL && at > start && at < end) reached.add(handler);
    for (const target of targets) reached.add(positionOf(target));
    if (fallsThrough(op)) reached.add(at + 1);
  }
  return reached;
}

/** Removes what cannot run. The labels stay, without their frames, since ranges may start or end there. */
export function withoutDeadCode(code: Code): Code {
  const reached = reachedWithout(code, () => false);
  const instructions = code.instructions.flatMap((step, at) => {
    if (reached.has(at)) return [step];
    return step.op === Op.LABEL ? [{ op: step.op, value: step.value }] : [];
  });
  const last = instructions.findLastIndex(({ op }) => op < Op.LABEL);
  const atEnd = new Set(instructions.slice(last + 1).map(({ value }) => value));
  return { ...code, instructions, variables: code.variables?.filter(({ start }) => !atEnd.has(start)) };
}
