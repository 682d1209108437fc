/**
 * Turns calls that were compiled as ordinary ones into suspension points. Before each such call, the code saves its
 * locals and operand stack in a continuation, and passes the continuation to the callee. If the callee suspends, the
 * code returns at once, without running any `finally`. On resume, the code restores the saved values outside every
 * `try` range, and then rethrows any exception inside the `try` range of the call.
 *
 * If the code already has a continuation object, that object is reused. Its `label` is set to 0, and the added field
 * `STEP` says where to resume. kotlinc never leaves `label` at 0 during a suspension, and Kotlin's stack traces accept
 * that value.
 */

import { fieldRef, type MemberRef } from '../classfile/constants.ts';
import { methodDescriptor, OBJECT_TYPE, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { type Frame, NULL, padSlots, slotsOf, TOP, valuesOf } from '../classfile/frames.ts';
import type { GeneratedClass, GeneratedField } from '../classfile/generated-class.ts';
import {
  type Code,
  freeLabel,
  type Instruction,
  insertLocal,
  invoke,
  jump,
  label,
  load,
  loadAll,
  memberOf,
  pushInt,
  store,
  storeAll,
  type TryBlock,
  withClass,
} from '../classfile/instructions.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { stackEffect } from '../classfile/stack-effects.ts';
import { MERGED, traceTypes } from '../classfile/type-flow.ts';
import {
  type ContinuationClass,
  constructorCall,
  continuationSlot,
  generateContinuationClass,
  LABEL,
  PUSH_SIGN_BIT,
  PUSH_SUSPENDED,
  pushLabel,
  RESULT,
  STEP,
  THROW_ON_FAILURE,
} from './coroutines.ts';
import { withLateCreations } from './late-creation.ts';
import { CONTINUATION_TYPE } from './names.ts';

/** Code that has calls which must suspend. */
export interface Suspending {
  readonly code: Code;
  readonly className: string;
  readonly initialLocals: readonly string[];
  /**
   * `code` has a placeholder instruction for each such call. This maps the placeholder to the code that really makes
   * the call, which expects a continuation on the stack above the arguments.
   */
  readonly calls: ReadonlyMap<Instruction, () => readonly Instruction[]>;
}

/** A placeholder for a call that must suspend. It pops these operands and pushes an `Object`. */
export function standInFor(parameters: readonly string[]): Instruction {
  return invoke(Op.INVOKESTATIC, OBJECT, 'standIn', methodDescriptor({ parameters, returns: OBJECT_TYPE }));
}

/** The extra stack slots needed to save a value or to test for `COROUTINE_SUSPENDED`. */
const EXTRA_STACK = 4;

function positionOf({ instructions }: Code, target: number): number {
  return instructions.findIndex(({ op, value }) => op === Op.LABEL && value === target);
}

function blocksAround(code: Code, at: number): TryBlock[] {
  return code.tryBlocks.filter(({ start, end }) => positionOf(code, start) <= at && at < positionOf(code, end));
}

/** Whether the code returns the result of the instruction at once, outside any `try`. Such a call saves no state. */
export function isTailCall(code: Code, at: number): boolean {
  const visited = new Set<number>();
  for (let next = at + 1; !visited.has(next); next++) {
    visited.add(next);
    const { op, targets } = code.instructions[next] ?? { op: Op.ATHROW };
    if (op === Op.GOTO) next = positionOf(code, targets?.[0] as number);
    else if (op < Op.LABEL && op !== Op.NOP) return op === Op.ARETURN && blocksAround(code, at).length === 0;
  }
  return false;
}

/** Whether the instruction is in a `synchronized` block, seen by the catch-all handler that releases the monitor. */
function isLocked(code: Code, at: number): boolean {
  return blocksAround(code, at).some(({ handler, type }) => {
    const rest = type === undefined ? code.instructions.slice(positionOf(code, handler)) : [];
    return (
      rest.find(({ op }) => op === Op.MONITOREXIT || op === Op.MONITORENTER || op === Op.ATHROW)?.op === Op.MONITOREXIT
    );
  });
}

/** A monitor belongs to a thread, so it cannot be held across a suspension. */
export function suspendsUnderLock({ code, calls }: Suspending): boolean {
  return code.instructions.some((instruction, at) => calls.has(instruction) && isLocked(code, at));
}

class Splitter {
  /** Each field has the exact type of the value that it saves, since a cast could name an inaccessible class. */
  readonly fields: GeneratedField[] = [STEP];
  private readonly source: Suspending;
  private readonly continuationClass: string;
  private readonly continuationType: string;
  /** The local that holds the continuation while values are restored. The operand stack goes to the locals above. */
  private readonly scratch: number;
  private readonly restores: Instruction[] = [];
  private readonly resumeLabels: number[] = [];
  private nextLabel: number;
  private maxLocals: number;

  constructor(written: Suspending, continuationClass: string) {
    const code = withLateCreations(written.code, written.className, written.initialLocals, (step) =>
      written.calls.has(step),
    );
    const source = { ...written, code };
    this.source = source;
    this.continuationClass = continuationClass;
    this.continuationType = typeOfClass(continuationClass);
    this.scratch = source.code.maxLocals;
    this.maxLocals = this.scratch + 1;
    this.nextLabel = freeLabel(source.code);
  }

  field(op: number, { name, descriptor }: GeneratedField): Instruction {
    return { op, constant: fieldRef(this.continuationClass, name, descriptor) };
  }

  /** Finds or adds a field of this type that is not yet `taken` at this call. */
  private fieldFor(type: string, taken: Set<GeneratedField>): GeneratedField {
    const descriptor = type === MERGED ? OBJECT_TYPE : type;
    let field = this.fields.find((each) => each !== STEP && each.descriptor === descriptor && !taken.has(each));
    if (!field) {
      field = { name: `lancet$${this.fields.length}`, descriptor };
      this.fields.push(field);
    }
    taken.add(field);
    return field;
  }

  private saveAndRestore(locals: readonly string[], continuation: Instruction): [Instruction[], Instruction[]] {
    const held = load(this.continuationType, this.scratch);
    const [save, restore]: [Instruction[], Instruction[]] = [[], []];
    const taken = new Set<GeneratedField>();
    locals.forEach((type, slot) => {
      if (type === TOP) return;
      if (type === NULL) restore.push({ op: Op.ACONST_NULL });
      else if (slot === continuation.value) restore.push(held);
      else {
        const field = this.fieldFor(type, taken);
        save.push(continuation, load(type, slot), this.field(Op.PUTFIELD, field));
        restore.push(held, this.field(Op.GETFIELD, field));
      }
      restore.push(store(type, slot));
    });
    return [save, restore];
  }

  private suspendAt(call: Instruction, before: Frame): Instruction[] {
    const [resume, resumed, returned] = [this.nextLabel++, this.nextLabel++, this.nextLabel++];
    const step = this.resumeLabels.push(resume);
    const values = valuesOf(before.stack);
    const waiting = values.slice(0, values.length - stackEffect(call).parameters.length);
    const first = this.scratch + 1;
    const afterWaiting = first + sizeOfAll(waiting);
    this.maxLocals = Math.max(this.maxLocals, first + before.stack.length, afterWaiting + 1);

    const locals = [...padSlots(before.locals, first), ...slotsOf(waiting)];
    const continuation = load(this.continuationType, before.locals.indexOf(this.continuationType));
    const [save, restore] = this.saveAndRestore(locals, continuation);
    const entered = { locals: [...padSlots([], this.scratch), this.continuationType], stack: [OBJECT_TYPE] };
    this.restores.push(label(resume, entered), ...restore, jump(Op.GOTO, resumed));
    const withResult = { locals, stack: [OBJECT_TYPE] };
    const result = load(OBJECT_TYPE, afterWaiting);
    return [
      ...[...storeAll(values, first), ...save],
      ...[
        continuation,
        pushInt(0),
        this.field(Op.PUTFIELD, LABEL),
        continuation,
        pushInt(step),
        this.field(Op.PUTFIELD, STEP),
      ],
      ...[
        ...loadAll(values.slice(waiting.length), afterWaiting),
        continuation,
        ...(this.source.calls.get(call)?.() ?? []),
      ],
      ...[{ op: Op.DUP }, PUSH_SUSPENDED, jump(Op.IF_ACMPNE, returned), { op: Op.ARETURN }],
      ...[label(resumed, withResult), { op: Op.DUP }, THROW_ON_FAILURE, label(returned, withResult)],
      ...(waiting.length === 0 ? [] : [store(OBJECT_TYPE, afterWaiting), ...loadAll(waiting, first), result]),
    ];
  }

  /**
   * `enter` returns the code that tells a new call from a resume. On a new call that code jumps to `fresh`, and on a
   * resume it pushes the result and then the continuation. The code from `start` runs first in a new call.
   */
  split(
    enter: (fresh: number) => Instruction[],
    start: (newLabel: number) => Instruction[] = () => [],
    initialLocals = this.source.initialLocals,
  ): Code {
    const { code, className, calls } = this.source;
    const states = traceTypes(code, className, this.source.initialLocals);
    const body = code.instructions.flatMap((instruction, at) => {
      if (!calls.has(instruction)) return [instruction];
      return states[at] ? this.suspendAt(instruction, states[at]) : [];
    });
    const [fresh, unknown, newLabel] = [this.nextLabel++, this.nextLabel++, this.nextLabel++];
    const keys = this.resumeLabels.map((_, position) => position + 1);
    const instructions = [
      ...[...enter(fresh), { op: Op.DUP }, store(this.continuationType, this.scratch), this.field(Op.GETFIELD, STEP)],
      { op: Op.LOOKUPSWITCH, keys, targets: [unknown, ...this.resumeLabels] },
      ...[...this.restores, label(unknown, { locals: initialLocals, stack: [OBJECT_TYPE] }), { op: Op.POP }],
      ...[label(fresh, { locals: initialLocals, stack: [] }), ...start(newLabel), ...body],
    ];
    return { ...code, maxStack: code.maxStack + EXTRA_STACK, maxLocals: this.maxLocals, instructions };
  }

  /** The `enter` code of a suspend function. Our own resume has a `label` of 0 with the sign bit set. */
  enterFunction(slot: number, fresh: number): Instruction[] {
    const continuation = [load(CONTINUATION_TYPE, slot), withClass(Op.CHECKCAST, this.continuationClass)];
    const labelField = memberOf(this.field(Op.GETFIELD, LABEL)) as MemberRef;
    return [
      ...[...pushLabel(labelField, slot, fresh), PUSH_SIGN_BIT, jump(Op.IF_ICMPNE, fresh)],
      ...[...continuation, pushInt(0), this.field(Op.PUTFIELD, LABEL)],
      ...[...continuation, this.field(Op.GETFIELD, RESULT), ...continuation],
    ];
  }
}

/** The split code, and the fields that its continuation class must be given. */
export interface Split {
  readonly code: Code;
  readonly fields: readonly GeneratedField[];
}

/** For `invokeSuspend` of a suspend lambda, which is its own continuation and is given the result in slot 1. */
export function splitLambda(source: Suspending): Split {
  const splitter = new Splitter(source, source.className);
  const self = load(typeOfClass(source.className), 0);
  const enter = (fresh: number): Instruction[] => [
    ...[self, splitter.field(Op.GETFIELD, LABEL), jump(Op.IFNE, fresh)],
    ...[load(OBJECT_TYPE, 1), self],
  ];
  return { code: splitter.split(enter), fields: splitter.fields };
}

/** For a suspend function that has a state machine and a continuation of the class `continuationClass`. */
export function splitStateMachine(source: Suspending, continuationClass: string): Split {
  const slot = continuationSlot(source.initialLocals);
  const splitter = new Splitter(source, continuationClass);
  return { code: splitter.split((fresh) => splitter.enterFunction(slot, fresh)), fields: splitter.fields };
}

/**
 * For a static method with no state machine, which creates a new continuation on each call. With
 * `passesContinuationOn`, tail calls of other suspend functions are given the new continuation too, so that the
 * continuation always completes and releases its dispatcher.
 */
export function splitWithOwnContinuation(
  source: Suspending,
  continuation: ContinuationClass,
  passesContinuationOn: boolean,
): { readonly code: Code; readonly continuationClass: GeneratedClass } {
  const type = typeOfClass(continuation.name);
  const slot = continuationSlot(source.initialLocals);
  const own = load(type, source.initialLocals.length);
  const makeRoom = (instructions: readonly Instruction[]): Code =>
    insertLocal({ ...source.code, instructions }, source.initialLocals.length, type);
  const roomy = makeRoom(source.code.instructions);
  // The calls keep their operands above the code's locals, so their slots move up too.
  const calls = new Map([...source.calls].map(([standIn, call]) => [standIn, () => makeRoom(call()).instructions]));
  const clearStep = [
    own,
    pushInt(0),
    { op: Op.PUTFIELD, constant: fieldRef(continuation.name, STEP.name, STEP.descriptor) },
  ];
  const instructions = roomy.instructions.flatMap((each) =>
    passesContinuationOn && each.op === Op.ALOAD && each.value === slot ? [...clearStep, own] : [each],
  );
  const initialLocals = [...source.initialLocals, type];
  const splitter = new Splitter(
    { ...source, code: { ...roomy, instructions }, initialLocals, calls },
    continuation.name,
  );
  const code = splitter.split(
    (fresh) => splitter.enterFunction(slot, fresh),
    (newLabel) => [
      ...[label(newLabel), withClass(Op.NEW, continuation.name), { op: Op.DUP }, load(CONTINUATION_TYPE, slot)],
      ...[constructorCall(continuation.name), store(type, source.initialLocals.length)],
    ],
    source.initialLocals,
  );
  return { code, continuationClass: generateContinuationClass(continuation, splitter.fields) };
}
