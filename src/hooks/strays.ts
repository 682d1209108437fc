/**
 * Finds the intrinsics that are called outside any hook, and therefore throw. One that hook code is sure to reach is an
 * error. Any other is a warning, since it may never run, as in a library that Lancet accepted.
 */

import type { Diagnostic } from '../base/diagnostic.ts';
import { Access } from '../classfile/access-flags.ts';
import { findAttribute } from '../classfile/attributes.ts';
import { ByteReader } from '../classfile/bytes.ts';
import { type ClassFile, findMember, isInterface, type Member, superName } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { type Instruction, memberOf } from '../classfile/instructions.ts';
import { OBJECT } from '../classfile/names.ts';
import { isComposableSingletons } from '../kotlin/composables.ts';
import { isContinuationClass, isInlineFunction } from '../kotlin/generated-methods.ts';
import { isKotlin } from '../kotlin/metadata.ts';
import { isIntrinsic } from './api-names.ts';
import { singletonLambdaOf } from './composable-hooks.ts';
import { isOnSomePathsOnly } from './control-flow.ts';
import { isHookMethod } from './declaration.ts';
import type { DisabledHook, Hook } from './hook.ts';
import { AS_COMPILED } from './hook-body.ts';
import type { ClassMethod, InputClasses } from './input-classes.ts';
import { helperOf, instanceRoutines, localClassMadeBy, type Routine, routineOf, targetOf } from './local-code.ts';
import { strayIntrinsic } from './problems.ts';
import { isPublicMethodOfObject } from './retype-this.ts';

/** Whether the method is a disabled hook, or a lambda that javac or kotlinc has named after one. */
function isDisabled(owner: string, name: string, disabled: readonly DisabledHook[]): boolean {
  return disabled.some(
    ({ className, methodName }) =>
      className === owner &&
      (name === methodName || name.startsWith(`lambda$${methodName}$`) || name.startsWith(`${methodName}$lambda`)),
  );
}

/** The method that a local class is declared in (JVMS 4.7.7). */
function enclosingMethod({ pool, attributes }: ClassFile): Omit<MemberRef, 'tag'> | undefined {
  const enclosing = findAttribute(pool, attributes, 'EnclosingMethod');
  if (!enclosing) return undefined;
  const reader = new ByteReader(enclosing);
  const owner = pool.className(reader.u2());
  const method = reader.u2();
  return method === 0 ? undefined : { owner, ...pool.nameAndType(method) };
}

function isLocalToDisabled(file: ClassFile, disabled: readonly DisabledHook[]): boolean {
  const enclosing = enclosingMethod(file);
  return enclosing !== undefined && isDisabled(enclosing.owner, enclosing.name, disabled);
}

function isLocalToInline(file: ClassFile, classes: InputClasses): boolean {
  const enclosing = enclosingMethod(file);
  const outer = enclosing && classes.get(enclosing.owner);
  const method = enclosing && outer && findMember(outer.pool, outer.methods, enclosing.name, enclosing.descriptor);
  if (!outer || !method || !file.name.startsWith(outer.name) || outer === file) return false;
  return isInlineFunction(outer, method) || isLocalToInline(outer, classes);
}

export class StrayFinder {
  /** The methods that hooks reach with their closure. */
  private readonly served = new Map<Member | undefined, Routine>();
  private readonly failing = new Map<Member | undefined, boolean>();
  /** The methods that hook code reaches without a closure, each with the hook or static initialiser behind it. */
  private readonly unserved = new Map<Member | undefined, MemberRef>();
  /** The methods through which other code may call the objects that hook code makes. */
  private readonly callbacks: [Routine, MemberRef][] = [];

  constructor(private readonly classes: InputClasses) {}

  /** Follows all that a hook calls or creates. Returns the hook's `helpers`, except those that an earlier hook has. */
  addHook({ file, method }: ClassMethod): Hook['helpers'] {
    const hook = routineOf(file, method);
    const known = this.served.size;
    if (hook) this.visit(hook, true, hook.ref);
    this.visitInitialiser(file);
    const helpers = [...this.served.values()].slice(known + 1).filter((routine) => {
      const isHidden = ((routine.method?.access ?? 0) & (Access.PRIVATE | Access.SYNTHETIC)) !== 0;
      return !isHidden && !this.classes.isLocal(routine.file) && this.failsUnserved(routine);
    });
    return helpers.length > 0
      ? helpers.map(({ ref: { owner, name, descriptor } }) => ({ owner, name, descriptor }))
      : undefined;
  }

