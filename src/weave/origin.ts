/** The call of `Origin` and the hook's return, in the forms that the hook and its target each expect. */

import { getOrAdd } from '../base/collections.ts';
import { Access, IN_PACKAGE } from '../classfile/access-flags.ts';
import { convert } from '../classfile/conversions.ts';
import { isReference, type MethodType, methodDescriptor, OBJECT_TYPE } from '../classfile/descriptors.ts';
import type { Frame } from '../classfile/frames.ts';
import {
  type Instruction,
  jump,
  label,
  load,
  loadAll,
  pushDefault,
  pushInt,
  returnOf,
  storeAll,
  withClass,
} from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { type Intrinsic, typeOfGap } from '../hooks/hook-body.ts';
import { sourceParameters } from '../kotlin/composables.ts';
import { CONTINUATION_TYPE, isSuspendDescriptor } from '../kotlin/names.ts';
import { box, boxingCode, PUSH_UNIT, type UnboxedResult, unbox } from '../kotlin/results.ts';
import { type Copy, heldParameters } from './binding.ts';
import { parameterValues, passValues, type Value } from './callee.ts';
import { callComposable, declaresMasks } from './composable-calls.ts';
import { weaveProblems } from './problems.ts';

function ownType({ body, binding }: Copy): MethodType {
  return binding.wrapped ?? body;
}

export function isOnSuspendFunction(copy: Copy): boolean {
  const type = ownType(copy);
  const mayBe =
    type.parameters.at(-1)?.startsWith('Lkotlin/coroutines/') === true && copy.body.target?.name !== '<init>';
  return mayBe && isSuspendDescriptor(methodDescriptor(type));
}

/** Where the copy's own parameters end in the source, as an end for `slice`. The compilers add those after it. */
export function writtenCount(copy: Copy): number | undefined {
  const { composable, wrapped } = copy.binding;
  if (composable) return sourceParameters((wrapped ?? copy.body).parameters).length;
  return isOnSuspendFunction(copy) ? -1 : undefined;
}

/** The value class that must be converted, as the target returns its underlying value and the hook uses its box. */
function boxedForHook(copy: Copy, use: 'result' | 'return'): UnboxedResult | undefined {
  const { body, binding } = copy;
  // Where the woven class does not show how the target returns its result, the hook's declaration must.
  if (isOnSuspendFunction(copy)) return body.seesMarker ? undefined : (binding.result ?? body).unboxed;
  if (use === 'return' && body.unboxed) return undefined;
  const unboxed = binding.result?.unboxed ?? body.unboxed;
  const known = body.valueClasses?.find(({ name }) => name === unboxed?.name);
  return known && (use === 'return' || known.expects) ? unboxed : undefined;
}

/**
 * Boxes the target's result. Testing for null or for `COROUTINE_SUSPENDED` needs a branch, so that goes in an added
 * method.
 */
export function boxResult(copy: Copy): Instruction[] {
  const unboxed = boxedForHook(copy, 'result');
  const suspends = isOnSuspendFunction(copy);
  if (!unboxed) return [];
  if (!suspends && !unboxed.isNullable) return [box(unboxed)];
  const { editor } = copy;
  const key = `${JSON.stringify(unboxed)} ${suspends}`;
  let helper = editor.converters.get(key);
  if (!helper) {
    helper = editor.declareStatic('box', { parameters: [OBJECT_TYPE], returns: OBJECT_TYPE });
    editor.defineStatic(helper, boxingCode(unboxed, suspends), suspends ? IN_PACKAGE : Access.PRIVATE);
    editor.converters.set(key, helper);
  }
  return [{ op: Op.INVOKESTATIC, constant: helper }];
}

/**
 * Code that replaces a boxed value class with its underlying value of this type. Even listed arguments come in an array
 * if an inline call such as `remember` is among them.
 */
function unboxing({ editor, body }: Copy, type: string): Instruction[] {
  const fitting = type === OBJECT_TYPE ? [] : (body.valueClasses ?? []).filter(({ underlying }) => underlying === type);
  return fitting.map((valueClass) => {
    const helper = getOrAdd(editor.converters, `unbox ${valueClass.name}`, () => {
      const method = editor.declareStatic('unbox', { parameters: [OBJECT_TYPE], returns: OBJECT_TYPE });
      const value = load(OBJECT_TYPE, 0);
      const instructions = [
        ...[value, withClass(Op.INSTANCEOF, valueClass.name), jump(Op.IFEQ, 0)],
        ...[value, ...unbox(valueClass), ...convert(type, OBJECT_TYPE), returnOf(OBJECT_TYPE)],
        ...[label(0, { locals: [OBJECT_TYPE], stack: [] }), value, returnOf(OBJECT_TYPE)],
      ];
      editor.defineStatic(method, { maxStack: 2, maxLocals: 1, instructions, tryBlocks: [] }, IN_PACKAGE);
      return method;
    });
    return { op: Op.INVOKESTATIC, constant: helper };
  });
}

