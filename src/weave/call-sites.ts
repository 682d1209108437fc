/** Redirects the call instructions that a `@Proxy` wraps. */

import { Access } from '../classfile/access-flags.ts';
import { findOpcodes, indexAt, opcodeAt } from '../classfile/code-attribute.ts';
import { type ConstantPool, Tag } from '../classfile/constant-pool.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { isReference, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { NULL } from '../classfile/frames.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { inheritedDefaultOf, onlyPassesOn } from '../kotlin/generated-methods.ts';
import { isMemberOf } from '../kotlin/names.ts';
import { isStaticAccess, memberCallee, typeOfAccess } from './callee.ts';
import { rewriteCreations, rewritePlainCreation } from './creation-sites.ts';
import { withoutResumes } from './kotlin-sites.ts';
import type { LambdaWeaver } from './lambda-sites.ts';
import type { MethodEditor } from './method-editor.ts';
import { agreesOnStatic, callThroughHooks, type ProxiedCall } from './proxy-chains.ts';

/** `invokeinterface` is two bytes longer than `invokestatic`. With these, no offset changes. */
const PADDING = [{ op: Op.NOP }, { op: Op.NOP }];

/**
 * The verifier lets a class call a protected method of a superclass in another package only on an instance of itself
 * (JVMS 4.10.1.8). Whether the method is protected is unknown here, so the receiver keeps the type that it had.
 */
export function receiverType(
  method: MethodEditor,
  offset: number,
  op: number,
  { member, isSuperclass }: ProxiedCall,
): string {
  const own = method.editor.type;
  const owner = typeOfClass(member.owner);
  if (op === Op.INVOKESPECIAL) return own;
  const mayBeProtected = member.owner === OBJECT ? member.name === 'clone' || member.name === 'finalize' : isSuperclass;
  if (isStaticAccess(op) || op === Op.INVOKEINTERFACE || !mayBeProtected) return owner;
  const actual = method.stateAt(offset)?.stack.at(-1 - sizeOfAll(typeOfAccess(op, member).parameters)) ?? NULL;
  if (isReference(actual)) return actual;
  return actual === NULL || member.owner === OBJECT ? own : owner;
}

/** By constant index, 1 for each constant that `rewriteCalls` looks for. */
export function findInvocations(
  pool: ConstantPool,
  calls: ReadonlyMap<number, ProxiedCall>,
  withLambdas: boolean,
): Uint8Array {
  const isWanted = Buffer.allocUnsafe(pool.count).fill(0);
  for (const index of calls.keys()) isWanted[index] = 1;
  for (let index = 1; withLambdas && index < pool.count; index++)
    if (pool.tag(index) === Tag.INVOKE_DYNAMIC) isWanted[index] = 1;
  return isWanted;
}

/**
 * A class gets a bridge for each public method that it inherits from a class which is not public. The bridge's call of
 * that method is the second half of a call that was made elsewhere.
 */
function isBridgeTo({ editor, method }: MethodEditor, { name, descriptor }: MemberRef): boolean {
  return (method.access & Access.BRIDGE) !== 0 && editor.nameAndTypeOf(method) === name + descriptor;
}

/** The call with the hooks that apply in this method. Kotlin's resumes and forwarders are no calls of the program's. */
function hookedIn({ editor, method }: MethodEditor, call: ProxiedCall | undefined): ProxiedCall | undefined {
  if (!call || onlyPassesOn(editor.file, method, call.member)) return undefined;
  const { member } = call;
  if (call.isDefaultBody && inheritedDefaultOf(editor.file, method) !== undefined) return undefined;
  const isForwarder =
    call.isCompanion &&
    isMemberOf(member.owner, editor.file.name) &&
    editor.nameAndTypeOf(method) === member.name + member.descriptor;
  if (!isForwarder) return call;
  const uses = call.uses.filter(({ body }) => !body.target?.isStatic);
  return uses.length > 0 ? { ...call, uses, chains: new Map() } : undefined;
}

export function rewriteCalls(
  method: MethodEditor,
  calls: ReadonlyMap<number, ProxiedCall>,
  lambdas: LambdaWeaver | undefined,
): void {
  const { editor, code } = method;
  let hasCreation = false;
  for (const offset of findOpcodes(code, Op.INVOKEVIRTUAL, Op.INVOKEDYNAMIC)) {
    const op = opcodeAt(code, offset);
    if (op === Op.INVOKEDYNAMIC) lambdas?.rewrite(method, offset);
    const call = hookedIn(method, calls.get(indexAt(code, offset)));
    if (!call || !agreesOnStatic(editor, call, op)) continue;
    if (op === Op.INVOKESPECIAL && isBridgeTo(method, call.member)) continue;
    if (call.member.name === '<init>') hasCreation ||= !rewritePlainCreation(method, offset, call);
    else {
      const receiver = receiverType(method, offset, op, call);
      const hooked = callThroughHooks(method, offset, call, op, receiver).call;
      const steps = withoutResumes(method, call.member, memberCallee(op, call.member, receiver), hooked);
      method.replace(offset, op === Op.INVOKEINTERFACE && steps.length === 1 ? [...steps, ...PADDING] : steps);
      method.record(offset, call.uses, call.member.owner);
    }
  }
  if (hasCreation) rewriteCreations(method, calls);
}
