/** `@Insert("<init>")` wraps what follows a constructor's `super(...)` or `this(...)` call. */

import { readMethodTarget } from '../declaration.ts';
import type { ConstructorHook } from '../hook.ts';
import { hookProblems } from '../problems.ts';
import type { HookKind } from './kind.ts';

export const constructorBody: HookKind<ConstructorHook> = {
  intrinsics: ['origin', 'getField', 'putField'],
  modifiers: [],
  ignoresNameRegex: true,
  landsInChosenClass: true,
  declare(header, report) {
    if (header.isStatic || header.type.returns !== 'V') report(hookProblems.constructorBodyShape());
    if (header.elements.get('mayCreateSuper') === true) report(hookProblems.createsConstructor());
    return { kind: 'constructor-body', target: readMethodTarget(header, report) };
  },
};
