/** What Compose needs to know of a hook, and how the code of a hook that is `@Composable` is prepared. */

import { type ClassFile, findMember } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { parseMethodType, sizeOfAll } from '../classfile/descriptors.ts';
import { type Code, cast, type Instruction, load, loadAll, memberOf, storeAll } from '../classfile/instructions.ts';
import { isReturn, Op } from '../classfile/opcodes.ts';
import { reachedWithout, withoutDeadCode } from '../classfile/reachable-code.ts';
import { isRestartable, withoutRestart } from '../kotlin/composable-code.ts';
import {
  addedParameters,
  COMPOSER_TYPE,
  composableOfType,
  composerMethodOf,
  END_GROUP,
  FORGET_CHANGES,
  isComposableDescriptor,
  isComposableSingletons,
  isMarkedComposable,
  readComposable,
  START_GROUP,
  sourceParameters,
} from '../kotlin/composables.ts';
import type { ComposableHook, ComposeConflict } from './hook.ts';
import { type Closure, type HookBody, isOrigin, type Step } from './hook-body.ts';
import { type ClassMethod, decodeMethod, type InputClasses } from './input-classes.ts';

export function readComposableHook(source: ClassMethod): ComposableHook | undefined {
  const { file, method } = source;
  const code = isMarkedComposable(file, method) ? decodeMethod(source) : undefined;
  if (!code) return undefined;
  return {
    restarts: isRestartable(code) || undefined,
    isReadOnly: readComposable(file, method)?.isReadOnly,
    returnsUnit: file.pool.utf8(method.descriptorIndex).endsWith(')V') || undefined,
  };
}

/**
 * The Compose compiler did not know that `Origin` is a composable call which reads every parameter. So hook code must
 * not skip or restart by the compiler's rules. Nor may it use `startReplaceGroup`, which discards the state of a group
 * when the sibling before it comes or goes.
 */
export function asHookCode<Own extends Code>(code: Own, descriptor: string): Own {
  if (!isComposableDescriptor(descriptor)) return code;
  const whole = isRestartable(code) ? withoutRestart(code) : code;
  const instructions = whole.instructions.map((step) => {
    const name = composerMethodOf(step);
    const tolerant = name === 'startReplaceGroup' ? START_GROUP : name === 'endReplaceGroup' ? END_GROUP : undefined;
    return tolerant ? { ...step, ...tolerant } : step;
  });
  return { ...whole, instructions };
}

/** In a composable lambda or helper, gives each `Origin` that code's composer, which may not be the hook's. */
export function withComposers(code: Code<Step>, { descriptor }: MemberRef, hasReceiver: boolean): Code<Step> {
  if (!isComposableDescriptor(descriptor)) return code;
  const slot = sizeOfAll(sourceParameters(parseMethodType(descriptor).parameters)) + (hasReceiver ? 1 : 0);
  const instructions = code.instructions.flatMap((step): Step[] =>
    isOrigin(step) ? [load(COMPOSER_TYPE, slot), { ...step, takesComposer: true }] : [step],
  );
  return { ...code, maxStack: code.maxStack + 1, instructions };
}

/**
 * A lambda that uses the target's arguments through an intrinsic captures more than the compiler knew. So the code must
 * make that lambda anew instead of remembering it, and must not tell any composable that an argument is unchanged.
 */
export function withFreshLambdas(code: Code<Step>, capturesArguments: (step: Step) => boolean): Code<Step> {
  const steps = code.instructions;
  const composes = steps.some((step) => memberOf(step)?.descriptor.includes(COMPOSER_TYPE));
  if (!composes || !steps.some(capturesArguments)) return code;
  const guardsLambda = (at: number): boolean => {
    const end = steps.findIndex((step, later) => later > at && composerMethodOf(step) === 'updateRememberedValue');
    const made = steps.slice(at, end).filter(({ op }) => op >= Op.INVOKEVIRTUAL && op <= Op.INVOKEDYNAMIC);
    return end > at && made.length <= 1 && steps.slice(at, end).some(capturesArguments);
  };
  let spilled = 0;
  const instructions = steps.flatMap((step, at): Step[] => {
    if (step.op === Op.IF_ACMPNE && memberOf(steps[at - 1])?.name === 'getEmpty' && guardsLambda(at))
      return [{ op: Op.POP2 }];
    const called = composableOfType(memberOf(step)?.descriptor ?? '', step.op !== Op.INVOKESTATIC);
    if (!called) return [step];
    const masks = addedParameters(called).slice(1);
    spilled = Math.max(spilled, masks.length);
    const reload = loadAll(masks, code.maxLocals, (position) => (position < called.changed ? FORGET_CHANGES : []));
    return [...storeAll(masks, code.maxLocals), ...reload, step];
  });
  return withoutDeadCode({ ...code, maxStack: code.maxStack + 1, maxLocals: code.maxLocals + spilled, instructions });
}

/** The code that makes a composable lambda, in three parts. */
interface LambdaCreation {
  readonly before: readonly Instruction[];
  /** Makes the function object. */
  readonly creation: Instruction;
  readonly after: readonly Instruction[];
}

