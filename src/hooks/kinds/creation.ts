/**
 * `@Proxy("<init>")` wraps `new` expressions. A hook that chooses subclasses must give each site an object of the very
 * class that the site creates, so this finds the classes of the objects that the hook returns in place of `Origin`'s.
 */

import { classOfType, isReference, OBJECT_TYPE, typeOfClass } from '../../classfile/descriptors.ts';
import { slotsOf } from '../../classfile/frames.ts';
import { type Code, load, memberOf, prependLocals } from '../../classfile/instructions.ts';
import { OBJECT } from '../../classfile/names.ts';
import { Op } from '../../classfile/opcodes.ts';
import { reachedWithout } from '../../classfile/reachable-code.ts';
import { TRACED, traceTypes } from '../../classfile/type-flow.ts';
import { readMethodTarget, readNameRegex } from '../declaration.ts';
import type { CreationHook, Selector } from '../hook.ts';
import { isIntrinsicStep, type Step, withoutGap } from '../hook-body.ts';
import type { InputClasses } from '../input-classes.ts';
import { hookProblems } from '../problems.ts';
import { type HookKind, ON_REFERENCES } from './kind.ts';

export const creation: HookKind<CreationHook> = {
  ...ON_REFERENCES,
  declare(header, report) {
    const { type, selectors, isStatic } = header;
    const target = readMethodTarget({ ...header, type: { ...type, returns: 'V' } }, report);
    const returnsClass =
      type.returns === OBJECT_TYPE || selectors.some(({ name }) => typeOfClass(name) === type.returns);
    if (selectors[0] && !(isStatic && returnsClass)) report(hookProblems.constructorShape(selectors[0].name));
    return { kind: 'creation', target, nameRegex: readNameRegex(header, report) };
  },
  finish: (_, { code, type, selectors }, { classes }) => ({
    body: { substitutes: substitutesOf(code, type.parameters, selectors, classes) },
  }),
};

function returnedTypes(code: Code, initialLocals: readonly string[], isCounted = (_: number) => true): string[] {
  const states = traceTypes(code, OBJECT, initialLocals);
  return code.instructions.flatMap(
    ({ op }, at) => (op === Op.ARETURN && isCounted(at) && states[at]?.stack.at(-1)) || [],
  );
}

/** Whether the code may return an object that it makes with `new`, of this class. */
function returnsNew(code: Code, initialLocals: readonly string[], className: string): boolean {
  // Only a local can be traced, so a new one stands in for the object.
  const shifted = prependLocals(code, [OBJECT_TYPE]);
  const states = traceTypes(shifted, OBJECT, [OBJECT_TYPE, ...initialLocals]);
  const instructions = shifted.instructions.flatMap((step, at) => {
    const { owner, name } = memberOf(step) ?? {};
    const isMade = owner === className && name === '<init>' && states[at + 1]?.stack.at(-1) === typeOfClass(owner);
    return isMade ? [step, { op: Op.POP }, load(OBJECT_TYPE, 0)] : [step];
  });
  return returnedTypes({ ...shifted, instructions }, [TRACED, ...initialLocals]).includes(TRACED);
}

/**
 * The classes of the objects that the hook creates itself, or returns without having called `Origin`. Each comes with
 * its known superclasses. Returns undefined if the hook chooses only one class.
 */
function substitutesOf(
  written: Code<Step>,
  parameters: readonly string[],
  selectors: readonly Selector[],
  classes: InputClasses,
): string[][] | undefined {
  if (selectors.some(({ kind, scope }) => kind === 'class' && scope === 'SELF')) return undefined;
  const mayCallOrigin = (at: number): boolean => {
    const step = written.instructions[at] as Step;
    return isIntrinsicStep(step) && (step.name === 'origin' || (step.name === 'closure' && !step.omitsArguments));
  };
  const bypassing = reachedWithout(written, mayCallOrigin);
  const code = { ...written, instructions: written.instructions.map(withoutGap) };
  const initialLocals = slotsOf(parameters);
  const made = code.instructions.map(memberOf).flatMap((member) => (member?.name === '<init>' ? member.owner : []));
  const callsOrigin = written.instructions.some((_, at) => mayCallOrigin(at));
  // Where paths have met, the value may be `Origin`'s object on one of them and null on the other.
  const isOwnReturn = (at: number): boolean =>
    !callsOrigin || (bypassing.has(at) && code.instructions[at - 1]?.constant !== undefined);
  const names = new Set([
    ...[...new Set(made)].filter((name) => returnsNew(code, initialLocals, name)),
    ...returnedTypes(code, initialLocals, isOwnReturn)
      .filter((type) => isReference(type) && type !== OBJECT_TYPE)
      .map(classOfType),
  ]);
  const chosen = selectors.map(({ name }) => name);
  return names.size > 0 ? [...names].map((name) => [...classes.lineage(name), ...chosen]) : undefined;
}
