/**
 * `@ReplaceSuperclass` puts a class between its superclass and that class's other direct subclasses. It is the one kind
 * that is declared by a class. None of its code is copied, so its digest covers only its name and its generic signature.
 */

import { sha256 } from '../../base/hashes.ts';
import { Access } from '../../classfile/access-flags.ts';
import { findAttribute, visibleAnnotations } from '../../classfile/attributes.ts';
import { bridgedDescriptor } from '../../classfile/bridges.ts';
import { type ClassFile, findMember, type Member, nestedAccess, superName } from '../../classfile/class-file.ts';
import { isMemberRef, methodRef, Tag } from '../../classfile/constants.ts';
import { type Code, type Instruction, memberOf } from '../../classfile/instructions.ts';
import { type Descriptor, type InternalName, OBJECT, toBinaryName } from '../../classfile/names.ts';
import { Op } from '../../classfile/opcodes.ts';
import { signatureOf } from '../../classfile/signatures.ts';
import { defaultedParameters } from '../../kotlin/default-masks.ts';
import { Annotation } from '../api-names.ts';
import type { Constructor, DeclaredMember, HookDigest, SuperclassHook } from '../hook.ts';
import { type HookBody, PAST_BRIDGE } from '../hook-body.ts';
import type { HookContext } from '../hook-context.ts';
import { decodeMethod, type InputClasses } from '../input-classes.ts';
import { readLimits } from '../limits.ts';
import { hookProblems } from '../problems.ts';
import { classesNamedIn } from '../reach.ts';
import { KIND_NAMES } from './names.ts';

const ADDED = Access.PUBLIC | Access.SYNTHETIC;

export function isReplacement({ pool, attributes }: ClassFile): boolean {
  return visibleAnnotations(pool, attributes).has(Annotation.REPLACE_SUPERCLASS);
}

function describe({ pool }: ClassFile, { access, nameIndex, descriptorIndex }: Member): DeclaredMember {
  return { access, name: pool.utf8(nameIndex), descriptor: pool.utf8(descriptorIndex) };
}

function constructorsOf({ pool, methods }: ClassFile): Member[] {
  return methods.filter(({ nameIndex }) => pool.utf8Is(nameIndex, '<init>'));
}

/** The method's code, with its last call of a method of this name made directly to the one in `home`. */
function callingInto(home: ClassFile, file: ClassFile, method: Member, name: string): Code | undefined {
  const code = decodeMethod({ file, method });
  const steps = code?.instructions.filter(({ op }) => op !== Op.LINE) ?? [];
  const last = steps.findLastIndex((step) => memberOf(step)?.name === name);
  const called = memberOf(steps[last]);
  if (!code || called?.owner !== file.name || !findMember(home.pool, home.methods, name, called.descriptor))
    return undefined;
  const call = { op: Op.INVOKESPECIAL, constant: methodRef(home.name, name, called.descriptor) };
  const { maxStack, maxLocals, tryBlocks } = code;
  return { maxStack, maxLocals, tryBlocks, instructions: steps.with(last, call) };
}

/** Whether the code names only what is public, and so works in any class. */
function isPortable(code: Code, { classes, home }: HookContext): boolean {
  const isPublic = (found?: { access: number }): boolean => !found || (found.access & Access.PUBLIC) !== 0;
  const isOpen = ({ constant }: Instruction): boolean => {
    if (!isMemberRef(constant)) return !constant || constant.tag < Tag.METHOD_HANDLE;
    const { tag, owner, name, descriptor } = constant;
    const file = owner === home.name ? undefined : classes.get(owner);
    return isPublic(file && findMember(file.pool, tag === Tag.FIELDREF ? file.fields : file.methods, name, descriptor));
  };
  const others = classesNamedIn(code).filter((name) => name !== home.name);
  return code.instructions.every(isOpen) && others.every((name) => isPublic(classes.get(name)));
}

/**
 * A compiler adds constructors that only lead to another one: Kotlin's for default arguments, and the accessors of
 * private constructors. The replacement gets a copy of each of its superclass's, leading to its own constructor.
 */
function copyGeneratedConstructors(replaced: InternalName, context: HookContext): Constructor[] {
  const { home, classes, support } = context;
  const file = classes.get(replaced);
  if (!file) return [];
  return constructorsOf(file).flatMap((method) => {
    const { access, name, descriptor } = describe(file, method);
    const isWanted = access & Access.SYNTHETIC && !findMember(home.pool, home.methods, name, descriptor);
    const code = isWanted && callingInto(home, file, method, name);
    if (!code || !isPortable(code, context)) return [];
    support.addMethod(home.name, { access: ADDED, name, descriptor, code });
    return { descriptor };
  });
}

