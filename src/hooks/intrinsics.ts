/** Turns calls to `Origin`, `This` and `Site` into gaps, folding in the boxing and unboxing that surrounds them. */

import type { Diagnostic } from '../base/diagnostic.ts';
import { findAttribute, visibleAnnotations } from '../classfile/attributes.ts';
import { ByteReader } from '../classfile/bytes.ts';
import { type ClassFile, findMember, type Member } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { type Constant, isMemberRef, type MemberRef } from '../classfile/constants.ts';
import { boxedBy, unboxedBy, unboxedType } from '../classfile/conversions.ts';
import { OBJECT_TYPE, parseMethodType, typeOfClass } from '../classfile/descriptors.ts';
import { type Code, type Instruction, memberOf, textOf } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { isIntrinsic, ORIGIN, SITE, THIS } from './api-names.ts';
import { kindsOf } from './declaration.ts';
import type { DisabledHook, Hook } from './hook.ts';
import { INTRINSIC, type Intrinsic, type IntrinsicName, type Step } from './hook-body.ts';
import type { HookContext } from './hook-context.ts';
import { type ClassMethod, decodeMethod } from './input-classes.ts';
import { nullCheckLength } from './kotlin-shapes.ts';
import { hookProblems, type Report, strayIntrinsic } from './problems.ts';

const NAMES = new Map<string, IntrinsicName>([
  ...['', 'ThrowOne', 'ThrowTwo', 'ThrowThree'].flatMap((variant) => [
    [`${ORIGIN}.call${variant}()Ljava/lang/Object;`, 'origin'] as const,
    [`${ORIGIN}.callVoid${variant}()V`, 'origin'] as const,
  ]),
  [`${THIS}.get()Ljava/lang/Object;`, 'receiver'],
  [`${THIS}.getField(Ljava/lang/String;)Ljava/lang/Object;`, 'getField'],
  [`${THIS}.putField(Ljava/lang/Object;Ljava/lang/String;)V`, 'putField'],
  [`${SITE}.className()Ljava/lang/String;`, 'className'],
  [`${SITE}.methodName()Ljava/lang/String;`, 'methodName'],
  [`${SITE}.parameterNames()[Ljava/lang/String;`, 'parameterNames'],
  [`${SITE}.arguments()[Ljava/lang/Object;`, 'arguments'],
  [`${SITE}.receiver()Ljava/lang/Object;`, 'receiver'],
]);

