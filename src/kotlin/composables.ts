/**
 * The calling convention of Jetpack Compose. After its own parameters, a composable takes a `Composer`, one or more
 * `$changed` masks, and `$default` masks if it has default arguments.
 *
 * A `$changed` mask has three bits for each of ten parameters, in which the caller says what it knows: that the
 * argument is the same as last time, different or constant. If the bits are zero, the callee compares the argument with
 * a value that it keeps in the composition. So a call must give zero always or never. Bit 0 is set only at a restart.
 * A `$default` mask has a bit for each omitted argument, in whose place the caller passes null or zero.
 */

import { type ClassFile, isStatic, type Member } from '../classfile/class-file.ts';
import { codeOf, findOpcodes, indexAt } from '../classfile/code-attribute.ts';
import { methodRef, Tag } from '../classfile/constants.ts';
import { parameterNames } from '../classfile/decode-code.ts';
import { parseMethodType } from '../classfile/descriptors.ts';
import { type Instruction, invoke, memberOf } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { hasCompilerAnnotation } from './generated-methods.ts';
import { declarationOf } from './metadata.ts';

export const RUNTIME = 'androidx/compose/runtime/';
export const COMPOSER_TYPE = `L${RUNTIME}Composer;`;
export const READ_ONLY = `${RUNTIME}ReadOnlyComposable`;
export const COMPOSE_DEFAULT_IMPLS = '$ComposeDefaultImpls';
export const UPDATE_CHANGED_FLAGS = invoke(
  Op.INVOKESTATIC,
  `${RUNTIME}RecomposeScopeImplKt`,
  'updateChangedFlags',
  '(I)I',
);

const PARAMETERS_PER_CHANGED = 10;
export const PARAMETERS_PER_DEFAULT = 31;
const ENDING = /(?<!\[)Landroidx\/compose\/runtime\/Composer;(I+)\)/;

export interface Composable {
  /** The numbers of `$changed` and `$default` masks. */
  readonly changed: number;
  readonly defaults: number;
  /** The number of leading parameters, such as an extension's receiver, that have no `$default` bit. May be unknown. */
  readonly receivers?: number;
  /** The function adds nothing to the composition, and its callers count on that. */
  readonly isReadOnly?: true;
}

/** The method's name may precede `descriptor`. */
export function isComposableDescriptor(descriptor: string): boolean {
  return descriptor.includes(COMPOSER_TYPE) && ENDING.test(descriptor);
}

/** The parameters without the composer and the masks. */
export function sourceParameters(parameters: readonly string[]): readonly string[] {
  const last = parameters.findLastIndex((type) => type !== 'I');
  return parameters[last] === COMPOSER_TYPE && last < parameters.length - 1 ? parameters.slice(0, last) : parameters;
}

export function addedParameters({ changed, defaults }: Composable): string[] {
  return [COMPOSER_TYPE, ...Array<string>(changed + defaults).fill('I')];
}

/** Whether a hook with the descriptor `wanted` fits a method. On a composable, only the source's parameters count. */
export function fitsDescriptor(wanted: string, descriptor: string): boolean {
  if (wanted === descriptor) return true;
  return isComposableDescriptor(descriptor) && wanted.replace(ENDING, ')') === descriptor.replace(ENDING, ')');
}

function changedCount(parameters: number): number {
  return Math.max(1, Math.ceil(parameters / PARAMETERS_PER_CHANGED));
}

/** The descriptors that a composable can have if a hook with the descriptor `wanted` fits it. */
export function composableDescriptors(wanted: string): string[] {
  if (!wanted.startsWith('(')) return [];
  const { parameters, returns } = parseMethodType(wanted);
  const own = sourceParameters(parameters);
  const most = changedCount(own.length + 1) + Math.ceil(own.length / PARAMETERS_PER_DEFAULT);
  return Array.from({ length: most }, (_, at) => `(${own.join('')}${COMPOSER_TYPE}${'I'.repeat(at + 1)})${returns}`);
}

/** What a descriptor alone shows. */
export function composableOfType(descriptor: string, hasReceiver: boolean): Composable | undefined {
  const masks = descriptor.includes(COMPOSER_TYPE) ? ENDING.exec(descriptor)?.[1]?.length : undefined;
  if (masks === undefined) return undefined;
  const count = parseMethodType(descriptor).parameters.length - masks - 1;
  const changed = Math.min(masks, changedCount(count + (hasReceiver ? 1 : 0)));
  return { changed, defaults: masks - changed };
}

