/**
 * `@Proxy("<init>")`. The `new` becomes `aconst_null`, and that null goes wherever the uninitialized reference went.
 * The constructor call becomes a static call, whose result then replaces each copy of the null. This works for code of
 * any shape.
 */

import { findOpcodes, indexAt, opcodeAt } from '../../classfile/code-attribute.ts';
import type { MemberRef } from '../../classfile/constants.ts';
import { convert } from '../../classfile/conversions.ts';
import { OBJECT_TYPE, parseMethodType, sizeOfAll, typeOfClass } from '../../classfile/descriptors.ts';
import { type Frame, labelOfNew, TOP, uninitialized, valuesOf } from '../../classfile/frames.ts';
import { type Instruction, load, loadAll, memberOf, store, storeAll } from '../../classfile/instructions.ts';
import { Op } from '../../classfile/opcodes.ts';
import { stackEffect } from '../../classfile/stack-effects.ts';
import { type Callee, forwardingCode, memberCallee, staticCallee } from '../callee.ts';
import type { ClassEditor } from '../class-editor.ts';
import type { ReferenceHit } from '../class-plan.ts';
import type { MethodEditor, TracedCode } from '../method-editor.ts';
import { weaveProblems } from '../problems.ts';
import { callThroughHooks, type ProxiedCall } from '../proxy-chains.ts';
import { ON_REFERENCES, type WeaveKind } from './kind.ts';

export const creation: WeaveKind<ReferenceHit> = { ...ON_REFERENCES, sites: 'calls' };

interface ConstructorCall {
  readonly offset: number;
  readonly member: MemberRef;
  readonly proxied: ProxiedCall | undefined;
  /** What is left once the arguments and the receiver have been taken. */
  readonly rest: Frame;
}

const NEW_AND_DUP = 4;
const DROP_BELOW = [{ op: Op.SWAP }, { op: Op.POP }];

/**
 * The constructor calls, by the offset of their `new`. One `new` may have several: Groovy chooses among them at run
 * time.
 */
function constructorCalls(
  method: MethodEditor,
  calls: ReadonlyMap<number, ProxiedCall>,
): Map<number, ConstructorCall[]> {
  const found = new Map<number, ConstructorCall[]>();
  for (const offset of findOpcodes(method.code, Op.INVOKESPECIAL, Op.INVOKESPECIAL)) {
    const index = indexAt(method.code, offset);
    const member = method.editor.file.pool.memberRef(index);
    const state = member.name === '<init>' ? method.stateAt(offset) : undefined;
    if (!state) continue;
    const depth = state.stack.length - 1 - sizeOfAll(parseMethodType(member.descriptor).parameters);
    const made = labelOfNew(state.stack[depth] ?? TOP);
    if (made === undefined) continue;
    const rest = { locals: state.locals, stack: state.stack.slice(0, depth) };
    found.set(made, [...(found.get(made) ?? []), { offset, member, proxied: calls.get(index), rest }]);
  }
  return found;
}

/**
 * The uninitialized references that the code compares, locks or takes into a subroutine, so that null cannot replace
 * them.
 */
function observedTypes({ instructions, states }: TracedCode): Set<string> {
  const observed = new Set<string>();
  instructions.forEach((instruction, at) => {
    const state = states[at];
    if (!state) return;
    const { locals, stack } = state;
    if (instruction.op === Op.JSR || instruction.op === Op.JSR_W)
      for (const type of [...locals, ...stack]) observed.add(type);
    if (!stack.some((type) => labelOfNew(type) !== undefined)) return;
    const taken = sizeOfAll(stackEffect(instruction).parameters) - (memberOf(instruction)?.name === '<init>' ? 1 : 0);
    for (const type of stack.slice(stack.length - taken)) observed.add(type);
  });
  return observed;
}

/** Whether a handler around the constructor call has the uninitialized reference in a local of its frame. */
function reachesHandler(method: MethodEditor, fresh: string, { offset }: ConstructorCall): boolean {
  return method.code.exceptions.some(
    ({ start, end, handler }) => offset >= start && offset < end && method.stateAt(handler)?.locals.includes(fresh),
  );
}

function plainFactory(editor: ClassEditor, member: MemberRef): Callee {
  const create = memberCallee(Op.INVOKESPECIAL, member);
  const factory = editor.declareStatic('new', create);
  editor.defineStatic(factory, forwardingCode(create));
  return staticCallee(factory, create);
}