function exposeConstructors({ home, support }: HookContext, alsoNew: boolean): Constructor[] {
  return constructorsOf(home).flatMap((method) => {
    const member = describe(home, method);
    const { access, descriptor } = member;
    if (access & Access.PRIVATE) return [];
    if (!(access & (Access.PUBLIC | (alsoNew ? 0 : Access.PROTECTED)))) support.makeMemberPublic(home.name, member);
    const code = access & Access.SYNTHETIC ? decodeMethod({ file: home, method }) : undefined;
    return { descriptor, defaults: code && defaultedParameters(descriptor, code) };
  });
}

/**
 * A subclass's `super.put(value)` names the erased method, which in the replacement may be a bridge. The bridge's virtual
 * call would lead back into the subclass, so such calls get a twin of the bridge that makes a direct call.
 */
function addWaysPastBridges({ home, classes, support }: HookContext): void {
  // kotlinc does not repeat the bridges of a superclass, which may be a replacement too.
  for (const file of replacementsFrom(home, classes)) {
    for (const method of file.methods.filter((each) => bridgedDescriptor(file, each) !== undefined)) {
      const { name, descriptor } = describe(file, method);
      const code = callingInto(home, file, method, name);
      if (code) support.addMethod(home.name, { access: ADDED, name: PAST_BRIDGE + name, descriptor, code });
    }
  }
}

function replacementsFrom(home: ClassFile, classes: InputClasses): ClassFile[] {
  return classes
    .lineage(home.name)
    .flatMap((name) => classes.get(name) ?? [])
    .filter(isReplacement);
}

function membersOf(file: ClassFile): DeclaredMember[] {
  const written = (member: Member): boolean => !(member.access & Access.SYNTHETIC);
  const methods = file.methods.filter((each) => written(each) || each.access & Access.BRIDGE);
  return [...file.fields.filter(written), ...methods]
    .map((member) => ({ ...describe(file, member), isBridge: hasNarrowerTarget(file, member) || undefined }))
    .filter(({ name }) => !name.startsWith('<'));
}

function hasNarrowerTarget(file: ClassFile, member: Member): boolean {
  return bridgedDescriptor(file, member) !== undefined;
}

function checkShape({ home, report }: HookContext, { replaced, alsoNew, limits }: SuperclassHook): void {
  const isLocal = findAttribute(home.pool, home.attributes, 'EnclosingMethod') !== undefined;
  if (home.access & (Access.INTERFACE | Access.ENUM) || replaced === 'java/lang/Record')
    report(hookProblems.replacementNotClass());
  else if (isLocal || !((nestedAccess(home) ?? Access.STATIC) & Access.STATIC)) report(hookProblems.innerReplacement());
  else if (replaced === OBJECT && !limits?.within.length) report(hookProblems.replacesObject());
  else if (alsoNew && home.access & Access.ABSTRACT) report(hookProblems.abstractReplacement(replaced));
}

/** The context's `home` must have the annotation. */
export function readReplacement(context: HookContext): SuperclassHook {
  const { home, support, report } = context;
  const { name: className, access, pool, attributes } = home;
  const annotations = visibleAnnotations(pool, attributes);
  const alsoNew = annotations.get(Annotation.REPLACE_SUPERCLASS)?.get('alsoNew') === true;
  const replaced = superName(home) ?? OBJECT;
  const unnamed = { methodName: '', descriptor: '' as Descriptor };
  const body = JSON.stringify({
    ...{ title: toBinaryName(className), ...unnamed, parameters: [], heldAs: [], names: [], returns: 'V' },
    code: { maxStack: 0, maxLocals: 0, instructions: [{ op: Op.RETURN }], tryBlocks: [] },
    replacement: { name: className, replaced, signature: signatureOf(pool, attributes) },
  } satisfies HookBody);
  const hook: SuperclassHook = {
    ...{ kind: 'superclass', className, ...unnamed, access, selectors: [], replaced, alsoNew, body },
    limits: readLimits([annotations], report),
    mayMatchNothing: annotations.has(Annotation.MAY_MATCH_NOTHING) || undefined,
    isSealed: findAttribute(pool, attributes, 'PermittedSubclasses') && true,
    constructors: [...exposeConstructors(context, alsoNew), ...copyGeneratedConstructors(replaced, context)],
    members: membersOf(home),
    digest: sha256(KIND_NAMES.superclass.hashedAs, body) as string as HookDigest,
  };
  checkShape(context, hook);
  if (!(access & Access.PUBLIC)) support.makePublic(className);
  addWaysPastBridges(context);
  return hook;
}
