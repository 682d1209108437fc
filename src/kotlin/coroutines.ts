/**
 * The calling convention of Kotlin's suspend functions. Such a function returns its result, or the marker
 * `COROUTINE_SUSPENDED`. A function with a state machine keeps its state in a continuation object. To resume, the
 * continuation sets the sign bit of its `label` and calls the function again, passing itself as the last argument.
 */

import { Access } from '../classfile/access-flags.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { fieldRef, type MemberRef } from '../classfile/constants.ts';
import { OBJECT_TYPE, parseMethodType, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import {
  assignFields,
  type GeneratedClass,
  type GeneratedField,
  HIDDEN_CLASS,
  smallMethod,
} from '../classfile/generated-class.ts';
import {
  type Code,
  type Instruction,
  invoke,
  jump,
  label,
  load,
  memberOf,
  pushDefault,
  textOf,
  withClass,
} from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { CONTINUATION_TYPE } from './names.ts';

export const CONTINUATION_IMPL = 'kotlin/coroutines/jvm/internal/ContinuationImpl';
const SIGN_BIT = '80000000';

export const PUSH_SIGN_BIT: Instruction = { op: Op.LDC, constant: { tag: Tag.INTEGER, bits: SIGN_BIT } };
export const PUSH_SUSPENDED = invoke(
  Op.INVOKESTATIC,
  'kotlin/coroutines/intrinsics/IntrinsicsKt',
  'getCOROUTINE_SUSPENDED',
  `()${OBJECT_TYPE}`,
);
/** Pops the `Result` that a continuation was resumed with, and throws the exception if the result is a failure. */
export const THROW_ON_FAILURE = invoke(Op.INVOKESTATIC, 'kotlin/ResultKt', 'throwOnFailure', `(${OBJECT_TYPE})V`);

export const LABEL: GeneratedField = { name: 'label', descriptor: 'I' };
export const RESULT: GeneratedField = { name: 'result', descriptor: OBJECT_TYPE };
/** A field that the weaver adds to a continuation: the number of the call to resume after, or 0 after a tail call. */
export const STEP: GeneratedField = { name: 'lancet$step', descriptor: 'I' };

export function namesSuspendedMarker({ instructions }: Code): boolean {
  return instructions.some((each) => memberOf(each)?.name.endsWith('COROUTINE_SUSPENDED'));
}

/** The slot of the last parameter, given the locals on entry. */
export function continuationSlot(initialLocals: readonly string[]): number {
  return initialLocals.length - 1;
}

/**
 * The `label` field of the function's continuation class, if the function has a state machine. Coverage tools add to
 * the prologue and shrinkers rename the field, so this looks for the prologue's parts and not for its exact shape.
 */
export function resumeLabelOf({ instructions }: Code, slot: number): MemberRef | undefined {
  const steps = instructions.filter(({ op }) => op < Op.LABEL);
  const test = steps.findIndex(({ op }) => op === Op.INSTANCEOF);
  if (test < 1 || steps[test - 1]?.op !== Op.ALOAD || steps[test - 1]?.value !== slot) return undefined;
  const rest = steps.slice(test);
  const read = rest.findIndex(({ op }) => op === Op.GETFIELD);
  const field = memberOf(rest[read]);
  const mask = rest.slice(read).find(({ op }) => op === Op.LDC)?.constant;
  const isLabel = field?.owner === textOf(steps[test], Tag.CLASS) && field?.descriptor === 'I';
  return isLabel && mask?.tag === Tag.INTEGER && mask.bits === SIGN_BIT ? field : undefined;
}

/** Pushes the `label` of the continuation in `slot`. Jumps to `otherwise` if the continuation is of another class. */
export function pushLabel(field: MemberRef, slot: number, otherwise: number): Instruction[] {
  const continuation = load(CONTINUATION_TYPE, slot);
  return [
    ...[continuation, withClass(Op.INSTANCEOF, field.owner), jump(Op.IFEQ, otherwise)],
    ...[continuation, withClass(Op.CHECKCAST, field.owner), { op: Op.GETFIELD, constant: field }],
  ];
}

/** Falls through if the function is being resumed, and jumps to `otherwise` on a new call. */
export function testForResume(field: MemberRef, slot: number, otherwise: number): Instruction[] {
  return [...pushLabel(field, slot, otherwise), jump(Op.IFGE, otherwise)];
}

/** What the weaver generates in place of the continuation class that kotlinc would have made for a function. */
export interface ContinuationClass {
  readonly name: string;
  /** The static method that the continuation resumes. */
  readonly resumed: MemberRef;
  /** Boxes the method's result, since a continuation is always resumed with a boxed value. */
  readonly boxing: readonly Instruction[];
}

/**
 * The class extends `ContinuationImpl`, since dispatchers intercept only such continuations. Any other would resume on
 * the wrong thread.
 */
export function generateContinuationClass(
  continuation: ContinuationClass,
  fields: readonly GeneratedField[],
): GeneratedClass {
  const { name, resumed, boxing } = continuation;
  const self = load(typeOfClass(name), 0);
  const result = load(OBJECT_TYPE, 1);
  const goOn = 0;
  const { parameters } = parseMethodType(resumed.descriptor);
  const construct = smallMethod(
    0,
    '<init>',
    [[CONTINUATION_TYPE], 'V'],
    [self, load(CONTINUATION_TYPE, 1), constructorCall(CONTINUATION_IMPL), { op: Op.RETURN }],
  );
  const resume = smallMethod(
    Access.PUBLIC,
    'invokeSuspend',
    [[OBJECT_TYPE], OBJECT_TYPE],
    [
      ...[self, { op: Op.GETFIELD, constant: fieldRef(name, STEP.name, STEP.descriptor) }, jump(Op.IFNE, goOn)],
      ...[result, THROW_ON_FAILURE, result, { op: Op.ARETURN }],
      label(goOn, { locals: [typeOfClass(name), OBJECT_TYPE], stack: [] }),
      ...assignFields(name, [RESULT]),
      ...[self, PUSH_SIGN_BIT, { op: Op.PUTFIELD, constant: fieldRef(name, LABEL.name, LABEL.descriptor) }],
      ...[...parameters.slice(0, -1).flatMap(pushDefault), self],
      ...[{ op: Op.INVOKESTATIC, constant: resumed }, ...boxing, { op: Op.ARETURN }],
    ],
    sizeOfAll(parameters),
  );
  return {
    name,
    access: HIDDEN_CLASS,
    superName: CONTINUATION_IMPL,
    interfaces: [],
    fields: [LABEL, RESULT, ...fields],
    methods: [construct, resume],
  };
}

/** The constructor of a generated continuation, or of its superclass, which takes the continuation to complete. */
export function constructorCall(className: string): Instruction {
  return invoke(Op.INVOKESPECIAL, className, '<init>', `(${CONTINUATION_TYPE})V`);
}
