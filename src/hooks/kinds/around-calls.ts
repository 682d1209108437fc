/** `@AroundCalls` wraps the calls of methods of any signature, chosen by their owner and their name. */

import { methodDescriptor, OBJECT_TYPE } from '../../classfile/descriptors.ts';
import { Annotation } from '../api-names.ts';
import { readNameRegex, readPattern } from '../declaration.ts';
import type { AroundCallsHook } from '../hook.ts';
import { hookProblems } from '../problems.ts';
import type { HookKind } from './kind.ts';

export const aroundCalls: HookKind<AroundCallsHook> = {
  intrinsics: ['origin', 'calledName'],
  modifiers: [Annotation.NAME_REGEX],
  fitsAnySignature: true,
  declare(header, report) {
    const { name, isStatic, type, elements, selectors, suspends } = header;
    if (!isStatic || methodDescriptor(type) !== `()${OBJECT_TYPE}`)
      report(hookProblems.aroundShape(name, '@AroundCalls'));
    if (selectors.length === 0) report(hookProblems.noSelector());
    const methods = readPattern(elements.get('methods') || undefined, '@AroundCalls', report);
    return { kind: 'around-calls', methods, nameRegex: readNameRegex(header, report), suspends: suspends || undefined };
  },
  finish(_, { gaps }) {
    const usesArguments = gaps.some(
      (gap) => gap.name === 'arguments' || (gap.name === 'origin' && (gap.arguments || gap.method)),
    );
    const asksForCaller = gaps.some(({ name }) => name === 'className' || name === 'methodName');
    return { hook: { prefersDefaults: (usesArguments && !asksForCaller) || undefined }, body: {} };
  },
};
