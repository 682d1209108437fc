/**
 * Results that look different on the JVM than in Kotlin source. A function returns a value class unboxed, as its
 * underlying value. A suspend function does so only if the underlying type is a reference and the function did not
 * suspend. A continuation is always resumed with the box.
 */

import { Access } from '../classfile/access-flags.ts';
import type { ClassFile, Member } from '../classfile/class-file.ts';
import { codeOf } from '../classfile/code-attribute.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { fieldRef, type MemberRef } from '../classfile/constants.ts';
import { convert, unboxedBy, unboxedType } from '../classfile/conversions.ts';
import { decodeCode } from '../classfile/decode-code.ts';
import { isReference, OBJECT_TYPE, parseMethodType, typeOfClass } from '../classfile/descriptors.ts';
import {
  type Code,
  type Instruction,
  invoke,
  jump,
  label,
  load,
  memberOf,
  pushDefault,
  withClass,
} from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { signatureOf } from '../classfile/signatures.ts';
import { PUSH_SUSPENDED } from './coroutines.ts';
import { declarationOf, isKotlin } from './metadata.ts';
import { isLocalBody, isSuspendDescriptor, sourceName } from './names.ts';
import { isTailCall } from './split.ts';

export interface ValueClass {
  readonly name: string;
  readonly underlying: string;
}

/** A result that is returned as its underlying value. If `isNullable`, null means a null result and is not boxed. */
export interface UnboxedResult extends ValueClass {
  readonly isNullable: boolean;
}

export const KOTLIN_RESULT: ValueClass = { name: 'kotlin/Result', underlying: OBJECT_TYPE };
export const UNIT = 'kotlin/Unit';
export const PUSH_UNIT: Instruction = { op: Op.GETSTATIC, constant: fieldRef(UNIT, 'INSTANCE', typeOfClass(UNIT)) };

/** The value class that this method boxes, unboxes or constructs. */
export function valueClassOf(member: MemberRef | undefined): ValueClass | undefined {
  if (member?.name !== 'box-impl' && member?.name !== 'unbox-impl' && member?.name !== 'constructor-impl')
    return undefined;
  const { parameters, returns } = parseMethodType(member.descriptor);
  return { name: member.owner, underlying: member.name === 'box-impl' ? (parameters[0] ?? returns) : returns };
}

export function box({ name, underlying }: ValueClass): Instruction {
  return invoke(Op.INVOKESTATIC, name, 'box-impl', `(${underlying})${typeOfClass(name)}`);
}

export function unbox({ name, underlying }: ValueClass): Instruction[] {
  return [withClass(Op.CHECKCAST, name), invoke(Op.INVOKEVIRTUAL, name, 'unbox-impl', `()${underlying}`)];
}

/** The code of a static `(Object)Object` method that boxes a result, and passes `COROUTINE_SUSPENDED` through. */
export function boxingCode(result: UnboxedResult, maySuspend: boolean): Code {
  const value = load(OBJECT_TYPE, 0);
  const asItIs = 0;
  const instructions = [
    ...(maySuspend ? [value, PUSH_SUSPENDED, jump(Op.IF_ACMPEQ, asItIs)] : []),
    ...(result.isNullable ? [value, jump(Op.IFNULL, asItIs)] : []),
    ...[value, ...convert(OBJECT_TYPE, result.underlying), box(result), { op: Op.ARETURN }],
    ...[label(asItIs, { locals: [OBJECT_TYPE], stack: [] }), value, { op: Op.ARETURN }],
  ];
  return { maxStack: 2, maxLocals: 1, instructions, tryBlocks: [] };
}

/** The class `X` in the `Continuation<? super X>` that ends a suspend function's generic signature. */
export function suspendResultClass(file: ClassFile, method: Member): string | undefined {
  const signature = signatureOf(file.pool, method.attributes);
  // kotlinc gives a synthetic method no signature.
  if (signature === undefined) return declarationOf(file, method)?.resultClass;
  let flat = signature.slice(0, signature.lastIndexOf('>;)'));
  // Strips type arguments from the inside out, until only the continuation's unclosed `<` is left.
  for (let before = ''; flat !== before; ) [before, flat] = [flat, flat.replace(/<[^<>]*>/g, '')];
  return /<-?L([^;]+);$/.exec(flat)?.[1]?.replaceAll('.', '$');
}

function valueClassesIn({ pool }: ClassFile): ValueClass[] {
  const found: ValueClass[] = [];
  for (let index = 1; index < pool.count; index++) {
    const valueClass = pool.tag(index) === Tag.METHODREF ? valueClassOf(pool.memberRef(index)) : undefined;
    if (valueClass) found.push(valueClass);
  }
  return found;
}

/**
 * Whether a suspend function returns its value class boxed. kotlinc does so in an override with another result type
 * than the overridden function, which shows as a bridge or as a `box-impl` before a return.
 */
