/**
 * When a hook passes `this` to generic code such as `Optional.of`, the compiler emits casts, arrays and lambdas of the
 * hook class. The target object is no instance of that class, so those types are erased to `Object`.
 */

import { Access } from '../classfile/access-flags.ts';
import { type ClassFile, findMember, type Member } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { classOfType, type MethodType, OBJECT_TYPE, typeOfClass } from '../classfile/descriptors.ts';
import { mapFrame } from '../classfile/frames.ts';
import { type Code, type Instruction, mapFrames, textOf } from '../classfile/instructions.ts';
import { type LambdaSite, lambdaSite } from '../classfile/lambda-site.ts';
import { Op } from '../classfile/opcodes.ts';
import { TRACED, traceTypes } from '../classfile/type-flow.ts';
import { isKotlin } from '../kotlin/metadata.ts';
import type { HookContext } from './hook-context.ts';
import { decodeMethod } from './input-classes.ts';
import { helperOf, instanceRoutines, localClassMadeBy, targetOf } from './local-code.ts';
import { operandsOf } from './outer-instance.ts';

/** The type of a value that the compiler took for an instance of the hook class. No class has this name. */
export const MAYBE_THIS = 'L<this>;';

/** The body of the lambda that a call site creates. Undefined for a reference to a method that the user wrote. */
export function lambdaOf(
  { implementation: { member } }: LambdaSite,
  file: ClassFile,
): { method: Member; code: Code } | undefined {
  const isLambda = member.owner === file.name && /lambda[$-]/.test(member.name);
  const method = isLambda ? findMember(file.pool, file.methods, member.name, member.descriptor) : undefined;
  const code = method && decodeMethod({ file, method });
  return method && code && { method, code };
}

const instantiated = new WeakMap<ClassFile, boolean>();

/** Whether the class, or one nested in it, makes an instance of the class. */
function isInstantiated({ home, classes }: HookContext): boolean {
  const makesOne = (step: Instruction): boolean =>
    step.op === Op.NEW
      ? textOf(step, Tag.CLASS) === home.name
      : step.op === Op.INVOKEDYNAMIC && targetOf(step)?.name === '<init>' && targetOf(step)?.owner === home.name;
  const isMadeIn = (file: ClassFile): boolean =>
    file.methods.some((method) => decodeMethod({ file, method })?.instructions.some(makesOne));
  const found = instantiated.get(home) ?? classes.family(home).some(isMadeIn);
  instantiated.set(home, found);
  return found;
}

export class Erasure {
  /** Every value that has the hook class's type is really the target object, or the hook's Kotlin `object`. */
  readonly isAlwaysTarget: boolean;
  private readonly context: HookContext;
  private readonly homeType: string;
  private readonly isActive: boolean;

  constructor(code: Code, initialLocals: readonly string[], type: MethodType, context: HookContext) {
    this.context = context;
    this.homeType = typeOfClass(context.home.name);
    const states = initialLocals.includes(TRACED) ? traceTypes(code, context.home.name, initialLocals) : [];
    const escapes = code.instructions.some((step, at) => {
      const operands = states[at] ? operandsOf(step, states[at], type) : [];
      const takesAnything = (expected: string): boolean => step.op === Op.INVOKEDYNAMIC || expected === OBJECT_TYPE;
      return operands.some(({ actual, expected }) => actual === TRACED && takesAnything(expected));
    });
    // Without true instances, a value of the hook class can only be the `this` of some hook.
    const hasInstances = context.singleton !== undefined || isInstantiated(context);
    this.isActive = escapes || !hasInstances;
    this.isAlwaysTarget = escapes && (!hasInstances || context.singleton !== undefined);
  }

  /** Whether the instruction casts to the hook class, or creates an array that checks its stores against it. */
  private expectsHome(step: Instruction): boolean {
    const named = step.op === Op.CHECKCAST || step.op === Op.ANEWARRAY ? textOf(step, Tag.CLASS) : undefined;
    return named !== undefined && typeOfClass(named).replace(/^\[+/, '') === this.homeType;
  }

  /** Whether the lambda must have its uses of the hook class erased. */
  concerns(site: LambdaSite, seen = new Set<Member>()): boolean {
    if (!this.isActive || site.descriptors.some((each) => each.includes(this.homeType))) return false;
    if (site.instantiated.includes(this.homeType)) return true;
    const lambda = lambdaOf(site, this.context.home);
    if (!lambda || seen.has(lambda.method)) return false;
    seen.add(lambda.method);
    return lambda.code.instructions.some((step) => {
      const inner = lambdaSite(step.constant);
      return inner ? this.concerns(inner, seen) : this.expectsHome(step);
    });
  }

  /** The code with `MAYBE_THIS` for the hook class in its casts, its new arrays and its frames. */
  apply(code: Code, initialLocals: readonly string[]): Code {
    const { home, singleton } = this.context;
    const isConcerned =
      initialLocals.some((type) => type.endsWith(MAYBE_THIS)) ||
      code.instructions.some((step) => this.expectsHome(step));
    if (!this.isActive || !isConcerned) return code;
    const states = traceTypes(code, home.name, initialLocals);
    const isThis = (type = ''): boolean => type === TRACED || type === MAYBE_THIS;
    // An array that never gets `this` may be meant for code that needs its true type.
    const keepsArrays =
      !initialLocals.some((type) => type.endsWith(`[${MAYBE_THIS}`)) &&
      (singleton !== undefined || !this.isAlwaysTarget) &&
      !code.instructions.some(({ op }, at) => op === Op.AASTORE && isThis(states[at]?.stack.at(-1)));
    const erase = (type: string): string =>
      keepsArrays && type[0] === '[' ? type : type.replace(this.homeType, MAYBE_THIS);
    const instructions = code.instructions.map((step, at): Instruction => {
      // In an `object`, a cast of `this` itself means the object.
      const isKept = step.op === Op.ANEWARRAY ? keepsArrays : singleton && states[at]?.stack.at(-1) === TRACED;
      if (isKept || !this.expectsHome(step)) return step;
      const text = classOfType(erase(typeOfClass(textOf(step, Tag.CLASS) as string)));
      return { ...step, constant: { tag: Tag.CLASS, text } };
    });
    return mapFrames({ ...code, instructions }, (frame) => mapFrame(frame, erase));
  }

  /** The helpers and local classes of the hook that would cast the target object to the hook class. */
  castsElsewhere({ instructions }: Code): string[] {
    const { classes, home, singleton } = this.context;
    if (!this.isAlwaysTarget || singleton) return [];
    return instructions
      .flatMap((step) => {
        const [member, made] = [targetOf(step), localClassMadeBy(step, classes)];
        return made
          ? instanceRoutines(made)
          : (member && step.op === Op.INVOKESTATIC && helperOf(member, classes)) || [];
      })
      .filter(({ method, code }) => {
        // Kotlin casts a local class's outer instance, whether or not it is used.
        const isChecked = !isKotlin(home) || ((method?.access ?? 0) & Access.BRIDGE) !== 0;
        return isChecked && code.instructions.some((step) => step.op === Op.CHECKCAST && this.expectsHome(step));
      })
      .map(({ ref }) => `${ref.owner}.${ref.name}`);
  }
}