/** Moves the new object from the top of the stack to every local and stack slot that has the type `fresh`. */
function distribute(method: MethodEditor, fresh: string, { locals, stack }: Frame): Instruction[] {
  const toLocals = locals.flatMap((type, slot) => (type === fresh ? [{ op: Op.DUP }, store(OBJECT_TYPE, slot)] : []));
  const deepest = stack.indexOf(fresh);
  if (deepest < 0) return [...toLocals, { op: Op.POP }];
  if (deepest === stack.length - 1) return [...toLocals, ...DROP_BELOW];
  const object = method.code.maxLocals;
  const values = valuesOf(stack.slice(deepest));
  method.patch.extraLocals = Math.max(method.patch.extraLocals, 1 + sizeOfAll(values));
  const reloads = loadAll(values, object + 1).map((reload, position) =>
    values[position] === fresh ? load(OBJECT_TYPE, object) : reload,
  );
  return [...toLocals, store(OBJECT_TYPE, object), ...storeAll(values, object + 1), ...reloads];
}

/** Reports each hook that returns an object of its own where the site needs one of another class. */
export function checkSubstitutes(method: MethodEditor, offset: number, { member, uses }: ProxiedCall): void {
  for (const use of uses) {
    const wrong = use.body.substitutes?.find((lineage) => !lineage.includes(member.owner))?.[0];
    if (wrong) method.editor.report(weaveProblems.wrongClassMade(method.placeAt(offset, [use]), member.owner, wrong));
  }
}

/** `new`, `dup` and the call, side by side, need no analysis. Says whether the call at `offset` is of that shape. */
export function isPlainCreation(method: MethodEditor, offset: number, { member }: ProxiedCall): boolean {
  return (
    member.descriptor === '()V' &&
    opcodeAt(method.code, offset - 1) === Op.DUP &&
    method.isPlainNew(offset - NEW_AND_DUP)
  );
}

/** Returns whether the call at `offset` is of the plain shape, and so has been rewritten. */
export function rewritePlainCreation(method: MethodEditor, offset: number, call: ProxiedCall): boolean {
  if (!isPlainCreation(method, offset, call)) return false;
  const made = offset - NEW_AND_DUP;
  const type = typeOfClass(call.member.owner);
  const factory = callThroughHooks(method, offset, call, Op.INVOKESPECIAL, type);
  method.replace(made, [{ op: Op.NOP }]);
  method.replace(offset - 1, [{ op: Op.NOP }]);
  method.replace(offset, [...factory.call, ...convert(factory.returns, type)]);
  checkSubstitutes(method, made, call);
  method.record(made, call.uses, call.member.owner);
  return true;
}

/** A `new` that is not of the plain shape, and that hooks wrap. */
interface Creation {
  readonly made: number;
  readonly group: readonly ConstructorCall[];
  readonly hooked: ProxiedCall;
  readonly canRewrite: boolean;
}

export function findCreations(method: MethodEditor, calls: ReadonlyMap<number, ProxiedCall>): Creation[] {
  const observed = observedTypes(method.trace());
  return [...constructorCalls(method, calls)].flatMap(([made, group]) => {
    const hooked = group.find(({ proxied }) => proxied)?.proxied;
    if (!hooked || group.some(({ offset, proxied }) => proxied && isPlainCreation(method, offset, proxied))) return [];
    const fresh = uninitialized(made);
    const canRewrite = !observed.has(fresh) && !group.some((call) => reachesHandler(method, fresh, call));
    return [{ made, group, hooked, canRewrite }];
  });
}

export function rewriteCreations(method: MethodEditor, calls: ReadonlyMap<number, ProxiedCall>): void {
  const { editor } = method;
  for (const { made, group, hooked, canRewrite } of findCreations(method, calls)) {
    if (!canRewrite) {
      editor.report(weaveProblems.creationSkipped(method.placeAt(made, hooked.uses), hooked.member.owner));
      continue;
    }
    method.replace(made, [{ op: Op.ACONST_NULL }]);
    method.patch.extraStack = Math.max(method.patch.extraStack, 1);
    for (const { offset, member, proxied, rest } of group) {
      const { owner } = proxied?.member ?? member;
      const type = typeOfClass(owner);
      const factory = proxied
        ? callThroughHooks(method, offset, proxied, Op.INVOKESPECIAL, type)
        : plainFactory(editor, member);
      method.replace(offset, [
        ...factory.call,
        ...convert(factory.returns, type),
        ...DROP_BELOW,
        ...distribute(method, uninitialized(made), rest),
      ]);
      if (!proxied) continue;
      checkSubstitutes(method, made, proxied);
      method.record(made, proxied.uses, owner);
    }
  }
}
