/** `@Around` wraps the bodies of methods of any signature, chosen by name or by annotation. */

import { methodDescriptor, OBJECT_TYPE } from '../../classfile/descriptors.ts';
import { readClassName, readPattern, textOfElement } from '../declaration.ts';
import type { AroundHook } from '../hook.ts';
import { hookProblems } from '../problems.ts';
import type { HookKind } from './kind.ts';

export const around: HookKind<AroundHook> = {
  intrinsics: ['origin', 'annotationValue'],
  modifiers: [],
  fitsAnySignature: true,
  declare({ name, isStatic, type, elements, suspends }, report) {
    if (!isStatic || methodDescriptor(type) !== `()${OBJECT_TYPE}`) report(hookProblems.aroundShape(name, '@Around'));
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
    };
  },
  finish({ annotatedWith }, { gaps }, { report }) {
    const elements = [...new Set(gaps.flatMap(({ element }) => element ?? []))].sort();
    if (elements.length === 0) return { body: {} };
    if (!annotatedWith) report(hookProblems.needsAnnotation('calls Site.annotationValue()'));
    return { hook: { elements }, body: { annotatedWith } };
  },
};
