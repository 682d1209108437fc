/**
 * In an instance hook `this` is the target object, while the compiler took it for an instance of the hook class.
 * This pass makes it an `Object`, and mends each instruction that expects more of it.
 * It also gives frames to code that has none, typing merged references as `Object` and mending their uses likewise.
 */

import { Access } from '../classfile/access-flags.ts';
import { findMember, isInterface, isStatic } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { type DynamicConstant, type MemberRef, methodRef, staticHandle } from '../classfile/constants.ts';
import {
  classOfType,
  type MethodType,
  methodDescriptor,
  OBJECT_TYPE,
  parseMethodType,
  sizeOfAll,
  typeOfClass,
} from '../classfile/descriptors.ts';
import { type Frame, mapFrame, slotsOf } from '../classfile/frames.ts';
import { type Code, cast, type Instruction, loadAll, memberOf, storeAll, textOf } from '../classfile/instructions.ts';
import { lambdaSite, withImplementation } from '../classfile/lambda-site.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { stackEffect } from '../classfile/stack-effects.ts';
import { MERGED, TRACED, traceTypes } from '../classfile/type-flow.ts';
import { isKotlin } from '../kotlin/metadata.ts';
import type { HookContext } from './hook-context.ts';
import { decodeMethod } from './input-classes.ts';
import { bindsReference, dropCastsOfThis, makesContinuation, supertypesOf } from './kotlin-this.ts';
import { acceptsNullOuter, type Operand, operandsOf } from './outer-instance.ts';
import { hookProblems } from './problems.ts';

const PUBLIC_OBJECT_METHODS =
  /^(toString|hashCode|getClass|notify|notifyAll)\(\)|^wait\(J?I?\)|^equals\(Ljava\/lang\/Object;\)/;
const LAMBDA_ACCESS = Access.PRIVATE | Access.STATIC | Access.SYNTHETIC;

class Retyper {
  private readonly context: HookContext;
  private readonly homeType: string;
  /** The names of the lambdas copied so far. */
  private readonly copies = new Set<string>();
  /** `this` is handed on as an `Object`, and so may come back untraced. */
  escapes = false;
  /** Some value is checked at run time to be of the hook class, as the result of generic code is. */
  expectsHome = false;

  constructor(context: HookContext) {
    this.context = context;
    this.homeType = typeOfClass(context.home.name);
  }

  retype(written: Code, entry: readonly string[], type: MethodType): Code {
    const { home, singleton } = this.context;
    const code = singleton || !isKotlin(home) ? written : dropCastsOfThis(written, entry, home.name, home.name);
    const states = traceTypes(code, home.name, entry);
    const joins = new Set([
      ...code.instructions.flatMap(({ targets }) => targets ?? []),
      ...code.tryBlocks.map(({ handler }) => handler),
    ]);
    const asObject = (slot: string): string => (slot === TRACED || slot === MERGED ? OBJECT_TYPE : slot);
    let spilled = 0;
    const instructions = code.instructions.flatMap((original, at): Instruction[] => {
      const state = states[at];
      if (original.op === Op.LABEL) {
        const needsFrame = state && (original.frame || joins.has(original.value as number));
        return [needsFrame ? { ...original, frame: mapFrame(state, asObject) } : original];
      }
      if (!state) return [];
      const instruction = this.loosen(original, state, type);
      const operands = operandsOf(instruction, state, type);
      this.escapes ||= operands.some(({ actual, expected }) => actual === TRACED && expected === OBJECT_TYPE);
      this.expectsHome ||= this.takesForHome(instruction);
      const repairs = operands.map((operand, position) => this.repair(instruction, operand, position));
      const first = repairs.findIndex((repair) => repair.length > 0);
      if (first < 0) return [instruction];
      const types = operands.slice(first).map(({ expected }) => expected);
      spilled = Math.max(spilled, sizeOfAll(types));
      const reload = loadAll(types, code.maxLocals, (position) => repairs[first + position] ?? []);
      return [...storeAll(types, code.maxLocals), ...reload, instruction];
    });
    return { maxStack: code.maxStack, maxLocals: code.maxLocals + spilled, instructions, tryBlocks: code.tryBlocks };
  }

  private takesForHome(instruction: Instruction): boolean {
    const { op, constant } = instruction;
    if (op === Op.CHECKCAST || op === Op.ANEWARRAY) return textOf(instruction, Tag.CLASS) === this.context.home.name;
    return lambdaSite(constant)?.instantiated.includes(this.homeType) === true;
  }

