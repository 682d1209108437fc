/**
 * Puts a hook's code around a method's own, so that a call gains no stack frame and the class no method.
 *
 * The inner code keeps its labels and its slots. The hook's locals go above the inner code's, but it shares the slots of
 * the parameters, except for those that it still needs after the inner code has overwritten them.
 */

import { methodRef } from '../classfile/constants.ts';
import { convert } from '../classfile/conversions.ts';
import { type MethodType, methodDescriptor, sizeOf } from '../classfile/descriptors.ts';
import { type Frame, labelOfNew, padSlots, slotsOf, TOP, valuesOf } from '../classfile/frames.ts';
import {
  type Code,
  freeLabel,
  type Instruction,
  jump,
  type LocalName,
  label,
  load,
  loadAll,
  mapFrames,
  memberOf,
  relabel,
  store,
  storeAll,
  type TryBlock,
  type Variable,
} from '../classfile/instructions.ts';
import { flatMapPacked } from '../classfile/map-packed.ts';
import { isReturn, isStore, namesLocal, Op } from '../classfile/opcodes.ts';
import { traceTypes } from '../classfile/type-flow.ts';
import { type Callee, forwardingCode, staticCallee } from './callee.ts';
import {
  mayLockParameter,
  onlyReturnsAfter,
  positionsAfter,
  suitsOldVerifier,
  takesMonitor,
  writes,
} from './in-place-flow.ts';

/** The method that is being wrapped. A receiver counts as its first parameter. */
export interface Host extends MethodType {
  readonly className: string;
  /** The JVM verifies the method by type inference, without stack map frames (JVMS 4.10.2). */
  readonly isInferred: boolean;
  /** The method's code cannot move to another method, so the hooks go in place whatever the cost. */
  readonly mustStay: boolean;
}

interface Parameter {
  readonly type: string;
  readonly slot: number;
  /** The inner code stores into the parameter's slot. */
  readonly isOverwritten: boolean;
  /** The hook uses its own copy of the parameter. */
  readonly isCopied: boolean;
}

/** No class has this name, so a call to it can only be the gap that `innerCallee` leaves. */
const GAP = '<inner>';
/** Code of fewer instructions is surely shorter than a short jump can reach. */
const SHORT_CODE = 5000;

/** What a hook's `Origin` must be bound to for `wrapInPlace`. */
export function innerCallee({ parameters, returns }: MethodType): Callee {
  return staticCallee(methodRef(GAP, GAP, methodDescriptor({ parameters, returns })), { parameters, returns });
}

const isGap = (instruction: Instruction): boolean => memberOf(instruction)?.owner === GAP;

class Wrapping {
  private readonly gaps: readonly number[];
  private readonly states: readonly (Frame | undefined)[];
  private readonly initialLocals: readonly string[];
  private readonly parameters: readonly Parameter[];
  /** Every call of `Origin` passes the parameters unchanged, so the instructions that load them can be dropped. */
  private readonly isPlain: boolean;
  private readonly after: ReadonlySet<number>;
  /** How far the hook's slots move up, except those that it shares with the inner code. */
  private readonly shift: number;
  private readonly tryBlocks: TryBlock[] = [];
  private nextLabel: number;
  private maxLocals: number;
  private innerStates: readonly (Frame | undefined)[] | undefined = undefined;

  constructor(
    private readonly hook: Code,
    private readonly inner: Code,
    private readonly host: Host,
    copiesAll: boolean,
  ) {
    this.nextLabel = Math.max(freeLabel(hook), freeLabel(inner));
    this.initialLocals = slotsOf(host.parameters);
    this.states = traceTypes(hook, host.className, this.initialLocals);
    const steps = hook.instructions;
    this.gaps = flatMapPacked(steps, (step, at) => (isGap(step) ? [at] : []));
    const loads = loadAll(host.parameters);
    const isSame = (a: Instruction, b: Instruction | undefined): boolean => a.op === b?.op && a.value === b.value;
    this.isPlain = this.gaps.every((gap) => loads.every((each, at) => isSame(each, steps[gap - loads.length + at])));
    const stores = storeAll(host.parameters, 0);
    const reusesSlots = steps.some(
      (step) =>
        isStore(step.op) && writes(step, 0, this.initialLocals.length) && !stores.some((each) => isSame(each, step)),
    );
    const overwriting = inner.instructions.filter((each) => writes(each, 0, this.initialLocals.length));
    this.after = overwriting.length > 0 ? positionsAfter(hook, this.gaps) : new Set();
    this.parameters = host.parameters.map((type, position) => {
      const slot = loads[position]?.value as number;
      const isOverwritten = overwriting.some((each) => writes(each, slot, sizeOf(type)));
      const isLost =
        isOverwritten && steps.some(({ op, value }, at) => this.after.has(at) && namesLocal(op) && value === slot);
      return { type, slot, isOverwritten, isCopied: copiesAll || reusesSlots || !this.isPlain || isLost };
    });
    this.shift =
      inner.maxLocals - (this.parameters.find(({ isCopied }) => isCopied)?.slot ?? this.initialLocals.length);
    this.maxLocals = Math.max(inner.maxLocals, this.shift + hook.maxLocals);
  }

