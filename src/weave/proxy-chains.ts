/** `@Proxy`: which calls are wrapped, and the methods that stand in for them. */
import type { MemberRef } from '../classfile/constants.ts';
import { typeOfClass } from '../classfile/descriptors.ts';
import { load } from '../classfile/instructions.ts';
import { elementClass, packageOf } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import type { AddedCopy, Home, Placement } from './added-methods.ts';
import { isOfNestmate, isOpenToCompanion, mayRunWhileInitialising } from './added-methods.ts';
import { type Callee, memberCallee } from './callee.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import type { CallOwner, ClassAccess } from './class-plan.ts';
import { addHookCopy } from './instantiate.ts';
import type { MethodEditor } from './method-editor.ts';
import { weaveProblems } from './problems.ts';

export interface ProxyUse extends Use {
  readonly owners: readonly CallOwner[];
  readonly access?: ClassAccess;
}

/** A method reference in the constant pool that hooks wrap. */
export interface ProxiedCall {
  readonly member: MemberRef;
  readonly isSuperclass: boolean;
  /** It is a synthetic constructor, whose last parameter only sets it apart from the private one that is hooked. */
  readonly isAccessor: boolean;
  readonly uses: ProxyUse[];
  /** The chains made so far, by all that they differ in. */
  readonly chains: Map<string, Chain>;
}

/** The outermost copy of the hooks on a call. */
export type Chain = AddedCopy['callee'];

/** By constant pool index. */
export function findProxiedCalls({ file: { pool } }: ClassEditor, uses: readonly ProxyUse[]): Map<number, ProxiedCall> {
  const calls = new Map<number, ProxiedCall>();
  for (const use of uses) {
    const { target } = use.body;
    if (!target) continue;
    const descriptors = new Set([target.descriptor, ...use.owners.flatMap(({ accessor }) => accessor ?? [])]);
    for (const index of [...descriptors].flatMap((descriptor) => pool.findMethodRefs(target.name, descriptor))) {
      const member = pool.memberRef(index);
      const isAccessor = member.descriptor !== target.descriptor;
      const owner = use.owners.find(
        ({ name, accessor }) => name === member.owner && (!isAccessor || accessor === member.descriptor),
      );
      if (!owner) continue;
      const call: ProxiedCall = calls.get(index) ?? {
        member,
        isSuperclass: owner.isSuperclass,
        isAccessor,
        uses: [],
        chains: new Map(),
      };
      // A hook that names the synthetic constructor itself takes other parameters, so the two cannot share a chain.
      if (call.isAccessor !== isAccessor) continue;
      call.uses.push(use);
      calls.set(index, call);
    }
  }
  return calls;
}

/** Reports each hook whose static flag differs from the call's. */
export function agreesOnStatic(editor: ClassEditor, { member, uses }: ProxiedCall, op: number): boolean {
  const isStatic = op === Op.INVOKESTATIC;
  const mismatched = member.name === '<init>' ? [] : uses.filter(({ body }) => body.target?.isStatic !== isStatic);
  for (const use of mismatched)
    editor.report(weaveProblems.staticMismatch(editor.place([use]), `${member.owner}.${member.name}`, isStatic));
  return mismatched.length === 0;
}

/** The innermost hook makes the call itself, so the call keeps its opcode and its calling class. */
export function newChain(
  editor: ClassEditor,
  call: ProxiedCall,
  op: number,
  receiverType: string,
  placement: Placement,
): Chain {
  const { member, uses } = call;
  const leading = op === Op.INVOKESTATIC || member.name === '<init>' ? [] : [receiverType];
  const receiver = [load(receiverType, 0)];
  let next = memberCallee(op, member, receiverType);
  if (call.isAccessor)
    next = { ...next, parameters: next.parameters.slice(0, -1), call: [{ op: Op.ACONST_NULL }, ...next.call] };
  for (const use of uses) {
    const name = use === uses.at(-1) ? placement.name : undefined;
    next = addHookCopy(editor, use.body, { leading, receiver, next }, { ...placement, name });
  }
  return next as Chain;
}

export function sharedChain(
  editor: ClassEditor,
  call: ProxiedCall,
  op: number,
  receiverType: string,
  placement: Placement,
): Chain {
  const key = `${op} ${receiverType} ${placement.home} ${placement.uncastable}`;
  const chain = call.chains.get(key) ?? newChain(editor, call, op, receiverType, placement);
  call.chains.set(key, chain);
  return chain;
}

/** The classes among the call's types that the woven class may have no access to, and whether any of them is unknown. */
function closedClasses({ file }: ClassEditor, { uses, member }: ProxiedCall): { names: string[]; hasUnknown: boolean } {
  const closed = uses.flatMap(({ body, access }) =>
    (body.restricted ?? [])
      .filter(
        (name) => name !== member.owner && packageOf(name) !== packageOf(file.name) && !access?.open.includes(name),
      )
      .map((name) => ({ name, isUnknown: !access?.hidden.includes(name) })),
  );
  return { names: closed.map(({ name }) => name), hasUnknown: closed.some(({ isUnknown }) => isUnknown) };
}

function homeOfCall(method: MethodEditor, offset: number, call: ProxiedCall, op: number, hasUnknown: boolean): Home {
  const { editor } = method;
  const { member, isSuperclass } = call;
  const isOwn = member.owner === editor.file.name;
  const mayNeedAccess = isOwn || isSuperclass || isOfNestmate(editor, member);
  if (!editor.takesMethods) return isOpenToCompanion(editor, member) ? 'companion' : 'static';
  // An unknown class may be absent, so no descriptor here can name it, or hidden, so no cast can.
  if (hasUnknown && !mayNeedAccess) return 'companion';
  const needsInitialisation = isOwn && (op === Op.INVOKESTATIC || member.name === '<init>');
  return !needsInitialisation && mayRunWhileInitialising(editor) && method.hasThisAt(offset) ? 'caller' : 'static';
}

/** The code that stands in for the call at `offset`. It takes the call's operands and leaves what `returns` says. */
export function callThroughHooks(
  method: MethodEditor,
  offset: number,
  call: ProxiedCall,
  op: number,
  receiverType: string,
): Pick<Callee, 'call' | 'returns'> {
  const { editor } = method;
  const { names, hasUnknown } = closedClasses(editor, call);
  const home = homeOfCall(method, offset, call, op, hasUnknown);
  const types = call.uses.flatMap(({ body }) => (names.length > 0 ? [...body.parameters, body.returns] : []));
  const uncastable = types.filter((type) => names.includes(elementClass(type) ?? ''));
  if (receiverType !== typeOfClass(call.member.owner)) uncastable.push(receiverType);
  const chain = sharedChain(editor, call, op, receiverType, { home, uncastable });
  const dropTag = call.isAccessor ? [{ op: Op.POP }] : [];
  const addThis = home === 'caller' ? method.thisUnder(chain.parameters) : [];
  return { returns: chain.returns, call: [...dropTag, ...addThis, ...chain.call] };
}
