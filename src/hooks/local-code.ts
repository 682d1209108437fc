/**
 * Finds the code that is written inside a hook but compiled outside its method: lambdas, local functions and local
 * classes, at any depth. Such code is marked if it has an intrinsic, or makes or calls something that is marked.
 */

import { Access } from '../classfile/access-flags.ts';
import { findAttribute } from '../classfile/attributes.ts';
import { type ClassFile, findMember, isInterface, isStatic, type Member } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { type MemberRef, methodRef } from '../classfile/constants.ts';
import { typeOfClass } from '../classfile/descriptors.ts';
import { type Code, type Instruction, memberOf } from '../classfile/instructions.ts';
import { lambdaSite } from '../classfile/lambda-site.ts';
import { Op } from '../classfile/opcodes.ts';
import { isInlineTemplate } from '../kotlin/generated-methods.ts';
import { isIntrinsic } from './api-names.ts';
import { AS_COMPILED } from './hook-body.ts';
import type { HookContext } from './hook-context.ts';
import { decodeMethod } from './input-classes.ts';

/** A method with its code. */
export interface Routine {
  readonly file: ClassFile;
  /** Nothing for a lambda that an earlier pass has copied. */
  readonly method: Member | undefined;
  readonly ref: MemberRef;
  /** The type of `this`, or nothing for a static method. */
  readonly receiver: string | undefined;
  readonly code: Code;
}

/** A method, which is given the closure as a parameter, or a local class, which keeps the closure in a field. */
export interface Unit {
  readonly isClass: boolean;
  /** The method, or the constructors and instance methods of the class. */
  readonly routines: readonly Routine[];
  /** The units that make or call this one. */
  readonly users: Set<Unit>;
  isMarked: boolean;
}

export function keyOf({ owner, name, descriptor }: MemberRef): string {
  return `${owner}.${name}${descriptor}`;
}

/** The top-level class that a class is nested in, going by its name. */
export function topLevelOf(className: string): string {
  return className.replace(/(?<=[^/])\$[^/]*$/, '');
}

export function hasIntrinsic({ instructions }: Code): boolean {
  return instructions.map(memberOf).some((member) => member !== undefined && isIntrinsic(member));
}

function isLocalClass({ pool, attributes }: ClassFile): boolean {
  return findAttribute(pool, attributes, 'EnclosingMethod') !== undefined;
}

export function routineOf(file: ClassFile, method: Member): Routine | undefined {
  const { pool } = file;
  const ref = methodRef(file.name, pool.utf8(method.nameIndex), pool.utf8(method.descriptorIndex), isInterface(file));
  const asCompiled = findMember(pool, file.methods, ref.name + AS_COMPILED, ref.descriptor) ?? method;
  const code = decodeMethod({ file, method: asCompiled });
  return code && { file, method, ref, receiver: isStatic(method) ? undefined : typeOfClass(file.name), code };
}

export class LocalCode {
  private readonly context: HookContext;
  /** By the name of a class, or by the key of a method. Nothing for what is no local code. */
  private readonly units = new Map<string, Unit | undefined>();

  constructor(context: HookContext) {
    this.context = context;
  }

  get routines(): Routine[] {
    return [...this.units.values()].flatMap((unit) => unit?.routines ?? []);
  }

  /** Makes a unit of a hook that stays in its own class, as a suspend function does. */
  addHook(routine: Routine): void {
    this.mark(this.add(keyOf(routine.ref), false, [routine]));
  }

  /** The marked unit that an instruction of the class `from` makes or calls. */
  markedBy(instruction: Instruction, from: string): Unit | undefined {
    const unit = this.unitOf(instruction, from);
    return unit?.isMarked ? unit : undefined;
  }

  private unitOf(instruction: Instruction, from: string): Unit | undefined {
    const member = memberOf(instruction) ?? lambdaSite(instruction.constant)?.implementation.member;
    if (!member) return undefined;
    // Kotlin makes one instance of a lambda's class, if the lambda captures nothing.
    const isOnlyInstance = instruction.op === Op.GETSTATIC && member.name === 'INSTANCE';
    const isCreation = member.name === '<init>' || isOnlyInstance;
    if (!isCreation && member.tag === Tag.FIELDREF) return undefined;
    const key = isCreation ? member.owner : keyOf(member);
    if (this.units.has(key)) return this.units.get(key);
    const routines = isCreation ? this.readClass(member.owner) : this.readMethod(member, from);
    return routines && this.add(key, isCreation, routines);
  }

  private readClass(name: string): Routine[] | undefined {
    const file = name.includes('$') && !name.startsWith('java/') ? this.context.classes.get(name) : undefined;
    if (!file || !isLocalClass(file)) return undefined;
    const isWritten = (method: Member): boolean => {
      const methodName = file.pool.utf8(method.nameIndex);
      const isOurs =
        methodName === '<init>' ? method.access & Access.SYNTHETIC && method.access & Access.PUBLIC : false;
      return !isStatic(method) && !isOurs && !methodName.endsWith(AS_COMPILED) && !isInlineTemplate(methodName);
    };
    return file.methods.filter(isWritten).flatMap((method) => routineOf(file, method) ?? []);
  }

  /** Compilers put a `$` in the names of lambdas, local functions and accessors, and hide them. */
  private readMethod(ref: MemberRef, from: string): Routine[] | undefined {
    const { classes, support } = this.context;
    const file = topLevelOf(ref.owner) === topLevelOf(from) ? classes.get(ref.owner) : undefined;
    if (!file) return undefined;
    const copied = support.findMethod(ref.owner, ref);
    if (copied) return [{ file, method: undefined, ref, receiver: undefined, code: copied.code }];
    const method = findMember(file.pool, file.methods, ref.name, ref.descriptor);
    if (!method) return undefined;
    const isHidden = ref.name.includes('$') && (method.access & (Access.PRIVATE | Access.SYNTHETIC)) !== 0;
    const routine = (isLocalClass(file) ? isStatic(method) : isHidden) ? routineOf(file, method) : undefined;
    return routine && [routine];
  }

  private add(key: string, isClass: boolean, routines: readonly Routine[]): Unit {
    const unit: Unit = { isClass, routines, users: new Set(), isMarked: false };
    this.units.set(key, unit);
    for (const { code, file } of routines) {
      if (hasIntrinsic(code)) this.mark(unit);
      for (const instruction of code.instructions) {
        const used = this.unitOf(instruction, file.name);
        used?.users.add(unit);
        if (used?.isMarked) this.mark(unit);
      }
    }
    return unit;
  }

  private mark(unit: Unit): void {
    if (unit.isMarked) return;
    unit.isMarked = true;
    for (const user of unit.users) this.mark(user);
  }
}
