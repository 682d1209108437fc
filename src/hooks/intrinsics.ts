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
import { isInlineFunction } from '../kotlin/generated-methods.ts';
import { type ValueClass, valueClassOf } from '../kotlin/results.ts';
import { isIntrinsic, ORIGIN, SITE, THIS } from './api-names.ts';
import { addLengthCheck, type CallWith, isCallWith } from './call-with.ts';
import { FIELD_NAME, kindsOf } from './declaration.ts';
import type { DisabledHook, Hook } from './hook.ts';
import { AS_COMPILED, INTRINSIC, type Intrinsic, type IntrinsicName, type Step } from './hook-body.ts';
import type { HookContext } from './hook-context.ts';
import { type ClassMethod, decodeMethod, type InputClasses } from './input-classes.ts';
import { nullCheckLength } from './kotlin-shapes.ts';
import { hookProblems, type Report, strayIntrinsic } from './problems.ts';
import { exposeClass } from './reach.ts';

const NAMES = new Map<string, IntrinsicName>([
  ...['', 'ThrowOne', 'ThrowTwo', 'ThrowThree'].flatMap((variant) => [
    [`${ORIGIN}.call${variant}()Ljava/lang/Object;`, 'origin'] as const,
    [`${ORIGIN}.callVoid${variant}()V`, 'origin'] as const,
  ]),
  [`${ORIGIN}.callWith([Ljava/lang/Object;)Ljava/lang/Object;`, 'origin'],
  [`${THIS}.get()Ljava/lang/Object;`, 'receiver'],
  [`${THIS}.getField(Ljava/lang/String;)Ljava/lang/Object;`, 'getField'],
  [`${THIS}.putField(Ljava/lang/Object;Ljava/lang/String;)V`, 'putField'],
  [`${SITE}.className()Ljava/lang/String;`, 'className'],
  [`${SITE}.methodName()Ljava/lang/String;`, 'methodName'],
  [`${SITE}.parameterNames()[Ljava/lang/String;`, 'parameterNames'],
  [`${SITE}.arguments()[Ljava/lang/Object;`, 'arguments'],
  [`${SITE}.annotationValue(Ljava/lang/String;)Ljava/lang/Object;`, 'annotationValue'],
  [`${SITE}.receiver()Ljava/lang/Object;`, 'receiver'],
]);

export const RECEIVER: Intrinsic = { op: INTRINSIC, name: 'receiver', type: OBJECT_TYPE };

export interface HookForm {
  readonly kind: Hook['kind'];
  readonly isStatic: boolean;
}

