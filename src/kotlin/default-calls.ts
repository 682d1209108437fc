/**
 * A call that omits arguments goes to Kotlin's static `f$default` overload, which fills in the defaults and calls `f`.
 * The overload takes the receiver, all of `f`'s parameters, a bit mask for each 32 of them, and an unused `Object`.
 */

import { isMethodDescriptor, methodDescriptor, OBJECT_TYPE, parseMethodType } from '../classfile/descriptors.ts';
import { interfaceOfDefaults } from './names.ts';

export const DEFAULTS_SUFFIX = '$default';
const BITS = 32;

interface Called {
  readonly owner: string;
  readonly name: string;
  readonly descriptor: string;
}

/** The function behind a `$default` overload. */
export interface DefaultedFunction extends Called {
  readonly hasReceiver: boolean;
}

/** Undefined if the method is no `$default` overload. */
export function defaultedFunction({ owner, name, descriptor }: Called): DefaultedFunction | undefined {
  if (!name.endsWith(DEFAULTS_SUFFIX) || !descriptor.includes(`I${OBJECT_TYPE})`) || !isMethodDescriptor(descriptor))
    return undefined;
  const { parameters, returns } = parseMethodType(descriptor);
  const declaring = interfaceOfDefaults(owner) ?? owner;
  const hasReceiver = parameters[0] === `L${declaring};`;
  const withMasks = parameters.slice(Number(hasReceiver), -1);
  const own = withMasks.slice(0, -Math.ceil(withMasks.length / (BITS + 1)));
  return {
    owner: declaring,
    name: name.slice(0, -DEFAULTS_SUFFIX.length),
    descriptor: methodDescriptor({ parameters: own, returns }),
    hasReceiver,
  };
}