/** JVMS 4.2.2. */
const FIELD_NAME = /^[^.;[/]+$/;

export const RECEIVER: Intrinsic = { op: INTRINSIC, name: 'receiver', type: OBJECT_TYPE };

export interface HookForm {
  readonly kind: Hook['kind'];
  readonly isStatic: boolean;
}

function checkPlace(member: MemberRef, name: IntrinsicName, { kind, isStatic }: HookForm, report: Report): void {
  if (member.owner === SITE) {
    if (kind !== 'around') report(hookProblems.onlyIn(member, '@Around'));
  } else if (name === 'origin') {
    if (kind === 'handler') report(hookProblems.onlyIn(member, '@Insert, @Proxy and @Around'));
  } else if (name === 'receiver') {
    if (isStatic) report(hookProblems.needsInstance(member));
  } else if (kind !== 'insert') report(hookProblems.onlyIn(member, '@Insert'));
}

/** The type that the instructions from `at` on turn an `Object` into, and how many of them do nothing else. */
function wantedType(steps: readonly Instruction[], at: number): [type: string, length: number] {
  if (steps[at]?.op === Op.POP) return ['V', 1];
  const castAt = (position: number): string =>
    steps[position]?.op === Op.CHECKCAST ? typeOfClass(textOf(steps[position], Tag.CLASS) ?? '') : '';
  let end = at + nullCheckLength(steps, at);
  while (unboxedType(castAt(end)) || castAt(end) === 'Ljava/lang/Number;') end++;
  const primitive = unboxedBy(steps[end]);
  if (primitive) return [primitive, end + 1 - at];
  return unboxedType(castAt(at)) ? [castAt(at), 1] : [OBJECT_TYPE, 0];
}

export function foldIntrinsics(code: Code<Step>, form: HookForm, report: Report): Code<Step> {
  const steps = code.instructions;
  const folded: Step[] = [];
  for (let at = 0; at < steps.length; at++) {
    const step = steps[at] as Step;
    const member = memberOf(step);
    const name =
      member && step.op === Op.INVOKESTATIC
        ? NAMES.get(`${member.owner}.${member.name}${member.descriptor}`)
        : undefined;
    if (!member || !name) {
      if (member && isIntrinsic(member)) report(hookProblems.unknownIntrinsic(member));
      folded.push(step);
      continue;
    }
    checkPlace(member, name, form, report);
    let field: string | undefined;
    if (name === 'getField' || name === 'putField') {
      field = textOf(folded.pop(), Tag.STRING) ?? '';
      if (!FIELD_NAME.test(field)) report(hookProblems.fieldName(member));
    }
    let type = parseMethodType(member.descriptor).returns;
    if (name === 'putField') {
      type = boxedBy(folded.at(-1)) ?? OBJECT_TYPE;
      if (type !== OBJECT_TYPE) folded.pop();
    } else if (type === OBJECT_TYPE && name !== 'receiver') {
      const [wanted, length] = wantedType(steps, at + 1);
      type = wanted;
      at += length;
    }
    folded.push({ op: INTRINSIC, name, type, field, line: step.line });
  }
  return { ...code, instructions: folded };
}

function membersIn(constant: Constant | undefined): MemberRef[] {
  if (isMemberRef(constant)) return [constant];
  if (constant?.tag === Tag.METHOD_HANDLE) return [constant.member];
  return constant?.tag === Tag.INVOKE_DYNAMIC ? constant.arguments.flatMap(membersIn) : [];
}

/** The intrinsics that a method refers to. A hook may call them, but not take a reference to one. */
function intrinsicsIn(source: ClassMethod, exceptCalls = false): MemberRef[] {
  return (decodeMethod(source)?.instructions ?? [])
    .flatMap(({ constant }) => (exceptCalls && isMemberRef(constant) ? [] : membersIn(constant)))
    .filter(isIntrinsic);
}

export function checkCallsToHooks({ instructions }: Code, { home, report }: HookContext): void {
  for (const member of instructions.map(memberOf)) {
    const method =
      member?.owner === home.name ? findMember(home.pool, home.methods, member.name, member.descriptor) : undefined;
    if (!member || !method || kindsOf(visibleAnnotations(home.pool, method.attributes)).length === 0) continue;
    if (intrinsicsIn({ file: home, method }).length > 0) report(hookProblems.callsHook(member));
  }
}

/** Whether the method is a disabled hook, or a lambda that javac or kotlinc has named after one. */
function isDisabled(owner: string, name: string, disabled: readonly DisabledHook[]): boolean {
  return disabled.some(
    ({ className, methodName }) =>
      className === owner &&
      (name === methodName || name.startsWith(`lambda$${methodName}$`) || name.startsWith(`${methodName}$lambda`)),
  );
}

/** JVMS 4.7.7. */
function isLocalToDisabled({ pool, attributes }: ClassFile, disabled: readonly DisabledHook[]): boolean {
  const enclosing = findAttribute(pool, attributes, 'EnclosingMethod');
  if (!enclosing) return false;
  const reader = new ByteReader(enclosing);
  const owner = pool.className(reader.u2());
  const method = reader.u2();
  return method !== 0 && isDisabled(owner, pool.nameAndType(method).name, disabled);
}

export function strayIntrinsics(
  file: ClassFile,
  hookMethods: ReadonlySet<Member>,
  disabled: readonly DisabledHook[],
): { methodName: string; diagnostic: Diagnostic }[] {
  if (isLocalToDisabled(file, disabled)) return [];
  return file.methods.flatMap((method) => {
    const name = file.pool.utf8(method.nameIndex);
    if (isDisabled(file.name, name, disabled)) return [];
    const [first] = intrinsicsIn({ file, method }, hookMethods.has(method));
    return first ? [{ methodName: name, diagnostic: strayIntrinsic(file.name, name, first) }] : [];
  });
}