/** The arguments of `Origin.callWith`, which `waiting` loads, for parameters of these types. */
function givenArguments(
  copy: Copy,
  gap: Intrinsic,
  waiting: readonly Instruction[],
  types: readonly string[],
): Value[] {
  const [array] = waiting as [Instruction];
  if (!gap.arguments)
    return types.map((type, position) => ({
      type: OBJECT_TYPE,
      push: [array, pushInt(position), { op: Op.AALOAD }, ...unboxing(copy, type)],
    }));
  if (gap.arguments.length !== types.length) {
    const { editor, body } = copy;
    editor.report(
      weaveProblems.argumentCount({ ...editor.place(), hooks: [body] }, gap.arguments.length, types.length),
    );
    return types.map((type) => ({ type, push: pushDefault(type) }));
  }
  return gap.arguments.map(({ type, valueClass }, position) => {
    const push = [waiting[position] as Instruction];
    const keepsBox = valueClass !== undefined && type !== types[position];
    return keepsBox
      ? { type: OBJECT_TYPE, push: [...push, box({ name: valueClass, underlying: type })] }
      : { type, push };
  });
}

/**
 * Makes the call, and leaves the result as the callee returns it. It saves the gap's operands in the locals from `free`
 * on.
 */
function makeCall(copy: Copy, gap: Intrinsic, free: number): Instruction[] {
  const { leading, next, composable } = copy.binding;
  const values = parameterValues(heldParameters(copy));
  const operands = typeOfGap(gap).parameters;
  const waiting = loadAll(operands, free);
  const code = storeAll(operands, free);
  const suspends = isOnSuspendFunction(copy);
  const { parameters } = ownType(copy);
  // A hook that declares the composer and the masks may list them too.
  const listsAll = composable && !copy.binding.wrapped && gap.arguments?.length === parameters.length;
  const written = parameters.slice(
    0,
    listsAll && declaresMasks(copy.body, composable) ? undefined : writtenCount(copy),
  );
  const listed = listsAll ? { ...gap, arguments: gap.arguments?.slice(0, written.length) } : gap;
  if (gap.method) {
    const check = { op: Op.INVOKESTATIC, constant: gap.method };
    code.push(waiting[0] as Instruction, pushInt(written.length), check, { op: Op.POP });
  }
  if (gap.method || gap.arguments)
    values.splice(leading.length, written.length, ...givenArguments(copy, listed, waiting, written));
  if (gap.takesContinuation && suspends) values.splice(-1, 1, { type: CONTINUATION_TYPE, push: waiting.slice(-1) });
  return [...code, ...(composable ? callComposable(copy, composable, gap, values, waiting) : passValues(values, next))];
}

/** With `isReturned`, the hook only returns the result, which then stays as the target gave it. */
export function callOrigin(copy: Copy, gap: Intrinsic, free: number, isReturned = false): Instruction[] {
  const { body, binding } = copy;
  const { next } = binding;
  const { returns } = ownType(copy);
  const result = isReference(next.returns) && isReference(returns) ? next.returns : returns;
  const call = [...makeCall(copy, gap, free), ...convert(next.returns, result)];
  if (isReturned) return [...call, ...convert(result, returns)];
  if (result === 'V' && body.wantsUnit && gap.type === OBJECT_TYPE) return [...call, PUSH_UNIT];
  if (gap.valueClass === undefined) {
    const boxing = gap.type === OBJECT_TYPE ? boxResult(copy) : [];
    return [...call, ...boxing, ...convert(boxing.length > 0 ? OBJECT_TYPE : result, gap.type)];
  }
  // An `Object` may be a box that a generic method returns, unless the declaration names the value class.
  const isUnderlying = gap.type !== OBJECT_TYPE || boxedForHook(copy, 'result')?.name === gap.valueClass;
  if (result === gap.type && isUnderlying) return call;
  return [...call, ...convert(result, OBJECT_TYPE), ...unbox({ name: gap.valueClass, underlying: gap.type })];
}

/**
 * Returns the `Object` on top of the stack as the target's result. `frame` describes the state there, and `newLabel`
 * gives unused labels.
 */
export function returnResult(copy: Copy, frame: Frame, newLabel: () => number): Instruction[] {
  const { wrapped, result } = copy.binding;
  const { returns } = ownType(copy);
  const returnIf = (test: readonly Instruction[], unless: number, value: readonly Instruction[]): Instruction[] => {
    const otherwise = newLabel();
    return [{ op: Op.DUP }, ...test, jump(unless, otherwise), ...value, returnOf(returns), label(otherwise, frame)];
  };
  const unboxed = boxedForHook(copy, 'return');
  const zero = wrapped && (isReference(returns) || returns === 'V' ? result?.zero : pushDefault(returns));
  return [
    ...(unboxed ? returnIf([withClass(Op.INSTANCEOF, unboxed.name)], Op.IFEQ, unbox(unboxed)) : []),
    ...(zero ? returnIf([], Op.IFNONNULL, [{ op: Op.POP }, ...zero]) : []),
    ...convert(OBJECT_TYPE, returns),
    returnOf(returns),
  ];
}
