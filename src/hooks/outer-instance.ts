/** An inner class made in an instance hook is given `this` as its outer instance, whether or not it needs one. */

import { findMember, isStatic } from '../classfile/class-file.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { type MethodType, OBJECT_TYPE, parseMethodType, sizeOf, sizeOfAll } from '../classfile/descriptors.ts';
import type { Frame } from '../classfile/frames.ts';
import { type Code, type Instruction, load, memberOf, prependLocals } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { stackEffect } from '../classfile/stack-effects.ts';
import { TRACED, traceTypes } from '../classfile/type-flow.ts';
import type { HookContext } from './hook-context.ts';
import { decodeMethod } from './input-classes.ts';
import { dropCastsOfThis, isSpillField, restoresThis } from './kotlin-this.ts';

/** A value that an instruction takes from the stack. */
export interface Operand {
  readonly expected: string;
  readonly actual: string;
}

export function operandsOf(instruction: Instruction, { stack }: Frame, method: MethodType): Operand[] {
  const expectedTypes = instruction.op === Op.ARETURN ? [method.returns] : stackEffect(instruction).parameters;
  let slot = stack.length - sizeOfAll(expectedTypes);
  return expectedTypes.map((expected) => {
    const actual = stack[slot] as string;
    slot += sizeOf(expected);
    return { expected, actual };
  });
}

const NULL_CHECK = '(Ljava/lang/Object;)Ljava/lang/Object;';

export function isNullCheck(member: MemberRef | undefined): boolean {
  return member?.owner === 'java/util/Objects' && member.name === 'requireNonNull' && member.descriptor === NULL_CHECK;
}

/** Follows the outer instance through constructors and fields, which may pass it round in a cycle. */
class OuterFlow {
  /** The constructors and fields already visited. They count as harmless, since one harmful use decides the answer. */
  private readonly followed = new Set<string>();

  constructor(private readonly context: HookContext) {}

  private isNew({ owner, name, descriptor }: MemberRef, position = 0): boolean {
    const key = `${owner}.${name}${descriptor}${position}`;
    if (this.followed.has(key)) return false;
    this.followed.add(key);
    return true;
  }

  constructorIgnores(called: MemberRef, position: number): boolean {
    const { home, classes, support } = this.context;
    const file = called.owner.startsWith(`${home.name}$`) ? classes.get(called.owner) : undefined;
    const method = file && findMember(file.pool, file.methods, called.name, called.descriptor);
    const code = file && method && !isStatic(method) && decodeMethod({ file, method });
    if (!code || called.name !== '<init>' || position === 0) return false;
    if (!this.isNew(called, position)) return true;
    const type = parseMethodType(called.descriptor);
    const slot = 1 + sizeOfAll(type.parameters.slice(0, position - 1));
    return this.codeIgnores(code, called.owner, code.initialLocals.with(slot, TRACED), type, (at) => {
      support.allowNullOuter(called.owner, called.descriptor);
      return slot === 1 && code.instructions[at + 1]?.op === Op.POP;
    });
  }

  private readersIgnore(field: MemberRef): boolean {
    if (!this.isNew(field)) return true;
    const { home, classes } = this.context;
    const isRead = (code: Code, at: number): boolean => {
      const instruction = code.instructions[at];
      const member = instruction?.op === Op.GETFIELD ? memberOf(instruction) : undefined;
      // A suspend lambda may keep the outer instance in another field while it is suspended.
      return member?.owner === field.owner && (member.name === field.name || restoresThis(code, at, home.name));
    };
    return classes.family(home).every((file) =>
      file.methods.every((method) => {
        const decoded = decodeMethod({ file, method });
        if (!decoded?.instructions.some((_, at) => isRead(decoded, at))) return true;
        // Only a local can be traced, so a new one stands in for the field.
        const code = prependLocals(decoded, [OBJECT_TYPE]);
        const instructions = code.instructions.flatMap((each, at) =>
          isRead(code, at) ? [{ op: Op.POP }, load(OBJECT_TYPE, 0)] : [each],
        );
        const type = parseMethodType(file.pool.utf8(method.descriptorIndex));
        const initialLocals = [TRACED, ...decoded.initialLocals];
        const traced = dropCastsOfThis({ ...code, instructions }, initialLocals, file.name, home.name);
        return this.codeIgnores(traced, file.name, initialLocals, type, () => false);
      }),
    );
  }

  private codeIgnores(
    code: Code,
    className: string,
    initialLocals: readonly string[],
    type: MethodType,
    dropsNullCheck: (at: number) => boolean,
  ): boolean {
    const states = traceTypes(code, className, initialLocals);
    const isHarmless = (instruction: Instruction, at: number, operand: number): boolean => {
      const member = memberOf(instruction);
      if (!member) return false;
      if (instruction.op === Op.PUTFIELD) return operand === 1 && (isSpillField(member) || this.readersIgnore(member));
      if (member.name === 'nullOutSpilledVariable') return true;
      return isNullCheck(member) ? dropsNullCheck(at) : this.constructorIgnores(member, operand);
    };
    return code.instructions.every((instruction, at) => {
      const state = states[at];
      const operands = state ? operandsOf(instruction, state, type) : [];
      return operands.every(({ actual }, operand) => actual !== TRACED || isHarmless(instruction, at, operand));
    });
  }
}

/**
 * Whether null can be passed as operand `position` of this constructor, the new object being operand 0.
 * If so, it arranges for the null check that javac 25 adds to be dropped.
 */
export function acceptsNullOuter(called: MemberRef, position: number, context: HookContext): boolean {
  return new OuterFlow(context).constructorIgnores(called, position);
}
