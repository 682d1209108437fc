/** Works out the types in locals and on the stack before each instruction, with no knowledge of the hierarchy. */

import { ClassFormatError } from './bytes.ts';
import { Tag } from './constant-pool.ts';
import { isReference, OBJECT_TYPE, sizeOf, sizeOfAll, THROWABLE_TYPE, typeOfClass } from './descriptors.ts';
import {
  type Frame,
  labelOfNew,
  mapFrame,
  NULL,
  padSlots,
  pushSlots,
  TOP,
  UNINITIALIZED_THIS,
  uninitialized,
} from './frames.ts';
import { type Code, type Instruction, memberOf, OPCODE_TYPES, textOf } from './instructions.ts';
import { fallsThrough, isLoad, isStore, Op } from './opcodes.ts';
import { stackEffect } from './stack-effects.ts';

/** A reference that is of different classes on different paths, in code that has no frames. */
export const MERGED = 'merged';
/**
 * A marker type for following one value. Put it among the initial locals, and every slot that may hold the value gets
 * it.
 */
export const TRACED = 'traced';

/** How many slots each of `pop` to `swap` takes, and which of them it puts back. */
const SHUFFLES: Readonly<Record<number, readonly [number, readonly number[]]>> = {
  [Op.POP]: [1, []],
  [Op.POP2]: [2, []],
  [Op.DUP]: [1, [0, 0]],
  [Op.DUP_X1]: [2, [1, 0, 1]],
  [Op.DUP_X2]: [3, [2, 0, 1, 2]],
  [Op.DUP2]: [2, [0, 1, 0, 1]],
  [Op.DUP2_X1]: [3, [1, 2, 0, 1, 2]],
  [Op.DUP2_X2]: [4, [2, 3, 0, 1, 2, 3]],
  [Op.SWAP]: [2, [1, 0]],
};

export function isObject(type: string): boolean {
  return isReference(type) || type === NULL || type === MERGED || type === TRACED;
}

function mergeTypes(known: string, arriving: string): string {
  if (known === arriving) return known;
  if (!isObject(known) || !isObject(arriving)) return TOP;
  if (known === TRACED || arriving === TRACED) return TRACED;
  return known === NULL ? arriving : arriving === NULL ? known : MERGED;
}

function keepDeclared(known: string, arriving: string): string {
  return arriving === TRACED && isObject(known) ? TRACED : known;
}

/** Returns `known` itself where nothing changes. */
function mergeSlots(
  known: readonly string[],
  arriving: readonly string[],
  merge: typeof mergeTypes,
): readonly string[] {
  if (known === arriving) return known;
  const merged = known.map((type, slot) => merge(type, arriving[slot] ?? TOP));
  return merged.every((type, slot) => type === known[slot]) ? known : merged;
}

/** A copy of the stack without its top slots. */
function popped(stack: readonly string[], count: number): string[] {
  if (count > stack.length) throw new ClassFormatError('an instruction takes more than the operand stack holds');
  return stack.slice(0, stack.length - count);
}

/** Pushes onto `stack` in place, so the caller must pass a copy. */
function withValue(locals: readonly string[], stack: string[], type: string): Frame {
  pushSlots(stack, type);
  return { locals, stack };
}

/** A `try` range, as positions in the code. `told` are the locals that were last passed to its handler. */
interface Guard {
  readonly start: number;
  readonly end: number;
  readonly handler: number;
  readonly stack: readonly string[];
  told: readonly string[] | undefined;
}

function assign(locals: readonly string[], slot: number, slots: readonly string[]): string[] {
  const assigned = padSlots(locals, Math.max(locals.length, slot + slots.length));
  assigned.splice(slot, slots.length, ...slots);
  if (sizeOf(assigned[slot - 1] ?? TOP) === 2) assigned[slot - 1] = TOP;
  return assigned;
}

class TypeFlow {
  readonly states: (Frame | undefined)[];
  private readonly code: Code;
  private readonly className: string;
  private readonly positions = new Map<number, number>();
  private readonly pending = new Set<number>();
  private readonly guards: readonly Guard[];

  constructor(code: Code, className: string, initialLocals: readonly string[]) {
    this.code = code;
    this.states = new Array(code.instructions.length).fill(undefined);
    this.className = className;
    code.instructions.forEach(({ op, value }, position) => {
      if (op === Op.LABEL) this.positions.set(value as number, position);
    });
    this.guards = code.tryBlocks.map(({ start, end, handler, type }) => ({
      start: this.positionOf(start),
      end: this.positionOf(end),
      handler: this.positionOf(handler),
      stack: [type ? typeOfClass(type) : THROWABLE_TYPE],
      told: undefined,
    }));
    this.arrive(0, { locals: initialLocals, stack: [] });
    this.drain();
    // The verifier also checks code that cannot be reached, starting from its frame.
    code.instructions.forEach(({ frame }, position) => {
      if (!frame || this.states[position]) return;
      this.arrive(position, frame);
      this.drain();
    });
  }

