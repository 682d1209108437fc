/**
 * In an instance hook `this` is the target object, but the compiler typed it as the hook class. This pass retypes
 * `this` as `Object`, and repairs each instruction that needs a narrower type. It also adds stack map frames to code
 * that has none, typing merged references as `Object` and repairing their uses in the same way.
 */

import { Access } from '../classfile/access-flags.ts';
import { isInterface, isStatic } from '../classfile/class-file.ts';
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
import { type LambdaSite, lambdaSite, withImplementation } from '../classfile/lambda-site.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { stackEffect } from '../classfile/stack-effects.ts';
import { MERGED, TRACED, traceTypes } from '../classfile/type-flow.ts';
import { isKotlin } from '../kotlin/metadata.ts';
import { Erasure, lambdaOf, MAYBE_THIS } from './generic-this.ts';
import type { HookContext } from './hook-context.ts';
import { bindsReference, dropCastsOfThis, makesContinuation, supertypesOf } from './kotlin-this.ts';
import { acceptsNullOuter, type Operand, operandsOf } from './outer-instance.ts';
import { hookProblems } from './problems.ts';

const PUBLIC_OBJECT_METHODS =
  /^(toString|hashCode|getClass|notify|notifyAll)\(\)|^wait\(J?I?\)|^equals\(Ljava\/lang\/Object;\)/;
const LAMBDA_ACCESS = Access.PRIVATE | Access.STATIC | Access.SYNTHETIC;

export function isPublicMethodOfObject({ name, descriptor }: MemberRef): boolean {
  return PUBLIC_OBJECT_METHODS.test(name + descriptor);
}

class Retyper {
  private readonly homeType: string;
  /** The names of the lambdas copied so far. */
  private readonly copies = new Set<string>();

  constructor(
    private readonly context: HookContext,
    private readonly erasure: Erasure,
  ) {
    this.homeType = typeOfClass(context.home.name);
  }

