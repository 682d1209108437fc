/** Fills the gaps in a hook's code for one target. */

import type { AnnotationUse } from '../classfile/annotation-values.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { convert } from '../classfile/conversions.ts';
import {
  classOfType,
  isReference,
  type MethodType,
  OBJECT_TYPE,
  STRING_TYPE,
  sizeOf,
  sizeOfAll,
  typeOfClass,
} from '../classfile/descriptors.ts';
import { slotsOf } from '../classfile/frames.ts';
import type { LocalName } from '../classfile/instructions.ts';
import {
  type Code,
  freeLabel,
  type Instruction,
  invoke,
  load,
  loadAll,
  memberOf,
  prependLocals,
  pushDefault,
  pushInt,
  pushString,
  returnOf,
  textOf,
  withClass,
} from '../classfile/instructions.ts';
import { Since } from '../classfile/limits.ts';
import { namesBySlot } from '../classfile/local-variables.ts';
import { type InternalName, OBJECT, toBinaryName } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { NEW_ARRAY_ELEMENTS } from '../classfile/stack-effects.ts';
import {
  type Closure,
  type HookBody,
  type Intrinsic,
  isIntrinsicStep,
  type Step,
  typeOfGap,
} from '../hooks/hook-body.ts';
import type { AddedCopy, Placement } from './added-methods.ts';
import { declareCopy } from './added-methods.ts';
import { annotationValue, VALUE_STACK } from './annotation-constants.ts';
import { CALL_STACK, type Callee, forwardingCode } from './callee.ts';
import type { ClassEditor } from './class-editor.ts';
import type { AnnotationFacts } from './class-plan.ts';
import type { KotlinResult } from './kotlin-sites.ts';
import { accessLambdaField, type LambdaState } from './lambda-state.ts';
import { addClosure, addSplitCopy, type Fill, mustSplit } from './later-calls.ts';
import { type Copy, callOrigin, heldParameters, isOnSuspendFunction, returnResult } from './origin.ts';
import { weaveProblems } from './problems.ts';
import { accessField } from './target-fields.ts';

/** The method that an `@Around` hook wraps. */
export interface WrappedMethod extends MethodType {
  readonly name: string;
  /** The class that its source is in. */
  readonly className: InternalName;
  readonly parameterNames: () => readonly string[];
  /** The annotation that chose it, for a hook that asks for its elements. */
  readonly annotation: () => { readonly use?: AnnotationUse; readonly facts?: AnnotationFacts };
}

/** What `Site` tells a hook that has parameters of its own. Left out, they are the woven class and the hook's names. */
export interface SiteFacts {
  readonly name: string;
  readonly className?: InternalName;
  readonly parameterNames?: () => readonly string[];
}

export interface Binding {
  /** The parameters that come before the hook's own: a receiver, or what a lambda captures. */
  readonly leading: readonly string[];
  /** Pushes the target object. */
  readonly receiver: readonly Instruction[];
  readonly next: Callee;
  /** Only for `@Around`, whose copy takes this method's parameters and returns its type. */
  readonly wrapped?: WrappedMethod;
  readonly site?: SiteFacts;
  readonly result?: KotlinResult;
  /** Only for a lambda, whose hooks' fields are kept there. */
  readonly lambdaState?: LambdaState;
  /** Where the hook's copy goes, if that is a method of its own. */
  readonly placement?: Placement;
}

/** The type of the method that holds the hook's copy. */
export function boundType(body: HookBody, { leading, wrapped }: Pick<Binding, 'leading' | 'wrapped'>): MethodType {
  const { parameters, returns } = wrapped ?? body;
  return { parameters: [...leading, ...parameters], returns };
}

/** Makes an array of this element type, with the values that each of the runs of code pushes. */
export function arrayOf(element: string, values: readonly (readonly Instruction[])[]): Instruction[] {
  const put = { op: Op.IASTORE + (isReference(element) ? 4 : 'IJFD_BCS'.indexOf(element === 'Z' ? 'B' : element)) };
  const stores = values.flatMap((value, position) => [{ op: Op.DUP }, pushInt(position), ...value, put]);
  const create = isReference(element)
    ? withClass(Op.ANEWARRAY, classOfType(element))
    : { op: Op.NEWARRAY, value: NEW_ARRAY_ELEMENTS.indexOf(element) };
  return [pushInt(values.length), create, ...stores];
}