  private positionOf(label: number): number {
    return this.positions.get(label) as number;
  }

  private drain(): void {
    const { instructions } = this.code;
    for (const first of this.pending) {
      this.pending.delete(first);
      // Paths meet only at labels, so the code up to the next label is walked without merging.
      let position = first;
      for (let state = this.visit(first, this.states[first] as Frame); state; state = this.visit(position, state)) {
        if ((instructions[++position]?.op ?? Op.LABEL) === Op.LABEL) {
          this.arrive(position, state);
          break;
        }
        this.states[position] = state;
      }
    }
  }

  private arrive(position: number, arriving: Frame): void {
    const instruction = this.code.instructions[position];
    if (!instruction) throw new ClassFormatError("a method's code runs past its end");
    const visited = this.states[position];
    const known = instruction.op === Op.LABEL ? (visited ?? instruction.frame) : undefined;
    if (known) {
      if (known.stack.length !== arriving.stack.length)
        throw new ClassFormatError('paths meet with stacks of different depths');
      const merge = instruction.frame ? keepDeclared : mergeTypes;
      const locals = mergeSlots(known.locals, arriving.locals, merge);
      const stack = mergeSlots(known.stack, arriving.stack, merge);
      if (visited && locals === known.locals && stack === known.stack) return;
      this.states[position] = { locals, stack };
    } else this.states[position] = arriving;
    this.pending.add(position);
  }

  /** Returns the state for the next instruction, if control goes on to it. */
  private visit(position: number, before: Frame): Frame | undefined {
    const instruction = this.code.instructions[position] as Instruction;
    const { op } = instruction;
    for (let index = 0; index < this.guards.length && op < Op.LABEL; index++) {
      const guard = this.guards[index] as Guard;
      if (position < guard.start || position >= guard.end || guard.told === before.locals) continue;
      guard.told = before.locals;
      this.arrive(guard.handler, { locals: before.locals, stack: guard.stack });
    }
    const after = op < Op.LABEL ? this.execute(instruction, position, before) : before;
    // A `jsr` subroutine is assumed to return, and to leave its caller's locals unchanged.
    const jumping = op === Op.JSR || op === Op.JSR_W ? { locals: after.locals, stack: [...after.stack, TOP] } : after;
    if (instruction.targets) for (const target of instruction.targets) this.arrive(this.positionOf(target), jumping);
    return fallsThrough(op) ? after : undefined;
  }

  private execute(instruction: Instruction, position: number, { locals, stack }: Frame): Frame {
    const { op, value = 0 } = instruction;
    if (isLoad(op)) return withValue(locals, stack.slice(), OPCODE_TYPES[op - Op.ILOAD] ?? locals[value] ?? TOP);
    if (isStore(op)) {
      const rest = popped(stack, sizeOf(OPCODE_TYPES[op - Op.ISTORE] ?? OBJECT_TYPE));
      return { locals: assign(locals, value, stack.slice(rest.length)), stack: rest };
    }
    if (op === Op.NEW)
      return withValue(locals, stack.slice(), uninitialized(this.code.instructions[position - 1]?.value ?? -1));
    const shuffle = SHUFFLES[op];
    if (shuffle) {
      const rest = popped(stack, shuffle[0]);
      return { locals, stack: rest.concat(shuffle[1].map((slot) => stack[rest.length + slot] as string)) };
    }
    const { parameters, returns } = stackEffect(instruction);
    const rest = popped(stack, sizeOfAll(parameters));
    const first = stack[rest.length] ?? TOP;
    if (op === Op.AALOAD)
      return withValue(locals, rest, first[0] === '[' ? first.slice(1) : first === NULL ? NULL : MERGED);
    const after = withValue(locals, rest, returns);
    if (op !== Op.INVOKESPECIAL || memberOf(instruction)?.name !== '<init>') return after;
    const made = typeOfClass(this.classMadeBy(first));
    return mapFrame(after, (type) => (type === first ? made : type));
  }

  private classMadeBy(type: string): string {
    if (type === UNINITIALIZED_THIS) return this.className;
    const made = textOf(this.code.instructions[this.positionOf(labelOfNew(type) ?? -1) + 1], Tag.CLASS);
    if (made === undefined) throw new ClassFormatError('a constructor is called on an object that is not new');
    return made;
  }
}

/** The types before each instruction, or undefined for unreachable code. Each `new` must directly follow a label. */
export function traceTypes(
  code: Code,
  className: string,
  initialLocals: readonly string[],
): readonly (Frame | undefined)[] {
  return new TypeFlow(code, className, initialLocals).states;
}
