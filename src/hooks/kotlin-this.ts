/** The uses of `this` that kotlinc generates in a hook, and those that mean the hook's own `object`. */

import { superName } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { OBJECT_TYPE } from '../classfile/descriptors.ts';
import { type Code, type Instruction, load, memberOf, textOf } from '../classfile/instructions.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { TRACED, traceTypes } from '../classfile/type-flow.ts';
import { isContinuationClass } from '../kotlin/generated-methods.ts';
import type { HookContext } from './hook-context.ts';

const BOUND_REFERENCES =
  /^kotlin\/jvm\/internal\/(FunctionReference|AdaptedFunctionReference|(Mutable)?PropertyReference0)/;

function isCastTo(className: string, instruction: Instruction | undefined): boolean {
  return instruction?.op === Op.CHECKCAST && textOf(instruction, Tag.CLASS) === className;
}

/**
 * An inline extension such as `run` casts `this` to the hook class, whether or not the block uses `this`. Dropping the
 * cast keeps the value traced, so a real use is still found. Dropping one cast may uncover another.
 */
export function dropCastsOfThis(code: Code, initialLocals: readonly string[], className: string, home: string): Code {
  if (!code.instructions.some((each) => isCastTo(home, each))) return code;
  const states = traceTypes(code, className, initialLocals);
  const instructions = code.instructions.filter(
    (each, at) => !isCastTo(home, each) || states[at]?.stack.at(-1) !== TRACED,
  );
  return instructions.length === code.instructions.length
    ? code
    : dropCastsOfThis({ ...code, instructions }, initialLocals, className, home);
}

/** A field in which a continuation keeps a reference while its function is suspended. */
export function isSpillField(member: MemberRef | undefined): boolean {
  return member?.tag === Tag.FIELDREF && /^L\$\d+$/.test(member.name);
}

/** Whether the instruction at `at` takes an instance of the hook class back from a continuation, after a resume. */
export function restoresThis({ instructions }: Code, at: number, home: string): boolean {
  const read = instructions[at];
  return read?.op === Op.GETFIELD && isSpillField(memberOf(read)) && isCastTo(home, instructions[at + 1]);
}

/**
 * After each resume, makes a suspend hook load `this` from slot 0. kotlinc restores it from the continuation with a
 * cast to the hook class, which the target object would fail.
 */
export function keepThisInPlace(code: Code, home: string): Code {
  const instructions = code.instructions.map((each, at) => {
    if (restoresThis(code, at, home)) return { op: Op.POP };
    return restoresThis(code, at - 1, home) ? load(OBJECT_TYPE, 0) : each;
  });
  return { ...code, instructions };
}

function superclassOfMade(member: MemberRef | undefined, { classes, home }: HookContext): string | undefined {
  const file =
    member?.name === '<init>' && member.owner.startsWith(`${home.name}$`) ? classes.get(member.owner) : undefined;
  return file && superName(file);
}

/** Whether this is the constructor of a reference such as `::mask`, which takes its receiver as an `Object`. */
export function bindsReference(member: MemberRef | undefined, context: HookContext): boolean {
  return BOUND_REFERENCES.test(superclassOfMade(member, context) ?? '');
}

/** Whether this is the constructor of a suspend hook's continuation, which keeps `this` only to resume the hook. */
export function makesContinuation(member: MemberRef | undefined, context: HookContext): boolean {
  return isContinuationClass(superclassOfMade(member, context));
}

/** The classes and interfaces above the hook class, as far as the inputs show them. `Object` is left out. */
export function supertypesOf({ classes, home }: HookContext): Set<string> {
  const names = new Set<string>([home.name]);
  for (const name of names) {
    const file = name.startsWith('java/') ? undefined : classes.get(name);
    for (const index of file?.interfaceIndexes ?? []) names.add(file?.pool.className(index) as string);
    names.add((file && superName(file)) ?? OBJECT);
  }
  names.delete(OBJECT);
  return names;
}