export function keepsBox(file: ClassFile, method: Member, { name }: ValueClass): boolean {
  const { pool } = file;
  const count = (each: Member): number => parseMethodType(pool.utf8(each.descriptorIndex)).parameters.length;
  const own = sourceName(pool.utf8(method.nameIndex));
  const isBridgeToIt = (each: Member): boolean =>
    (each.access & Access.BRIDGE) !== 0 &&
    sourceName(pool.utf8(each.nameIndex)) === own &&
    count(each) === count(method);
  if (file.methods.some(isBridgeToIt)) return true;
  const code = codeOf(pool, method);
  const decoded = code && decodeCode(file, method, code);
  const isReturnedBox = (step: Instruction, at: number): boolean =>
    memberOf(step)?.name === 'box-impl' && memberOf(step)?.owner === name && isTailCall(decoded as Code, at);
  return decoded?.instructions.some(isReturnedBox) === true;
}

/** The metadata lacks local functions, so one that returns the underlying type of a hook's value class returns that. */
function localResultOf(file: ClassFile, method: Member, knows: readonly ValueClass[]): UnboxedResult | undefined {
  const { returns } = parseMethodType(file.pool.utf8(method.descriptorIndex));
  const isGeneric = signatureOf(file.pool, method.attributes)?.includes(')T');
  const found = isGeneric
    ? undefined
    : knows.find((each) => each.underlying === returns && !keepsBox(file, method, each));
  const isNullable = isReference(returns) && returns !== OBJECT_TYPE;
  return found && { name: found.name, underlying: returns, isNullable };
}

/**
 * The value class that a method returns unboxed, if any. A class file does not say which other classes are value
 * classes. So this recognizes only `Result`, those that the file itself boxes or constructs, and those in `knows`.
 * Where the value class's file is at hand, `suspendResultOf` has the exact answer for a suspend function.
 */
export function unboxedResultOf(
  file: ClassFile,
  method: Member,
  knows: readonly ValueClass[],
): UnboxedResult | undefined {
  if (!isKotlin(file)) return undefined;
  const descriptor = file.pool.utf8(method.descriptorIndex);
  const suspends = isSuspendDescriptor(descriptor);
  const own = file.pool.utf8(method.nameIndex);
  if (!suspends && isLocalBody(file.name, own, method.access) && !own.includes('$lambda'))
    return localResultOf(file, method, knows);
  const declared = declarationOf(file, method);
  const name = suspends ? suspendResultClass(file, method) : declared?.resultClass;
  const isNamed = (each: ValueClass): boolean => each.name === name;
  const valueClass = name && ([KOTLIN_RESULT, ...knows].find(isNamed) ?? valueClassesIn(file).find(isNamed));
  if (!valueClass) return undefined;
  const { underlying } = valueClass;
  const isNullable = declared?.isResultNullable ?? false;
  const isUnboxed = suspends
    ? isReference(underlying) && !(isNullable && underlying === OBJECT_TYPE) && !keepsBox(file, method, valueClass)
    : parseMethodType(descriptor).returns === underlying;
  return isUnboxed ? { name: valueClass.name, underlying, isNullable } : undefined;
}

/**
 * The value class that the suspend function called at `at` returns unboxed, if any. The calling code reveals this:
 * after a resume it unboxes the result, and then joins the path for a result that was returned directly.
 */
export function unboxedAtCall({ instructions }: Code, at: number): UnboxedResult | undefined {
  const [copy, , test] = instructions.slice(at + 1, at + 8).filter(({ op }) => op < Op.LABEL);
  if (copy?.op !== Op.DUP || test?.op !== Op.IF_ACMPNE) return undefined;
  const join = instructions.findIndex(({ op, value }) => op === Op.LABEL && value === test.targets?.[0]);
  const resume = instructions.findLastIndex(
    (each, before) => before < join && memberOf(each)?.name === 'throwOnFailure',
  );
  const opening = resume > at ? instructions.slice(resume, join) : [];
  const valueClass = opening.map((each) => valueClassOf(memberOf(each))).find(Boolean);
  return valueClass && { ...valueClass, isNullable: opening.some(({ op }) => op === Op.IFNULL || op === Op.IFNONNULL) };
}

/** Pushes a boxed zero or false, if the calling code unboxes the result of the suspend function called at `at`. */
export function zeroAtCall({ instructions }: Code, at: number): Instruction[] | undefined {
  const [, , test] = instructions.slice(at + 1, at + 8).filter(({ op }) => op < Op.LABEL);
  const join = instructions.findIndex(({ op, value }) => op === Op.LABEL && value === test?.targets?.[0]);
  const [cast, unboxing] = instructions.slice(join, join + 8).filter(({ op }) => op < Op.LABEL);
  const primitive = test?.op === Op.IF_ACMPNE && cast?.op === Op.CHECKCAST ? unboxedBy(unboxing) : undefined;
  return primitive ? [...pushDefault(primitive), ...convert(primitive, OBJECT_TYPE)] : undefined;
}

/** Pushes the default result of a suspend function that cannot return null: `Unit`, or a boxed zero or false. */
export function zeroResultOf(file: ClassFile, method: Member): Instruction[] | undefined {
  const name = isKotlin(file) ? suspendResultClass(file, method) : undefined;
  const primitive = name && unboxedType(typeOfClass(name));
  if ((name !== UNIT && !primitive) || declarationOf(file, method)?.isResultNullable !== false) return undefined;
  return primitive ? [...pushDefault(primitive), ...convert(primitive, OBJECT_TYPE)] : [PUSH_UNIT];
}
