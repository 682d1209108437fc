import type { Diagnostic } from '../base/diagnostic.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-tags.ts';
import { type Constant, isMemberRef, type MemberRef } from '../classfile/constants.ts';
import type { Member } from '../classfile/member.ts';
import { isIntrinsic } from './api-names.ts';
import { type ClassMethod, decodeMethod } from './input-classes.ts';
import { strayIntrinsic } from './problems.ts';

function membersIn(constant: Constant | undefined): MemberRef[] {
  if (isMemberRef(constant)) return [constant];
  if (constant?.tag === Tag.METHOD_HANDLE) return [constant.member];
  return constant?.tag === Tag.INVOKE_DYNAMIC ? constant.arguments.flatMap(membersIn) : [];
}

/** The intrinsics that a method refers to. A hook may call them, but not take a reference to one. */
export function intrinsicsIn(source: ClassMethod, exceptCalls = false): MemberRef[] {
  return (decodeMethod(source)?.instructions ?? [])
    .flatMap(({ constant }) => (exceptCalls && isMemberRef(constant) ? [] : membersIn(constant)))
    .filter(isIntrinsic);
}

export function strayIntrinsics(file: ClassFile, hookMethods: ReadonlySet<Member>): Diagnostic[] {
  return file.methods.flatMap((method) => {
    const [first] = intrinsicsIn({ file, method }, hookMethods.has(method));
    return first ? [strayIntrinsic(file.name, file.pool.utf8(method.nameIndex), first)] : [];
  });
}