  private isShared(slot: number): boolean {
    return slot < this.initialLocals.length && !this.parameters.findLast((each) => each.slot <= slot)?.isCopied;
  }

  /**
   * Moves the locals of one of the hook's frames to their new slots. `fallback` has the types in the inner code's
   * slots.
   */
  private placeLocals(locals: readonly string[], isAfter: boolean, fallback: readonly string[] = []): string[] {
    const placed = padSlots(fallback, this.inner.maxLocals);
    for (const { type, slot, isOverwritten, isCopied } of this.parameters) {
      if (isOverwritten && isAfter) continue;
      for (let at = slot; at < slot + sizeOf(type); at++)
        placed[at] = (isCopied ? this.initialLocals : locals)[at] ?? TOP;
    }
    for (let slot = this.inner.maxLocals - this.shift; slot < locals.length; slot++)
      placed.push(this.isShared(slot) ? TOP : (locals[slot] as string));
    return placed;
  }

  private operandsAt(gap: number): readonly string[] {
    const { stack } = this.states[gap] as Frame;
    return stack.slice(0, stack.length - this.initialLocals.length);
  }

  /** Whether the hook only returns the result, so that the inner code can return it itself. */
  private isTail(gap: number): boolean {
    return onlyReturnsAfter(this.hook, gap, this.host.returns) && this.operandsAt(gap).length === 0;
  }

  private traceInner(): readonly (Frame | undefined)[] {
    this.innerStates ??= traceTypes(this.inner, this.host.className, this.initialLocals);
    return this.innerStates;
  }

  isSafe(): boolean {
    const { inner, gaps } = this;
    if (gaps.length > 1) return false;
    // HotSpot compiles no method that locks an object which it holds already, and both may lock the same one.
    if (takesMonitor(this.hook) && mayLockParameter(inner)) return false;
    const gap = gaps[0] as number;
    if (this.isTail(gap)) return true;
    // The inner code may loop, and no uninitialized object may exist across a backward branch (JVMS 4.10.2.4).
    const { locals, stack } = this.states[gap] as Frame;
    if ([...locals, ...stack].some((type) => labelOfNew(type) !== undefined)) return false;
    return !this.host.isInferred || suitsOldVerifier(inner, this.traceInner(), this.initialLocals.length);
  }

  /** The inner code with each `return` turned into a jump to `end`, with only the result on the stack. */
  private jumpingTo(end: number, code: Code, resultSlot: number): Instruction[] {
    const { returns } = this.host;
    const last = code.instructions.findLastIndex(({ op }) => op < Op.LABEL);
    const toEnd = jump(code.instructions.length < SHORT_CODE ? Op.GOTO : Op.GOTO_W, end);
    const instructions: Instruction[] = [];
    code.instructions.forEach((instruction, at) => {
      if (!isReturn(instruction.op)) {
        instructions.push(instruction);
        return;
      }
      const stack = code.maxStack > sizeOf(returns) ? (this.traceInner()[at]?.stack ?? []) : [];
      const pops = flatMapPacked(valuesOf(stack.slice(0, stack.length - sizeOf(returns))), (type) =>
        convert(type, 'V'),
      );
      // The `nop` keeps the line of the last `return`, for breakpoints and coverage.
      instructions.push(...this.underResult(pops.reverse(), resultSlot), at === last ? { op: Op.NOP } : toEnd);
    });
    return instructions;
  }

  /** Saves the result from the top of the stack in a local, runs the instructions, and pushes the result again. */
  private underResult(instructions: Instruction[], slot: number): Instruction[] {
    const { returns } = this.host;
    if (returns === 'V' || instructions.length === 0) return instructions;
    this.maxLocals = Math.max(this.maxLocals, slot + sizeOf(returns));
    return [store(returns, slot), ...instructions, load(returns, slot)];
  }

  private fill(gap: number, isTail: boolean): Instruction[] {
    const { inner, host } = this;
    const first = gap === this.gaps[0] ? 0 : this.nextLabel;
    if (first > 0) this.nextLabel += freeLabel(inner);
    // A handler in the inner code empties the stack, so the hook's operands wait in locals.
    const operands = this.operandsAt(gap);
    const waiting = Math.max(inner.maxLocals, this.shift + this.hook.maxLocals);
    const resultSlot = waiting + operands.length;
    this.maxLocals = Math.max(this.maxLocals, resultSlot);
    const { locals } = this.states[gap] as Frame;
    const within = (own: readonly string[]): string[] => {
      const placed = this.placeLocals(locals, true, own);
      return isTail ? placed.slice(0, inner.maxLocals) : [...padSlots(placed, waiting), ...operands];
    };
    const renamed = first > 0 ? relabel(inner, (old) => old + first) : inner;
    const copy = mapFrames(renamed, (frame) => ({ locals: within(frame.locals), stack: frame.stack }));
    this.tryBlocks.push(...copy.tryBlocks);
    const handOver = this.isPlain
      ? flatMapPacked(this.parameters, ({ type, slot, isCopied }) =>
          isCopied ? [load(type, slot + this.shift), store(type, slot)] : [],
        )
      : storeAll(host.parameters, 0);
    const values = valuesOf(operands);
    const before = handOver.concat(storeAll(values, waiting), {
      op: Op.LABEL,
      value: this.nextLabel++,
      hides: inner.maxLocals,
    });
    const end = this.nextLabel++;
    if (isTail) return before.concat(copy.instructions, { op: Op.LABEL, value: end, hides: 'no more' });
    return before.concat(
      this.jumpingTo(end, copy, resultSlot),
      { op: Op.LABEL, value: end, frame: { locals: within([]), stack: slotsOf([host.returns]) }, hides: 'no more' },
      this.underResult(loadAll(values, waiting), resultSlot),
    );
  }

