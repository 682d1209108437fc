/** Checks on the values that a plug-in hands over, which no compiler need have seen. */
import { type InternalName, toInternalName } from '../classfile/names.ts';
import { notA, unknownKey } from './problems.ts';

/** JVMS 4.2.2, and nothing that only type arguments or a stray space would bring in. */
const NAME = '[^.;[\\]/<>\\s]+';
const CLASS_NAME = new RegExp(`^${NAME}(?:\\.${NAME})*$`);
const MEMBER_NAME = /^[^.;[/<>]+$/;

export function checkObject<Shape>(value: Shape, what: string, keys: readonly string[]): Shape {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw notA(what, value);
  const unknown = Object.keys(value).find((key) => !keys.includes(key));
  if (unknown !== undefined) throw unknownKey(what, unknown, keys);
  return value;
}

export function checkList<Item>(value: readonly Item[] | undefined, what: string): readonly Item[] {
  if (value !== undefined && !Array.isArray(value)) throw notA(`a list of ${what}`, value);
  return value ?? [];
}

export function checkText(value: unknown, what: string, form = /./s): string {
  if (typeof value !== 'string' || !form.test(value)) throw notA(what, value);
  return value;
}

export function checkClassName(value: unknown): InternalName {
  return toInternalName(checkText(value, 'a class name such as a.b.C', CLASS_NAME));
}

export function checkMemberName(value: unknown): string {
  return checkText(value, 'the name of a method or field', MEMBER_NAME);
}
