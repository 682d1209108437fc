/** Distinguishes the methods that kotlinc generates or copies from those that a programmer wrote. */

import { Access } from '../classfile/access-flags.ts';
import { findAttribute, readAnnotation } from '../classfile/attributes.ts';
import { ByteReader } from '../classfile/bytes.ts';
import { type ClassFile, findMember, isStatic, type Member, superName } from '../classfile/class-file.ts';
import { codeOf, findOpcodes, indexAt } from '../classfile/code-attribute.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { lineAt } from '../classfile/decode-code.ts';
import { Op } from '../classfile/opcodes.ts';
import { declarationOf, metadataOf } from './metadata.ts';
import { DEFAULT_IMPLS, interfaceOfDefaults, isSuspendDescriptor, sourceName, valueClassSuffix } from './names.ts';

const FOR_INLINE = '$$forInline';
const INLINE_MARKER = '$i$f$';
const DEFAULTS_CONSTRUCTOR = /ILkotlin\/jvm\/internal\/DefaultConstructorMarker;\)V$/;
const CONTINUATION_CLASSES = /^kotlin\/coroutines\/jvm\/internal\/(Restricted)?ContinuationImpl$/;
const SUSPEND_LAMBDA_CLASSES = /^kotlin\/coroutines\/jvm\/internal\/(Restricted)?SuspendLambda$/;
const LAMBDA_CLASSES =
  /^kotlin\/jvm\/internal\/(Lambda|FunctionReferenceImpl|AdaptedFunctionReference|(Mutable)?PropertyReference\dImpl)$/;

/** The class that holds a suspend function's state between a suspension and a resume. */
export function isContinuationClass(superclass: string | undefined): boolean {
  return CONTINUATION_CLASSES.test(superclass ?? '');
}

export function isSuspendLambdaClass(superclass: string | undefined): boolean {
  return SUSPEND_LAMBDA_CLASSES.test(superclass ?? '');
}

/** The class that kotlinc makes for a plain lambda, or for a reference to a function or a property. */
export function isLambdaClass(superclass: string | undefined): boolean {
  return LAMBDA_CLASSES.test(superclass ?? '');
}

/** Looks among the annotations with `CLASS` retention, which is what Kotlin's own annotations on methods have. */
export function hasCompilerAnnotation({ pool }: ClassFile, method: Member, type: string): boolean {
  const table = findAttribute(pool, method.attributes, 'RuntimeInvisibleAnnotations');
  return table !== undefined && new ByteReader(table).table((row) => readAnnotation(row, pool)[0]).includes(type);
}

/** kotlinc gives an inline function a local variable `$i$f$name`, whose range lasts to the end of the code. */
function hasInlineMarker({ pool }: ClassFile, method: Member, name: string): boolean {
  const code = codeOf(pool, method);
  const table = code && findAttribute(pool, code.attributes, 'LocalVariableTable');
  const rows = table ? new ByteReader(table).table((row) => row.list(5, () => row.u2())) : [];
  return rows.some(([start = 0, length = 0, nameIndex = 0]) => {
    const variable = code && start + length === code.end - code.start ? pool.utf8(nameIndex) : '';
    return variable.startsWith(INLINE_MARKER) && sourceName(variable.slice(INLINE_MARKER.length)) === name;
  });
}

/** Whether the method is an inline function or its `$default` overload. kotlinc copies both into their callers. */
export function isInlineFunction(file: ClassFile, method: Member): boolean {
  if (!metadataOf(file)) return false;
  const { pool } = file;
  const name = pool.utf8(method.nameIndex);
  return (
    isInlineTemplate(name) ||
    hasInlineMarker(file, method, sourceName(name.replace(/\$default$/, ''))) ||
    hasCompilerAnnotation(file, method, 'Lkotlin/internal/InlineOnly;') ||
    findMember(pool, file.methods, name + FOR_INLINE, pool.utf8(method.descriptorIndex)) !== undefined
  );
}

/** Whether this is the `$$forInline` copy of a suspend function, which only kotlinc reads, to inline the function. */
export function isInlineTemplate(name: string): boolean {
  return name.endsWith(FOR_INLINE);
}

/**
 * The single method that `method` calls, ignoring null checks, boxing and JaCoCo. Undefined if there is not exactly
 * one.
 */
function onlyCallOf({ pool }: ClassFile, method: Member): MemberRef | undefined {
  const code = codeOf(pool, method);
  if (!code || code.exceptions.length > 0) return undefined;
  const calls = findOpcodes(code, Op.INVOKEVIRTUAL, Op.INVOKEINTERFACE)
    .map((offset) => pool.memberRef(indexAt(code, offset)))
    .filter(({ owner, name }) => owner !== 'kotlin/jvm/internal/Intrinsics' && !/box-impl$|^\$jacocoInit$/.test(name));
  return calls.length === 1 ? calls[0] : undefined;
}