/**
 * A composable lambda that captures nothing is made once, by a `ComposableSingletons` class. If the instruction fetches
 * such a lambda, this returns code that makes a new one in its place, so that the lambda can capture the closure.
 */
export function singletonLambdaOf(instruction: Instruction, classes: InputClasses): LambdaCreation | undefined {
  const getter = instruction.op === Op.INVOKEVIRTUAL ? memberOf(instruction) : undefined;
  const file =
    getter?.name.startsWith('getLambda') && isComposableSingletons(getter.owner) && classes.get(getter.owner);
  if (!getter || !file) return undefined;
  const steps = [getter.name, '<clinit>'].flatMap((name) => {
    const method = findMember(file.pool, file.methods, name);
    return (method && decodeMethod({ file, method }))?.instructions.filter(({ op }) => op < Op.LABEL) ?? [];
  });
  const field = steps.map(memberOf).find((member) => member?.tag === Tag.FIELDREF);
  const put = steps.findIndex((step) => step.op === Op.PUTSTATIC && memberOf(step)?.name === field?.name);
  const wrap = steps.findLastIndex(
    (step, at) => at < put && /^composableLambdaN?Instance$/.test(memberOf(step)?.name ?? ''),
  );
  if (wrap < 0) return undefined;
  // The wrapper takes a key, whether to track the lambda, for many parameters their number, and then the lambda.
  const first = wrap - parseMethodType((memberOf(steps[wrap]) as MemberRef).descriptor).parameters.length;
  return {
    before: [{ op: Op.POP }, ...steps.slice(first, wrap - 1).with(1, { op: Op.ICONST_0 + 1 })],
    creation: steps[wrap - 1] as Instruction,
    after: [steps[wrap] as Instruction, cast(parseMethodType(getter.descriptor).returns)],
  };
}

/** The `ComposableSingletons` classes that hold no lambdas but those of these classes, with their nested classes. */
export function singletonsOf(family: readonly ClassFile[], classes: InputClasses): ClassFile[] {
  const gettersIn = ({ pool }: ClassFile): MemberRef[] =>
    Array.from({ length: pool.count - 1 }, (_, at) => at + 1)
      .flatMap((index) => (pool.tag(index) === Tag.METHODREF ? pool.memberRef(index) : []))
      .filter(({ owner, name }) => isComposableSingletons(owner) && name.startsWith('getLambda'));
  const used = family.flatMap(gettersIn);
  return [...new Set(used.map(({ owner }) => owner))].flatMap((owner) => {
    const file = classes.get(owner);
    const nested = file ? classes.family(file) : [];
    const names = [...used, ...nested.flatMap(gettersIn)].map(({ name }) => name);
    const declared = file?.methods.map(({ nameIndex }) => file.pool.utf8(nameIndex)) ?? [];
    return declared.every((name) => !name.startsWith('getLambda') || names.includes(name)) ? nested : [];
  });
}

/** Whether the code can go on normally after an exception from an instruction for which `composes` holds. */
export function catchesAround(code: Code<Step>, composes: (step: Step) => boolean): boolean {
  const steps = code.instructions;
  const positionOf = (target: number): number =>
    steps.findIndex(({ op, value }) => op === Op.LABEL && value === target);
  return code.tryBlocks.some(({ start, end, handler }) => {
    if (!steps.slice(positionOf(start), positionOf(end)).some(composes)) return false;
    const reached = reachedWithout(code, () => false, positionOf(handler));
    return steps.some((step, at) => reached.has(at) && (isReturn(step.op) || composes(step)));
  });
}

/** Whether code that is not composable may call `Origin` after the hook has returned. */
export function defersPlainly({ methods, staysInCall }: Closure): boolean {
  return !staysInCall && methods.some(({ gap }) => isOrigin(gap) && !gap.takesComposer);
}

/** What the hook does that Compose forbids around any composable. */
export function composeConflictOf({ code, closure }: Pick<HookBody, 'code' | 'closure'>): ComposeConflict | undefined {
  if (closure && defersPlainly(closure)) return 'defers';
  return closure?.catches || catchesAround(code, isOrigin) ? 'catches' : undefined;
}

/** Why a hook that is `@Composable` cannot wrap this composable, if it cannot. */
export function misfitOf(
  hook: ComposableHook | undefined,
  isReadOnly: boolean,
  returnsUnit: boolean,
): ComposeConflict | undefined {
  if (hook && isReadOnly && !hook.isReadOnly) return 'writes';
  return hook?.returnsUnit && !returnsUnit ? 'drops-result' : undefined;
}

/** Each follows "the hook". */
export const CONFLICT_WORDS: Readonly<Record<ComposeConflict, string>> = {
  catches:
    "catches exceptions around Origin, which Compose forbids, as a composable that throws leaves the composition's groups open",
  defers:
    'calls Origin in a lambda or an object that is not @Composable, while Compose runs a composable only during composition',
  writes: 'is not @ReadOnlyComposable, while Compose lets a read-only composable call nothing else',
  'drops-result': 'returns Unit, and so has no result to give for a composable that returns one',
};