  /** The name under which a debugger shows the hook's copy of a parameter. */
  private nameOfCopy(slot: number): LocalName | undefined {
    const own = this.inner.variables?.find((each) => each.slot === slot && each.start === firstLabel(this.inner));
    const hooks = this.hook.initialNames?.[slot];
    return (
      hooks ?? (own && own.name !== 'this' && this.isPlain ? { name: own.name, descriptor: own.descriptor } : undefined)
    );
  }

  private place(step: Instruction, at: number): Instruction {
    const { frame, value: slot = 0 } = step;
    if (frame) return { ...step, frame: { ...frame, locals: this.placeLocals(frame.locals, this.after.has(at)) } };
    if (!namesLocal(step.op)) return step;
    if (this.isShared(slot)) return { ...step, variable: undefined };
    return {
      ...step,
      value: slot + this.shift,
      variable: slot < this.initialLocals.length ? this.nameOfCopy(slot) : step.variable,
    };
  }

  /** Extends each parameter's LocalVariableTable range over the hook's code, as far as its slot holds the parameter. */
  private variables(start: number, end: number): Variable[] | undefined {
    const first = firstLabel(this.inner);
    const isRepeated = this.gaps.some((gap) => this.after.has(gap));
    return this.inner.variables?.map((row) => {
      const parameter = row.start === first ? this.parameters.find(({ slot }) => slot === row.slot) : undefined;
      if (!parameter || (parameter.isOverwritten && isRepeated)) return row;
      return { ...row, start, end: parameter.isOverwritten ? row.end : end };
    });
  }

  code(): Code {
    const { hook, inner, gaps } = this;
    const [start, end] = [this.nextLabel++, this.nextLabel++];
    const instructions = [label(start)];
    let line = hook.instructions.find(({ op }) => op === Op.LINE);
    if (line) instructions.push(line);
    for (const { type, slot, isCopied } of this.parameters) {
      if (isCopied)
        instructions.push(load(type, slot), { ...store(type, slot + this.shift), variable: this.nameOfCopy(slot) });
    }
    const dropped = this.isPlain ? this.parameters.length : 0;
    let isReached = true;
    hook.instructions.forEach((step, at) => {
      if (step.op === Op.LINE) line = step;
      isReached ||= step.frame !== undefined;
      if (gaps.includes(at)) {
        isReached = !this.isTail(at);
        for (const each of this.fill(at, !isReached)) instructions.push(each);
        if (line) instructions.push(line);
      } else if (step.op >= Op.LABEL || (isReached && !gaps.some((gap) => at < gap && at >= gap - dropped))) {
        instructions.push(this.place(step, at));
      }
    });
    instructions.push(label(end));
    return {
      maxStack: Math.max(hook.maxStack, inner.maxStack),
      maxLocals: this.maxLocals,
      instructions,
      tryBlocks: [...this.tryBlocks, ...hook.tryBlocks],
      variables: this.variables(start, end),
    };
  }
}

/** The label at the very start of the code. */
export function firstLabel({ instructions }: Code): number | undefined {
  const first = instructions.find(({ op }) => op !== Op.LINE);
  return first?.op === Op.LABEL ? first.value : undefined;
}

/** A hook that never calls `Origin` keeps the inner code as dead code, so that coverage reports show it as missed. */
function withGap(hook: Code, host: Host): Code {
  if (hook.instructions.some(isGap)) return hook;
  const unreached = label(freeLabel(hook), { locals: slotsOf(host.parameters), stack: [] });
  return {
    ...hook,
    instructions: [...hook.instructions, unreached, ...forwardingCode(innerCallee(host)).instructions],
  };
}

/**
 * `hook` must have been instantiated with `innerCallee`. If it has `initialNames`, it gets copies of the parameters,
 * which a debugger shows under those names. Returns undefined if the inner code must move to a method of its own.
 */
export function wrapInPlace(hook: Code, inner: Code, host: Host): Code | undefined {
  const first = freeLabel(inner);
  const relabelled = relabel(withGap(hook, host), (old) => old + first);
  const copiesAll = hook.initialNames?.some((name) => name !== undefined) === true;
  const wrapping = new Wrapping(relabelled, inner, host, copiesAll);
  return host.mustStay || wrapping.isSafe() ? wrapping.code() : undefined;
}
