/** Fills the gaps in a hook's code for one target. */

import { Tag } from '../classfile/constant-pool.ts';
import { convert } from '../classfile/conversions.ts';
import { isReference, type MethodType, OBJECT_TYPE, sizeOf, sizeOfAll } from '../classfile/descriptors.ts';
import { slotsOf } from '../classfile/frames.ts';
import type { LocalName } from '../classfile/instructions.ts';
import {
  type Code,
  type Instruction,
  invoke,
  load,
  memberOf,
  prependLocals,
  pushInt,
  pushString,
  returnOf,
  textOf,
  withClass,
} from '../classfile/instructions.ts';
import { Since } from '../classfile/limits.ts';
import { namesBySlot } from '../classfile/local-variables.ts';
import { OBJECT, toBinaryName } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { type HookBody, type Intrinsic, isIntrinsicStep, type Step } from '../hooks/hook-body.ts';
import type { AddedCopy, Placement } from './added-methods.ts';
import { declareCopy } from './added-methods.ts';
import { CALL_STACK, type Callee, passParameters } from './callee.ts';
import type { ClassEditor } from './class-editor.ts';
import { weaveProblems } from './problems.ts';
import { accessField } from './target-fields.ts';

/** The method that an `@Around` hook wraps. */
export interface WrappedMethod extends MethodType {
  readonly name: string;
  readonly parameterNames: () => readonly string[];
}

export interface Binding {
  /** The parameters that come before the hook's own: a receiver, or what a lambda captures. */
  readonly leading: readonly string[];
  /** Pushes the target object. */
  readonly receiver: readonly Instruction[];
  readonly next: Callee;
  /** Only for `@Around`, whose copy takes this method's parameters and returns its type. */
  readonly wrapped?: WrappedMethod;
}

/** The type of the method that holds the hook's copy. */
export function boundType(body: HookBody, { leading, wrapped }: Pick<Binding, 'leading' | 'wrapped'>): MethodType {
  const { parameters, returns } = wrapped ?? body;
  return { parameters: [...leading, ...parameters], returns };
}

function newArray(element: string, values: readonly (readonly Instruction[])[]): Instruction[] {
  const stores = values.flatMap((value, position) => [{ op: Op.DUP }, pushInt(position), ...value, { op: Op.AASTORE }]);
  return [pushInt(values.length), withClass(Op.ANEWARRAY, element), ...stores];
}

function boxedArguments(parameters: readonly string[], first: number): Instruction[] {
  let slot = first;
  const values = parameters.map((type) => {
    slot += sizeOf(type);
    return [load(type, slot - sizeOf(type)), ...convert(type, OBJECT_TYPE)];
  });
  return newArray(OBJECT, values);
}

function fill(editor: ClassEditor, body: HookBody, binding: Binding, gap: Intrinsic): readonly Instruction[] {
  const { leading, next, wrapped } = binding;
  switch (gap.name) {
    case 'origin': {
      const { returns } = wrapped ?? body;
      const call = passParameters([...leading, ...(wrapped?.parameters ?? body.heldAs)], next);
      const result = isReference(next.returns) && isReference(returns) ? next.returns : returns;
      return [...call, ...convert(next.returns, result), ...convert(result, gap.type)];
    }
    case 'receiver':
      return binding.receiver;
    case 'getField':
    case 'putField':
      return accessField(editor, body, gap);
    case 'className':
      return [pushString(toBinaryName(editor.file.name))];
    case 'methodName':
      return [pushString(wrapped?.name ?? '')];
    case 'parameterNames':
      return newArray('java/lang/String', wrapped?.parameterNames().map((name) => [pushString(name)]) ?? []);
    case 'arguments':
      return boxedArguments(wrapped?.parameters ?? [], leading.length);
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
    ...newArray(literal, []),
    invoke(Op.INVOKEVIRTUAL, OBJECT, 'getClass', '()Ljava/lang/Class;'),
    invoke(Op.INVOKEVIRTUAL, 'java/lang/Class', 'getComponentType', '()Ljava/lang/Class;'),
  ];
}

export const isOrigin = (step: Step | undefined): boolean =>
  step !== undefined && isIntrinsicStep(step) && step.name === 'origin';

export function instantiate(editor: ClassEditor, body: HookBody, binding: Binding): Code {
  const { wrapped, leading, next } = binding;
  const below = slotsOf(wrapped ? [...leading, ...wrapped.parameters] : leading);
  const code = prependLocals(body.code, below);
  const steps = code.instructions;
  const instructions: Instruction[] = [];
  const firstLine = editor.lines.claim(body);
  let line = -1;
  steps.forEach((step, at) => {
    // A `new` must stay right after its label, so a line starts before the labels of its first instruction.
    const wanted = (step.op === Op.LABEL ? steps[at + 1] : step)?.line ?? Math.max(line, 0);
    if (firstLine !== undefined && wanted !== line) instructions.push({ op: Op.LINE, value: firstLine + wanted });
    line = wanted;
    // In `@Around`, `return Origin.call()` hands the result on as it is, unboxed.
    if (wrapped && isOrigin(step) && steps[at + 1]?.op === Op.ARETURN) {
      instructions.push(...fill(editor, body, binding, { ...(step as Intrinsic), type: wrapped.returns }));
    } else if (wrapped && step.op === Op.ARETURN) {
      instructions.push(
        ...(isOrigin(steps[at - 1]) ? [] : convert(OBJECT_TYPE, wrapped.returns)),
        returnOf(wrapped.returns),
      );
    } else if (isIntrinsicStep(step)) instructions.push(...fill(editor, body, binding, step));
    else if (step.constant) instructions.push(...forVersion(editor, step));
    else instructions.push(step);
  });
  const maxStack = code.maxStack + sizeOfAll(next.parameters) + CALL_STACK;
  return {
    maxStack,
    maxLocals: code.maxLocals,
    instructions,
    tryBlocks: code.tryBlocks,
    entryNames: entryNames(body, binding),
  };
}

/** The hook's own names for its parameters, by slot. */
function entryNames({ names, heldAs }: HookBody, { leading, wrapped }: Binding): (LocalName | undefined)[] {
  return wrapped ? [] : namesBySlot([...leading, ...heldAs], [...leading.map(() => undefined), ...names]);
}

/** Copies the hook into a method of its own. */
export function addHookCopy(
  editor: ClassEditor,
  body: HookBody,
  binding: Binding,
  placement: Placement = { home: editor.takesMethods ? 'static' : 'companion' },
): AddedCopy['callee'] {
  const copy = declareCopy(editor, body.methodName, boundType(body, binding), placement);
  copy.define(instantiate(editor, body, binding));
  return copy.callee;
}
