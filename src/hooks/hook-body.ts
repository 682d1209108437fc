/** What `Hook.body` and `HookSupport` hold. */

import type { MemberRef } from '../classfile/constants.ts';
import { type MethodType, methodDescriptor, parseMethodType } from '../classfile/descriptors.ts';
import type { GeneratedClass, GeneratedField } from '../classfile/generated-class.ts';
import { type Code, type Instruction, invoke } from '../classfile/instructions.ts';
import { type InternalName, OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import type { SourceLine } from '../classfile/source-map.ts';
import { COMPOSER_TYPE } from '../kotlin/composables.ts';
import { CONTINUATION_TYPE } from '../kotlin/names.ts';
import type { UnboxedResult, ValueClass } from '../kotlin/results.ts';
import type { ComposableHook, FieldAccess, TargetMember } from './hook.ts';

/** No opcode has this value, and neither has `Op.LABEL` or `Op.LINE`. */
export const INTRINSIC = 0x200;

export type IntrinsicName =
  | 'origin'
  | 'receiver'
  | 'getField'
  | 'putField'
  | 'className'
  | 'methodName'
  | 'calledName'
  | 'parameterNames'
  | 'arguments'
  | 'annotationValue'
  /** Makes the object through which the hook's lambdas and local classes reach the other intrinsics. */
  | 'closure'
  /** Calls the hook itself, which is a suspend function, with the target's continuation on top of its operands. */
  | 'suspendHook';

/** An argument of `Origin.callWith`. With `valueClass`, it is the underlying value of what was written. */
export interface Argument {
  readonly type: string;
  readonly valueClass?: string;
}

/** A gap in a hook's code, which the weaver fills for each target. */
export interface Intrinsic extends Instruction {
  readonly op: typeof INTRINSIC;
  readonly name: IntrinsicName;
  /** The type that the gap leaves on the stack or, for `putField`, takes from it. A primitive type avoids boxing. */
  readonly type: string;
  readonly field?: string;
  /** For `annotationValue`. */
  readonly element?: string;
  /** The arguments of `Origin.callWith`, which lie on the stack. */
  readonly arguments?: readonly Argument[];
  /**
   * For `origin`, the arguments lie on the stack as an array, and this method checks its length.
   * For `suspendHook`, the method to call.
   */
  readonly method?: MemberRef;
  /** The result is cast to this value class and unboxed at once, so `type` is its underlying type. */
  readonly valueClass?: string;
  /** The continuation to call `Origin` with lies on top of the other operands. */
  readonly takesContinuation?: true;
  /** The composer to call `Origin` with lies on top of the other operands. */
  readonly takesComposer?: true;
  /** A call of `Origin` in suspend code takes no continuation, because a lock is held. */
  readonly isLocked?: true;
  /** For `closure`, the values that no code asks for. A closure without them can be serialized, and leaks nothing. */
  readonly omitsReceiver?: true;
  readonly omitsArguments?: true;
}

/** What a gap takes from the stack and leaves there. */
export function typeOfGap(gap: Intrinsic): MethodType {
  if (gap.name === 'putField') return { parameters: [gap.type], returns: 'V' };
  const ofMethod = gap.method ? parseMethodType(gap.method.descriptor).parameters.slice(0, -1) : [];
  const operands = gap.arguments?.map(({ type }) => type) ?? ofMethod;
  if (gap.takesComposer) return { parameters: [...operands, COMPOSER_TYPE], returns: gap.type };
  return { parameters: gap.takesContinuation ? [...operands, CONTINUATION_TYPE] : operands, returns: gap.type };
}

/** The suffix, after a top-level class's name, of the interface through which that class's code calls closures. */
export const CLOSURE_INTERFACE = '$lancet$Closure';

/** The gaps in a hook's lambdas, local classes and helpers. Each is a method of the hook's closure. */
export interface Closure {
  /** Only helpers that the hook calls directly use `Origin`, so `Origin` never runs after the hook has returned. */
  readonly staysInCall?: true;
  /** Code that could otherwise wrap a composable catches exceptions from `Origin`. */
  readonly catches?: true;
  readonly interfaces: readonly string[];
  readonly methods: readonly { readonly name: string; readonly gap: Intrinsic }[];
}

/** What Kotlin and its coroutines need to know of a hook. */
export interface KotlinTraits {
  readonly composable?: ComposableHook;
  /** The hook is a suspend function. */
  readonly suspends?: true;
  /** The hook has code left to run after `Origin`. On a suspend function it must therefore be resumed. */
  readonly awaits?: true;
  /** The hook handles suspension itself, so `Origin` gives it Kotlin's `COROUTINE_SUSPENDED` marker. */
  readonly seesMarker?: true;
  /** The hook casts a result to `Unit`, so `Origin` gives it `Unit` for a void method. */
  readonly wantsUnit?: true;
  /** The value classes that the hook boxes or unboxes. `expects` is set where it casts to one, and so needs a box. */
  readonly valueClasses?: readonly (ValueClass & { readonly expects: boolean })[];
  /** The hook is declared to return this value class, so its target presumably returns the underlying value. */
  readonly unboxed?: UnboxedResult;
}

export type Step = Instruction | Intrinsic;

export function isIntrinsicStep(step: Step): step is Intrinsic {
  return step.op === INTRINSIC;
}

export function isOrigin(step: Step | undefined): step is Intrinsic & { name: 'origin' } {
  return step !== undefined && isIntrinsicStep(step) && step.name === 'origin';
}

/** Replaces a gap with a call that has the same effect on the stack, so that types can be traced. */
export function withoutGap(step: Step): Instruction {
  return isIntrinsicStep(step) ? invoke(Op.INVOKESTATIC, OBJECT, step.name, methodDescriptor(typeOfGap(step))) : step;
}

/** A class with `@ReplaceSuperclass`. */
export interface Replacement {
  readonly name: InternalName;
  readonly replaced: InternalName;
  /** Its generic signature. */
  readonly signature?: string;
}

/** Before a bridge's name, the name of the method that `super` calls get in its place. */
export const PAST_BRIDGE = 'lancet$super$';

/** All that the weaver knows of a hook. Its JSON is what the digest covers. */
export interface HookBody extends KotlinTraits {
  /** The hook, as messages name it. */
  readonly title: string;
  readonly methodName: string;
  /** Tells overloaded hooks apart. */
  readonly descriptor: string;
  readonly target?: TargetMember;
  readonly field?: FieldAccess;
  readonly throughBridges?: true;
  /** The annotation of an `@Around`. Set only if the hook's code asks for the annotation's elements. */
  readonly annotatedWith?: InternalName;
  /** After `@ClassOf`. */
  readonly parameters: readonly string[];
  /** The types that the code keeps its parameters as. An assigned `@ClassOf` parameter keeps its declared type. */
  readonly heldAs: readonly string[];
  readonly returns: string;
  /** The names of the parameters. */
  readonly names: readonly string[];
  /** The places in the source that the instructions' lines stand for, if the hook was read with its lines. */
  readonly lines?: readonly SourceLine[];
  /** The classes in the hook's descriptor that may not be public. */
  readonly restricted?: readonly InternalName[];
  /** Code that any class can hold. The parameters start at slot 0, even in an instance hook. */
  readonly code: Code<Step>;
  /** Set for a `@TryCatchHandler` that uses no intrinsic. Woven code calls that method instead of copying it. */
  readonly handler?: MemberRef;
  readonly closure?: Closure;
  readonly replacement?: Replacement;
  /**
   * For a creation hook on subclasses: each class that it may return in place of `Origin`'s object, with its
   * superclasses.
   */
  readonly substitutes?: readonly (readonly string[])[];
}

/** The gaps in the hook's own code, and those in its lambdas. */
export function gapsOf({ code, closure }: Pick<HookBody, 'code' | 'closure'>): Intrinsic[] {
  return [...code.instructions.filter(isIntrinsicStep), ...(closure?.methods ?? []).map(({ gap }) => gap)];
}

const askers = new WeakMap<HookBody, boolean>();

/** Whether the hook needs a copy for each method that holds its sites. */
export function asksForMethod(body: HookBody): boolean {
  const asks = askers.get(body) ?? gapsOf(body).some(({ name }) => name === 'methodName');
  askers.set(body, asks);
  return asks;
}

export interface AddedMethod {
  readonly access: number;
  readonly name: string;
  readonly descriptor: string;
  readonly code: Code;
}

/** The suffix of the method that keeps the original code of a `replaced` method. */
export const AS_COMPILED = '$lancet$source';

export interface ClassSupport {
  makePublic: boolean;
  /** Constructors and fields, which no subclass can override, so making them public changes no dispatch. */
  readonly publicMembers: { readonly name: string; readonly descriptor: string }[];
  /** The descriptors of constructors that must accept null for an outer instance that they never use. */
  readonly outerless: string[];
  readonly methods: AddedMethod[];
  /** New code for methods of local classes. The old code stays beside it, so that the hook can be read again. */
  readonly replaced: AddedMethod[];
  readonly fields: GeneratedField[];
  /** New classes in the same package. */
  classes: GeneratedClass[];
}
