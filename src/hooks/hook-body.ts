/** What `Hook.body` and `HookSupport` hold. */
import type { MemberRef } from '../classfile/constants.ts';
import type { Code, Instruction } from '../classfile/instructions.ts';
import type { InternalName } from '../classfile/names.ts';
import type { SourceLine } from '../classfile/source-map.ts';
import type { TargetMethod } from './hook.ts';

/** No opcode has this value, and neither has `Op.LABEL` or `Op.LINE`. */
export const INTRINSIC = 0x200;

export type IntrinsicName =
  'origin' | 'receiver' | 'getField' | 'putField' | 'className' | 'methodName' | 'parameterNames' | 'arguments';

/** A gap in a hook's code, which the weaver fills for each target. */
export interface Intrinsic extends Instruction {
  readonly op: typeof INTRINSIC;
  readonly name: IntrinsicName;
  /** The type that it must leave on the stack or, for `putField`, finds there. A primitive spares the boxing. */
  readonly type: string;
  readonly field?: string;
}

export type Step = Instruction | Intrinsic;

export function isIntrinsicStep(step: Step): step is Intrinsic {
  return step.op === INTRINSIC;
}

/** All that the weaver knows of a hook. Its JSON is what the digest covers. */
export interface HookBody {
  /** The hook, as messages name it. */
  readonly title: string;
  readonly methodName: string;
  /** Tells overloaded hooks apart. */
  readonly descriptor: string;
  readonly target?: TargetMethod;
  /** After `@ClassOf`. */
  readonly parameters: readonly string[];
  /** The types that the code keeps its parameters as: a `@ClassOf` parameter that is assigned to is only as declared. */
  readonly heldAs: readonly string[];
  readonly returns: string;
  /** The names of the parameters. */
  readonly names: readonly string[];
  /** The places in the source that the instructions' lines stand for, if the hook was read with its lines. */
  readonly lines?: readonly SourceLine[];
  /** The classes in its descriptor that may not be public. */
  readonly restricted?: readonly InternalName[];
  /** Its parameters start at slot 0, even in an instance hook, and any class may hold it. */
  readonly code: Code<Step>;
  /** A `@TryCatchHandler` has no gaps to fill, so it is called where it is. */
  readonly handler?: MemberRef;
}

export interface AddedMethod {
  readonly access: number;
  readonly name: string;
  readonly descriptor: string;
  readonly code: Code;
}

export interface ClassSupport {
  makePublic: boolean;
  /** Constructors and fields, which no subclass can override, so making them public changes no dispatch. */
  readonly publicMembers: { readonly name: string; readonly descriptor: string }[];
  /** The descriptors of constructors that must accept null for an outer instance that they never use. */
  readonly outerless: string[];
  readonly methods: AddedMethod[];
}
