/** How the Kotlin compiler names methods and classes for the JVM. */

import { Access } from '../classfile/access-flags.ts';
import { OBJECT_TYPE } from '../classfile/descriptors.ts';

export const METADATA_TYPE = 'Lkotlin/Metadata;';
export const CONTINUATION_TYPE = 'Lkotlin/coroutines/Continuation;';
export const DEFAULT_IMPLS = '$DefaultImpls';

/**
 * kotlinc appends a hash to the name of a function that takes or returns a value class, and `-impl` to a function
 * inside a value class. An `internal` member also gets `$` and the name of its module.
 */
const MANGLED = /^([^$]+?)(-impl|-[\w-]{7})?(\$[^$]+)?$/;
/** These suffixes are no module names. They mark methods that kotlinc generates beside the function. */
const NOT_MODULES = /^\$(default|suspendImpl|annotations|lambda-\d+)$/;

/**
 * The name that a method has in Kotlin source. A call site has no access flags, and without them a private local
 * function may be mistaken for an `internal` one. The caller must then check the declaration.
 */
export function sourceName(name: string, access: number = Access.PUBLIC): string {
  const [, base, , module] = MANGLED.exec(name) ?? [];
  if (base === undefined || access & Access.BRIDGE) return name;
  const isInternal = (access & Access.PUBLIC) !== 0 && base !== 'access' && !NOT_MODULES.test(module ?? '');
  return module === undefined || isInternal ? base : name;
}

/** The suffix that kotlinc adds to a name because of value classes, or an empty string. */
export function valueClassSuffix(name: string): string {
  return MANGLED.exec(name)?.[2] ?? '';
}

/** Whether a synthetic method of a Kotlin class is named like a function in the source, as one with `@JvmSynthetic` is. */
export function hasWrittenName(name: string, access: number): boolean {
  return !/\$|^(un)?box$/.test(sourceName(name, access));
}

/** Whether a method of a Kotlin class is the body of a lambda or of a local function, such as `onOpen$lambda$0`. */
export function isLocalBody(className: string, name: string, access: number): boolean {
  const flags = Access.PRIVATE | Access.STATIC;
  if ((access & flags) !== flags) return false;
  // With `@JvmMultifileClass`, a private function gets the name of its class as a suffix.
  return name.replace(`$${className.slice(className.lastIndexOf('/') + 1)}`, '').includes('$');
}

const SUSPEND_ENDINGS = [
  CONTINUATION_TYPE,
  'Lkotlin/coroutines/jvm/internal/ContinuationImpl;',
  'Lkotlin/coroutines/jvm/internal/BaseContinuationImpl;',
].map((type) => `${type})${OBJECT_TYPE}`);

/**
 * A suspend function takes a `Continuation` last and returns `Object`. R8 may narrow that parameter to the superclass
 * of all continuations. The method's name may precede `descriptor`.
 */
export function isSuspendDescriptor(descriptor: string): boolean {
  return SUSPEND_ENDINGS.some((ending) => descriptor.endsWith(ending) && descriptor.at(-ending.length - 1) !== '[');
}

/** For a class named `X$DefaultImpls`, returns the interface `X`. */
export function interfaceOfDefaults(className: string): string | undefined {
  return className.endsWith(DEFAULT_IMPLS) ? className.slice(0, -DEFAULT_IMPLS.length) : undefined;
}

/** The descriptor of the static method in `DefaultImpls` that holds the body of an interface's method. */
export function defaultImplDescriptor(interfaceName: string, descriptor: string): string {
  return `(L${interfaceName};${descriptor.slice(1)}`;
}

/** Whether a class is named as a direct member of another, as a companion object is. */
export function isMemberOf(inner: string, outer: string): boolean {
  return inner.startsWith(`${outer}$`) && !inner.includes('$', outer.length + 1);
}
