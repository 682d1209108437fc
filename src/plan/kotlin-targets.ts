/**
 * Which method of a Kotlin class a hook means. Kotlin adds suffixes to some names, and compiles some functions into a
 * class other than the one that their callers from Java see.
 */

import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';
import type { CreationHook, InsertHook, ProxyHook } from '../hooks/hook.ts';
import { COMPOSE_DEFAULT_IMPLS, COMPOSER_TYPE, fitsDescriptor, isComposableDescriptor } from '../kotlin/composables.ts';
import {
  defaultImplDescriptor,
  hasWrittenName,
  interfaceOfDefaults,
  isMemberOf,
  sourceName,
  valueClassSuffix,
} from '../kotlin/names.ts';
import type { Call, MemberTable, Method } from '../summary/member-table.ts';

export interface KotlinTarget {
  /** The method's name on the JVM. */
  readonly name: string;
  /** Set for a composable, where it differs from the descriptor of the hook's target. */
  readonly descriptor?: string;
  readonly access: number;
  /** The class that holds the function, where the method only forwards to it. */
  readonly forwardsTo?: InternalName;
  /** The names of all the methods that fit, where the hook does not say which it means. */
  readonly rivals?: readonly string[];
}

/** A class as its summary has it. */
export interface Summarized {
  readonly name: InternalName;
  readonly members: MemberTable;
  readonly index: number;
}

/** The class that a companion of this name would belong to. */
export function outerOf(name: InternalName): InternalName {
  return name.slice(0, Math.max(0, name.lastIndexOf('$'))) as InternalName;
}

/**
 * The class to which a static method hands its calls: the companion for `@JvmStatic`, or a part of a class that
 * `@JvmMultifileClass` joins from several files. Kotlin has no other way to declare such a pair.
 */
export function forwardingOf({ name, members, index }: Summarized, method: Method): InternalName | undefined {
  const { access } = method;
  if (!(access & Access.STATIC) || (access & Access.SYNTHETIC && !hasWrittenName(method.name, access)))
    return undefined;
  const isPart = (owner: string): boolean => isMemberOf(owner, name) || owner.startsWith(`${name}__`);
  const isSame = (call: Call): boolean => call.name === method.name && call.descriptor === method.descriptor;
  const owner = members.calls(index).find((call) => isSame(call) && isPart(call.owner))?.owner;
  return owner && interfaceOfDefaults(owner) === undefined ? owner : undefined;
}

/**
 * The methods that a hook with this descriptor is for. An exact match hides any composable. An open composable may have
 * an overload with `$default` masks, which only forwards, so the fewest masks win.
 */
export function closestFits(wanted: string, namesakes: readonly Method[]): Method[] {
  const fitting = namesakes.filter(({ descriptor }) => fitsDescriptor(wanted, descriptor));
  const isHidden = (method: Method): boolean =>
    fitting.some(
      (other) =>
        other.descriptor.length < method.descriptor.length &&
        (other.name === method.name || !isComposableDescriptor(other.descriptor)),
    );
  return fitting.filter((method) => !isHidden(method));
}

/** `methods` are those of the class, or at least all that have the descriptor of the hook's target. */
export function findKotlinTarget(
  hook: InsertHook | ProxyHook,
  subject: Summarized,
  methods: readonly Method[] = subject.members.methods(subject.index),
): KotlinTarget | undefined {
  const { name, descriptor, isStatic } = hook.target;
  const namesakes = methods.filter((each) => each.name === name || sourceName(each.name, each.access) === name);
  const named = closestFits(descriptor, namesakes);
  // An override that returns a value class has a suffix, and a bridge of the plain name that Kotlin's callers go past.
  const written = named.filter(({ access }) => !(access & Access.BRIDGE));
  const fitting = written.length > 0 ? written : named;
  // A hook that takes the same value classes as a function has the same suffix in its own name.
  const suffix = valueClassSuffix(hook.methodName);
  const preferred =
    fitting.find((each) => suffix !== '' && valueClassSuffix(each.name) === suffix) ??
    fitting.find((each) => each.name === name) ??
    fitting.find((each) => valueClassSuffix(each.name) === suffix);
  const method = preferred ?? fitting[0];
  if (!method) return undefined;
  const rivals = preferred || fitting.length === 1 ? undefined : fitting.map((each) => each.name);
  const holder = isStatic ? forwardingOf(subject, method) : undefined;
  const forwardsTo = holder && isMemberOf(holder, subject.name) ? holder : undefined;
  return {
    name: method.name,
    descriptor: method.descriptor === descriptor ? undefined : method.descriptor,
    access: method.access,
    forwardsTo,
    rivals,
  };
}

/** The interface whose default method the call runs, if it is how Kotlin compiles `super.f()` with `DefaultImpls`. */
export function interfaceOfSuperCall({ target }: ProxyHook, { owner, descriptor }: Call): InternalName | undefined {
  const name = target.isStatic ? undefined : interfaceOfDefaults(owner);
  return name && fitsDescriptor(defaultImplDescriptor(name, target.descriptor), descriptor)
    ? (name as InternalName)
    : undefined;
}

const DEFAULTS_ENDING = /^I+L(java\/lang\/Object|kotlin\/jvm\/internal\/DefaultConstructorMarker);\)/;

/** Whether the call goes to Kotlin's `f$default` overload of the target, which takes bit masks of omitted ones. */
export function omitsArguments({ target }: ProxyHook | CreationHook, { owner, name, descriptor }: Call): boolean {
  const isConstructor = target.name === '<init>';
  if (name !== (isConstructor ? target.name : `${target.name}$default`)) return false;
  // The overload of an open composable takes the receiver after the other parameters.
  if (owner.endsWith(COMPOSE_DEFAULT_IMPLS))
    return fitsDescriptor(target.descriptor, descriptor.replace(`L${outerOf(owner)};${COMPOSER_TYPE}`, COMPOSER_TYPE));
  const receiver = isConstructor || target.isStatic ? '' : `L${owner};`;
  const start = `(${receiver}${target.descriptor.slice(1, target.descriptor.lastIndexOf(')'))}`;
  const ending = descriptor.startsWith(start) ? DEFAULTS_ENDING.exec(descriptor.slice(start.length)) : null;
  return ending !== null && isConstructor === (ending[1] !== 'java/lang/Object');
}
