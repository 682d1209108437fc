/**
 * Finds the code that belongs to a hook but is compiled outside its method: lambdas, local functions, local classes and
 * helpers, at any depth. Such code needs the closure if it has an intrinsic, or makes or calls code that needs it.
 */

import { Access } from '../classfile/access-flags.ts';
import { type ClassFile, findMember, isInterface, isStatic, type Member } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { type MemberRef, methodRef } from '../classfile/constants.ts';
import { parseMethodType, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { type Code, type Instruction, loadAll, memberOf, returnOf } from '../classfile/instructions.ts';
import { lambdaSite } from '../classfile/lambda-site.ts';
import { Op } from '../classfile/opcodes.ts';
import { isInlineTemplate } from '../kotlin/generated-methods.ts';
import { isIntrinsic, ORIGIN, THIS } from './api-names.ts';
import { asHookCode, singletonLambdaOf } from './composable-hooks.ts';
import { isHookMethod } from './declaration.ts';
import { AS_COMPILED, CLOSURE_INTERFACE } from './hook-body.ts';
import type { HookContext } from './hook-context.ts';
import { decodeMethod, type InputClasses } from './input-classes.ts';

/** A method with its code. */
export interface Routine {
  readonly file: ClassFile;
  /** Undefined for code that the compiler did not write, such as a lambda that an earlier pass has copied. */
  readonly method: Member | undefined;
  readonly ref: MemberRef;
  /** The type of `this`. Undefined for a static method. */
  readonly receiver: string | undefined;
  readonly code: Code;
}

/** What code needs from the hook: the closure at all, and the values in it. */
export const Need = { CLOSURE: 1, RECEIVER: 2, ARGUMENTS: 4 } as const;

/** Code that can be given the closure: a method takes it as a parameter, and a local class through its constructors. */
export interface Unit {
  readonly isClass: boolean;
  /** The method, or the constructors and instance methods of the class. */
  readonly routines: readonly Routine[];
  /** The units that make or call this one. */
  readonly users: Set<Unit>;
  /** Flags of `Need`. The unit needs the closure if it has any. */
  needs: number;
}

export function keyOf({ owner, name, descriptor }: MemberRef): string {
  return `${owner}.${name}${descriptor}`;
}

export function hasIntrinsic({ instructions }: Code): boolean {
  return instructions.map(memberOf).some((member) => member !== undefined && isIntrinsic(member));
}

/** The member that an instruction uses, or that its lambda runs. */
export function targetOf(instruction: Instruction): MemberRef | undefined {
  return memberOf(instruction) ?? lambdaSite(instruction.constant)?.implementation.member;
}

function needsOf(member: MemberRef | undefined): number {
  if (!member || !isIntrinsic(member)) return 0;
  const needsReceiver = member.owner === ORIGIN || member.owner === THIS || member.name === 'receiver';
  const needsArguments = member.owner === ORIGIN || member.name === 'arguments';
  return Need.CLOSURE | (needsReceiver ? Need.RECEIVER : 0) | (needsArguments ? Need.ARGUMENTS : 0);
}

export function routineOf(file: ClassFile, method: Member): Routine | undefined {
  const { pool } = file;
  const ref = methodRef(file.name, pool.utf8(method.nameIndex), pool.utf8(method.descriptorIndex), isInterface(file));
  const asCompiled = findMember(pool, file.methods, ref.name + AS_COMPILED, ref.descriptor) ?? method;
  const decoded = decodeMethod({ file, method: asCompiled });
  const code = decoded && asHookCode(decoded, ref.descriptor);
  return code && { file, method, ref, receiver: isStatic(method) ? undefined : typeOfClass(file.name), code };
}

/** The constructors and instance methods that the compiler wrote. */
export function instanceRoutines(file: ClassFile): Routine[] {
  const isWritten = (method: Member): boolean => {
    const name = file.pool.utf8(method.nameIndex);
    const isOurs = name.endsWith(AS_COMPILED) || file.pool.utf8(method.descriptorIndex).includes(CLOSURE_INTERFACE);
    return !isStatic(method) && !isOurs && !isInlineTemplate(name);
  };
  return file.methods.filter(isWritten).flatMap((method) => routineOf(file, method) ?? []);
}

/** The local class of which the instruction makes an instance. */
export function localClassMadeBy(instruction: Instruction, classes: InputClasses): ClassFile | undefined {
  const { owner = '', name } = targetOf(instruction) ?? {};
  // Kotlin makes one instance of a lambda's class, if the lambda captures nothing.
  const isCreation = name === '<init>' || (instruction.op === Op.GETSTATIC && name === 'INSTANCE');
  const file = isCreation && owner.includes('$') && !owner.startsWith('java/') ? classes.get(owner) : undefined;
  return file && classes.isLocal(file) ? file : undefined;
}

/** The method that a call runs without virtual dispatch, so a copy can take its place. A hook is never a helper. */
export function helperOf(member: MemberRef, classes: InputClasses): Routine | undefined {
  const found = member.tag === Tag.FIELDREF || member.name === '<init>' ? undefined : classes.resolve(member);
  if (!found || isHookMethod(found)) return undefined;
  const { file, method } = found;
  const isFinal = (method.access & (Access.PRIVATE | Access.FINAL) || file.access & Access.FINAL) !== 0;
  // The instance methods of a local class find the closure in a field.
  return isStatic(method) || (isFinal && !classes.isLocal(file)) ? routineOf(file, method) : undefined;
}

/** The lambda that a reference such as `Origin::call` is short for. */
function lambdaFor(intrinsic: MemberRef, file: ClassFile): Routine {
  const { parameters, returns } = parseMethodType(intrinsic.descriptor);
  const instructions = [...loadAll(parameters), { op: Op.INVOKESTATIC, constant: intrinsic }, returnOf(returns)];
  const code = { maxStack: 2, maxLocals: sizeOfAll(parameters), instructions, tryBlocks: [] };
  const ref = methodRef(file.name, `reference$${intrinsic.name}`, intrinsic.descriptor, isInterface(file));
  return { file, method: undefined, ref, receiver: undefined, code };
}

export class LocalCode {
  /** By the name of a class, or by the key of a method. */
  private readonly units = new Map<string, Unit>();

  constructor(private readonly context: HookContext) {}

  /** The code that shares the hook's intrinsics, or is written inside the hook. */
  get routines(): Routine[] {
    return [...this.units.values()].flatMap(({ needs, isClass, routines }) =>
      routines.filter(({ ref }) => needs !== 0 || isClass || ref.name.includes('$')),
    );
  }

  /** Makes a unit of a hook that stays in its own class, as a suspend function does. */
  addHook(routine: Routine): void {
    this.addNeeds(this.add(keyOf(routine.ref), false, [routine]), Need.CLOSURE);
  }

  /** The unit that an instruction of the class `from` makes or calls, if that unit needs the closure. */
  unitNeedingClosure(instruction: Instruction, from: ClassFile): Unit | undefined {
    const unit = this.unitOf(instruction, from);
    return unit?.needs ? unit : undefined;
  }

  private unitOf(step: Instruction, from: ClassFile): Unit | undefined {
    const instruction = singletonLambdaOf(step, this.context.classes)?.creation ?? step;
    const member = targetOf(instruction);
    if (!member) return undefined;
    const made = localClassMadeBy(instruction, this.context.classes);
    if (made) return this.units.get(made.name) ?? this.add(made.name, true, instanceRoutines(made));
    const known = this.units.get(keyOf(member));
    if (known) return known;
    const isReference = isIntrinsic(member) && instruction.op === Op.INVOKEDYNAMIC;
    const routine = isReference ? lambdaFor(member, from) : this.readMethod(member);
    return routine && (this.units.get(keyOf(routine.ref)) ?? this.add(keyOf(routine.ref), false, [routine]));
  }

  private readMethod(ref: MemberRef): Routine | undefined {
    const { classes, support } = this.context;
    const code = support.findMethod(ref.owner, ref)?.code;
    const file = code && classes.get(ref.owner);
    return code && file ? { file, method: undefined, ref, receiver: undefined, code } : helperOf(ref, classes);
  }

  private add(key: string, isClass: boolean, routines: readonly Routine[]): Unit {
    const unit: Unit = { isClass, routines, users: new Set(), needs: 0 };
    this.units.set(key, unit);
    for (const { code, file } of routines) {
      for (const instruction of code.instructions) {
        const used = this.unitOf(instruction, file);
        used?.users.add(unit);
        this.addNeeds(unit, used?.needs ?? needsOf(memberOf(instruction)));
      }
    }
    return unit;
  }

  private addNeeds(unit: Unit, needs: number): void {
    if ((unit.needs & needs) === needs) return;
    unit.needs |= needs;
    for (const user of unit.users) this.addNeeds(user, needs);
  }
}
