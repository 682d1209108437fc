/** `@Proxy`: which calls are wrapped, and the static methods that stand in for them. */
import type { MemberRef } from '../classfile/constants.ts';
import { load } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { type Callee, memberCallee } from './callee.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import type { CallOwner } from './class-plan.ts';
import { addHookCopy } from './instantiate.ts';
import { weaveProblems } from './problems.ts';

export interface ProxyUse extends Use {
  readonly owners: readonly CallOwner[];
}

/** A method reference in the constant pool that hooks wrap. */
export interface ProxiedCall {
  readonly member: MemberRef;
  readonly isSuperclass: boolean;
  readonly uses: Use[];
  /** The chains made so far, by opcode and receiver type. */
  readonly chains: Map<string, Callee>;
}

/** By constant pool index. */
export function findProxiedCalls({ file: { pool } }: ClassEditor, uses: readonly ProxyUse[]): Map<number, ProxiedCall> {
  const calls = new Map<number, ProxiedCall>();
  for (const use of uses) {
    const { target } = use.body;
    for (const index of target ? pool.findMethodRefs(target.name, target.descriptor) : []) {
      const member = pool.memberRef(index);
      const owner = use.owners.find(({ name }) => name === member.owner);
      if (!owner) continue;
      const call: ProxiedCall = calls.get(index) ?? {
        member,
        isSuperclass: owner.isSuperclass,
        uses: [],
        chains: new Map(),
      };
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
export function newChain(editor: ClassEditor, { member, uses }: ProxiedCall, op: number, receiverType: string): Callee {
  const leading = op === Op.INVOKESTATIC || member.name === '<init>' ? [] : [receiverType];
  const receiver = [load(receiverType, 0)];
  let next = memberCallee(op, member, receiverType);
  for (const { body } of uses) next = addHookCopy(editor, body, { leading, receiver, next });
  return next;
}

export function sharedChain(editor: ClassEditor, call: ProxiedCall, op: number, receiverType: string): Callee {
  const chain = call.chains.get(op + receiverType) ?? newChain(editor, call, op, receiverType);
  call.chains.set(op + receiverType, chain);
  return chain;
}
