/**
 * Hook code is copied into classes that lack its access rights, and may have an older class file version. An
 * instruction that would fail there moves into a public bridge method in the hook's class, or the member that it names
 * is made public.
 */

import { sha256 } from '../base/hashes.ts';
import { Access } from '../classfile/access-flags.ts';
import { findMember, isInterface } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { type MemberRef, methodRef } from '../classfile/constants.ts';
import { methodDescriptor, sizeOf, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { type Code, type Instruction, loadAll, memberOf, returnOf, textOf } from '../classfile/instructions.ts';
import { type InternalName, OBJECT, packageOf } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { stackEffect } from '../classfile/stack-effects.ts';
import { isListClass } from './collect-calls.ts';
import { CLOSURE_INTERFACE, type Step } from './hook-body.ts';
import type { HookContext } from './hook-context.ts';

const BRIDGE_ACCESS = Access.PUBLIC | Access.STATIC | Access.SYNTHETIC;
const NEWER_CONSTANTS: readonly number[] = [Tag.METHOD_HANDLE, Tag.METHOD_TYPE, Tag.DYNAMIC, Tag.INVOKE_DYNAMIC];
/** Names that the compiler numbers through the whole class, so that an edit to another method changes them. */
const NUMBERED = /(lambda[$-]|access\$)[^"]*|\$\d+(?=")/g;

function sharesPackage(className: string, { home }: HookContext): boolean {
  return packageOf(className as InternalName) === packageOf(home.name);
}

export function exposeClass(className: string, context: HookContext): void {
  const element = className.replace(/^\[+L(.*);$/, '$1');
  const file = sharesPackage(element, context) ? context.classes.get(element) : undefined;
  if (file && !(file.access & Access.PUBLIC)) context.support.makePublic(element);
}

/** Outside its package and its superclasses, a class can reach only what is public. */
function mayBeRestricted(member: MemberRef, context: HookContext): boolean {
  const { classes, home } = context;
  const { owner, name, descriptor } = member;
  if (owner === OBJECT || owner[0] === '[') return false;
  if (!sharesPackage(owner, context) && !classes.lineage(home.name).includes(owner)) return false;
  for (const className of classes.lineage(owner)) {
    const file = className.startsWith('java/') ? undefined : classes.get(className);
    if (!file) return className !== OBJECT;
    const found = findMember(file.pool, member.tag === Tag.FIELDREF ? file.fields : file.methods, name, descriptor);
    if (found) return !(found.access & Access.PUBLIC);
  }
  return false;
}

/** Whether a static member may be a protected one of a superclass. Superclasses outside the inputs are unknown here. */
function mayBeInherited(op: number, { owner }: MemberRef, { classes, home }: HookContext): boolean {
  const isStatic = op === Op.INVOKESTATIC || op === Op.GETSTATIC || op === Op.PUTSTATIC;
  if (!isStatic || owner.startsWith('java/')) return false;
  return !classes.lineage(home.name).at(-1)?.startsWith('java/') && !classes.get(owner);
}

function needsBridge(instruction: Instruction, context: HookContext): boolean {
  const { op, constant } = instruction;
  const member = memberOf(instruction);
  if (!member) return constant !== undefined && NEWER_CONSTANTS.includes(constant.tag);
  if (member.name === '<init>' || member === context.singleton) {
    const isRestricted = mayBeRestricted(member, context) && context.classes.get(member.owner);
    if (isRestricted) context.support.makeMemberPublic(member.owner, member);
    return false;
  }
  const isInterfaceStatic = op === Op.INVOKESTATIC && member.tag === Tag.INTERFACE_METHODREF;
  return (
    op === Op.INVOKESPECIAL ||
    isInterfaceStatic ||
    // A list class is among the inputs only if they were woven before, and the hook's code must not depend on that.
    isListClass(member.owner) ||
    mayBeRestricted(member, context) ||
    mayBeInherited(op, member, context)
  );
}

function addBridge(instruction: Instruction, identity: string, context: HookContext): Instruction {
  const { home, support } = context;
  const effect = stackEffect(instruction);
  const { returns } = effect;
  const parameters =
    instruction.op === Op.INVOKESPECIAL ? effect.parameters.with(0, typeOfClass(home.name)) : effect.parameters;
  const name = `lancet$${sha256(identity, JSON.stringify(instruction).replace(NUMBERED, '')).slice(0, 12)}`;
  const descriptor = methodDescriptor({ parameters, returns });
  const maxLocals = sizeOfAll(parameters);
  const instructions = [...loadAll(parameters), instruction, returnOf(returns)];
  const code = { maxStack: Math.max(maxLocals, sizeOf(returns)), maxLocals, instructions, tryBlocks: [] };
  support.addMethod(home.name, { access: BRIDGE_ACCESS, name, descriptor, code });
  return { op: Op.INVOKESTATIC, constant: methodRef(home.name, name, descriptor, isInterface(home)) };
}

/** `hookId` tells the hook from the others in its class. */
export function makeReachable(code: Code<Step>, hookId: string, context: HookContext): Code<Step> {
  const bridges = new Map<string, Instruction>();
  const instructions = code.instructions.map((step) => {
    if (!needsBridge(step, context)) return step;
    const { line, ...plain } = step;
    const key = JSON.stringify(plain);
    const call = bridges.get(key) ?? addBridge(plain, `${hookId} ${bridges.size}`, context);
    bridges.set(key, call);
    return { ...call, line };
  });
  for (const className of classesNamedIn({ ...code, instructions })) exposeClass(className, context);
  return { ...code, instructions };
}

/** The classes that the code needs access to. The interface of closures is left out: the weaver adds it, as public. */
export function classesNamedIn({ instructions, tryBlocks }: Code): string[] {
  const named = [
    ...instructions.map((step) => memberOf(step)?.owner ?? textOf(step, Tag.CLASS)),
    ...tryBlocks.map(({ type }) => type),
  ];
  return [...new Set(named)].filter((name): name is string => name !== undefined && !name.endsWith(CLOSURE_INTERFACE));
}
