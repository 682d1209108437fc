/** What Kotlin and its coroutines need to know of a hook, and the code that stands for a hook that is `suspend`. */

import { visibleAnnotations } from '../classfile/attributes.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { convert } from '../classfile/conversions.ts';
import { OBJECT_TYPE, parseMethodType, sizeOfAll } from '../classfile/descriptors.ts';
import { slotsOf } from '../classfile/frames.ts';
import { type Code, invoke, loadAll, memberOf, store, textOf } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { TRACED } from '../classfile/type-flow.ts';
import { namesSuspendedMarker, resumeLabelOf } from '../kotlin/coroutines.ts';
import { isKotlin } from '../kotlin/metadata.ts';
import { KOTLIN_RESULT, UNIT, unboxedResultOf, type ValueClass, valueClassOf } from '../kotlin/results.ts';
import { isTailCall } from '../kotlin/split.ts';
import { asValueClass } from '../kotlin/suspend-results.ts';
import { Annotation, THIS } from './api-names.ts';
import { boxingOf } from './closure-calls.ts';
import { readComposableHook } from './composable-hooks.ts';
import type { Deferral } from './deferral.ts';
import { INTRINSIC, type Intrinsic, isIntrinsicStep, isOrigin, type KotlinTraits, type Step } from './hook-body.ts';
import type { HookContext } from './hook-context.ts';
import type { ClassMethod, InputClasses } from './input-classes.ts';
import type { HookForm } from './intrinsics.ts';
import { dropParameterChecks } from './kotlin-shapes.ts';
import { keepThisInPlace } from './kotlin-this.ts';
import { type Routine, routineOf } from './local-code.ts';
import { hookProblems } from './problems.ts';
import { retypeThis } from './retype-this.ts';

export const CLOSURE: Intrinsic = { op: INTRINSIC, name: 'closure', type: OBJECT_TYPE };

function isUntilSuspended({ file, method }: ClassMethod): boolean {
  return visibleAnnotations(file.pool, method.attributes).has(Annotation.UNTIL_SUSPENDED);
}

/** Whether the author's code uses `COROUTINE_SUSPENDED`. A state machine's own uses of that marker do not count. */
function handlesMarker({ ref, code }: Routine): boolean {
  const slot = sizeOfAll(parseMethodType(ref.descriptor).parameters);
  const isCompiled = ref.name === 'invokeSuspend' || [slot, slot - 1].some((each) => resumeLabelOf(code, each));
  return !isCompiled && namesSuspendedMarker(code);
}

function valueClassTraits(source: ClassMethod, codes: readonly Code[], classes: InputClasses): KotlinTraits {
  const steps = codes.flatMap(({ instructions }) => instructions);
  const tested = new Set(
    steps.map((step) => (step.op === Op.CHECKCAST || step.op === Op.INSTANCEOF) && textOf(step, Tag.CLASS)),
  );
  const used = new Map<string, ValueClass>(tested.has(KOTLIN_RESULT.name) ? [[KOTLIN_RESULT.name, KOTLIN_RESULT]] : []);
  for (const valueClass of steps.flatMap((step) => valueClassOf(memberOf(step)) ?? []))
    used.set(valueClass.name, valueClass);
  // A hook that casts a result and only hands it on never unboxes it.
  for (const name of tested) {
    const valueClass = name && !used.has(name) && asValueClass(classes.get(name));
    if (valueClass) used.set(name, valueClass);
  }
  const valueClasses = [...used.values()].map((each) => ({ ...each, expects: tested.has(each.name) }));
  return {
    wantsUnit: tested.has(UNIT) || undefined,
    valueClasses: valueClasses.length > 0 ? valueClasses : undefined,
    unboxed: unboxedResultOf(source.file, source.method, valueClasses),
  };
}

/** `written` is the hook's code as compiled, and `portable` the same with gaps. `local` is the code of its lambdas. */
export function kotlinTraits(
  source: ClassMethod,
  written: Code,
  portable: Code<Step>,
  local: readonly Routine[],
  assignsContinuation: boolean,
  classes: InputClasses,
): KotlinTraits {
  const { instructions } = portable;
  const suspends = instructions.some((step) => isIntrinsicStep(step) && step.name === 'suspendHook');
  const awaits = instructions.some(
    (step, at) => isOrigin(step) && !(step.type === OBJECT_TYPE && !step.valueClass && isTailCall(portable, at)),
  );
  const namesMarker = namesSuspendedMarker(written) || local.some(handlesMarker);
  return {
    composable: readComposableHook(source),
    suspends: suspends || undefined,
    awaits: awaits || undefined,
    seesMarker: (!suspends && (isUntilSuspended(source) || assignsContinuation || namesMarker)) || undefined,
    ...(isKotlin(source.file) ? valueClassTraits(source, [written, ...local.map(({ code }) => code)], classes) : {}),
  };
}

/** Makes `this` the target object, which the hook loads from the closure each time that it starts or resumes. */
function withTargetAsThis(routine: Routine, context: HookContext): Routine {
  const type = parseMethodType(routine.ref.descriptor);
  const initialLocals = [TRACED, ...slotsOf(type.parameters)];
  const code = retypeThis(keepThisInPlace(routine.code, routine.file.name), initialLocals, type, context);
  const takeTarget = [invoke(Op.INVOKESTATIC, THIS, 'get', `()${OBJECT_TYPE}`), store(OBJECT_TYPE, 0)];
  return { ...routine, receiver: OBJECT_TYPE, code: { ...code, instructions: [...takeTarget, ...code.instructions] } };
}

/**
 * A suspend hook stays in its own class, beside the continuation that kotlinc made for it. This returns the code that
 * goes into the target, which only creates the closure and calls the hook. `parameters` are the types after `@ClassOf`.
 */
export function callOfSuspendHook(
  source: ClassMethod,
  { isStatic, parameters }: HookForm & { readonly parameters: readonly string[] },
  deferral: Deferral,
  context: HookContext,
): Code<Step> {
  if (isUntilSuspended(source)) context.report(hookProblems.suspendsUntilSuspended());
  const written = routineOf(source.file, source.method) as Routine;
  const unchecked = { ...written, code: dropParameterChecks(written.code) };
  const routine = isStatic ? unchecked : withTargetAsThis(unchecked, context);
  deferral.local.addHook(routine);
  const hook: Intrinsic = { op: INTRINSIC, name: 'suspendHook', type: OBJECT_TYPE, method: deferral.copyOf(routine) };
  // A static hook with a `this` is in a companion.
  const self = isStatic ? { op: Op.GETSTATIC, constant: context.singleton } : { op: Op.ACONST_NULL };
  const declared = parseMethodType(written.ref.descriptor).parameters.slice(0, -1);
  const values = loadAll(declared, 0, (position) =>
    convert(parameters[position] as string, declared[position] as string),
  );
  const locals = slotsOf(parameters);
  const instructions = [
    ...[...(written.receiver ? [self] : []), ...values, CLOSURE, hook, ...boxingOf(routine, context)],
    { op: Op.ARETURN, frame: { locals, stack: [OBJECT_TYPE] } },
  ];
  return { maxStack: locals.length + 2, maxLocals: locals.length, instructions, tryBlocks: [] };
}
