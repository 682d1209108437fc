/** Turns calls to `Origin`, `This` and `Site` into gaps, folding in the boxing and unboxing that surrounds them. */

import { Tag } from '../classfile/constant-pool.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { boxedBy, unboxedBy, unboxedType } from '../classfile/conversions.ts';
import { OBJECT_TYPE, parseMethodType, typeOfClass } from '../classfile/descriptors.ts';
import { type Code, type Instruction, memberOf, textOf } from '../classfile/instructions.ts';
import { Op } from '../classfile/opcodes.ts';
import { type ValueClass, valueClassOf } from '../kotlin/results.ts';
import { isIntrinsic, ORIGIN, SITE, THIS } from './api-names.ts';
import { addLengthCheck, type CallWith, isCallWith } from './call-with.ts';
import { isOnSomePathsOnly } from './control-flow.ts';
import { FIELD_NAME } from './declaration.ts';
import type { Kind, MethodKind } from './hook.ts';
import { INTRINSIC, type Intrinsic, type IntrinsicName, type Step } from './hook-body.ts';
import type { HookContext } from './hook-context.ts';
import { KINDS } from './kinds/names.ts';
import { kindsWhere } from './kinds/table.ts';
import { nullCheckLength } from './kotlin-shapes.ts';
import { type HookProblem, hookProblems } from './problems.ts';
import { exposeClass } from './reach.ts';

const NAMES = new Map<string, IntrinsicName>([
  ...['', 'ThrowOne', 'ThrowTwo', 'ThrowThree'].flatMap((variant) => [
    [`${ORIGIN}.call${variant}()Ljava/lang/Object;`, 'origin'] as const,
    [`${ORIGIN}.callVoid${variant}()V`, 'origin'] as const,
  ]),
  [`${ORIGIN}.callWith([Ljava/lang/Object;)Ljava/lang/Object;`, 'origin'],
  [`${THIS}.get()Ljava/lang/Object;`, 'receiver'],
  [`${THIS}.getField(Ljava/lang/String;)Ljava/lang/Object;`, 'getField'],
  [`${THIS}.putField(Ljava/lang/Object;Ljava/lang/String;)V`, 'putField'],
  [`${SITE}.className()Ljava/lang/String;`, 'className'],
  [`${SITE}.methodName()Ljava/lang/String;`, 'methodName'],
  [`${SITE}.calledName()Ljava/lang/String;`, 'calledName'],
  [`${SITE}.parameterNames()[Ljava/lang/String;`, 'parameterNames'],
  [`${SITE}.arguments()[Ljava/lang/Object;`, 'arguments'],
  [`${SITE}.annotationValue(Ljava/lang/String;)Ljava/lang/Object;`, 'annotationValue'],
  [`${SITE}.receiver()Ljava/lang/Object;`, 'receiver'],
]);

export const RECEIVER: Intrinsic = { op: INTRINSIC, name: 'receiver', type: OBJECT_TYPE };

export interface HookForm {
  readonly kind: MethodKind;
  readonly isStatic: boolean;
}

function kindsWith(name: IntrinsicName): readonly Kind[] {
  const listing = kindsWhere(({ intrinsics }) => intrinsics.includes(name));
  return listing.length > 0 ? listing : KINDS;
}

export function fitsKind(name: IntrinsicName, kind: Kind): boolean {
  return kindsWith(name).includes(kind);
}

/** Whether the intrinsic at `at` takes a name that is not a string constant. A line number may lie between the two. */
function lacksConstant(steps: readonly Step[], at: number, name: IntrinsicName): boolean {
  const takesName = name === 'getField' || name === 'putField' || name === 'annotationValue';
  return takesName && !FIELD_NAME.test(textOf(steps[at - (steps[at - 1]?.op === Op.LINE ? 2 : 1)], Tag.STRING) ?? '');
}

/** Why the instruction at `at` cannot work in a hook of this form, if it uses an intrinsic. */
export function problemAt(steps: readonly Step[], at: number, { kind, isStatic }: HookForm): HookProblem | undefined {
  const member = memberOf(steps[at]);
  if (!member || !isIntrinsic(member)) return undefined;
  const name = nameOf(steps[at] as Step, member);
  if (!name) return hookProblems.unknownIntrinsic(member);
  if (!fitsKind(name, kind)) return hookProblems.onlyIn(member, kindsWith(name));
  if (name === 'receiver' && member.owner === THIS && isStatic) return hookProblems.needsInstance(member);
  const what = name === 'annotationValue' ? 'an element' : 'a field';
  return lacksConstant(steps, at, name) ? hookProblems.nameNotConstant(member, what) : undefined;
}