  /** Whether every path through the method reaches an intrinsic. */
  private failsUnserved({ method, code }: Routine): boolean {
    const known = this.failing.get(method);
    if (known !== undefined) return known;
    this.failing.set(method, false);
    const fails = code.instructions.some((instruction, at) => {
      const member = memberOf(instruction);
      const helper = member && helperOf(member, this.classes);
      return (helper ? this.failsUnserved(helper) : member && isIntrinsic(member)) && !isOnSomePathsOnly(code, at);
    });
    this.failing.set(method, fails);
    return fails;
  }

  private visitInitialiser(file: ClassFile): void {
    const method = findMember(file.pool, file.methods, '<clinit>');
    // The initialiser of a Kotlin lambda makes an instance that the woven hook does not use.
    const makesLambdas = isComposableSingletons(file.name) || (isKotlin(file) && this.classes.isLocal(file));
    if (!method || this.unserved.has(method) || makesLambdas) return;
    const routine = routineOf(file, method);
    if (routine) this.visit(routine, false, routine.ref);
  }

  private visit(routine: Routine, isServed: boolean, root: MemberRef): void {
    const { file, method, code } = routine;
    // A continuation only resumes the function that made it.
    if ((isServed ? this.served : this.unserved).has(method) || isContinuationClass(superName(file))) return;
    if (isServed) this.served.set(method, routine);
    else this.unserved.set(method, root);
    for (const instruction of code.instructions) this.follow(instruction, isServed, root);
  }

  private follow(step: Instruction, isServed: boolean, root: MemberRef): void {
    const { classes } = this;
    const instruction = singletonLambdaOf(step, classes)?.creation ?? step;
    const member = targetOf(instruction);
    if (!member) return;
    const owner = classes.withHookCode(member.owner);
    if (owner) this.visitInitialiser(owner);
    const made = localClassMadeBy(instruction, classes);
    const local = made ? instanceRoutines(made) : [helperOf(member, classes) ?? []].flat();
    for (const routine of local) this.visit(routine, isServed, root);
    const called = local.length > 0 || member.tag === Tag.FIELDREF ? undefined : classes.resolve(member);
    if (!called || (classes.isLocal(called.file) && !isInterface(called.file))) return;
    // A call such as `hashCode()` goes to the target object, even where a hook has that name.
    const routine =
      isHookMethod(called) && isPublicMethodOfObject(member) ? undefined : routineOf(called.file, called.method);
    if (routine) this.visit(routine, false, root);
    if (member.name === '<init>' && (superName(called.file) !== OBJECT || called.file.interfaceIndexes.length > 0))
      this.addCallbacks(called.file, root);
  }

  private addCallbacks(file: ClassFile, root: MemberRef): void {
    for (const routine of instanceRoutines(file)) {
      const method = routine.method as Member;
      const mayOverride = routine.ref.name !== '<init>' && !(method.access & (Access.PRIVATE | Access.FINAL));
      if (mayOverride && !isHookMethod({ file, method })) this.callbacks.push([routine, root]);
    }
  }

  /** To be called once all hooks have been added. */
  straysIn(
    file: ClassFile,
    disabled: readonly DisabledHook[],
  ): { method: Member; methodName: string; diagnostic: Diagnostic }[] {
    for (const [routine, root] of this.callbacks)
      if (!this.served.has(routine.method)) this.visit(routine, false, root);
    this.callbacks.length = 0;
    const isSpared = isLocalToDisabled(file, disabled) || isLocalToInline(file, this.classes);
    return file.methods.flatMap((method) => {
      const methodName = file.pool.utf8(method.nameIndex);
      const from = this.unserved.get(method);
      // An inline function's code is checked where Kotlin has copied it to.
      const isIdle = isSpared || isDisabled(file.name, methodName, disabled) || isInlineFunction(file, method);
      const isGenerated = methodName.endsWith(AS_COMPILED) || methodName === '$deserializeLambda$';
      if (!from && (isIdle || isGenerated || this.served.has(method) || isHookMethod({ file, method }))) return [];
      const code = routineOf(file, method)?.code;
      const uses = (code?.instructions ?? []).flatMap((instruction, at) => {
        const member = targetOf(instruction);
        return code && member && isIntrinsic(member) ? { member, isSure: !isOnSomePathsOnly(code, at) } : [];
      });
      const use = uses.find(({ isSure }) => isSure) ?? uses[0];
      if (!use) return [];
      const isHook = isHookMethod({ file, method });
      const stray = { className: file.name, methodName, intrinsic: use.member, from, isHook };
      return [{ method, methodName, diagnostic: strayIntrinsic(stray, from !== undefined && use.isSure) }];
    });
  }
}
