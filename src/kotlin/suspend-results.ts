/**
 * Decides, as kotlinc does, whether a suspend function returns its value class unboxed. That depends on the value
 * class's declaration and on the functions that are overridden, so it takes other class files than the function's own.
 */

import { Access } from '../classfile/access-flags.ts';
import { type ClassFile, findMember, isStatic, type Member } from '../classfile/class-file.ts';
import { codeOf } from '../classfile/code-attribute.ts';
import { decodeCode } from '../classfile/decode-code.ts';
import { isReference, OBJECT_TYPE, parseMethodType } from '../classfile/descriptors.ts';
import { memberOf } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { signatureOf } from '../classfile/signatures.ts';
import { declarationOf, metadataOf } from './metadata.ts';
import { isSuspendDescriptor, sourceName, valueClassSuffix } from './names.ts';
import { keepsBox, suspendResultClass, type UnboxedResult, unboxedAtCall, type ValueClass } from './results.ts';

type FindClass = (name: string) => ClassFile | undefined;

/** How a function returns a value class. Without `unboxed`, it returns the box. */
export interface ResultForm {
  readonly unboxed?: UnboxedResult;
}

/** A type variable among the parameters of a generic signature. */
const GENERIC_PARAMETER = /[(;][[ZBCSIJFD]*T[^;/]+;/;

export function asValueClass(file: ClassFile | undefined): ValueClass | undefined {
  const method = file && findMember(file.pool, file.methods, 'unbox-impl');
  return method && { name: file.name, underlying: parseMethodType(file.pool.utf8(method.descriptorIndex)).returns };
}

/** The value class's underlying value may be null, so null cannot also stand for a missing box. */
function holdsNull(name: string | undefined, find: FindClass): boolean {
  const nested = new Set([name]);
  for (const each of nested) {
    const file = each === undefined ? undefined : find(each);
    const wrapped = file && asValueClass(file) && metadataOf(file)?.wrappedType();
    if (wrapped?.isNullable) return true;
    nested.add(wrapped?.className);
  }
  return false;
}

/** The functions in `ancestors` that the method overrides, each with its class. */
function overriddenBy(file: ClassFile, method: Member, ancestors: readonly ClassFile[]): [ClassFile, Member][] {
  // A value class's function is static, and takes its receiver first.
  const own = parseMethodType(file.pool.utf8(method.descriptorIndex)).parameters.slice(isStatic(method) ? 1 : 0);
  const name = sourceName(file.pool.utf8(method.nameIndex));
  const fits = ({ pool }: ClassFile, other: Member): boolean => {
    const descriptor = pool.utf8(other.descriptorIndex);
    if (other.access & (Access.BRIDGE | Access.PRIVATE | Access.STATIC) || !isSuspendDescriptor(descriptor))
      return false;
    const { parameters } = parseMethodType(descriptor);
    const isGeneric = GENERIC_PARAMETER.test(signatureOf(pool, other.attributes) ?? '');
    return (
      sourceName(pool.utf8(other.nameIndex)) === name &&
      parameters.length === own.length &&
      parameters.every((type, position) => type === own[position] || (isGeneric && type === OBJECT_TYPE))
    );
  };
  return ancestors.flatMap((ancestor) =>
    ancestor.methods.filter((each) => fits(ancestor, each)).map((each): [ClassFile, Member] => [ancestor, each]),
  );
}

/** Undefined for a function that the metadata lacks. A suffix in the name is a hash that covers the result's type. */
function declaresNullable(file: ClassFile, method: Member): boolean | undefined {
  const name = file.pool.utf8(method.nameIndex);
  const isSame = ({ jvmName }: { jvmName: string }): boolean => jvmName === name && valueClassSuffix(name) !== '';
  return (declarationOf(file, method) ?? metadataOf(file)?.functions().find(isSame))?.isResultNullable;
}

/** Whether some code in the class calls the function and goes on with the result as a box. */
function isTakenBoxed(file: ClassFile, method: Member): boolean {
  const { pool } = file;
  return file.methods.some((caller) => {
    const contents = caller.access & Access.SYNTHETIC ? undefined : codeOf(pool, caller);
    const code = contents && decodeCode(file, caller, contents);
    return code?.instructions.some((step, at) => {
      const called = memberOf(step);
      if (called?.owner !== file.name || !pool.utf8Is(method.nameIndex, called.name)) return false;
      const join = code.instructions.slice(at).find(({ op }) => op === Op.IF_ACMPNE)?.targets?.[0];
      const start = code.instructions.findIndex(({ op, value }) => op === Op.LABEL && value === join);
      const next = code.instructions.slice(start).find(({ op }) => op < Op.LABEL);
      return start > at && next?.op !== Op.POP && !unboxedAtCall(code, at);
    });
  });
}

/** Undefined unless the function returns a value class that `find` knows. `ancestors` are its class's supertypes. */
export function suspendResultOf(
  file: ClassFile,
  method: Member,
  find: FindClass,
  ancestors: readonly ClassFile[] = [],
): ResultForm | undefined {
  const name = suspendResultClass(file, method);
  const valueClass = asValueClass(name === undefined ? undefined : find(name));
  if (!valueClass) return undefined;
  if (!isReference(valueClass.underlying)) return {};
  const mayHoldNull = holdsNull(name, find);
  const overridden = overriddenBy(file, method, ancestors);
  const differs = ([ancestor, other]: [ClassFile, Member]): boolean =>
    suspendResultClass(ancestor, other) !== name || (mayHoldNull && declaresNullable(ancestor, other) === true);
  if (overridden.length > 0 ? overridden.some(differs) : keepsBox(file, method, valueClass)) return {};
  if (!mayHoldNull) return { unboxed: { ...valueClass, isNullable: true } };
  // A local function has no metadata.
  const isNullable = declaresNullable(file, method) ?? (overridden.length === 0 && isTakenBoxed(file, method));
  return isNullable ? {} : { unboxed: { ...valueClass, isNullable } };
}
