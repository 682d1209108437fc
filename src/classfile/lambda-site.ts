/** Call sites of `java.lang.invoke.LambdaMetafactory`: lambdas and method references. */

import { Tag } from './constant-pool.ts';
import { type Constant, type DynamicConstant, type MethodHandle, OPCODE_OF_HANDLE } from './constants.ts';
import { classOfType, parseMethodType } from './descriptors.ts';

/** The flags of `altMetafactory`. */
const FLAG_SERIALIZABLE = 1;

export interface LambdaSite {
  readonly constant: DynamicConstant;
  readonly captured: readonly string[];
  /** The functional interface, then any marker interfaces. */
  readonly interfaces: readonly string[];
  /** The descriptor of the interface's method, then those of its bridges. */
  readonly descriptors: readonly string[];
  readonly implementation: MethodHandle;
  /** The interface method's descriptor with its type arguments filled in. */
  readonly instantiated: string;
  readonly isSerializable: boolean;
}

function textsOf(constants: readonly Constant[], tag: Tag.CLASS | Tag.METHOD_TYPE): string[] {
  return constants.flatMap((each) => (each.tag === tag ? [each.text] : []));
}

export function lambdaSite(constant: Constant | undefined): LambdaSite | undefined {
  if (constant?.tag !== Tag.INVOKE_DYNAMIC || constant.bootstrap.member.owner !== 'java/lang/invoke/LambdaMetafactory')
    return undefined;
  const [erased, implementation, instantiated, flags, ...extras] = constant.arguments;
  if (erased?.tag !== Tag.METHOD_TYPE || instantiated?.tag !== Tag.METHOD_TYPE) return undefined;
  if (implementation?.tag !== Tag.METHOD_HANDLE || !(implementation.kind in OPCODE_OF_HANDLE)) return undefined;
  const { parameters, returns } = parseMethodType(constant.descriptor);
  return {
    constant,
    captured: parameters,
    interfaces: [classOfType(returns), ...textsOf(extras, Tag.CLASS)],
    descriptors: [erased.text, ...textsOf(extras, Tag.METHOD_TYPE)],
    implementation,
    instantiated: instantiated.text,
    isSerializable: flags?.tag === Tag.INTEGER && (Number.parseInt(flags.bits, 16) & FLAG_SERIALIZABLE) !== 0,
  };
}

export function withImplementation(constant: DynamicConstant, implementation: MethodHandle): DynamicConstant {
  return { ...constant, arguments: constant.arguments.with(1, implementation) };
}
