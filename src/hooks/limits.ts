/** `@Within` and `@Skip`, which limit the classes whose code a hook changes. */
import type { NameMatcher } from '../base/name-matcher.ts';
import type { Annotations, ElementValue } from '../classfile/attributes.ts';
import { CLASS_PATTERN, classesMatching } from '../classfile/class-patterns.ts';
import type { InternalName } from '../classfile/names.ts';
import { Annotation } from './api-names.ts';
import type { Hook, Limits } from './hook.ts';
import { hookProblems, type Report } from './problems.ts';

/** A class, or a package with `+` or `.+` after it. */
const SKIP_ITEM = /^([\p{ID_Continue}$]+(?:[./][\p{ID_Continue}$]+)*)([./]?\+)?$/u;

function textsOf(value: ElementValue): string[] {
  return (Array.isArray(value) ? value : [value]).filter((each) => typeof each === 'string');
}

function readPatterns(value: ElementValue, report: Report): string[] {
  const patterns = textsOf(value);
  for (const pattern of patterns) if (!CLASS_PATTERN.test(pattern)) report(hookProblems.badWithin(pattern));
  return patterns;
}

function readSkipped(annotations: Annotations, report: Report): string[] {
  return textsOf(annotations.get(Annotation.SKIP)?.get('value')).flatMap((item) => {
    const [, name, plus] = SKIP_ITEM.exec(item) ?? [];
    if (name === undefined) report(hookProblems.badSkip(item));
    return name === undefined ? [] : plus ? `${name}.**` : name;
  });
}

/**
 * `levels` are the annotations of the hook, then those of the classes around it. Returns undefined if there is no
 * limit.
 */
export function readLimits(levels: readonly Annotations[], report: Report): Limits | undefined {
  const nearest = levels.find((each) => each.has(Annotation.WITHIN))?.get(Annotation.WITHIN);
  const within = readPatterns(nearest?.get('value'), report);
  const except = readPatterns(nearest?.get('except'), report);
  const skipped = [...new Set(levels.flatMap((each) => readSkipped(each, report)))];
  return within.length + except.length + skipped.length > 0 ? { within, except, skipped } : undefined;
}

const compiled = new WeakMap<Limits, Record<keyof Limits, NameMatcher | undefined>>();

/** The list that keeps the hook out of a class, if one does. */
export function limitOn({ limits }: Hook, className: InternalName): keyof Limits | undefined {
  if (!limits) return undefined;
  const { within, except, skipped } = compiled.get(limits) ?? compile(limits);
  if (skipped?.test(className)) return 'skipped';
  if (except?.test(className)) return 'except';
  return within && !within.test(className) ? 'within' : undefined;
}

function compile(limits: Limits): Record<keyof Limits, NameMatcher | undefined> {
  const regexes = {
    within: classesMatching(limits.within),
    except: classesMatching(limits.except),
    skipped: classesMatching(limits.skipped),
  };
  compiled.set(limits, regexes);
  return regexes;
}
