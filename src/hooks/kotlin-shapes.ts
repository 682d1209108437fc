/** What the Kotlin compiler adds to the code that a hook's author wrote. */

import { type ClassFile, findMember, isStatic, type Member } from '../classfile/class-file.ts';
import { fieldRef, type MemberRef } from '../classfile/constants.ts';
import { typeOfClass } from '../classfile/descriptors.ts';
import { type Code, type Instruction, memberOf } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { declarationOf, isKotlin } from '../kotlin/metadata.ts';
import { type ClassMethod, decodeMethod, type InputClasses } from './input-classes.ts';

const INTRINSICS = 'kotlin/jvm/internal/Intrinsics';
const PARAMETER_CHECKS = ['checkParameterIsNotNull', 'checkNotNullParameter'];
const VALUE_CHECKS = ['checkNotNull', 'checkNotNullExpressionValue', 'checkExpressionValueIsNotNull'];

/** The static field that holds the instance of an `object` or a companion. */
export function singletonField(file: ClassFile, classes: InputClasses): MemberRef | undefined {
  if (!isKotlin(file)) return undefined;
  const type = typeOfClass(file.name);
  const heldBy = (holder: ClassFile | undefined, name: string): MemberRef | undefined => {
    const field = holder && findMember(holder.pool, holder.fields, name, type);
    return holder && field && isStatic(field) ? fieldRef(holder.name, name, type) : undefined;
  };
  const cut = file.name.lastIndexOf('$');
  return (
    heldBy(file, 'INSTANCE') ??
    (cut > 0 ? heldBy(classes.get(file.name.slice(0, cut)), file.name.slice(cut + 1)) : undefined)
  );
}

/** The class that a companion belongs to. */
export function companionOwner(file: ClassFile, classes: InputClasses): ClassFile | undefined {
  const owner = singletonField(file, classes)?.owner;
  return owner === undefined || owner === file.name ? undefined : classes.get(owner);
}

function namesake({ file, method }: ClassMethod, other: ClassFile | undefined): Member | undefined {
  return (
    other &&
    findMember(other.pool, other.methods, file.pool.utf8(method.nameIndex), file.pool.utf8(method.descriptorIndex))
  );
}

/**
 * Whether this is a `@JvmStatic` function of a companion. kotlinc gives the outer class a static method that forwards
 * to the function, and that has the same annotations.
 */
export function hasStaticForwarder(source: ClassMethod, classes: InputClasses): boolean {
  const forwarder = namesake(source, companionOwner(source.file, classes));
  return forwarder !== undefined && isStatic(forwarder) && !isStatic(source.method);
}

/** The companion's method, if this one only forwards to it. */
export function forwardedTo(source: ClassMethod, classes: InputClasses): ClassMethod | undefined {
  if (!isStatic(source.method) || !isKotlin(source.file)) return undefined;
  const first = decodeMethod(source)?.instructions.find(({ op }) => op < Op.LABEL);
  const held = first?.op === Op.GETSTATIC ? memberOf(first)?.descriptor.slice(1, -1) : undefined;
  const file = held?.startsWith(`${source.file.name}$`) ? classes.get(held) : undefined;
  const method = namesake(source, file);
  return file && method && hasStaticForwarder({ file, method }, classes) ? { file, method } : undefined;
}

function callsAny(instruction: Instruction | undefined, names: readonly string[]): boolean {
  const member = memberOf(instruction);
  return member?.owner === INTRINSICS && names.includes(member.name);
}

/** Removes kotlinc's null checks of parameters, so that a hook does not fail where its target accepts null. */
export function dropParameterChecks(code: Code): Code {
  const steps = code.instructions;
  const startsCheck = (at: number): boolean =>
    steps[at]?.op === Op.ALOAD && steps[at + 1]?.op === Op.LDC && callsAny(steps[at + 2], PARAMETER_CHECKS);
  return { ...code, instructions: steps.filter((_, at) => ![at, at - 1, at - 2].some(startsCheck)) };
}

/** The length of the null check that starts at `at`, such as a cast to a non-null type has. Zero if there is none. */
export function nullCheckLength(steps: readonly Instruction[], at: number): number {
  if (steps[at]?.op !== Op.DUP) return 0;
  const call = at + (steps[at + 1]?.op === Op.LDC ? 2 : 1);
  if (callsAny(steps[call], VALUE_CHECKS)) return call + 1 - at;
  // Before Kotlin 1.7: dup; ifnonnull end; [pop;] new; dup; ldc; invokespecial; athrow; end:
  const end = steps[at + 1]?.op === Op.IFNONNULL ? steps[at + 1]?.targets?.[0] : undefined;
  const thrown = at + (steps[at + 2]?.op === Op.POP ? 3 : 2);
  const shape = [Op.LABEL, Op.NEW, Op.DUP, Op.LDC, Op.INVOKESPECIAL, Op.ATHROW, Op.LABEL];
  const last = thrown + shape.length - 1;
  if (end === undefined || steps[last]?.value !== end || shape.some((op, step) => steps[thrown + step]?.op !== op))
    return 0;
  return steps.filter(({ targets }) => targets?.includes(end)).length === 1 ? last + 1 - at : 0;
}

export function isSuspending({ file, method }: ClassMethod): boolean {
  return declarationOf(file, method)?.isSuspend === true;
}