function boxedArguments(parameters: readonly string[], first: number): Instruction[] {
  let slot = first;
  const values = parameters.map((type) => {
    slot += sizeOf(type);
    return [load(type, slot - sizeOf(type)), ...convert(type, OBJECT_TYPE)];
  });
  return arrayOf(OBJECT_TYPE, values);
}

/** `making` loads each of the copy's parameters, and then makes a closure of them. */
function withoutUnused(making: readonly Instruction[], copy: Copy, gap: Intrinsic): Instruction[] {
  const held = heldParameters(copy);
  return making.flatMap((step, position) => {
    const type = held[position];
    const isUnused = position < copy.binding.leading.length ? gap.omitsReceiver : gap.omitsArguments;
    return type !== undefined && isUnused ? pushDefault(type) : [step];
  });
}

/** It may use the slots from `free` on. */
function fill(copy: Copy, gap: Intrinsic, free: number): readonly Instruction[] {
  const { editor, body, binding } = copy;
  const { leading, wrapped } = binding;
  const site = wrapped ?? binding.site;
  // A suspend function's continuation is no parameter in its source.
  const written = <Each>(all: readonly Each[] = []): Each[] => all.slice(0, isOnSuspendFunction(copy) ? -1 : undefined);
  switch (gap.name) {
    case 'origin':
      return callOrigin(copy, gap, free);
    case 'suspendHook': {
      const continuation = gap.takesContinuation ? [] : loadAll(heldParameters(copy)).slice(-1);
      return [...continuation, ...forVersion(editor, { op: Op.INVOKESTATIC, constant: gap.method })];
    }
    case 'closure':
      copy.closure ??= addClosure(copy, body.closure as Closure, (each, slot) => fill(copy, each, slot));
      return withoutUnused(copy.closure, copy, gap);
    case 'receiver':
      // A static hook has no target object, even where Kotlin has given the method that it wraps one.
      return body.target?.isStatic || binding.receiver.length === 0 ? [{ op: Op.ACONST_NULL }] : binding.receiver;
    case 'getField':
    case 'putField':
      return binding.lambdaState ? accessLambdaField(editor, binding.lambdaState, gap) : accessField(editor, body, gap);
    case 'className':
      return [pushString(toBinaryName(site?.className ?? editor.file.name))];
    case 'methodName':
      return [pushString(site?.name ?? '')];
    case 'parameterNames':
      return arrayOf(
        STRING_TYPE,
        written(site?.parameterNames?.() ?? body.names).map((name) => [pushString(name)]),
      );
    case 'arguments':
      return boxedArguments(written(wrapped?.parameters ?? body.heldAs), sizeOfAll(leading));
    case 'annotationValue':
      return annotationValue(copy, gap);
  }
}

/** The instruction in a form that the class's version allows. */
export function forVersion(editor: ClassEditor, instruction: Instruction): readonly Instruction[] {
  const { major } = editor.file;
  const member = memberOf(instruction);
  if (
    major < Since.INTERFACE_CODE &&
    member?.tag === Tag.INTERFACE_METHODREF &&
    instruction.op !== Op.INVOKEINTERFACE
  ) {
    editor.report(weaveProblems.interfaceCall(editor.place(), member));
  }
  const literal =
    major < Since.CLASS_LITERALS && instruction.op === Op.LDC ? textOf(instruction, Tag.CLASS) : undefined;
  if (literal === undefined) return [instruction];
  // Unlike `Class.forName`, this neither initialises the class nor hides its name from a shrinker.
  return [
    ...arrayOf(typeOfClass(literal), []),
    invoke(Op.INVOKEVIRTUAL, OBJECT, 'getClass', '()Ljava/lang/Class;'),
    invoke(Op.INVOKEVIRTUAL, 'java/lang/Class', 'getComponentType', '()Ljava/lang/Class;'),
  ];
}

