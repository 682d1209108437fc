/** Finds the hooked calls and field accesses in a class, and adds the chains of hook copies that replace them. */

import { getOrAdd } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import type { ConstantPool } from '../classfile/constant-pool.ts';
import { type MemberRef, Tag } from '../classfile/constants.ts';
import { isReference, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { NULL } from '../classfile/frames.ts';
import { type Instruction, load } from '../classfile/instructions.ts';
import { flatMapPacked } from '../classfile/map-packed.ts';
import { elementClass, OBJECT, packageOf } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import type { TargetMember } from '../hooks/hook.ts';
import type { Composable } from '../kotlin/composables.ts';
import { defaultedFunction } from '../kotlin/default-calls.ts';
import { isInlineFunction } from '../kotlin/generated-methods.ts';
import { isSuspendDescriptor } from '../kotlin/names.ts';
import {
  type AddedCopy,
  declareCopy,
  type Home,
  isOfNestmate,
  isOpenToAddedClass,
  mayRunWhileInitialising,
  type Placement,
  usesCallersRights,
} from './added-methods.ts';
import type { Binding } from './binding.ts';
import { type Callee, isStaticAccess, memberCallee, typeOfAccess } from './callee.ts';
import { addCopyForCall } from './calls-of-any-signature.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import type { CalledMethod, CallOwner, ReferenceHit } from './class-plan.ts';
import { checkComposeRules, checkOmitted, inRestartGroup } from './composable-sites.ts';
import { addHookCopy } from './instantiate.ts';
import { resultAt } from './kotlin-sites.ts';
import type { MethodEditor } from './method-editor.ts';
import { weaveProblems } from './problems.ts';
import { constantsAt, type ShownConstants, showingConstants } from './reflective-calls.ts';

/** `called` is set for an `@AroundCalls` hook. */
type ProxyUse = ReferenceHit & Use & { readonly called?: CalledMethod };

/** A method reference in the constant pool that hooks wrap. */
export interface ProxiedCall {
  /** As compiled, which is what hooks are matched against. */
  readonly member: MemberRef;
  /** What `Origin` calls instead, where `@ReplaceSuperclass` has changed the instruction. */
  readonly redirected?: MemberRef;
  readonly isSuperclass: boolean;
  /** The member is a synthetic constructor, whose last parameter only sets it apart from the hooked private one. */
  readonly isAccessor: boolean;
  /** The member is a companion's function. The static hooks on it were written for its `@JvmStatic` forwarder. */
  isCompanion: boolean;
  /** The member is in `DefaultImpls`: it is static, and takes the receiver of the interface's method first. */
  readonly isDefaultBody: boolean;
  readonly composable?: Composable;
  readonly uses: ProxyUse[];
  /** The chains made so far, by the key that `sharedChain` builds. */
  readonly chains: Map<string, Chain>;
}

/** The outermost copy of the hooks on a call. */
export type Chain = AddedCopy['callee'];

/** What a chain depends on beside the call itself. */
interface CallFacts extends Pick<Binding, 'result' | 'site'> {
  readonly constants?: ShownConstants;
}

/** A reference in the pool that stands for a hook's target, with what the plan says of its class. */
interface Reference {
  readonly index: number;
  readonly member: MemberRef;
  readonly owner: CallOwner;
}

function referencesOf(pool: ConstantPool, target: TargetMember | undefined, owners: readonly CallOwner[]): Reference[] {
  // Most owners share one name and descriptor, for which the pool is searched once.
  const wanted = new Map<string, { name: string; descriptor: string; owners: CallOwner[] }>();
  const want = (owner: CallOwner, descriptor: string): void => {
    const name = owner.method ?? (target as TargetMember).name;
    getOrAdd(wanted, name + descriptor, () => ({ name, descriptor, owners: [] as CallOwner[] })).owners.push(owner);
  };
  for (const owner of owners) {
    want(owner, owner.defaultBody ?? owner.descriptor ?? ((owner.called ?? target) as TargetMember).descriptor);
    if (owner.accessor) want(owner, owner.accessor);
  }
  const references: Reference[] = [];
  wanted.forEach((group) => {
    for (const index of pool.findMethodRefs(group.name, group.descriptor)) {
      const member = pool.memberRef(index);
      const owner = group.owners.find(({ name }) => name === member.owner);
      if (owner) references.push({ index, member, owner });
    }
  });
  return references;
}

/** By constant pool index. */
export function findProxiedCalls(editor: ClassEditor, uses: readonly ProxyUse[]): Map<number, ProxiedCall> {
  const { pool } = editor.file;
  const calls = new Map<number, ProxiedCall>();
  for (const use of uses) {
    for (const { index, member, owner } of referencesOf(pool, use.body.target, use.owners)) {
      const isAccessor = member.descriptor === owner.accessor;
      const call: ProxiedCall = calls.get(index) ?? {
        member,
        isSuperclass: owner.isSuperclass,
        isAccessor,
        isCompanion: false,
        isDefaultBody: owner.defaultBody !== undefined,
        composable: owner.composable,
        uses: [],
        chains: new Map(),
      };
      // A hook that names the synthetic constructor itself takes other parameters, so the two cannot share a chain.
      if (call.isAccessor !== isAccessor) continue;
      call.uses.push(owner.called ? { ...use, called: owner.called } : use);
      call.isCompanion ||= owner.isCompanion === true;
      calls.set(index, call);
    }
  }
  for (const [compiled, indexes] of editor.redirected) {
    const call = calls.get(compiled);
    if (!call) continue;
    for (const index of indexes) calls.set(index, { ...call, redirected: pool.memberRef(index), chains: new Map() });
  }
  return calls;
}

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

/** By constant pool index, 1 for each constant that a hooked instruction may refer to. */
export function wantedConstants(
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

/** Reports each hook whose static flag differs from the call's. */
export function agreesOnStatic(
  editor: ClassEditor,
  { member, uses, isCompanion, isDefaultBody }: ProxiedCall,
  op: number,
): boolean {
  const isStatic = isStaticAccess(op) && !isDefaultBody;
  const mismatched =
    member.name === '<init>' || isCompanion ? [] : uses.filter(({ body }) => body.target?.isStatic === !isStatic);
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
  { result, site, constants }: CallFacts,
): Chain {
  const { member, uses, composable } = call;
  const hasNoReceiver = (isStaticAccess(op) && !call.isDefaultBody) || member.name === '<init>';
  const receiver = [load(receiverType, 0)];
  let next = memberCallee(op, call.redirected ?? member, receiverType);
  const leading = hasNoReceiver ? [] : next.parameters.slice(0, 1);
  if (call.isAccessor)
    next = { ...next, parameters: next.parameters.slice(0, -1), call: [{ op: Op.ACONST_NULL }, ...next.call] };
  if (constants) {
    const showing = declareCopy(editor, member.name, next, placement);
    showing.define(showingConstants(constants, next));
    next = showing.callee;
  }
  if (composable) checkComposeRules(editor, uses, composable, next.returns);
  for (const use of uses) {
    const own = use === uses.at(-1) || placement.name === undefined ? placement : { ...placement, name: undefined };
    const binding = { leading, receiver, next, result, site, composable, placement: own };
    next = use.called
      ? addCopyForCall(editor, use, member, use.called, binding)
      : addHookCopy(editor, use.body, binding, own);
    if (composable && use.body.composable?.restarts && own.name === undefined)
      next = inRestartGroup(editor, use.body, next, composable, own);
  }
  return next as Chain;
}

export function sharedChain(
  editor: ClassEditor,
  call: ProxiedCall,
  op: number,
  receiverType: string,
  placement: Placement,
  facts: CallFacts,
): Chain {
  const key = `${op} ${receiverType} ${placement.home} ${placement.uncastable} ${placement.visibility} ${facts.result?.unboxed?.name} ${JSON.stringify(facts.result?.zero)} ${facts.site?.name} ${facts.constants && JSON.stringify(facts.constants)}`;
  const chain = call.chains.get(key) ?? newChain(editor, call, op, receiverType, placement, facts);
  call.chains.set(key, chain);
  return chain;
}

/** The classes among the call's types that the woven class may have no access to, and whether any of them is unknown. */
function closedClasses(
  { file }: ClassEditor,
  { uses, member }: ProxiedCall,
  types: readonly string[],
): { names: string[]; hasUnknown: boolean } {
  const closed = flatMapPacked(uses, ({ body, access, called }) =>
    (called ? types.flatMap((type) => elementClass(type) ?? []) : (body.restricted ?? []))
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
  const isSuperCall = op === Op.INVOKESPECIAL && member.name !== '<init>';
  const mayNeedAccess = isOwn || isSuperclass || isOfNestmate(editor, member);
  const needsRights = mayNeedAccess || isSuperCall || member.owner === OBJECT || usesCallersRights(member);
  if (!editor.takesMethods) return isOpenToAddedClass(editor, member) ? 'added-class' : 'static';
  // An unknown class may be absent, so no descriptor here may name it. It may also be inaccessible, so no cast may.
  if (hasUnknown && !needsRights) return 'added-class';
  const needsInitialisation = isOwn && (op === Op.INVOKESTATIC || member.name === '<init>');
  if (needsInitialisation || !mayRunWhileInitialising(editor) || editor.isPlain(method.method)) return 'static';
  // A continuation, a restart or a closure runs the hook's code later, when the calling object is no longer at hand.
  if (isSuspendDescriptor((defaultedFunction(member) ?? member).descriptor) || call.composable) return 'static';
  const hasThis = method.hasThisAt(offset);
  if (hasThis && !call.uses.some(({ body }) => body.closure)) return 'caller';
  return !needsRights && (hasThis || method.overwritesThis) ? 'added-class' : 'static';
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
  const { parameters, returns } = typeOfAccess(op, call.member);
  const types = [...parameters, returns];
  const { names, hasUnknown } = closedClasses(editor, call, types);
  if (call.composable) checkOmitted(method, offset, call.uses, call.composable);
  // Kotlin copies an inline function's code into other modules, so that code may only call what is public.
  const visibility = isInlineFunction(editor.file, method.method) ? Access.PUBLIC : undefined;
  const home = visibility ? 'static' : homeOfCall(method, offset, call, op, hasUnknown);
  const uncastable = types.filter((type) => names.includes(elementClass(type) ?? ''));
  if (receiverType !== typeOfClass(call.member.owner)) uncastable.push(receiverType);
  const context = {
    result: resultAt(method, offset, { ...call.member, ...defaultedFunction(call.member) }, call.uses),
    site: method.siteFor(call.uses),
    constants: constantsAt(method, offset, op, call.member),
  };
  const chain = sharedChain(editor, call, op, receiverType, { home, uncastable, visibility }, context);
  const dropTag: Instruction[] = call.isAccessor ? [{ op: Op.POP }] : [];
  const addThis = home === 'caller' ? method.thisUnder(chain.parameters) : [];
  return { returns: chain.returns, call: dropTag.concat(addThis, chain.call) };
}
