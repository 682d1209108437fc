/** Turns a hook method's code into code that any class can hold. */

import { Access } from '../classfile/access-flags.ts';
import { isStatic } from '../classfile/class-file.ts';
import type { DecodedCode } from '../classfile/decode-code.ts';
import { type MethodType, OBJECT_TYPE, parseMethodType, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { mapFrame, padSlots, slotsOf, TOP } from '../classfile/frames.ts';
import { type Code, cast, load, mapFrames, memberOf, relabel, store, withClass } from '../classfile/instructions.ts';
import { isStore, namesLocal, Op } from '../classfile/opcodes.ts';
import { isObject, MERGED, TRACED, traceTypes } from '../classfile/type-flow.ts';
import { continuationSlot } from '../kotlin/coroutines.ts';
import { isSuspendDescriptor } from '../kotlin/names.ts';
import { ORIGIN } from './api-names.ts';
import { foldArrays } from './call-with.ts';
import { asHookCode } from './composable-hooks.ts';
import { Deferral } from './deferral.ts';
import { type HookBody, isIntrinsicStep, type KotlinTraits, type Step } from './hook-body.ts';
import { type HookContext, SupportBuilder } from './hook-context.ts';
import { inlineHelpers } from './inline-helpers.ts';
import type { ClassMethod } from './input-classes.ts';
import { foldIntrinsics, type HookForm, RECEIVER } from './intrinsics.ts';
import { HOOK_KINDS } from './kinds/table.ts';
import { dropParameterChecks, isSuspending } from './kotlin-shapes.ts';
import { CLOSURE, callOfSuspendHook, kotlinTraits } from './kotlin-traits.ts';
import { hookProblems } from './problems.ts';
import { exposeClass, makeReachable } from './reach.ts';
import { retypeThis } from './retype-this.ts';
import { synchronize } from './synchronize.ts';

function isAssigned({ instructions }: Code, slot: number): boolean {
  return instructions.some(({ op, value }) => isStore(op) && value === slot);
}

/** Removes the slot of `this`: each load of it becomes `self`, and the other locals move down by one. */
function dropThisSlot(code: Code, self: Step): Code<Step> {
  const instructions = mapFrames(code, ({ locals, stack }) => ({ locals: locals.slice(1), stack })).instructions.map(
    (step) => {
      if (!namesLocal(step.op)) return step;
      return step.value === 0 ? { ...self, line: step.line } : { ...step, value: (step.value as number) - 1 };
    },
  );
  return { ...code, maxLocals: code.maxLocals - 1, instructions };
}

/**
 * The compiler does not know that `Origin.call()` reads the parameters, and may have dropped them from stack map
 * frames. This restores the types of those that are never assigned. For `@ClassOf` that avoids a cast to an
 * inaccessible class.
 */
function pinParameters(
  code: Code,
  first: number,
  declared: readonly string[],
  parameters: readonly string[],
): [Code, string[]] {
  const slotOf = (position: number): number => first + sizeOfAll(declared.slice(0, position));
  const heldAs = declared.map((type, position) =>
    isAssigned(code, slotOf(position)) ? type : (parameters[position] as string),
  );
  const pinned = slotsOf(heldAs);
  const framed = mapFrames(code, ({ locals, stack }) => ({
    locals: padSlots(locals, Math.max(locals.length, first + pinned.length)).map((type, slot) =>
      isAssigned(code, slot) ? type : (pinned[slot - first] ?? type),
    ),
    stack,
  }));
  // Nothing here knows that a `@ClassOf` type is a subtype of the declared one, so the JVM is left to check it.
  const checked = declared.flatMap((type, position) =>
    type === parameters[position] || type === OBJECT_TYPE ? [] : [{ type, slot: slotOf(position) }],
  );
  const onEntry = checked
    .filter(({ slot }) => isAssigned(code, slot))
    .flatMap(({ type, slot }) => [load(type, slot), cast(type), store(type, slot)]);
  const body = framed.instructions.flatMap((step) => {
    const loaded =
      step.op === Op.ALOAD ? checked.find(({ slot }) => slot === step.value && !isAssigned(code, slot)) : undefined;
    return loaded ? [step, cast(loaded.type)] : [step];
  });
  return [{ ...code, maxStack: code.maxStack + 1, instructions: [...onEntry, ...body] }, heldAs];
}

/** Whether an optimiser has given the slot of `this` or of a parameter to another value. */
function reusesSlots(code: Code, initialLocals: readonly string[], first: number, className: string): boolean {
  if (first > 0 && isAssigned(code, 0)) return true;
  const states = traceTypes(code, className, initialLocals);
  return code.instructions.some((step, at) => {
    const locals = memberOf(step)?.owner === ORIGIN ? states[at]?.locals : undefined;
    return initialLocals.some((type, slot) => {
      const now = locals && isAssigned(code, slot) ? (locals[slot] ?? TOP) : type;
      return now !== type && !(isObject(now) && isObject(type));
    });
  });
}

/**
 * Renumbers the labels. They start as bytecode offsets, which would make the digest depend on the constant pool's
 * layout.
 */
function numberLabels(code: Code<Step>): Code<Step> {
  const labels = code.instructions.filter(({ op }) => op === Op.LABEL);
  const numbers = new Map(labels.map(({ value }, number) => [value, number]));
  return relabel(code, (label) => numbers.get(label) as number);
}

/** The weaver may test what the hook returns, for null or for a box, and needs a frame for the branch. */
function withFramesAtReturns(code: Code, className: string, initialLocals: readonly string[]): Code {
  const states = traceTypes(code, className, initialLocals);
  const instructions = code.instructions.map((step, at) => {
    const state = step.op === Op.ARETURN ? states[at] : undefined;
    const frame = state && mapFrame(state, (type) => (type === MERGED ? OBJECT_TYPE : type));
    return frame ? { ...step, frame: { ...frame, stack: frame.stack.with(-1, OBJECT_TYPE) } } : step;
  });
  return { ...code, instructions };
}

type Portable = Pick<HookBody, 'code' | 'heldAs' | 'closure'> & KotlinTraits;

/** `parameters` are the hook's types after `@ClassOf`. Returns undefined after reporting a fatal problem. */
export function portableCode(
  { file, method }: ClassMethod,
  decoded: DecodedCode,
  form: HookForm & Pick<MethodType, 'parameters'>,
  context: HookContext,
): Portable | undefined {
  const source = { file, method };
  const descriptor = file.pool.utf8(method.descriptorIndex);
  const deferral = new Deferral(context, form);
  const finish = (
    code: Code<Step>,
    heldAs: readonly string[],
    written: Code,
    assignsContinuation = false,
  ): Portable => {
    // The code of a hook that stays in its own class only feeds the digest, so it needs no bridges.
    const reach =
      HOOK_KINDS[form.kind].mayStayInOwnClass && !code.instructions.some(isIntrinsicStep)
        ? { ...context, support: new SupportBuilder() }
        : context;
    return {
      code: numberLabels(makeReachable(code, file.pool.utf8(method.nameIndex) + descriptor, reach)),
      heldAs,
      closure: deferral.closure,
      ...kotlinTraits(source, written, code, deferral.local.routines, assignsContinuation, context.classes),
    };
  };
  if (isSuspending(source)) {
    exposeClass(file.name, context);
    return finish(callOfSuspendHook(source, form, deferral, context), form.parameters, decoded);
  }
  const type = parseMethodType(descriptor);
  const first = isStatic(method) ? 0 : 1;
  const hasSubroutine = decoded.instructions.some(({ op }) => op === Op.JSR || op === Op.JSR_W || op === Op.RET);
  if (hasSubroutine || reusesSlots(decoded, decoded.initialLocals, first, file.name)) {
    context.report(hasSubroutine ? hookProblems.subroutine() : hookProblems.reusedSlot());
    return undefined;
  }
  const prepared = asHookCode(decoded, descriptor);
  const plain = dropParameterChecks({
    ...prepared,
    instructions: prepared.instructions.filter(({ op }) => op !== Op.LINE),
  });
  const retyped = retypeThis(
    plain,
    form.isStatic ? decoded.initialLocals : decoded.initialLocals.with(0, TRACED),
    type,
    context,
  );
  const whole = inlineHelpers(
    retyped,
    form.isStatic ? decoded.initialLocals : decoded.initialLocals.with(0, OBJECT_TYPE),
    form,
    context,
  );
  const [pinned, heldAs] = pinParameters(whole, first, type.parameters, form.parameters);
  // A static hook with a `this` is in a Kotlin companion.
  const self: Step = form.isStatic ? { op: Op.GETSTATIC, constant: context.singleton } : RECEIVER;
  const initialLocals = slotsOf([
    ...(first > 0 ? [form.isStatic ? typeOfClass(file.name) : OBJECT_TYPE] : []),
    ...heldAs,
  ]);
  const folded = foldArrays(pinned, file.name, initialLocals, context);
  const framed = type.returns === OBJECT_TYPE ? withFramesAtReturns(folded, file.name, initialLocals) : folded;
  let code = foldIntrinsics(first > 0 ? dropThisSlot(framed, self) : framed, form, context);
  code = deferral.passOn(code, file, [CLOSURE]);
  if (method.access & Access.SYNCHRONIZED) code = synchronize(code, first > 0 ? self : withClass(Op.LDC, file.name));
  return finish(
    code,
    heldAs,
    whole,
    isSuspendDescriptor(descriptor) && isAssigned(plain, continuationSlot(initialLocals)),
  );
}
