/**
 * Turns the gaps in a hook's lambdas and local classes into calls of the closure. In suspend code, a call of `Origin`
 * becomes a suspension point, since the target may be a suspend function.
 */

import { sha256 } from '../base/hashes.ts';
import { Access } from '../classfile/access-flags.ts';
import { isInterface, superName } from '../classfile/class-file.ts';
import { type MemberRef, methodRef } from '../classfile/constants.ts';
import { convert } from '../classfile/conversions.ts';
import { methodDescriptor, OBJECT_TYPE, parseMethodType, sizeOfAll } from '../classfile/descriptors.ts';
import type { GeneratedClass, GeneratedMethod } from '../classfile/generated-class.ts';
import {
  type Code,
  type Instruction,
  load,
  loadAll,
  memberOf,
  storeAll,
  withClass,
} from '../classfile/instructions.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { continuationSlot, resumeLabelOf } from '../kotlin/coroutines.ts';
import { CONTINUATION_TYPE, isSuspendDescriptor } from '../kotlin/names.ts';
import { boxingCode, unbox, unboxedResultOf, valueClassOf } from '../kotlin/results.ts';
import {
  isTailCall,
  type Suspending,
  splitLambda,
  splitStateMachine,
  splitWithOwnContinuation,
  standInFor,
  suspendsUnderLock,
} from '../kotlin/split.ts';
import { suspendResultOf } from '../kotlin/suspend-results.ts';
import { ORIGIN } from './api-names.ts';
import {
  CLOSURE_INTERFACE,
  type Closure,
  type Intrinsic,
  isIntrinsicStep,
  isOrigin,
  type Step,
  typeOfGap,
} from './hook-body.ts';
import type { HookContext } from './hook-context.ts';
import { topLevelOf } from './input-classes.ts';
import { fitsKind, type HookForm } from './intrinsics.ts';
import { keyOf, type Routine } from './local-code.ts';

const SUSPEND_LAMBDA = 'kotlin/coroutines/jvm/internal/SuspendLambda';
const INTERFACE_ACCESS = Access.PUBLIC | Access.INTERFACE | Access.ABSTRACT | Access.SYNTHETIC;
/** The stack that a call needs for the closure, a continuation and a conversion. */
const EXTRA_STACK = 4;

/** The method that is to hold a routine's code. */
export interface Host {
  readonly routine: Routine;
  readonly ref: MemberRef;
  readonly initialLocals: readonly string[];
  /** Pushes the closure. */
  readonly closure: readonly Instruction[];
}

/** Whether the routine is a suspend function that calls `Origin`, and to which kotlinc gave no state machine. */
export function needsOwnContinuation({ ref, receiver, code }: Routine): boolean {
  const slot = sizeOfAll(parseMethodType(ref.descriptor).parameters) - (receiver ? 0 : 1);
  const callsOrigin = code.instructions.some((each) => memberOf(each)?.owner === ORIGIN);
  return isSuspendDescriptor(ref.descriptor) && callsOrigin && !resumeLabelOf(code, slot);
}

/** Code that boxes a value class which the suspend function returns without suspending. It calls an added method. */
export function boxingOf({ file, method, code }: Routine, { support, classes }: HookContext): Instruction[] {
  const known = code.instructions.flatMap((each) => valueClassOf(memberOf(each)) ?? []);
  const form = method && suspendResultOf(file, method, (name) => classes.get(name));
  const unboxed = form ? form.unboxed : method && unboxedResultOf(file, method, known);
  if (!unboxed) return [];
  const name = `lancet$box$${sha256(JSON.stringify(unboxed)).slice(0, 8)}`;
  const descriptor = `(${OBJECT_TYPE})${OBJECT_TYPE}`;
  const access = Access.PUBLIC | Access.STATIC | Access.SYNTHETIC;
  support.addMethod(file.name, { access, name, descriptor, code: boxingCode(unboxed, true) });
  return [{ op: Op.INVOKESTATIC, constant: methodRef(file.name, name, descriptor, isInterface(file)) }];
}

export class ClosureCalls {
  private readonly interfaces = new Set<string>();
  private readonly gaps = new Map<string, Intrinsic>();

  constructor(
    private readonly context: HookContext,
    private readonly form: HookForm,
  ) {}

  get closure(): Closure {
    return { interfaces: [...this.interfaces], methods: [...this.gaps].map(([name, gap]) => ({ name, gap })) };
  }

  /** An input that was woven before has its generated classes already. */
  private addClass(beside: string, generated: GeneratedClass): void {
    if (!this.context.classes.get(generated.name)) this.context.support.addClass(beside, generated);
  }

