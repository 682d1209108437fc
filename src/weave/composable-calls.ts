/**
 * A hook's copy on a composable. The copy takes the composer and the masks after the parameters that the hook sees, and
 * `Origin` passes them on, corrected for the arguments that the hook replaces.
 */

import { at } from '../base/collections.ts';
import { sha256 } from '../base/hashes.ts';
import { convert } from '../classfile/conversions.ts';
import { OBJECT_TYPE, sizeOfAll } from '../classfile/descriptors.ts';
import { slotsOf } from '../classfile/frames.ts';
import {
  type Code,
  type Instruction,
  insertLocal,
  invoke,
  load,
  loadAll,
  pushInt,
  store,
} from '../classfile/instructions.ts';
import { isLoad, isReturn, isStore, Op } from '../classfile/opcodes.ts';
import { stackEffect } from '../classfile/stack-effects.ts';
import { traceTypes } from '../classfile/type-flow.ts';
import { gapsOf, type HookBody, type Intrinsic, isOrigin, type Step, withoutGap } from '../hooks/hook-body.ts';
import {
  addedParameters,
  COMPOSER_TYPE,
  type Composable,
  composerMethodOf,
  END_GROUP,
  FORGET_CHANGES,
  PARAMETERS_PER_DEFAULT,
  pushMask,
  START_GROUP,
  sourceParameters,
} from '../kotlin/composables.ts';
import { type Copy, heldParameters } from './binding.ts';
import { parameterValues, passValues, type Value } from './callee.ts';

/** How far the compiler's comparison of an argument can lie behind the load, with boxing in between. */
const COMPARISON_LENGTH = 8;

/** Whether the hook declares the very masks that the target has. It then manages them itself. */
export function declaresMasks({ parameters, composable: own }: HookBody, composable: Composable): boolean {
  return !own && parameters.length - sourceParameters(parameters).length === addedParameters(composable).length;
}

/** For each argument that is listed in `Origin.callWith`, the position of its load if it is just the parameter. */
function passedOn({ code, heldAs }: HookBody, gap: Intrinsic): (number | undefined)[] {
  const end = code.instructions.indexOf(gap);
  const types = gap.arguments?.map(({ type }) => type) ?? [];
  const steps = code.instructions.map(withoutGap);
  const states = end < 0 ? [] : traceTypes({ ...code, instructions: steps }, '', slotsOf(heldAs));
  const loads = loadAll(heldAs);
  return types.map((_, position) => {
    const top = (states[end]?.stack.length ?? 0) - sizeOfAll(types.slice(position + 1));
    const producer = steps.findLastIndex((step, each) => {
      const height = each < end && step.op < Op.LABEL ? states[each]?.stack.length : undefined;
      return height !== undefined && height - sizeOfAll(stackEffect(step).parameters) < top;
    });
    const labels = steps.slice(producer, end).flatMap(({ op, value }) => (op === Op.LABEL ? [value] : []));
    const isBranch = steps.slice(0, producer).some(({ targets }) => targets?.some((each) => labels.includes(each)));
    const isOwn = steps[producer]?.op === loads[position]?.op && steps[producer]?.value === loads[position]?.value;
    return producer >= 0 && isOwn && !isBranch ? producer : undefined;
  });
}

/** Kotlin's parameters cannot be assigned, so a store in a `@Composable` hook only fills in a default of its own. */
function assigns({ code, heldAs, composable }: HookBody, position: number): boolean {
  const slot = sizeOfAll(heldAs.slice(0, position));
  return !composable && code.instructions.some(({ op, value }) => isStore(op) && value === slot);
}

/** The positions of the parameters whose values the hook uses for more than passing them on. */
export function usedParameters(body: HookBody): number[] {
  const steps = body.code.instructions;
  const passed = steps.filter(isOrigin).flatMap((gap) => passedOn(body, gap));
  const isCompared = (position: number): boolean =>
    steps
      .slice(position + 1, position + COMPARISON_LENGTH)
      .filter(({ op }) => op === Op.INVOKEINTERFACE)
      .slice(0, 1)
      .some((step) => composerMethodOf(step)?.startsWith('changed'));
  return loadAll(sourceParameters(body.heldAs)).flatMap(({ value: slot }, position) => {
    const isRead = steps.some(
      ({ op, value }, each) => isLoad(op) && value === slot && !passed.includes(each) && !isCompared(each),
    );
    return isRead || assigns(body, position) ? position : [];
  });
}

export function replacesArguments(body: HookBody): boolean {
  const gives = gapsOf(body).some((gap) => isOrigin(gap) && (gap.arguments?.length || gap.method));
  return gives || sourceParameters(body.heldAs).some((_, position) => assigns(body, position));
}

/**
 * Compose identifies a call by its place among its siblings. If `Origin` does not run exactly once, the copy and each
 * `Origin` therefore need groups, as the compiler gives them to the branches of an `if`.
 */
