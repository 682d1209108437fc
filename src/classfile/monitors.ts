/**
 * Works out which monitors are held at each instruction. The JVM's verifier ignores monitors, but ART and the JIT
 * compilers do not:
 *
 * - ART refuses a class if an instruction can throw while a monitor is held, in a try range with no catch-all.
 * - If `monitorenter` and `monitorexit` cannot be paired up, HotSpot and ART only interpret the method.
 *
 * Both follow exception edges only from instructions that can throw, and assume that `monitorexit` cannot. D8 turns a
 * catch of `Throwable` into a catch-all, drops the handlers after a catch-all, and wraps a synchronized method in one.
 */

import { type CodeAttribute, type ExceptionEntry, findOpcodes, indexAt, opcodeAt } from './code-attribute.ts';
import { type ConstantPool, Tag } from './constant-pool.ts';
import { decodeInstruction } from './decode-code.ts';
import { readJump } from './jumps.ts';
import { fallsThrough, isJump, isReturn, nextOffset, Op } from './opcodes.ts';

/** A monitor is identified by the offset of its `monitorenter`. This value means that none is held. */
export const NO_MONITOR = -1;

export interface Monitors {
  /** By offset, the innermost monitor held before the instruction. Undefined for unreachable code. */
  readonly held: readonly (number | undefined)[];
  /** By monitor, the local from which the code loads the locked object for `monitorexit`. */
  readonly slots: ReadonlyMap<number, number>;
  /** An instruction for which ART refuses the class, unless the method is synchronized. */
  refusedAt?: number;
  /** An instruction whose exception would leave the method with a monitor held. */
  leaksAt?: number;
  /** An instruction that paths reach with different monitors, or that releases too many or too few. */
  unpairedAt?: number;
}

export function catchesAll(pool: ConstantPool, { typeIndex }: ExceptionEntry): boolean {
  return typeIndex === 0 || pool.className(typeIndex) === 'java/lang/Throwable';
}

function canThrow(pool: ConstantPool, code: CodeAttribute, offset: number): boolean {
  const op = opcodeAt(code, offset);
  if (op >= Op.GETSTATIC) return op <= Op.MONITORENTER || op === Op.MULTIANEWARRAY;
  if (op >= Op.LDC && op <= Op.LDC2_W)
    return pool.tag(op === Op.LDC ? opcodeAt(code, offset + 1) : indexAt(code, offset)) > Tag.DOUBLE;
  if (op >= Op.IDIV) return op === Op.IDIV || op === Op.LDIV || op === Op.IREM || op === Op.LREM;
  return (op >= Op.IALOAD && op <= Op.SALOAD) || (op >= Op.IASTORE && op <= Op.SASTORE);
}

/** Old compilers release a monitor in a subroutine: `astore`, `aload`, `monitorexit`, `ret`. */
function isRelease(code: CodeAttribute, subroutine: number): boolean {
  const after = (offset: number): number => nextOffset(code.bytes, code.start, code.end - code.start, offset);
  return opcodeAt(code, after(after(subroutine))) === Op.MONITOREXIT;
}

/** Returns undefined for code that takes no monitor. */
export function traceMonitors(pool: ConstantPool, code: CodeAttribute): Monitors | undefined {
  if (findOpcodes(code, Op.MONITORENTER, Op.MONITORENTER).length === 0) return undefined;
  const { bytes, start, exceptions } = code;
  const length = code.end - start;
  const held = new Array<number | undefined>(length);
  const slots = new Map<number, number>();
  const monitors: Monitors = { held, slots };
  const pending: number[] = [];
  const depthOf = (monitor: number): number => {
    let depth = 0;
    for (let each = monitor; each !== NO_MONITOR; each = held[each] as number) depth++;
    return depth;
  };
  const arrive = (offset: number, monitor: number): void => {
    const known = held[offset];
    if (known === undefined && offset >= 0 && offset < length) {
      held[offset] = monitor;
      pending.push(offset);
    } else if (known !== monitor && depthOf(known ?? NO_MONITOR) !== depthOf(monitor)) monitors.unpairedAt ??= offset;
  };
  const raise = (offset: number, monitor: number): void => {
    let isInRange = false;
    for (let position = 0; position < exceptions.length; position++) {
      const entry = exceptions[position] as ExceptionEntry;
      if (offset < entry.start || offset >= entry.end) continue;
      arrive(entry.handler, monitor);
      if (catchesAll(pool, entry)) return;
      isInRange = true;
    }
    if (monitor === NO_MONITOR) return;
    monitors.leaksAt ??= offset;
    if (isInRange) monitors.refusedAt ??= offset;
  };
  const release = (offset: number, monitor: number): number => {
    if (monitor === NO_MONITOR) monitors.unpairedAt ??= offset;
    return held[monitor] ?? NO_MONITOR;
  };

  arrive(0, NO_MONITOR);
  while (pending.length > 0) {
    const offset = pending.pop() as number;
    const op = opcodeAt(code, offset);
    const next = nextOffset(bytes, start, length, offset);
    let monitor = held[offset] as number;
    if (canThrow(pool, code, offset)) raise(offset, monitor);
    if (op === Op.MONITORENTER) monitor = offset;
    else if (op === Op.MONITOREXIT) monitor = release(offset, monitor);
    else if (isReturn(op) && monitor !== NO_MONITOR) monitors.unpairedAt ??= offset;
    else if (isJump(op)) {
      const targets = readJump(code, offset)?.targets ?? [];
      for (const target of targets) arrive(target, monitor);
      if ((op === Op.JSR || op === Op.JSR_W) && isRelease(code, targets[0] as number))
        monitor = release(offset, monitor);
    } else if (opcodeAt(code, next) === Op.MONITOREXIT) {
      const last = decodeInstruction(pool, code, offset);
      if (last.op === Op.ALOAD) slots.set(monitor, last.value as number);
    }
    if (fallsThrough(op)) arrive(next, monitor);
  }
  return monitors;
}