export const isOrigin = (step: Step | undefined): boolean =>
  step !== undefined && isIntrinsicStep(step) && step.name === 'origin';

/** `fillSuspending` is given for a copy that is to be split. */
function withGapsFilled(copy: Copy, fillSuspending?: Fill): Code {
  const { editor, body, binding } = copy;
  const { wrapped, leading, next } = binding;
  const below = slotsOf(wrapped ? [...leading, ...wrapped.parameters] : leading);
  const code = prependLocals(body.code, below);
  const steps = code.instructions;
  const instructions: Instruction[] = [];
  const firstLine = editor.lines.claim(body);
  const free = code.maxLocals;
  let nextLabel = freeLabel(code);
  let line = -1;
  // `return Origin.call()` hands the result on as it is, unboxed.
  const isReturned = (at: number): boolean =>
    !fillSuspending && isOrigin(steps[at]) && steps[at + 1]?.frame !== undefined && steps[at + 1]?.op === Op.ARETURN;
  steps.forEach((step, at) => {
    // A `new` must stay right after its label, so a line starts before the labels of its first instruction.
    const wanted = (step.op === Op.LABEL ? steps[at + 1] : step)?.line ?? Math.max(line, 0);
    if (firstLine !== undefined && wanted !== line) instructions.push({ op: Op.LINE, value: firstLine + wanted });
    line = wanted;
    if (isReturned(at)) instructions.push(...callOrigin(copy, step as Intrinsic, free, true));
    else if (isReturned(at - 1)) instructions.push(returnOf((wrapped ?? body).returns));
    else if (step.op === Op.ARETURN && step.frame)
      instructions.push(...returnResult(copy, step.frame, () => nextLabel++));
    else if (isIntrinsicStep(step)) {
      const maySuspend = step.name === 'origin' || step.name === 'suspendHook';
      instructions.push(...(maySuspend && fillSuspending ? fillSuspending(step, free) : fill(copy, step, free)));
    } else if (step.constant) instructions.push(...forVersion(editor, step));
    else instructions.push(step);
  });
  const maxStack = code.maxStack + sizeOfAll(next.parameters) + (body.annotatedWith ? VALUE_STACK : CALL_STACK);
  const waiting = steps.filter(isOrigin).map((gap) => sizeOfAll(typeOfGap(gap as Intrinsic).parameters));
  return {
    maxStack,
    maxLocals: free + Math.max(0, ...waiting) + (fillSuspending ? 1 : 0),
    instructions,
    tryBlocks: code.tryBlocks,
    initialNames: initialNames(body, binding),
  };
}

function splitCopy(copy: Copy): AddedCopy['callee'] {
  return addSplitCopy(
    copy,
    (gap, free) => fill(copy, gap, free),
    (fillSuspending) => withGapsFilled(copy, fillSuspending),
  );
}

/** The hook's code for one target. A hook that must be resumed gets a method of its own, which this code calls. */
export function instantiate(editor: ClassEditor, body: HookBody, binding: Binding): Code {
  const copy = { editor, body, binding };
  return mustSplit(copy) ? forwardingCode(splitCopy(copy)) : withGapsFilled(copy);
}

/** The hook's own names for its parameters, by slot. */
function initialNames({ names, heldAs }: HookBody, { leading, wrapped }: Binding): (LocalName | undefined)[] {
  return wrapped ? [] : namesBySlot([...leading, ...heldAs], [...leading.map(() => undefined), ...names]);
}

/** Copies the hook into a method of its own. */
export function addHookCopy(
  editor: ClassEditor,
  body: HookBody,
  binding: Binding,
  placement: Placement = { home: editor.takesMethods ? 'static' : 'added-class' },
): AddedCopy['callee'] {
  const placed = { editor, body, binding: binding.placement === placement ? binding : { ...binding, placement } };
  if (mustSplit(placed) && placement.name === undefined && placement.visibility === undefined) return splitCopy(placed);
  const copy = declareCopy(editor, body.methodName, boundType(body, binding), placement);
  copy.define(instantiate(editor, body, placed.binding));
  return copy.callee;
}
