/**
 * Hook code that may run after the woven method has returned: from the closure that a hook's lambdas call, or from the
 * continuation that resumes a hook on a suspend function. Both are generated classes beside the woven one, and call
 * package-private static methods in it.
 */

import { Access, IN_PACKAGE } from '../classfile/access-flags.ts';
import { fieldRef } from '../classfile/constants.ts';
import { convert } from '../classfile/conversions.ts';
import {
  type MethodType,
  methodDescriptor,
  OBJECT_TYPE,
  sizeOf,
  sizeOfAll,
  typeOfClass,
} from '../classfile/descriptors.ts';
import { slotsOf } from '../classfile/frames.ts';
import { assignFields, type GeneratedMethod, HIDDEN_CLASS, smallMethod } from '../classfile/generated-class.ts';
import { type Code, type Instruction, invoke, load, loadAll, returnOf, withClass } from '../classfile/instructions.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { type Closure, type Intrinsic, typeOfGap } from '../hooks/hook-body.ts';
import { unbox } from '../kotlin/results.ts';
import { splitWithOwnContinuation, standInFor, suspendsUnderLock } from '../kotlin/split.ts';
import { type AddedCopy, declareCopy } from './added-methods.ts';
import { type Copy, heldParameters } from './binding.ts';
import { CALL_STACK } from './callee.ts';
import { boxResult, isOnSuspendFunction } from './origin.ts';
import { weaveProblems } from './problems.ts';

/** The code for a gap. It may use the slots from `free` on. */
export type Fill = (gap: Intrinsic, free: number) => readonly Instruction[];

/** A static method of the woven class, or of its added class where the hook's other copies are. */
function declareOpen({ editor, body, binding }: Copy, type: MethodType): AddedCopy {
  const { placement } = binding;
  const home = placement?.home === 'added-class' || !editor.takesMethods ? 'added-class' : 'static';
  return declareCopy(editor, body.methodName, type, {
    home,
    uncastable: placement?.uncastable,
    visibility: IN_PACKAGE,
  });
}

/** The method that does a gap's work for the closure. It takes the copy's parameters, then the gap's operands. */
function addAccessor(copy: Copy, gap: Intrinsic, fill: Fill): AddedCopy['callee'] {
  const held = heldParameters(copy);
  const { parameters: operands, returns } = typeOfGap(gap);
  const accessor = declareOpen(copy, { parameters: [...held, ...operands], returns });
  const free = sizeOfAll(accessor.callee.parameters);
  const instructions = [...loadAll(operands, sizeOfAll(held)), ...fill(gap, free), returnOf(returns)];
  const line = copy.editor.lines.claim(copy.body);
  accessor.define({
    maxStack: free + 2 * CALL_STACK,
    maxLocals: free + sizeOfAll(operands),
    instructions: line === undefined ? instructions : [{ op: Op.LINE, value: line }, ...instructions],
    tryBlocks: [],
  });
  return accessor.callee;
}

function checkSuspends(copy: Copy, { methods }: Closure): void {
  const { editor, body } = copy;
  const plain = methods.find(({ gap }) => gap.name === 'origin' && !gap.takesContinuation);
  if (plain && isOnSuspendFunction(copy) && !body.seesMarker)
    editor.report(weaveProblems.cannotSuspend({ ...editor.place(), hooks: [body] }, plain.gap.isLocked === true));
}

/** Generates the closure's class, and returns the code that makes a closure of the present values of the parameters. */
export function addClosure(copy: Copy, closure: Closure, fill: Fill): Instruction[] {
  checkSuspends(copy, closure);
  const { editor } = copy;
  const held = heldParameters(copy);
  const name = editor.freshClassName(copy.body);
  const self = load(typeOfClass(name), 0);
  const fields = held.map((descriptor, position) => ({ name: `value${position}`, descriptor }));
  const values = fields.flatMap((field) => [
    self,
    { op: Op.GETFIELD, constant: fieldRef(name, field.name, field.descriptor) },
  ]);
  const methods = closure.methods.map(({ name: methodName, gap }): GeneratedMethod => {
    const { parameters, returns } = typeOfGap(gap);
    const code = [...values, ...loadAll(parameters, 1), ...addAccessor(copy, gap, fill).call, returnOf(returns)];
    return smallMethod(Access.PUBLIC, methodName, [parameters, returns], code, sizeOfAll(held) + sizeOf(returns));
  });
  const callSuper = invoke(Op.INVOKESPECIAL, OBJECT, '<init>', '()V');
  const construct = smallMethod(
    0,
    '<init>',
    [held, 'V'],
    [self, callSuper, ...assignFields(name, fields), { op: Op.RETURN }],
  );
  // A factory keeps `new` out of the hook's code, since an uninitialized object cannot be saved across a suspension.
  const create = [
    withClass(Op.NEW, name),
    { op: Op.DUP },
    ...loadAll(held),
    invoke(Op.INVOKESPECIAL, name, '<init>', construct.descriptor),
  ];
  const factory = smallMethod(Access.STATIC, 'of', [held, OBJECT_TYPE], [...create, { op: Op.ARETURN }]);
  const { interfaces } = closure;
  editor.generated.push({
    name,
    access: HIDDEN_CLASS,
    superName: OBJECT,
    interfaces,
    fields,
    methods: [construct, factory, ...methods],
  });
  return [
    ...loadAll(held),
    invoke(Op.INVOKESTATIC, name, 'of', methodDescriptor({ parameters: held, returns: OBJECT_TYPE })),
  ];
}

/** Whether the copy has work left when its target suspends, so that it must be resumed. */
export function mustSplit(copy: Copy): boolean {
  const { body, binding } = copy;
  const convertsLater = body.suspends === true && binding.wrapped !== undefined && binding.result?.zero !== undefined;
  return (body.awaits === true || convertsLater) && !body.seesMarker && isOnSuspendFunction(copy);
}

/**
 * Puts the hook into a method of its own, which a continuation can resume. `withGapsFilled` gives the hook's code,
 * using the function that it is handed for the gaps that may suspend.
 */
export function addSplitCopy(
  copy: Copy,
  fill: Fill,
  withGapsFilled: (fillSuspending: Fill) => Code,
): AddedCopy['callee'] {
  const { editor, body } = copy;
  const calls = new Map<Instruction, () => readonly Instruction[]>();
  const code = withGapsFilled(({ valueClass, ...gap }, free) => {
    const standIn = standInFor(typeOfGap(gap).parameters);
    calls.set(standIn, () => fill({ ...gap, type: OBJECT_TYPE, takesContinuation: true }, free));
    return [
      standIn,
      ...(valueClass ? unbox({ name: valueClass, underlying: gap.type }) : convert(OBJECT_TYPE, gap.type)),
    ];
  });
  const own = copy.binding.wrapped ?? body;
  const parameters = [...copy.binding.leading, ...own.parameters];
  const source = { code, className: editor.file.name, initialLocals: slotsOf(parameters), calls };
  const method = declareOpen(copy, { parameters, returns: OBJECT_TYPE });
  if (suspendsUnderLock(source)) {
    editor.report(weaveProblems.notResumed({ ...editor.place(), hooks: [body] }));
    return method.callee;
  }
  const continuation = {
    name: editor.freshClassName(body),
    resumed: method.callee.handle.member,
    boxing: boxResult(copy),
  };
  const split = splitWithOwnContinuation(source, continuation, false);
  method.define(split.code);
  editor.generated.push(split.continuationClass);
  return method.callee;
}
