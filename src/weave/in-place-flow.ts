/** The control flow and type analyses that decide whether a hook's code can go around a method's code in place. */

import { Tag } from '../classfile/constant-pool.ts';
import { classOfType, sizeOf } from '../classfile/descriptors.ts';
import { type Frame, NULL, TOP } from '../classfile/frames.ts';
import { type Code, type Instruction, OPCODE_TYPES, textOf } from '../classfile/instructions.ts';
import { fallsThrough, isReturn, isStore, Op } from '../classfile/opcodes.ts';
import { isObject, MERGED } from '../classfile/type-flow.ts';

/** Whether the instruction changes any of the `size` slots from `first` on. */
export function writes({ op, value }: Instruction, first: number, size: number): boolean {
  if (!isStore(op) && op !== Op.IINC) return false;
  const width = sizeOf(OPCODE_TYPES[op - Op.ISTORE] ?? 'I');
  return (value as number) < first + size && (value as number) + width > first;
}

export function takesMonitor({ instructions }: Code): boolean {
  return instructions.some(({ op }) => op === Op.MONITORENTER);
}

/** Whether the code may lock its receiver or a parameter, and not only what it has just got from a field or a call. */
export function mayLockParameter({ instructions }: Code): boolean {
  const steps = instructions.filter(({ op, frame }) => op < Op.LABEL || frame);
  return steps.some(({ op }, at) => {
    if (op !== Op.MONITORENTER) return false;
    // javac writes `dup, astore` before it, and kotlinc `astore, aload`.
    const [source, first, second] = steps.slice(Math.max(0, at - 3), at);
    const isCopy = first?.op === Op.DUP && second?.op === Op.ASTORE;
    const isReload = first?.op === Op.ASTORE && second?.op === Op.ALOAD && first.value === second.value;
    return !(isCopy || isReload) || !source?.constant || source.op === Op.CHECKCAST;
  });
}

/** The positions that may run once the inner code has started. */
export function positionsAfter({ instructions, tryBlocks }: Code, gaps: readonly number[]): Set<number> {
  const labels = new Map(instructions.flatMap(({ op, value }, at) => (op === Op.LABEL ? [[value, at] as const] : [])));
  const positionOf = (target: number): number => labels.get(target) as number;
  const successors = (at: number): number[] => {
    const { op = Op.RETURN, targets = [] } = instructions[at] ?? {};
    const covering = tryBlocks.filter(({ start, end }) => at > positionOf(start) && at < positionOf(end));
    const jumps = [...targets, ...covering.map(({ handler }) => handler)].map(positionOf);
    return fallsThrough(op) ? [at + 1, ...jumps] : jumps;
  };
  const found = new Set(gaps.flatMap(successors));
  for (const at of found) for (const next of successors(at)) found.add(next);
  return found;
}

/** Whether the type-inferring verifier (JVMS 4.10.2) would load classes, which may be absent, to merge these types. */
function loadsToMerge(slots: readonly (readonly string[])[]): boolean {
  const width = slots.reduce((most, { length }) => Math.max(most, length), 0);
  return Array.from({ length: width }).some((_, slot) => {
    const types = [...new Set(slots.map((each) => each[slot] ?? TOP))].filter(
      (type) => isObject(type) && type !== NULL,
    );
    return types.includes(MERGED) || (types.length > 1 && types.some((type) => !/^\[*Ljava\/lang\//.test(type)));
  });
}

/**
 * Whether the type-inferring verifier accepts the code, and loads no further classes, once its returns jump to one
 * place.
 */
export function suitsOldVerifier(
  { instructions }: Code,
  states: readonly (Frame | undefined)[],
  parameterSlots: number,
): boolean {
  if (instructions.some(({ op }) => op === Op.JSR || op === Op.JSR_W)) return false;
  const atReturns = states.flatMap((state, at) => (state && isReturn(instructions[at]?.op ?? Op.NOP) ? [state] : []));
  return !(
    loadsToMerge(states.flatMap((state) => (state ? [state.locals.slice(0, parameterSlots)] : []))) ||
    loadsToMerge(atReturns.map((state) => state.locals)) ||
    loadsToMerge(atReturns.map((state) => state.stack))
  );
}

/** Whether the code returns right after the gap, and no handler of its own covers the gap. */
export function onlyReturnsAfter({ instructions, tryBlocks }: Code, gap: number, returns: string): boolean {
  const isBefore = (wanted: number): boolean =>
    instructions.findIndex(({ op, value }) => op === Op.LABEL && value === wanted) < gap;
  const changesNothing = (step: Instruction): boolean =>
    step.op >= Op.LABEL || (step.op === Op.CHECKCAST && textOf(step, Tag.CLASS) === classOfType(returns));
  const next = instructions.find((step, at) => at > gap && !changesNothing(step));
  const isGuarded = tryBlocks.some(({ start, end }) => isBefore(start) && !isBefore(end));
  return next !== undefined && isReturn(next.op) && !isGuarded;
}
