import type { NameMatcher } from '../base/name-matcher.ts';
import { CLASS_PATTERN, classesMatching } from '../classfile/class-patterns.ts';
import type { InternalName } from '../classfile/names.ts';
import { badClassPattern } from './problems.ts';

function anyOf(patterns: readonly string[]): NameMatcher | undefined {
  for (const pattern of patterns) if (!CLASS_PATTERN.test(pattern)) throw badClassPattern(pattern);
  return classesMatching(patterns);
}

/** Whether a class may be woven. No `include` means every class; `exclude` wins; a class covers its nested classes. */
export function classFilter(include: readonly string[], exclude: readonly string[]): (name: InternalName) => boolean {
  const [included, excluded] = [anyOf(include), anyOf(exclude)];
  return (name) => (included?.test(name) ?? true) && !excluded?.test(name);
}