function needsGroups(body: HookBody, { isReadOnly }: Composable): boolean {
  const steps = body.code.instructions;
  const isStraight = steps.filter(isOrigin).length === 1 && !steps.some(({ targets }) => targets);
  return !isReadOnly && (body.composable !== undefined || body.closure !== undefined || !isStraight);
}

export function pushKey({ title }: HookBody, purpose: string): Instruction {
  return pushMask(Number.parseInt(sha256(title, purpose).slice(0, 8), 16));
}

/**
 * The hook's code with room for the target's composer and masks. If the hook has a composer and masks of its own, they
 * become locals. The parameters of an `@Around` copy are yet to be put below the code's slots.
 */
export function withComposer({ body, binding }: Copy, composable: Composable): Code<Step> {
  const added = addedParameters(composable);
  if (!binding.wrapped && declaresMasks(body, composable)) return body.code;
  const written = sourceParameters(body.heldAs);
  const first = binding.wrapped ? -added.length : sizeOfAll(written);
  const code = binding.wrapped
    ? body.code
    : added.reduce((roomy, type, position) => insertLocal(roomy, first + position, type), body.code);
  // Zero makes a `@Composable` hook compare its arguments itself.
  const entry = body.heldAs.slice(written.length).flatMap((type, position) => {
    const isGiven = position === 0 || (!body.composable && position < added.length);
    return [isGiven ? load(type, first + position) : { op: Op.ICONST_0 }, store(type, first + added.length + position)];
  });
  return { ...code, maxStack: code.maxStack + 1, instructions: [...entry, ...code.instructions] };
}

function composerOf(copy: Copy, composable: Composable): Instruction {
  return at(loadAll(heldParameters(copy)).slice(-addedParameters(composable).length), 0);
}

/** Puts a group around the whole copy, if it needs one. */
export function inGroup(copy: Copy, composable: Composable, code: Code): Code {
  if (!needsGroups(copy.body, composable)) return code;
  const composer = composerOf(copy, composable);
  const rest = code.instructions.flatMap((step) => (isReturn(step.op) ? [composer, END_GROUP, step] : [step]));
  const instructions = [composer, pushKey(copy.body, 'copy'), START_GROUP, ...rest];
  return { ...code, maxStack: code.maxStack + 2, instructions };
}

/** Code that takes a `$default` mask, and clears the bit if the argument is not the parameter's own value. */
function clearIfReplaced(given: Value, own: Value, bit: number): Instruction[] {
  const isSame = invoke(Op.INVOKESTATIC, 'java/util/Objects', 'equals', `(${OBJECT_TYPE}${OBJECT_TYPE})Z`);
  return [
    ...[...given.push, ...own.push, ...convert(own.type, OBJECT_TYPE), isSame],
    ...[pushInt(bit), { op: Op.ISHL }, pushMask(~(1 << bit)), { op: Op.IOR }, { op: Op.IAND }],
  ];
}

/** Code that takes the `$default` mask of this rank, and clears the bits of the arguments that `gap` replaces. */
function clearReplaced(copy: Copy, gap: Intrinsic, given: readonly Value[], rank: number): Instruction[] {
  const { body, binding } = copy;
  const own = parameterValues(heldParameters(copy)).slice(binding.leading.length);
  const passed = passedOn(body, gap);
  return given.flatMap((value, position) => {
    const bit = position - (binding.composable?.receivers ?? 0) - rank * PARAMETERS_PER_DEFAULT;
    if (bit < 0 || bit >= PARAMETERS_PER_DEFAULT) return [];
    if (gap.method) return clearIfReplaced(value, at(own, position), bit);
    return gap.arguments && passed[position] === undefined ? [pushMask(~(1 << bit)), { op: Op.IAND }] : [];
  });
}

/** Calls the next hook or the composable with these values, of which the last are the composer and the masks. */
export function callComposable(
  copy: Copy,
  composable: Composable,
  gap: Intrinsic,
  values: readonly Value[],
  operands: readonly Instruction[],
): Instruction[] {
  const { body, binding } = copy;
  const first = values.length - addedParameters(composable).length;
  const composer = gap.takesComposer ? operands.slice(-1) : at(values, first).push;
  // A composable lambda may run again, or miss a run, so what the caller knew of the arguments does not hold there.
  const isUncertain = gap.takesComposer || replacesArguments(body);
  const given = values.slice(binding.leading.length, first);
  const masks = values.slice(first + 1).map(({ type, push }, position) => {
    const own = [...push, ...convert(type, 'I')];
    if (position < composable.changed) return { type: 'I', push: isUncertain ? [...own, ...FORGET_CHANGES] : own };
    const cleared = declaresMasks(body, composable)
      ? []
      : clearReplaced(copy, gap, given, position - composable.changed);
    return { type: 'I', push: [...own, ...cleared] };
  });
  const call = passValues([...values.slice(0, first), { type: COMPOSER_TYPE, push: composer }, ...masks], binding.next);
  if (!needsGroups(body, composable)) return call;
  return [...composer, pushKey(body, `${gapsOf(body).indexOf(gap)}`), START_GROUP, ...call, ...composer, END_GROUP];
}