  /**
   * Each top-level class has one interface for the gaps in all its code, since an inline function may lend one local
   * class to several hooks. A closure implements the methods that its own hook uses.
   */
  interfaceFor(className: string, methods: readonly GeneratedMethod[] = []): string {
    const topLevel = this.context.classes.get(topLevelOf(className))?.name ?? className;
    const name = topLevel + CLOSURE_INTERFACE;
    // A lambda or a local class that holds a closure may be serialized.
    const interfaces = ['java/io/Serializable'];
    this.addClass(topLevel, { name, access: INTERFACE_ACCESS, superName: OBJECT, interfaces, fields: [], methods });
    this.interfaces.add(name);
    return name;
  }

  private declare(gap: Intrinsic, className: string): MemberRef {
    const name = `${gap.name}$${sha256(JSON.stringify(gap)).slice(0, 8)}`;
    const descriptor = methodDescriptor(typeOfGap(gap));
    const owner = this.interfaceFor(className, [{ access: Access.PUBLIC | Access.ABSTRACT, name, descriptor }]);
    // A helper that several hooks share may have a branch for hooks of another kind.
    if (fitsKind(gap.name, this.form.kind)) this.gaps.set(name, gap);
    return methodRef(owner, name, descriptor, true);
  }

  /** Saves the gap's operands in the locals from `free` on, so that the closure can be pushed below them. */
  private call(gap: Intrinsic, { routine, closure }: Host, free: number): Instruction[] {
    const constant = this.declare(gap, routine.file.name);
    const { parameters } = typeOfGap(gap);
    const receiver = [...closure, withClass(Op.CHECKCAST, constant.owner)];
    return [
      ...storeAll(parameters, free),
      ...receiver,
      ...loadAll(parameters, free),
      { op: Op.INVOKEINTERFACE, constant },
    ];
  }

  /** The code with calls in place of its gaps. `origin` gives the code for each call of `Origin`. */
  private withCalls(code: Code<Step>, host: Host, origin: (gap: Intrinsic) => Instruction[]): Code {
    const gaps = code.instructions.filter(isIntrinsicStep);
    const instructions = code.instructions.flatMap((step) => {
      if (!isIntrinsicStep(step)) return [step];
      return step.name === 'origin' ? origin(step) : this.call(step, host, code.maxLocals);
    });
    const waiting = Math.max(0, ...gaps.map((gap) => sizeOfAll(typeOfGap(gap).parameters) + 1));
    return { ...code, maxStack: code.maxStack + EXTRA_STACK, maxLocals: code.maxLocals + waiting, instructions };
  }

  fillGaps(code: Code<Step>, host: Host): Code {
    const { routine, ref, initialLocals } = host;
    const free = code.maxLocals;
    const isLambda = ref.name === 'invokeSuspend' && superName(routine.file) === SUSPEND_LAMBDA;
    if (!(isLambda || isSuspendDescriptor(ref.descriptor)) || !code.instructions.some(isOrigin))
      return this.withCalls(code, host, (gap) => this.call(gap, host, free));

    const suspending = ({ valueClass: _, ...gap }: Intrinsic): Instruction[] =>
      this.call({ ...gap, type: OBJECT_TYPE, takesContinuation: true }, host, free);
    const slot = continuationSlot(initialLocals);
    const continuationClass = isLambda ? routine.file.name : resumeLabelOf(code, slot)?.owner;
    const isTail = (step: Step, at: number): boolean =>
      (step as Intrinsic).type === OBJECT_TYPE && isTailCall(code, at);
    if (!continuationClass && code.instructions.every((step, at) => !isOrigin(step) || isTail(step, at)))
      return this.withCalls(code, host, (gap) => [load(CONTINUATION_TYPE, slot), ...suspending(gap)]);

    const calls = new Map<Instruction, () => Instruction[]>();
    const withStandIns = this.withCalls(code, host, (gap) => {
      const standIn = standInFor(typeOfGap(gap).parameters);
      calls.set(standIn, () => suspending(gap));
      const { valueClass: name, type } = gap;
      return [standIn, ...(name ? unbox({ name, underlying: type }) : convert(OBJECT_TYPE, type))];
    });
    const source = { code: withStandIns, className: routine.file.name, initialLocals, calls };
    if (suspendsUnderLock(source))
      return this.withCalls(code, host, (gap) => this.call({ ...gap, isLocked: true }, host, free));
    if (!continuationClass) return this.withOwnContinuation(source, host);
    const split = isLambda ? splitLambda(source) : splitStateMachine(source, continuationClass);
    this.context.support.addFields(continuationClass, split.fields);
    return split.code;
  }

  private withOwnContinuation(source: Suspending, { routine, ref }: Host): Code {
    const name = `${ref.owner}$lancet$${sha256(keyOf(ref)).slice(0, 8)}`;
    const continuation = { name, resumed: ref, boxing: boxingOf(routine, this.context) };
    const { code, continuationClass } = splitWithOwnContinuation(source, continuation, true);
    this.addClass(ref.owner, continuationClass);
    return code;
  }
}
