/**
 * Cuts a constructor at its `super(...)` or `this(...)` call. The early code, up to that call, works on an uninitialized
 * `this` (JVMS 4.10.1.9) and stays as it is. What follows is the body, which is wrapped as a method's code is.
 *
 * The body may still use values that the early code has left in locals or on the stack, such as a variable that Java 25
 * allows before `super(...)`, or JaCoCo's probes. These are carried through the hooks as further parameters, between
 * `this` and the constructor's own.
 */

import { OBJECT_TYPE, parseMethodType, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import {
  type Frame,
  labelOfNew,
  mapFrame,
  NULL,
  padSlots,
  slotsOf,
  TOP,
  UNINITIALIZED_THIS,
  valuesOf,
} from '../classfile/frames.ts';
import {
  type Code,
  freeLabel,
  type Instruction,
  jump,
  label,
  load,
  loadAll,
  mapFrames,
  memberOf,
  relabel,
  store,
  storeAll,
  type Variable,
} from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { reachedWithout } from '../classfile/reachable-code.ts';
import { isObject, MERGED, traceTypes } from '../classfile/type-flow.ts';
import { firstLabel } from './in-place.ts';

export interface ConstructorBody {
  /** Starts with `this`, the carried values and the constructor's parameters in its locals. */
  readonly code: Code;
  readonly carried: readonly string[];
  /** The early code has put another value into a parameter's slot, so a changed argument might not reach the body. */
  readonly hasReusedSlot: boolean;
  /** An object is still uninitialized when the body starts, so it cannot be carried. */
  readonly hasUnfinishedObject: boolean;
}

/** A value in the locals. */
interface Local {
  readonly type: string;
  readonly slot: number;
}

const isReal = ({ op }: Instruction): boolean => op < Op.LABEL;
/** No descriptor can name the type of null, or that of paths which have met without a frame. */
const declarable = (type: string): string => (type === NULL || type === MERGED ? OBJECT_TYPE : type);

function localsOf(types: readonly string[], first = 0): Local[] {
  return loadAll(types, first).map(({ value }, position) => ({
    type: types[position] as string,
    slot: value as number,
  }));
}

class Cutting {
  /** The positions of the calls. Groovy has several, and chooses among them at run time. */
  readonly calls: readonly number[];
  private readonly code: Code;
  /** `this` comes first. */
  private readonly parameters: readonly Local[];
  private readonly initialLocals: readonly string[];
  private readonly states: readonly (Frame | undefined)[];
  private readonly positions = new Map<number, number>();
  private readonly early: Set<number>;
  /** Each part has all labels. A part's copy of another part's label is higher by this much. */
  private readonly labelCount: number;

  constructor(code: Code, className: string, parameters: readonly string[]) {
    this.code = code;
    this.parameters = localsOf([typeOfClass(className), ...parameters]);
    this.initialLocals = slotsOf([UNINITIALIZED_THIS, ...parameters]);
    this.states = traceTypes(code, className, this.initialLocals);
    this.labelCount = freeLabel(code);
    const calls = code.instructions.flatMap((step, at) => {
      if (step.op === Op.LABEL) this.positions.set(step.value as number, at);
      const { name, descriptor = '' } = memberOf(step) ?? {};
      const depth = name === '<init>' ? sizeOfAll(parseMethodType(descriptor).parameters) + 1 : 0;
      return depth > 0 && this.states[at]?.stack.at(-depth) === UNINITIALIZED_THIS ? at : [];
    });
    this.early = reachedWithout(code, (at) => calls.includes(at - 1));
    this.calls = calls.filter((at) => this.early.has(at));
    for (const at of calls) this.early.delete(at + 1);
  }

  private positionOf(name: number): number {
    return this.positions.get(name) as number;
  }

  /** The code at these positions, with every label and line. */
  private part(kept: ReadonlySet<number>, isEarly: boolean): Required<Pick<Code, 'variables'>> & Code {
    const { code, labelCount } = this;
    const rename = (name: number): number =>
      this.early.has(this.positionOf(name)) === isEarly ? name : name + labelCount;
    const instructions = code.instructions.flatMap((step, at) =>
      kept.has(at) ? step : isReal(step) ? [] : { op: step.op, value: step.value },
    );
    const tryBlocks = code.tryBlocks.filter(({ handler }) => kept.has(this.positionOf(handler)));
    const hasCode = ({ start, end }: Variable): boolean =>
      code.instructions.some(
        (step, at) => at > this.positionOf(start) && at < this.positionOf(end) && kept.has(at) && isReal(step),
      );
    const variables = (code.variables ?? [])
      .filter(hasCode)
      .map((row) => ({ ...row, start: rename(row.start), end: rename(row.end) }));
    return { ...relabel({ ...code, instructions, tryBlocks }, rename), variables };
  }

  /**
   * Whether the parameter's slot still holds that parameter at the call. A value of another class counts only where
   * the compiler's variable table says so, since optimisers reuse slots.
   */
  private holds({ slot }: Local, call: number): boolean {
    const type = this.states[call]?.locals[slot] ?? TOP;
    const isNamed = (row: Variable): boolean => row.slot === slot && row.start === 0 && this.positionOf(row.end) > call;
    return type === this.initialLocals[slot] || (isObject(type) && this.code.variables?.some(isNamed) === true);
  }

  /** The early code saves all parameters above its own locals if one of them would be lost. */
  private get savesParameters(): boolean {
    return this.calls.some((call) => !this.parameters.every((each) => this.holds(each, call)));
  }

  private withSaved(frame: Frame, saved: readonly string[]): Frame {
    return this.savesParameters
      ? { ...frame, locals: padSlots(frame.locals, this.code.maxLocals).concat(saved) }
      : frame;
  }

  /** The body after one call, and the code that puts the values into the slots where that body expects them. */
  private bodyAfter(call: number): ConstructorBody & { readonly handOver: readonly Instruction[] } {
    const { code, parameters } = this;
    const { locals, stack } = this.stateAfter(call);
    const held = parameters.filter((each) => this.holds(each, call));
    const others = localsOf(valuesOf(locals)).filter(
      ({ type, slot }) => type !== TOP && !held.some((each) => each.slot === slot),
    );
    const values = [...valuesOf(stack).map((type) => ({ type, slot: -1 })), ...others];
    const carried = values.map(({ type }) => declarable(type));
    const isMoved = values.length > 0 || held.length < parameters.length;

    const [self, ...own] = parameters as [Local, ...Local[]];
    const push = (each: Local): Instruction => load(each.type, each.slot + (held.includes(each) ? 0 : code.maxLocals));
    const types = [self.type, ...carried, ...own.map(({ type }) => type)];
    const handOver = [
      ...others.map(({ type, slot }) => load(type, slot)),
      ...[...own, self].map(push),
      store(self.type, 0),
      ...storeAll(types.slice(1), 1),
    ];
    const loads = loadAll(types);
    const restored = [self, ...values, ...own].flatMap((each, position) =>
      values.includes(each) || (each !== self && held.includes(each))
        ? { ...each, push: each.type === NULL ? { op: Op.ACONST_NULL } : (loads[position] as Instruction) }
        : [],
    );
    const restore = [
      ...restored.map((each) => each.push),
      ...restored.toReversed().flatMap(({ type, slot }) => (slot < 0 ? [] : store(type, slot))),
    ];

    const kept = reachedWithout(code, () => false, call + 1);
    const body = this.part(kept, false);
    const [first, entered, entry] = [0, 1, 2].map((each) => 2 * this.labelCount + each) as [number, number, number];
    // An obfuscator may have put some of the body before the call.
    const isBefore = (step: Instruction, at: number): boolean => at <= call && (kept.has(at) || !isReal(step));
    const steps = [...kept].some((at) => at < call)
      ? [
          jump(Op.GOTO, entry),
          ...body.instructions.toSpliced(code.instructions.filter(isBefore).length, 0, label(entry, { locals, stack })),
        ]
      : body.instructions;
    // A variable that began in the early code begins again. `wrapInPlace` extends one that starts at `first`.
    const variables = body.variables.map((row) =>
      row.start < this.labelCount ? row : { ...row, start: isMoved ? entered : first },
    );
    return {
      code: {
        ...body,
        maxStack: Math.max(code.maxStack, sizeOfAll(types)),
        maxLocals: Math.max(code.maxLocals, sizeOfAll(types)),
        instructions: [label(first), ...(isMoved ? restore : []), label(entered), ...steps],
        variables,
      },
      carried,
      hasReusedSlot: own.some((each) => !held.includes(each) && isObject(locals[each.slot] ?? TOP)),
      hasUnfinishedObject: carried.some((type) => labelOfNew(type) !== undefined),
      handOver: isMoved ? handOver : [],
    };
  }

  private stateAfter(call: number): Frame {
    const { locals, stack } = this.states[call] as Frame;
    const { parameters } = parseMethodType(memberOf(this.code.instructions[call])?.descriptor ?? '');
    const rest = { locals, stack: stack.slice(0, -1 - sizeOfAll(parameters)) };
    const self = (this.parameters[0] as Local).type;
    return mapFrame(rest, (type) => (type === UNINITIALIZED_THIS ? self : type === MERGED ? OBJECT_TYPE : type));
  }

  /** The early code, followed by a wrapped copy of the body for each call. */
  join(wrap: (body: ConstructorBody) => Code | undefined): Code | undefined {
    const { code, parameters } = this;
    const early = mapFrames(this.part(this.early, true), (frame) => this.withSaved(frame, this.initialLocals));
    const saving = (this.savesParameters ? parameters : []).flatMap(({ type, slot }) => [
      load(type, slot),
      store(type, slot + code.maxLocals),
    ]);
    const instructions = [...early.instructions];
    const tryBlocks = [...early.tryBlocks];
    const variables = [...(early.variables ?? [])];
    const types = slotsOf(parameters.map(({ type }) => type));
    let { maxStack } = code;
    let maxLocals = code.maxLocals + (saving.length > 0 ? types.length : 0);
    let free = 2 * this.labelCount;
    // From the last call back, so that the last body can follow the early code with no jump.
    for (const call of this.calls.toReversed()) {
      const { handOver, ...body } = this.bodyAfter(call);
      const wrapped = wrap(body);
      if (!wrapped) return undefined;
      // Type annotations refer to the original labels, so one body keeps them, or leaves them behind if it has moved.
      const isLast = call === this.calls.at(-1);
      const shift = isLast && wrapped.variables ? 0 : free;
      for (const [name, at] of isLast && shift > 0 ? this.positions : [])
        if (!this.early.has(at)) instructions.push(label(name));
      const renamed = relabel(wrapped, (name) => name + shift);
      free = Math.max(free, freeLabel(renamed));
      const follows = !code.instructions.some((step, at) => at > call && this.early.has(at) && isReal(step));
      if (!follows) {
        const before = code.instructions.filter((step, at) => at <= call && (this.early.has(at) || !isReal(step)));
        instructions.splice(before.length, 0, jump(Op.GOTO, free));
        instructions.push(label(free++, this.withSaved(this.stateAfter(call), types)));
      }
      for (const step of [...handOver, ...renamed.instructions]) instructions.push(step);
      tryBlocks.push(...renamed.tryBlocks);
      for (const row of wrapped.variables ?? []) {
        const goesOn = (each: Variable): boolean =>
          each.slot === row.slot && each.name === row.name && each.end >= this.labelCount;
        const earlier = follows && row.start === firstLabel(wrapped) ? variables.findIndex(goesOn) : -1;
        const start = variables[earlier]?.start ?? row.start + shift;
        variables[earlier < 0 ? variables.length : earlier] = { ...row, start, end: row.end + shift };
      }
      maxStack = Math.max(maxStack, body.code.maxStack, wrapped.maxStack);
      maxLocals = Math.max(maxLocals, wrapped.maxLocals);
    }
    return {
      maxStack,
      maxLocals,
      instructions: [label(free), ...saving, ...instructions],
      tryBlocks,
      variables: variables.map((row) => (row.start === 0 ? { ...row, start: free } : row)),
    };
  }
}

/**
 * The constructor's code with each body replaced by what `wrap` makes of it. Returns undefined if `wrap` does. The labels
 * of `code` must be its offsets.
 */
export function wrapBodies(
  code: Code,
  className: string,
  parameters: readonly string[],
  wrap: (body: ConstructorBody) => Code | undefined,
): Code | undefined {
  return new Cutting(code, className, parameters).join(wrap);
}
