import type { Diagnostic } from '../base/diagnostic.ts';
import { visibleAnnotations } from '../classfile/annotations.ts';
import { findAttribute } from '../classfile/attributes.ts';
import { ByteReader } from '../classfile/byte-reader.ts';
import { type ClassFile, findMember } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-tags.ts';
import { type Constant, isMemberRef, type MemberRef } from '../classfile/constants.ts';
import { type Code, memberOf } from '../classfile/instructions.ts';
import type { Member } from '../classfile/member.ts';
import { isIntrinsic } from './api-names.ts';
import { kindsOf } from './declaration.ts';
import type { DisabledHook } from './hook.ts';
import type { HookContext } from './hook-context.ts';
import { type ClassMethod, decodeMethod } from './input-classes.ts';
import { hookProblems, strayIntrinsic } from './problems.ts';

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
): Diagnostic[] {
  if (isLocalToDisabled(file, disabled)) return [];
  return file.methods.flatMap((method) => {
    const name = file.pool.utf8(method.nameIndex);
    if (isDisabled(file.name, name, disabled)) return [];
    const [first] = intrinsicsIn({ file, method }, hookMethods.has(method));
    return first ? [strayIntrinsic(file.name, name, first)] : [];
  });
}