function checkPlace(member: MemberRef, name: IntrinsicName, { kind, isStatic }: HookForm, report: Report): void {
  if (member.owner === SITE) {
    if (name === 'annotationValue' && kind !== 'around') report(hookProblems.onlyIn(member, '@Around'));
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

/** The value class that the instructions from `at` on cast an `Object` to and unbox, and how many they are. */
function unboxedAt(steps: readonly Instruction[], at: number): [ValueClass, length: number] | undefined {
  const cast = at + nullCheckLength(steps, at);
  const unboxing = steps[cast]?.op === Op.CHECKCAST ? memberOf(steps[cast + 1]) : undefined;
  const valueClass = unboxing?.name === 'unbox-impl' ? valueClassOf(unboxing) : undefined;
  return valueClass && [valueClass, cast + 2 - at];
}

/** How a call of `Origin.callWith` finds its arguments. */
function argumentsOf(call: CallWith, context: HookContext): Pick<Intrinsic, 'arguments' | 'method'> {
  if (call.arguments) return { arguments: call.arguments };
  exposeClass(context.home.name, context);
  return { method: addLengthCheck(context) };
}

function nameOf(step: Step, member: MemberRef): IntrinsicName | undefined {
  if (isCallWith(step) && 'arguments' in step) return 'origin';
  return step.op === Op.INVOKESTATIC ? NAMES.get(`${member.owner}.${member.name}${member.descriptor}`) : undefined;
}

export function foldIntrinsics(code: Code<Step>, form: HookForm, context: HookContext): Code<Step> {
  const { report } = context;
  const steps = code.instructions;
  const folded: Step[] = [];
  for (let at = 0; at < steps.length; at++) {
    const step = steps[at] as Step;
    const member = memberOf(step);
    const name = member && nameOf(step, member);
    if (!member || !name) {
      if (member && isIntrinsic(member)) report(hookProblems.unknownIntrinsic(member));
      folded.push(step);
      continue;
    }
    checkPlace(member, name, form, report);
    const takeName = (): string => {
      // Lambdas keep their lines, and one may start between the name and the call.
      if (folded.at(-1)?.op === Op.LINE) folded.pop();
      const text = textOf(folded.pop(), Tag.STRING) ?? '';
      if (!FIELD_NAME.test(text))
        report(hookProblems.nameNotConstant(member, name === 'annotationValue' ? 'an element' : 'a field'));
      return text;
    };
    const field = name === 'getField' || name === 'putField' ? takeName() : undefined;
    const element = name === 'annotationValue' ? takeName() : undefined;
    let type = parseMethodType(member.descriptor).returns;
    const [valueClass, unboxing] = (name === 'origin' && unboxedAt(steps, at + 1)) || [];
    if (valueClass && unboxing) {
      type = valueClass.underlying;
      at += unboxing;
    } else if (name === 'putField') {
      type = boxedBy(folded.at(-1)) ?? OBJECT_TYPE;
      if (type !== OBJECT_TYPE) folded.pop();
    } else if (type === OBJECT_TYPE && name !== 'receiver') {
      const [wanted, length] = wantedType(steps, at + 1);
      type = wanted;
      at += length;
    }
    const given = isCallWith(step) ? argumentsOf(step, context) : {};
    // A static hook has no target object, even where Kotlin has given the method that it wraps one.
    const isNull = name === 'receiver' && form.isStatic && form.kind !== 'around';
    folded.push(
      isNull
        ? { op: Op.ACONST_NULL, line: step.line }
        : { op: INTRINSIC, name, type, field, element, valueClass: valueClass?.name, ...given, line: step.line },
    );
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

/** The method that a local class is declared in (JVMS 4.7.7). */
function enclosingMethod({ pool, attributes }: ClassFile): Omit<MemberRef, 'tag'> | undefined {
  const enclosing = findAttribute(pool, attributes, 'EnclosingMethod');
  if (!enclosing) return undefined;
  const reader = new ByteReader(enclosing);
  const owner = pool.className(reader.u2());
  const method = reader.u2();
  return method === 0 ? undefined : { owner, ...pool.nameAndType(method) };
}

function isLocalToDisabled(file: ClassFile, disabled: readonly DisabledHook[]): boolean {
  const enclosing = enclosingMethod(file);
  return enclosing !== undefined && isDisabled(enclosing.owner, enclosing.name, disabled);
}

function isLocalToInline(file: ClassFile, classes: InputClasses): boolean {
  const enclosing = enclosingMethod(file);
  const outer = enclosing && classes.get(enclosing.owner);
  const method = enclosing && outer && findMember(outer.pool, outer.methods, enclosing.name, enclosing.descriptor);
  if (!outer || !method || !file.name.startsWith(outer.name) || outer === file) return false;
  return isInlineFunction(outer, method) || isLocalToInline(outer, classes);
}

export function strayIntrinsics(
  file: ClassFile,
  hookMethods: ReadonlySet<Member>,
  disabled: readonly DisabledHook[],
  classes: InputClasses,
): { methodName: string; diagnostic: Diagnostic }[] {
  if (isLocalToDisabled(file, disabled) || isLocalToInline(file, classes)) return [];
  return file.methods.flatMap((method) => {
    const name = file.pool.utf8(method.nameIndex);
    // An inline function's code is checked where Kotlin has copied it to.
    if (isDisabled(file.name, name, disabled) || name.endsWith(AS_COMPILED) || isInlineFunction(file, method))
      return [];
    const [first] = intrinsicsIn({ file, method }, hookMethods.has(method));
    return first ? [{ methodName: name, diagnostic: strayIntrinsic(file.name, name, first) }] : [];
  });
}