/** The type to which the instructions from `at` on convert an `Object`, and the number of those instructions. */
function wantedType(steps: readonly Instruction[], at: number): [type: string, length: number] {
  if (steps[at]?.op === Op.POP) return ['V', 1];
  const castAt = (position: number): string =>
    steps[position]?.op === Op.CHECKCAST ? typeOfClass(textOf(steps[position], Tag.CLASS) ?? '') : '';
  let end = at + nullCheckLength(steps, at);
  while (unboxedType(castAt(end)) || castAt(end) === 'Ljava/lang/Number;') end++;
  const primitive = unboxedBy(steps[end]);
  if (primitive) return [primitive, end + 1 - at];
  return unboxedType(castAt(at)) ? [castAt(at), 1] : [OBJECT_TYPE, 0];
}

/**
 * The value class that the instructions from `at` on cast an `Object` to and unbox, and the number of those
 * instructions.
 */
function unboxedAt(steps: readonly Instruction[], at: number): [ValueClass, length: number] | undefined {
  const cast = at + nullCheckLength(steps, at);
  const unboxing = steps[cast]?.op === Op.CHECKCAST ? memberOf(steps[cast + 1]) : undefined;
  const valueClass = unboxing?.name === 'unbox-impl' ? valueClassOf(unboxing) : undefined;
  return valueClass && [valueClass, cast + 2 - at];
}

/** How a call of `Origin.callWith` finds its arguments. */
function argumentsOf(call: CallWith, context: HookContext): Pick<Intrinsic, 'arguments' | 'method'> {
  if (call.arguments) return { arguments: call.arguments };
  exposeClass(context.home.name, context);
  return { method: addLengthCheck(context) };
}

function nameOf(step: Step, member: MemberRef): IntrinsicName | undefined {
  if (isCallWith(step) && 'arguments' in step) return 'origin';
  return step.op === Op.INVOKESTATIC ? NAMES.get(`${member.owner}.${member.name}${member.descriptor}`) : undefined;
}

/** With `isHelper`, a problem on a branch of the code is only a warning, since the hook may never take that branch. */
export function foldIntrinsics(code: Code<Step>, form: HookForm, context: HookContext, isHelper = false): Code<Step> {
  const steps = code.instructions;
  const folded: Step[] = [];
  for (let at = 0; at < steps.length; at++) {
    const step = steps[at] as Step;
    const member = memberOf(step);
    const name = member && nameOf(step, member);
    const problem = problemAt(steps, at, form);
    if (problem) context.report(isHelper && isOnSomePathsOnly(code, at) ? hookProblems.onBranch(problem) : problem);
    if (!member || !name || lacksConstant(steps, at, name)) {
      folded.push(step);
      continue;
    }
    const takeName = (): string | undefined => {
      if (folded.at(-1)?.op === Op.LINE) folded.pop();
      return textOf(folded.pop(), Tag.STRING);
    };
    const field = name === 'getField' || name === 'putField' ? takeName() : undefined;
    const element = name === 'annotationValue' ? takeName() : undefined;
    let type = parseMethodType(member.descriptor).returns;
    const [valueClass, unboxing] = (name === 'origin' && unboxedAt(steps, at + 1)) || [];
    if (valueClass && unboxing) {
      type = valueClass.underlying;
      at += unboxing;
    } else if (name === 'putField') {
      type = boxedBy(folded.at(-1)) ?? OBJECT_TYPE;
      if (type !== OBJECT_TYPE) folded.pop();
    } else if (type === OBJECT_TYPE && name !== 'receiver') {
      const [wanted, length] = wantedType(steps, at + 1);
      type = wanted;
      at += length;
    }
    const given = isCallWith(step) ? argumentsOf(step, context) : {};
    folded.push({ op: INTRINSIC, name, type, field, element, valueClass: valueClass?.name, ...given, line: step.line });
  }
  return { ...code, instructions: folded };
}