  retype(written: Code, initialLocals: readonly string[], type: MethodType): Code {
    const { home, singleton } = this.context;
    const uncast =
      singleton || !isKotlin(home) ? written : dropCastsOfThis(written, initialLocals, home.name, home.name);
    const code = this.erasure.apply(uncast, initialLocals);
    const states = traceTypes(code, home.name, initialLocals);
    const joins = new Set([
      ...code.instructions.flatMap(({ targets }) => targets ?? []),
      ...code.tryBlocks.map(({ handler }) => handler),
    ]);
    const asObject = (slot: string): string =>
      slot === TRACED || slot === MERGED ? OBJECT_TYPE : slot.replace(MAYBE_THIS, OBJECT_TYPE);
    let spilled = 0;
    const instructions = code.instructions.flatMap((original, at): Instruction[] => {
      const state = states[at];
      if (original.op === Op.LABEL) {
        const needsFrame = state && (original.frame || joins.has(original.value as number));
        return [needsFrame ? { ...original, frame: mapFrame(state, asObject) } : original];
      }
      if (!state) return [];
      const named = textOf(original, Tag.CLASS);
      if (named !== undefined && typeOfClass(named).endsWith(MAYBE_THIS)) {
        const erased = classOfType(asObject(typeOfClass(named)));
        return original.op === Op.CHECKCAST && erased === OBJECT
          ? []
          : [{ ...original, constant: { tag: Tag.CLASS, text: erased } }];
      }
      const instruction = this.loosen(original, state, type);
      const operands = operandsOf(instruction, state, type);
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

  /** Changes the instruction to take `this` as an `Object`, if that keeps its meaning. */
  private loosen(instruction: Instruction, state: Frame, type: MethodType): Instruction {
    const { op, constant } = instruction;
    const operands = operandsOf(instruction, state, type);
    const isThis = operands.map(
      ({ actual, expected }) => (actual === TRACED || actual === MAYBE_THIS) && expected === this.homeType,
    );
    const member = memberOf(instruction);
    if (member && isThis[0] && op === Op.INVOKEVIRTUAL && isPublicMethodOfObject(member)) {
      return { op, constant: methodRef(OBJECT, member.name, member.descriptor) };
    }
    if (constant?.tag !== Tag.INVOKE_DYNAMIC) return instruction;
    const site = lambdaSite(constant);
    if (!isThis.includes(true) && !(site && this.erasure.concerns(site))) return instruction;
    const loosened = { ...constant, descriptor: methodDescriptor(widen(parseMethodType(constant.descriptor), isThis)) };
    const held = operands.map(({ actual }, position) => (isThis[position] ? actual : undefined));
    const copied = site ? this.withLambdaCopied(lambdaSite(loosened) as LambdaSite, held) : loosened;
    return copied ? { op, constant: copied } : instruction;
  }

  /**
   * `held` has the traced type of each captured value that may be the target object. Returns undefined if the call site
   * refers to a method that the user wrote, which needs a real instance of the hook class.
   */
  private withLambdaCopied(site: LambdaSite, held: readonly (string | undefined)[]): DynamicConstant | undefined {
    const { home, support, singleton, report } = this.context;
    const { member } = site.implementation;
    const isGeneric = this.erasure.concerns(site);
    const instantiated = isGeneric ? site.instantiated.replaceAll(this.homeType, OBJECT_TYPE) : site.instantiated;
    const constant = {
      ...site.constant,
      arguments: site.constant.arguments.with(2, { tag: Tag.METHOD_TYPE, text: instantiated }),
    };
    const needsHome = member.owner === home.name || member.descriptor.includes(this.homeType);
    if (!needsHome) return constant;
    const lambda = lambdaOf(site, home);
    if (!lambda) {
      const takesTarget = held.includes(TRACED) || this.erasure.isAlwaysTarget;
      if (!singleton && takesTarget) report(hookProblems.instanceState(member, isKotlin(home)));
      return undefined;
    }
    const { parameters, returns } = parseMethodType(member.descriptor);
    const written = isStatic(lambda.method) ? parameters : [this.homeType, ...parameters];
    const erase = (type: string, to: string): string => (isGeneric ? type.replace(this.homeType, to) : type);
    const initialLocals = written.map((type, position) =>
      position < held.length ? (held[position] ?? type) : erase(type, MAYBE_THIS),
    );
    const type = {
      parameters: written.map((each, position) =>
        position >= held.length ? erase(each, OBJECT_TYPE) : held[position] ? OBJECT_TYPE : each,
      ),
      returns: erase(returns, OBJECT_TYPE),
    };
    const copy = methodRef(home.name, `lancet$${member.name}`, methodDescriptor(type), isInterface(home));
    if (!this.copies.has(copy.name)) {
      this.copies.add(copy.name);
      const code = this.retype(lambda.code, slotsOf(initialLocals), type);
      support.addMethod(home.name, { access: LAMBDA_ACCESS, name: copy.name, descriptor: copy.descriptor, code });
    }
    return withImplementation(constant, staticHandle(copy));
  }

  /** Code that turns the operand, on top of the stack, into what the instruction needs. */
  private repair(instruction: Instruction, { actual, expected }: Operand, position: number): Instruction[] {
    const isTarget = actual === TRACED || (actual === MAYBE_THIS && this.erasure.isAlwaysTarget);
    if (isTarget && this.needsHookInstance(instruction, expected, position))
      return [{ op: Op.POP }, this.standIn(instruction, position)];
    const isErased = actual.endsWith(MAYBE_THIS);
    if (isErased && expected === `[${this.homeType}` && this.erasure.isAlwaysTarget)
      this.context.report(hookProblems.thisAsHookClass(userOf(instruction, this.context), isKotlin(this.context.home)));
    const isWider = isErased && expected === actual.replace(MAYBE_THIS, OBJECT_TYPE);
    return (actual === TRACED || actual === MERGED || isErased) && expected !== OBJECT_TYPE && !isWider
      ? [cast(expected)]
      : [];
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
      report(hookProblems.thisAsHookClass(userOf(instruction, this.context), isKotlin(home)));
    }
    return { op: Op.ACONST_NULL };
  }
}

function userOf(instruction: Instruction, { home }: HookContext): string {
  const member = memberOf(instruction);
  return member?.name === '<init>' ? member.owner : `${member?.owner ?? home.name}.${member?.name ?? ''}`;
}

/** Super calls and `Object`'s protected methods are allowed only on an instance of the calling class. */
function needsOwnClass(op: number, { owner, name }: MemberRef): boolean {
  return (
    op === Op.INVOKESPECIAL ||
    (op === Op.INVOKEVIRTUAL && owner === OBJECT && (name === 'clone' || name === 'finalize'))
  );
}

function widen({ parameters, returns }: MethodType, isThis: readonly boolean[]): MethodType {
  return { parameters: parameters.map((type, position) => (isThis[position] ? OBJECT_TYPE : type)), returns };
}

/** `initialLocals` has `TRACED` for the target object. */
export function retypeThis(code: Code, initialLocals: readonly string[], type: MethodType, context: HookContext): Code {
  const erasure = new Erasure(code, initialLocals, type, context);
  for (const user of erasure.castsElsewhere(code))
    context.report(hookProblems.thisAsHookClass(user, isKotlin(context.home)));
  return new Retyper(context, erasure).retype(code, initialLocals, type);
}
