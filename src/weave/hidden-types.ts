/**
 * A class may call a method whose signature has a class that it has no access to, but it cannot cast to that class
 * (JVMS 5.4.4). An `@AroundCalls` hook holds every value as an `Object`. So where the hook hands back an argument or the
 * result that it was given, the copy uses that very value, whose type the verifier still knows.
 */

import { Tag } from '../classfile/constant-pool.ts';
import { OBJECT_TYPE, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { slotsOf } from '../classfile/frames.ts';
import {
  cast,
  type Instruction,
  insertLocal,
  jump,
  label,
  load,
  loadAll,
  store,
  textOf,
} from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { type HookBody, isOrigin } from '../hooks/hook-body.ts';
import { type AddedCopy, declareCopy, type Placement } from './added-methods.ts';
import type { Binding } from './binding.ts';
import type { ClassEditor } from './class-editor.ts';
import { boundType, instantiate } from './instantiate.ts';
import { weaveProblems } from './problems.ts';

/** Code that turns the `Object` on the stack into whichever of the known values it is, and casts any other. */
function pickAmong(editor: ClassEditor, type: string, known: readonly Instruction[], placement: Placement) {
  const parameters = [OBJECT_TYPE, ...known.map(() => type)];
  const home = placement.home === 'added-class' ? 'added-class' : 'static';
  const method = declareCopy(editor, 'pick', { parameters, returns: type }, { home, visibility: placement.visibility });
  const value = load(OBJECT_TYPE, 0);
  const tests = loadAll(parameters.slice(1), 1).flatMap((each, next) => [
    ...[value, each, jump(Op.IF_ACMPNE, next), each, { op: Op.ARETURN }],
    label(next, { locals: slotsOf(parameters), stack: [] }),
  ]);
  const instructions = [...tests, value, cast(type), { op: Op.ARETURN }];
  method.define({ maxStack: 2, maxLocals: parameters.length, instructions, tryBlocks: [] });
  return [...known, ...method.callee.call];
}

/** Like `addHookCopy`, for a call that has the `hidden` types in its signature. */
export function addCopyWithoutCasts(
  editor: ClassEditor,
  body: HookBody,
  binding: Binding & { readonly placement: Placement },
  hidden: readonly string[],
): AddedCopy['callee'] {
  const { next, placement } = binding;
  const type = boundType(body, binding);
  const keepsResult = hidden.includes(type.returns);
  if (body.closure?.methods.some(({ gap }) => isOrigin(gap) && (keepsResult || gap.arguments || gap.method)))
    editor.report(weaveProblems.hiddenType({ ...editor.place(), hooks: [body] }, hidden[0] as string));
  const copy = declareCopy(editor, body.methodName, type, placement);
  const resultSlot = sizeOfAll(type.parameters);
  const plain = instantiate(editor, body, binding);
  const code = keepsResult ? insertLocal(plain, resultSlot, type.returns) : plain;
  const types = keepsResult ? [...type.parameters, type.returns] : type.parameters;
  const keep = store(type.returns, resultSlot);
  const steps = code.instructions.flatMap((step) => {
    if (keepsResult && step === next.call.at(-1)) return [step, { op: Op.DUP }, keep];
    const wanted = step.op === Op.CHECKCAST ? typeOfClass(textOf(step, Tag.CLASS) ?? '') : '';
    const known = loadAll(types).filter((_, position) => types[position] === wanted);
    return hidden.includes(wanted) ? pickAmong(editor, wanted, known, placement) : [step];
  });
  const instructions = keepsResult ? [{ op: Op.ACONST_NULL }, keep, ...steps] : steps;
  copy.define({ ...code, maxStack: code.maxStack + types.length, instructions });
  return copy.callee;
}