  /** The instruction, changed to take `this` as an `Object` where that means the same. */
  private loosen(instruction: Instruction, state: Frame, type: MethodType): Instruction {
    const { op, constant } = instruction;
    const isThis = operandsOf(instruction, state, type).map(
      ({ actual, expected }) => actual === TRACED && expected === this.homeType,
    );
    const member = memberOf(instruction);
    if (member && isThis[0] && op === Op.INVOKEVIRTUAL && PUBLIC_OBJECT_METHODS.test(member.name + member.descriptor)) {
      return { op, constant: methodRef(OBJECT, member.name, member.descriptor) };
    }
    if (constant?.tag !== Tag.INVOKE_DYNAMIC || !isThis.includes(true)) return instruction;
    const loosened = { ...constant, descriptor: methodDescriptor(widen(parseMethodType(constant.descriptor), isThis)) };
    const site = this.withLambdaCopied(loosened, isThis);
    return site ? { op, constant: site } : instruction;
  }

  /** Nothing where the call site refers to a method that the user wrote, which needs a true instance. */
  private withLambdaCopied(constant: DynamicConstant, isThis: readonly boolean[]): DynamicConstant | undefined {
    const { home, support, singleton, report } = this.context;
    const member = lambdaSite(constant)?.implementation.member;
    if (member?.owner !== home.name) return constant;
    const method = findMember(home.pool, home.methods, member.name, member.descriptor);
    const code = method && /lambda[$-]/.test(member.name) ? decodeMethod({ file: home, method }) : undefined;
    if (!method || !code) {
      if (!singleton) report(hookProblems.instanceState(member, isKotlin(home)));
      return singleton ? undefined : constant;
    }
    const { parameters, returns } = parseMethodType(member.descriptor);
    const type = { parameters: isStatic(method) ? parameters : [this.homeType, ...parameters], returns };
    const copy = methodRef(
      home.name,
      `lancet$${member.name}`,
      methodDescriptor(widen(type, isThis)),
      isInterface(home),
    );
    if (!this.copies.has(copy.name)) {
      this.copies.add(copy.name);
      const entry = slotsOf(widen(type, isThis, TRACED).parameters);
      support.addMethod(home.name, {
        access: LAMBDA_ACCESS,
        name: copy.name,
        descriptor: copy.descriptor,
        code: this.retype(code, entry, type),
      });
    }
    return withImplementation(constant, staticHandle(copy));
  }

  /** Code that turns the operand, on top of the stack, into what the instruction needs. */
  private repair(instruction: Instruction, { actual, expected }: Operand, position: number): Instruction[] {
    if (actual === TRACED && this.needsHookInstance(instruction, expected, position))
      return [{ op: Op.POP }, this.standIn(instruction, position)];
    return (actual === TRACED || actual === MERGED) && expected !== OBJECT_TYPE ? [cast(expected)] : [];
  }

  private needsHookInstance(instruction: Instruction, expected: string, position: number): boolean {
    const { context } = this;
    const member = memberOf(instruction);
    const wanted = instruction.op === Op.CHECKCAST ? stackEffect(instruction).returns : expected;
    if (wanted === this.homeType || (context.singleton && supertypesOf(context).has(classOfType(wanted)))) return true;
    return position === 0
      ? member !== undefined && needsOwnClass(instruction.op, member)
      : bindsReference(member, context);
  }

  private standIn(instruction: Instruction, position: number): Instruction {
    const { singleton, report, home } = this.context;
    const member = memberOf(instruction);
    if (singleton) return { op: Op.GETSTATIC, constant: singleton };
    if (makesContinuation(member, this.context)) return { op: Op.ACONST_NULL };
    const isReceiver = position === 0 && instruction.op !== Op.INVOKESTATIC && instruction.op !== Op.PUTSTATIC;
    if (member && isReceiver) report(hookProblems.instanceState(member, isKotlin(home)));
    else if (!member || !acceptsNullOuter(member, position, this.context)) {
      report(
        hookProblems.thisAsHookClass(
          member?.name === '<init>' ? member.owner : `${member?.owner ?? home.name}.${member?.name ?? ''}`,
          isKotlin(home),
        ),
      );
    }
    return { op: Op.ACONST_NULL };
  }
}

/** Super calls and `Object`'s protected methods are allowed only on an instance of the calling class. */
function needsOwnClass(op: number, { owner, name }: MemberRef): boolean {
  return (
    op === Op.INVOKESPECIAL ||
    (op === Op.INVOKEVIRTUAL && owner === OBJECT && (name === 'clone' || name === 'finalize'))
  );
}

function widen({ parameters, returns }: MethodType, isThis: readonly boolean[], to = OBJECT_TYPE): MethodType {
  return { parameters: parameters.map((type, position) => (isThis[position] ? to : type)), returns };
}

/** `entry` has `TRACED` for the target object. */
export function retypeThis(code: Code, entry: readonly string[], type: MethodType, context: HookContext): Code {
  const retyper = new Retyper(context);
  const retyped = retyper.retype(code, entry, type);
  if (retyper.escapes && retyper.expectsHome && !context.singleton) context.report(hookProblems.thisMayBeCast());
  return retyped;
}
