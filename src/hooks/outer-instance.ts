/** An inner class made in an instance hook is given `this` as its outer instance, whether or not it needs one. */
import { findMember, isStatic } from '../classfile/class-file.ts';
import { codeOf, findOpcodes, indexAt } from '../classfile/code-attribute.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { parseMethodType, sizeOfAll } from '../classfile/descriptors.ts';
import { type Instruction, memberOf } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { TRACED, traceTypes } from '../classfile/type-flow.ts';
import type { HookContext } from './hook-context.ts';
import { decodeMethod } from './input-classes.ts';
import { operandsOf } from './operands.ts';

const NULL_CHECK = '(Ljava/lang/Object;)Ljava/lang/Object;';

export function isNullCheck(member: MemberRef | undefined): boolean {
  return member?.owner === 'java/util/Objects' && member.name === 'requireNonNull' && member.descriptor === NULL_CHECK;
}

function isRead(field: MemberRef, { home, classes }: HookContext): boolean {
  return classes.family(home).some(({ pool, methods }) =>
    methods.some((method) => {
      const code = codeOf(pool, method);
      return (
        code &&
        findOpcodes(code, Op.GETFIELD, Op.GETFIELD).some((offset) => {
          const { owner, name } = pool.memberRef(indexAt(code, offset));
          return owner === field.owner && name === field.name;
        })
      );
    }),
  );
}

/**
 * Whether null can be passed as operand `position` of this constructor, the new object being operand 0.
 * If so, it arranges for the null check that javac 25 adds to be dropped.
 */
export function acceptsNullOuter(
  called: MemberRef,
  position: number,
  context: HookContext,
  callers: readonly MemberRef[] = [],
): boolean {
  const file = called.owner.startsWith(`${context.home.name}$`) ? context.classes.get(called.owner) : undefined;
  const method = file && findMember(file.pool, file.methods, called.name, called.descriptor);
  const code = file && method && !isStatic(method) && decodeMethod({ file, method });
  if (!code || called.name !== '<init>' || position === 0 || callers.includes(called)) return false;
  const type = parseMethodType(called.descriptor);
  const slot = 1 + sizeOfAll(type.parameters.slice(0, position - 1));
  const states = traceTypes(code, called.owner, code.entry.with(slot, TRACED));

  const isHarmless = (instruction: Instruction, at: number, operand: number): boolean => {
    const member = memberOf(instruction);
    if (!member) return false;
    if (instruction.op === Op.PUTFIELD) return operand === 1 && !isRead(member, context);
    if (!isNullCheck(member)) return acceptsNullOuter(member, operand, context, [...callers, called]);
    context.support.allowNullOuter(called.owner, called.descriptor);
    return slot === 1 && code.instructions[at + 1]?.op === Op.POP;
  };
  return code.instructions.every((instruction, at) => {
    const state = states[at];
    const operands = state ? operandsOf(instruction, state, type) : [];
    return operands.every(({ actual }, operand) => actual !== TRACED || isHarmless(instruction, at, operand));
  });
}
