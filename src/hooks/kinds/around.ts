/** `@Around` wraps the bodies of methods of any signature, chosen by name or by annotation. */

import { methodDescriptor, OBJECT_TYPE } from '../../classfile/descriptors.ts';
import { composeConflictOf } from '../composable-hooks.ts';
import { type HookHeader, readClassName, readPattern, textOfElement } from '../declaration.ts';
import type { AroundHook } from '../hook.ts';
import { hookProblems, type Report } from '../problems.ts';
import type { HookKind } from './kind.ts';

export function checkAroundShape(
  { name, isStatic, type, composable }: HookHeader,
  annotation: string,
  report: Report,
): void {
  if (!isStatic || methodDescriptor(type) !== `()${composable?.returnsUnit ? 'V' : OBJECT_TYPE}`)
    report(hookProblems.aroundShape(name, annotation));
}

export const around: HookKind<AroundHook> = {
  intrinsics: ['origin', 'annotationValue'],
  modifiers: [],
  fitsAnySignature: true,
  declare(header, report) {
    const { elements, suspends, composable } = header;
    checkAroundShape(header, '@Around', report);
    const marker = textOfElement(elements.get('annotatedWith'));
    const annotatedWith = marker === '' ? undefined : readClassName(marker, '@Around', report);
    const methods = readPattern(elements.get('methods') || undefined, '@Around', report);
    const onClasses = elements.get('onClasses') === true || undefined;
    if (onClasses && !annotatedWith) report(hookProblems.needsAnnotation('sets onClasses'));
    const constructors = elements.get('constructors') === true || undefined;
    const inherited = elements.get('inherited') === true || undefined;
    if (inherited && !annotatedWith) report(hookProblems.needsAnnotation('sets inherited'));
    return {
      kind: 'around',
      inherited,
      constructors,
      annotatedWith,
      onClasses,
      methods,
      suspends: suspends || undefined,
      composable,
    };
  },
  finish({ annotatedWith }, { gaps, ...read }, { report }) {
    const composeConflict = composeConflictOf(read);
    const elements = [...new Set(gaps.flatMap(({ element }) => element ?? []))].sort();
    if (elements.length === 0) return { hook: { composeConflict }, body: {} };
    if (!annotatedWith) report(hookProblems.needsAnnotation('calls Site.annotationValue()'));
    return { hook: { elements, composeConflict }, body: { annotatedWith } };
  },
};
