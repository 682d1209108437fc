/** Fills the gaps in a hook's code for one target. */

import { convert } from '../classfile/conversions.ts';
import { type MethodType, OBJECT_TYPE, STRING_TYPE, sizeOf, sizeOfAll } from '../classfile/descriptors.ts';
import { slotsOf } from '../classfile/frames.ts';
import {
  type Code,
  freeLabel,
  type Instruction,
  type LocalName,
  load,
  loadAll,
  prependLocals,
  pushDefault,
  pushString,
  returnOf,
} from '../classfile/instructions.ts';
import { namesBySlot } from '../classfile/local-variables.ts';
import { toBinaryName } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import {
  type Closure,
  type HookBody,
  type Intrinsic,
  isIntrinsicStep,
  isOrigin,
  typeOfGap,
} from '../hooks/hook-body.ts';
import { sourceParameters } from '../kotlin/composables.ts';
import { type AddedCopy, declareCopy, type Placement } from './added-methods.ts';
import { annotationValue, VALUE_STACK } from './annotation-constants.ts';
import { type Binding, type Copy, forTarget, heldParameters } from './binding.ts';
import { CALL_STACK, forwardingCode } from './callee.ts';
import type { ClassEditor } from './class-editor.ts';
import { inGroup, withComposer } from './composable-calls.ts';
import { numberingOf } from './hook-lines.ts';
import { arrayOf, forVersion } from './instructions.ts';
import { accessLambdaField } from './lambda-state.ts';
import { addClosure, addSplitCopy, type Fill, mustSplit } from './later-calls.ts';
import { callOrigin, returnResult, writtenCount } from './origin.ts';
import { accessField } from './target-fields.ts';

/** The type of the method that holds the hook's copy. */
export function boundType(body: HookBody, binding: Pick<Binding, 'leading' | 'wrapped' | 'composable'>): MethodType {
  const { parameters, returns } = binding.wrapped ?? { ...body, parameters: forTarget(body.parameters, binding) };
  return { parameters: [...binding.leading, ...parameters], returns };
}

function boxedArguments(parameters: readonly string[], first: number): Instruction[] {
  let slot = first;
  const values = parameters.map((type) => {
    slot += sizeOf(type);
    return [load(type, slot - sizeOf(type)), ...convert(type, OBJECT_TYPE)];
  });
  return arrayOf(OBJECT_TYPE, values);
}

/**
 * `making` loads each parameter and creates the closure. This passes null or zero for those that the closure never
 * uses.
 */
function withoutUnused(making: readonly Instruction[], copy: Copy, gap: Intrinsic): Instruction[] {
  const held = heldParameters(copy);
  return making.flatMap((step, position) => {
    const type = held[position];
    const isUnused = position < copy.binding.leading.length ? gap.omitsReceiver : gap.omitsArguments;
    return type !== undefined && isUnused ? pushDefault(type) : [step];
  });
}

/** The code for one gap, which may use the locals from `free` on. */
function fill(copy: Copy, gap: Intrinsic, free: number): readonly Instruction[] {
  const { editor, body, binding } = copy;
  const { leading, wrapped } = binding;
  const site = wrapped ?? binding.site;
  const written = <Each>(all: readonly Each[] = []): Each[] => all.slice(0, writtenCount(copy));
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
    case 'calledName':
      return [pushString(body.target?.name ?? binding.calledName ?? '')];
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

/** `fillSuspending` is given for a copy that becomes a coroutine state machine. */
function withGapsFilled(copy: Copy, fillSuspending?: Fill): Code {
  const { editor, body, binding } = copy;
  const { wrapped, leading, next, composable } = binding;
  const below = slotsOf(wrapped ? [...leading, ...wrapped.parameters] : leading);
  const code = prependLocals(composable ? withComposer(copy, composable) : body.code, below);
  const steps = code.instructions;
  const instructions: Instruction[] = [];
  const firstLine = editor.lines.claim(body);
  const { offsets } = numberingOf(body);
  const free = code.maxLocals;
  let nextLabel = freeLabel(code);
  let line = -1;
  // `return Origin.call()` hands the result on as it is, unboxed.
  const isReturned = (at: number): boolean =>
    !fillSuspending && isOrigin(steps[at]) && steps[at + 1]?.frame !== undefined && steps[at + 1]?.op === Op.ARETURN;
  steps.forEach((step, at) => {
    // The code that gives a hook its composer comes before the numbered instructions.
    const wanted = offsets[at - steps.length + offsets.length] ?? 0;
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
  const waiting = steps.filter(isOrigin).map((gap) => sizeOfAll(typeOfGap(gap).parameters));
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
  if (binding.composable) return inGroup(copy, binding.composable, withGapsFilled(copy));
  return mustSplit(copy) ? forwardingCode(splitCopy(copy)) : withGapsFilled(copy);
}

/** The hook's own names for its parameters, by slot. */
function initialNames(
  { names, heldAs }: HookBody,
  { leading, wrapped, composable }: Binding,
): (LocalName | undefined)[] {
  const own = composable ? sourceParameters(heldAs) : heldAs;
  return wrapped ? [] : namesBySlot([...leading, ...own], [...leading.map(() => undefined), ...names]);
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