/**
 * If kotlinc generated `method` only to forward to an inherited default method, returns that method's interface. An
 * override that a programmer wrote is named in the metadata, and does not count.
 */
export function inheritedDefaultOf(file: ClassFile, method: Member): string | undefined {
  const metadata = metadataOf(file);
  const called = metadata && onlyCallOf(file, method);
  const name = file.pool.utf8(method.nameIndex);
  if (!metadata || !called || metadata.strings.includes(sourceName(name))) return undefined;
  // Where the interface holds the body, `DefaultImpls` reaches it through an accessor.
  if (called.name === `access$${name}$jd`) return called.owner;
  if (called.name !== name || called.owner === file.name) return undefined;
  return interfaceOfDefaults(called.owner) ?? (method.access & Access.BRIDGE ? called.owner : undefined);
}

function hasLines({ pool }: ClassFile, method: Member): boolean {
  const code = codeOf(pool, method);
  return code !== undefined && lineAt(pool, code, code.end - code.start) !== undefined;
}

/** Whether kotlinc generated the method for `by`, to forward an interface's function to the delegate. */
export function isDelegation(file: ClassFile, method: Member): boolean {
  const { pool } = file;
  const namesakes = (metadataOf(file)?.functions() ?? []).filter(
    ({ jvmName, descriptor }) =>
      pool.utf8Is(method.nameIndex, jvmName) && (!descriptor || pool.utf8Is(method.descriptorIndex, descriptor)),
  );
  const delegated = namesakes.filter(({ isDelegated }) => isDelegated).length;
  // The metadata omits most descriptors. Among overloads, only those that a programmer wrote have line numbers.
  return delegated > 0 && (delegated === namesakes.length || !hasLines(file, method));
}

/** Whether the method is synthetic and has no declaration, as have the accessors of a shrinker or a compiler plug-in. */
export function isUndeclaredSynthetic(file: ClassFile, method: Member): boolean {
  if (!(method.access & Access.SYNTHETIC) || isDefaultImpls(file)) return false;
  const name = file.pool.utf8(method.nameIndex);
  // Beside a `main` that has no parameters or is suspend, kotlinc puts the one that the JVM starts.
  return !metadataOf(file)?.strings.includes(name) || (name === 'main' && !hasLines(file, method));
}

/**
 * Whether kotlinc generated the method only to forward to the function in the source: for `by`, for `@JvmOverloads`,
 * for a boxed value class, or for an inherited default method. So are the constructors that omit arguments with defaults, and those
 * of lambdas. The planner finds the forwarders of `@JvmStatic`.
 */
export function isForwarder(file: ClassFile, method: Member): boolean {
  if (isDelegation(file, method)) return true;
  const called = metadataOf(file) && onlyCallOf(file, method);
  if (!called) return false;
  const name = file.pool.utf8(method.nameIndex);
  if (name === '<init>') {
    const fillsDefaults = called.owner === file.name && DEFAULTS_CONSTRUCTOR.test(called.descriptor);
    return fillsDefaults ? !declarationOf(file, method) : called.owner.startsWith('kotlin/jvm/internal/');
  }
  if (called.owner !== file.name) return inheritedDefaultOf(file, method) !== undefined;
  if (called.name === `${name}$default`) return hasCompilerAnnotation(file, method, 'Lkotlin/jvm/JvmOverloads;');
  const isInValueClass = findMember(file.pool, file.methods, 'box-impl') !== undefined;
  return isInValueClass && !isStatic(method) && sourceName(called.name) === sourceName(name);
}

/**
 * Whether kotlinc generated this call: to resume a suspend function, to forward from an `access$…$jd` accessor, or in a
 * bridge that differs from its override only in the suffix for value classes.
 */
export function onlyPassesOn(file: ClassFile, method: Member, called: MemberRef): boolean {
  const name = file.pool.utf8(method.nameIndex);
  if (name === 'invokeSuspend') return isContinuationClass(superName(file)) && isSuspendDescriptor(called.descriptor);
  const mayBeRenamed = method.access & Access.BRIDGE && called.owner === file.name && valueClassSuffix(called.name);
  if (mayBeRenamed && file.pool.utf8Is(method.descriptorIndex, called.descriptor))
    return sourceName(name) === sourceName(called.name);
  return name === `access$${called.name}$jd`;
}

/** Whether this is a Kotlin interface's `DefaultImpls`, whose static methods take the receiver as first parameter. */
export function isDefaultImpls(file: ClassFile): boolean {
  return file.name.endsWith(DEFAULT_IMPLS) && metadataOf(file) !== undefined;
}
