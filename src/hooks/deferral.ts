/**
 * Lets a hook's lambdas, local classes and helpers use intrinsics. The woven hook makes a closure, which holds the receiver and
 * the arguments and has a method for each such use. This pass hands the closure on to all code that needs it: a
 * method gets a copy with one more parameter, and a class gets a field and copies of its constructors that fill it.
 */

import { at } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import { ClassFormatError } from '../classfile/bytes.ts';
import { type ClassFile, isInterface } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { fieldRef, HandleKind, type MemberRef, methodRef, staticHandle } from '../classfile/constants.ts';
import { methodDescriptor, OBJECT_TYPE, parseMethodType, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { slotsOf, UNINITIALIZED_THIS } from '../classfile/frames.ts';
import {
  type Code,
  cast,
  freeLabel,
  type Instruction,
  insertLocal,
  label,
  load,
  loadAll,
  memberOf,
  textOf,
  withClass,
} from '../classfile/instructions.ts';
import { type LambdaSite, lambdaSite, withImplementation } from '../classfile/lambda-site.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { isSuspendDescriptor } from '../kotlin/names.ts';
import { isApiClass } from './api-names.ts';
import { foldArrays } from './call-with.ts';
import { ClosureCalls, needsOwnContinuation } from './closure-calls.ts';
import {
  catchesAround,
  defersPlainly,
  singletonLambdaOf,
  withComposers,
  withFreshLambdas,
} from './composable-hooks.ts';
import { type Closure, isIntrinsicStep, isOrigin, type Step } from './hook-body.ts';
import type { HookContext } from './hook-context.ts';
import { foldIntrinsics, type HookForm } from './intrinsics.ts';
import { hasIntrinsic, keyOf, LocalCode, Need, type Routine, type Unit } from './local-code.ts';
import { synchronize } from './synchronize.ts';

const CLOSURE_FIELD = { name: 'lancet$closure', descriptor: OBJECT_TYPE };
const COPY_ACCESS = Access.PUBLIC | Access.SYNTHETIC;
/** The extra stack that `new` and `dup` need where they replace the load of a Kotlin lambda's singleton. */
const EXTRA_STACK = 2;
const NEEDS_OF_ORIGIN = Need.CLOSURE | Need.RECEIVER | Need.ARGUMENTS;

/** The parameters of a routine's copy, the closure aside. A constructor keeps its receiver; others become static. */
function parametersOf({ ref, receiver }: Routine): string[] {
  const { parameters } = parseMethodType(ref.descriptor);
  return receiver === undefined || ref.name === '<init>' ? [...parameters] : [receiver, ...parameters];
}

export class Deferral {
  readonly local: LocalCode;
  private readonly calls: ClosureCalls;
  private readonly copies = new Set<string>();
  /** The classes met so far that need the closure, and whether each keeps it in a field. */
  private readonly rewritten = new Map<ClassFile, boolean>();

  private isOriginHandedOut = false;
  private catches = false;

  constructor(
    private readonly context: HookContext,
    private readonly form: HookForm,
  ) {
    this.local = new LocalCode(context);
    this.calls = new ClosureCalls(context, form);
  }

  /** Undefined if no code so far has needed a closure. */
  get closure(): Closure | undefined {
    if (this.copies.size === 0) return undefined;
    const closure = { ...this.calls.closure, staysInCall: !this.isOriginHandedOut || undefined };
    return { ...closure, catches: (this.catches && !defersPlainly(closure)) || undefined };
  }

  /**
   * Rewrites code of the class `from` to pass the closure to the lambdas, classes and helpers that need it. `closure`
   * is the code that pushes the closure.
   */
  passOn(written: Code<Step>, from: ClassFile, closure: readonly Step[]): Code<Step> {
    const needsOf = (step: Step): number => this.local.unitNeedingClosure(step, from)?.needs ?? 0;
    const code = withFreshLambdas(written, (step) => needsOf(step) > Need.CLOSURE);
    let nextLabel = freeLabel(code);
    let isChanged = false;
    let extraStack = EXTRA_STACK;
    const mayCallOrigin = (step: Step): boolean => isOrigin(step) || needsOf(step) === NEEDS_OF_ORIGIN;
    this.catches ||= catchesAround(code, mayCallOrigin);
    const rewrite = (step: Step): Step[] => {
      const unit = this.local.unitNeedingClosure(step, from);
      if (!unit) return [step];
      const singleton = singletonLambdaOf(step, this.context.classes);
      if (singleton) extraStack = EXTRA_STACK + singleton.before.length;
      if (singleton) return [...singleton.before, ...rewrite(singleton.creation), ...singleton.after];
      isChanged = true;
      this.isOriginHandedOut ||= (unit.isClass || step.op === Op.INVOKEDYNAMIC) && (unit.needs & Need.ARGUMENTS) !== 0;
      if (unit.isClass) this.rewriteClass(unit);
      const pushClosure = [
        ...closure.map((each) => narrowedFor(unit, each)),
        ...(unit.isClass ? [cast(this.closureType(at(unit.routines, 0)))] : []),
      ];
      const site = lambdaSite(step.constant);
      if (site) return [...pushClosure, { ...step, constant: this.capturing(site, unit) }];
      const member = memberOf(step) as MemberRef;
      const routine = routineFor(unit, step.op === Op.GETSTATIC ? '()V' : member.descriptor);
      const copy = this.copyOf(routine);
      const call = { ...step, op: unit.isClass ? Op.INVOKESPECIAL : Op.INVOKESTATIC, constant: copy };
      if (step.op === Op.GETSTATIC)
        return [label(nextLabel++), withClass(Op.NEW, member.owner), { op: Op.DUP }, ...pushClosure, call];
      return [...pushClosure, ...(isSuspendDescriptor(member.descriptor) ? [{ op: Op.SWAP }] : []), call];
    };
    const instructions = code.instructions.flatMap(rewrite);
    return isChanged ? { ...code, maxStack: code.maxStack + extraStack, instructions } : code;
  }

  /** A constructor cannot be renamed, so its copy takes the closure as a type that no source code can name. */
  private closureType({ file }: Routine): string {
    return typeOfClass(this.calls.interfaceFor(file.name));
  }

  private capturing({ constant, implementation, captured }: LambdaSite, unit: Unit): Instruction['constant'] {
    const routine = routineFor(unit, implementation.member.descriptor);
    const member = this.copyOf(routine, captured.length);
    const { returns } = parseMethodType(constant.descriptor);
    const descriptor = methodDescriptor({
      parameters: [...captured, unit.isClass ? this.closureType(routine) : OBJECT_TYPE],
      returns,
    });
    const handle = { ...staticHandle(member), kind: unit.isClass ? HandleKind.NEW : HandleKind.STATIC };
    return withImplementation({ ...constant, descriptor }, handle);
  }

  /**
   * Copies the routine, adding the closure as the parameter at `position`. By default the closure comes last, except
   * that a suspend function's continuation stays behind it.
   */
  copyOf(routine: Routine, position?: number): MemberRef {
    const { file, ref } = routine;
    const written = parametersOf(routine);
    const place = position ?? written.length - (isSuspendDescriptor(ref.descriptor) ? 1 : 0);
    const isConstructor = ref.name === '<init>';
    const parameters = written.toSpliced(place, 0, isConstructor ? this.closureType(routine) : OBJECT_TYPE);
    const suffix = `${place}${routine.receiver ? '$this' : ''}`;
    const name = isConstructor ? ref.name : `lancet$${ref.name.replace(/^lancet\$/, '')}$${suffix}`;
    const { returns } = parseMethodType(ref.descriptor);
    const copy = methodRef(file.name, name, methodDescriptor({ parameters, returns }), isInterface(file));
    if (this.copies.has(keyOf(copy))) return copy;
    this.copies.add(keyOf(copy));
    this.isOriginHandedOut ||= isSuspendDescriptor(ref.descriptor);

    const self = isConstructor ? [UNINITIALIZED_THIS] : [];
    const slot = self.length + sizeOfAll(written.slice(0, place));
    const closure = [load(OBJECT_TYPE, slot)];
    const roomy = insertLocal(this.withGaps(routine, slotsOf([...self, ...written])), slot, OBJECT_TYPE);
    const initialLocals = slotsOf([...self, ...parameters]);
    const lock = routine.receiver ? load(OBJECT_TYPE, place === 0 ? 1 : 0) : withClass(Op.LDC, file.name);
    const locked = (routine.method?.access ?? 0) & Access.SYNCHRONIZED ? synchronize(roomy, lock) : roomy;
    const code = this.calls.fillGaps(this.passOn(locked, file, closure), {
      routine,
      ref: copy,
      initialLocals,
      closure,
    });
    // As with a captured variable, the field is set first, since the super constructor may run the class's methods.
    const keep =
      isConstructor && this.rewritten.get(file)
        ? [load(OBJECT_TYPE, 0), ...closure, closureField(Op.PUTFIELD, file.name)]
        : [];
    const { support } = this.context;
    const superseded = routine.method ? undefined : support.findMethod(file.name, ref);
    if (superseded) support.removeMethod(file.name, superseded);
    support.addMethod(file.name, {
      access: COPY_ACCESS | (isConstructor ? 0 : Access.STATIC),
      name,
      descriptor: copy.descriptor,
      code: { ...code, maxStack: Math.max(code.maxStack, keep.length), instructions: [...keep, ...code.instructions] },
    });
    return copy;
  }

  private withGaps(routine: Routine, initialLocals: readonly string[]): Code<Step> {
    const { file, code } = routine;
    const { context, form } = this;
    // The hooks of several classes may share the copy, so nothing in it may depend on which of them came first.
    const own = { ...context, home: file };
    const isLocal = context.classes.isLocal(file);
    const isHelper = !isLocal && routine.method !== undefined && !routine.ref.name.includes('$');
    const folded = foldIntrinsics(
      foldArrays(withoutApiLiterals(code), file.name, initialLocals, isLocal ? context : own),
      form,
      own,
      isHelper,
    );
    return withComposers(folded, routine.ref, routine.receiver !== undefined);
  }

  private rewriteClass(unit: Unit): void {
    const { file } = at(unit.routines, 0);
    if (this.rewritten.has(file)) return;
    const usesClosure = ({ ref, code }: Routine): boolean =>
      ref.name !== '<init>' &&
      (hasIntrinsic(code) || code.instructions.some((each) => this.local.unitNeedingClosure(each, file)));
    const { support } = this.context;
    const keepsClosure = unit.routines.some(usesClosure);
    this.rewritten.set(file, keepsClosure);
    if (keepsClosure) support.addFields(file.name, [CLOSURE_FIELD]);
    const closure = [load(typeOfClass(file.name), 0), closureField(Op.GETFIELD, file.name)];
    for (const routine of unit.routines) {
      const { ref, method, code } = routine;
      const replace = (replacement: Code): void =>
        support.replaceMethod(file.name, {
          access: method?.access ?? 0,
          name: ref.name,
          descriptor: ref.descriptor,
          code: replacement,
        });
      if (ref.name === '<init>' && withoutApiLiterals(code) !== code) replace(withoutApiLiterals(code));
      if (!usesClosure(routine)) continue;
      const initialLocals = slotsOf(parametersOf(routine));
      const filled = needsOwnContinuation(routine)
        ? this.forwarding(routine, closure)
        : this.calls.fillGaps(this.passOn(this.withGaps(routine, initialLocals), file, closure), {
            routine,
            ref,
            initialLocals,
            closure,
          });
      replace(filled);
    }
  }

  /** A generated continuation resumes only static methods, so a suspend method that needs one calls its copy. */
  private forwarding(routine: Routine, closure: readonly Instruction[]): Code {
    const parameters = parametersOf(routine);
    const call = { op: Op.INVOKESTATIC, constant: this.copyOf(routine) };
    const instructions = [...loadAll(parameters), ...closure, { op: Op.SWAP }, call, { op: Op.ARETURN }];
    return { maxStack: sizeOfAll(parameters) + 1, maxLocals: sizeOfAll(parameters), instructions, tryBlocks: [] };
  }
}

/** If the step creates a closure, marks the values that the unit never uses, so that the closure does not hold them. */
function narrowedFor({ needs }: Unit, step: Step): Step {
  if (!isIntrinsicStep(step)) return step;
  return {
    ...step,
    omitsReceiver: !(needs & Need.RECEIVER) || undefined,
    omitsArguments: !(needs & Need.ARGUMENTS) || undefined,
  };
}

/** The class of a Kotlin reference such as `Origin::call` names the intrinsic's class, which is absent at run time. */
function withoutApiLiterals(code: Code): Code {
  const isLiteral = (step: Instruction): boolean => step.op === Op.LDC && isApiClass(textOf(step, Tag.CLASS) ?? '');
  const instructions = code.instructions.map((step) => (isLiteral(step) ? withClass(Op.LDC, OBJECT) : step));
  return code.instructions.some(isLiteral) ? { ...code, instructions } : code;
}

function closureField(op: number, owner: string): Instruction {
  return { op, constant: fieldRef(owner, CLOSURE_FIELD.name, CLOSURE_FIELD.descriptor) };
}

/** The unit's method, or its class's constructor with this descriptor. */
function routineFor({ isClass, routines }: Unit, descriptor: string): Routine {
  const found = isClass
    ? routines.find(({ ref }) => ref.name === '<init>' && ref.descriptor === descriptor)
    : routines[0];
  if (!found) throw new ClassFormatError(`${routines[0]?.file.name} lacks a constructor that is called`);
  return found;
}
