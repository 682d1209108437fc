/** `@AroundCalls` wraps the calls of methods of any signature, chosen by their owner and their name. */

import { Annotation } from '../api-names.ts';
import { composeConflictOf } from '../composable-hooks.ts';
import { readNameRegex, readPattern } from '../declaration.ts';
import type { AroundCallsHook } from '../hook.ts';
import { hookProblems } from '../problems.ts';
import { checkAroundShape } from './around.ts';
import type { HookKind } from './kind.ts';

export const aroundCalls: HookKind<AroundCallsHook> = {
  intrinsics: ['origin', 'calledName'],
  modifiers: [Annotation.NAME_REGEX],
  fitsAnySignature: true,
  declare(header, report) {
    const { elements, selectors, suspends, composable } = header;
    checkAroundShape(header, '@AroundCalls', report);
    if (selectors.length === 0) report(hookProblems.noSelector());
    const methods = readPattern(elements.get('methods') || undefined, '@AroundCalls', report);
    return {
      kind: 'around-calls',
      methods,
      nameRegex: readNameRegex(header, report),
      suspends: suspends || undefined,
      composable,
    };
  },
  finish(_, { gaps, ...read }) {
    const usesArguments = gaps.some(
      (gap) => gap.name === 'arguments' || (gap.name === 'origin' && (gap.arguments || gap.method)),
    );
    const asksForCaller = gaps.some(({ name }) => name === 'className' || name === 'methodName');
    return {
      hook: {
        prefersDefaults: (usesArguments && !asksForCaller) || undefined,
        composeConflict: composeConflictOf(read),
      },
      body: {},
    };
  },
};