export function readComposable(file: ClassFile, method: Member): Composable | undefined {
  const guess = composableOfType(file.pool.utf8(method.descriptorIndex), !isStatic(method));
  // The runtime's wrappers of composable lambdas are written by hand, and manage their groups in their own way.
  if (
    !guess ||
    file.pool.utf8Is(method.nameIndex, '<init>') ||
    file.name.startsWith(`${RUNTIME}internal/ComposableLambda`)
  )
    return undefined;
  const masks = guess.changed + guess.defaults;
  const names = parameterNames(file.pool, method);
  // The descriptor misleads where kotlinc has dropped a receiver, or has added the values that a function captures.
  const changed = names.slice(-masks).filter((name) => name.startsWith('$changed')).length || guess.changed;
  const declared = declarationOf(file, method)?.parameterNames.length;
  return {
    changed,
    defaults: masks - changed,
    receivers: declared === undefined ? undefined : names.length - masks - 1 - declared,
    isReadOnly: hasCompilerAnnotation(file, method, `L${READ_ONLY};`) || undefined,
  };
}

/** Whether the Compose compiler compiled the method. Any other may still declare a composer and masks by hand. */
export function isMarkedComposable(file: ClassFile, method: Member): boolean {
  const hasShape = isComposableDescriptor(file.pool.utf8(method.descriptorIndex));
  return hasShape && hasCompilerAnnotation(file, method, `L${RUNTIME}Composable;`);
}

/** Whether this is the lambda with which a composable calls itself again, passing the arguments that it has kept. */
export function isRestartLambda({ pool }: ClassFile, method: Member): boolean {
  const code = isComposableDescriptor(pool.utf8(method.descriptorIndex)) ? codeOf(pool, method) : undefined;
  if (!code || findOpcodes(code, Op.IFEQ, Op.GOTO).length > 0) return false;
  const names = findOpcodes(code, Op.GETSTATIC, Op.INVOKESTATIC).map((at) => pool.memberRef(indexAt(code, at)).name);
  // Before Compose 1.3 the lambda only sets bit 0 of the mask that it has captured.
  const setsBit = names.includes('$$changed') && findOpcodes(code, Op.IOR, Op.IOR).length === 1;
  return setsBit || names.includes('updateChangedFlags');
}

/** The class that holds a file's composable lambdas that capture nothing, or a class nested in it. */
export function isComposableSingletons(className: string): boolean {
  return className.startsWith('ComposableSingletons$', className.lastIndexOf('/') + 1);
}

/** Whether the Compose compiler added the method, so that no function in the source corresponds to it. */
export function isComposePlumbing(file: ClassFile, method: Member): boolean {
  const isGetter = isComposableSingletons(file.name) && file.pool.utf8(method.nameIndex).startsWith('getLambda');
  return isGetter || file.name.endsWith(COMPOSE_DEFAULT_IMPLS) || isRestartLambda(file, method);
}

export function composerCall(name: string, descriptor = '()V'): Instruction {
  return { op: Op.INVOKEINTERFACE, constant: methodRef(`${RUNTIME}Composer`, name, descriptor, true) };
}

/** The name of the method of `Composer`, or of the top-level function beside it, that the instruction calls. */
export function composerMethodOf(instruction: Instruction | undefined): string | undefined {
  const member = memberOf(instruction);
  return member?.owner === `${RUNTIME}Composer` || member?.owner === `${RUNTIME}ComposerKt` ? member.name : undefined;
}

/** Every release of the runtime has this kind of group, and it tolerates siblings that come and go. */
export const START_GROUP = composerCall('startReplaceableGroup', '(I)V');
export const END_GROUP = composerCall('endReplaceableGroup');

/** Takes a `$changed` mask, and keeps only bit 0 and whether each type is stable. The callee then compares for itself. */
export const FORGET_CHANGES = [pushMask(0x49249249), { op: Op.IAND }];

export function pushMask(bits: number): Instruction {
  return { op: Op.LDC, constant: { tag: Tag.INTEGER, bits: (bits >>> 0).toString(16).padStart(8, '0') } };
}
