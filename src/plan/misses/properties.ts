/**
 * Near misses on Kotlin's properties. kotlinc gives a private property no getter or setter, and puts the field of a
 * companion's property in the outer class.
 */

import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import type { Hook } from '../../hooks/hook.ts';
import { outerOf } from '../kotlin-targets.ts';
import type { Judge, Miss } from './judge.ts';
import { type ClassMembers, isAccessorOf, type Lookalike, wholeClass } from './lookalikes.ts';

/** The classes that the hook names, with those whose companions they may be. */
export function fieldHolders(hook: Hook): InternalName[] {
  return (mayMeanProperty(hook) ? hook.selectors : []).flatMap(({ name }) =>
    name.includes('$') ? [name, outerOf(name)] : name,
  );
}

function isOnField({ target }: Hook): boolean {
  return target?.descriptor.startsWith('(') === false;
}

function mayMeanProperty(hook: Hook): boolean {
  return isOnField(hook) || /^(get|set|is)[A-Z]/.test(hook.target?.name ?? '');
}

/** A property of this class that has the name of the hook's target, or whose accessor would have that name. */
export function propertyLookalikes(hook: Hook, { name, members, index, isKotlin }: ClassMembers): Lookalike[] {
  const accessor = hook.target?.name ?? '';
  // The accessors of `isOpen` are `isOpen` and `setOpen`.
  const fits = (field: string): boolean =>
    isAccessorOf(accessor, field) || [accessor, accessor.replace(/^set/, 'is')].includes(field);
  const fields = isKotlin && mayMeanProperty(hook) ? members.fields(index).filter(({ owner }) => owner === name) : [];
  const property = fields.find((field) => fits(field.name))?.name;
  // A class holds its companion in a field of the companion's name.
  const companion = fields.find((field) => field.descriptor === `L${name}$${field.name};`)?.descriptor.slice(1, -1);
  return property ? [{ ...wholeClass(name), property: { name: property, companion } }] : [];
}

export function judgeProperty(judge: Judge, hook: Hook, { owner: subject, property }: Lookalike): Miss | undefined {
  if (!property || judge.hasRealTarget(hook)) return undefined;
  const companion = hook.selectors.find(({ name }) => name === property.companion)?.name;
  const isMeant = companion !== undefined || (!isOnField(hook) && !judge.outOfScope(hook, subject));
  return isMeant ? { kind: 'property', subject, property: property.name, companion } : undefined;
}

export function describeProperty(hook: Hook, { subject, property, companion }: Miss & { kind: 'property' }): string {
  const [name, target] = [toBinaryName(subject), hook.target?.name ?? ''];
  const place = `the field of a companion's property is in the outer class, so write a static hook with @TargetClass("${name}")`;
  if (isOnField(hook)) return `${property} is a field of ${name}: ${place}`;
  const [accessor, annotation] = target.startsWith('set') ? ['setter', '@FieldWrite'] : ['getter', '@FieldRead'];
  const lack = `${toBinaryName(companion ?? subject)} has the property ${property}, but Kotlin gives it no ${accessor}, as with any that is private or @JvmField`;
  return `${lack}; use ${annotation}("${property}")${companion ? `; ${place}` : ''}`;
}
