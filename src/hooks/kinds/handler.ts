/** `@TryCatchHandler` runs on entry to each exception handler. */

import { Access } from '../../classfile/access-flags.ts';
import { methodDescriptor, THROWABLE_TYPE } from '../../classfile/descriptors.ts';
import { Annotation } from '../api-names.ts';
import { hasSelector, readNameRegex } from '../declaration.ts';
import type { HandlerHook } from '../hook.ts';
import { hookProblems } from '../problems.ts';
import { exposeClass } from '../reach.ts';
import type { HookKind } from './kind.ts';

export const handler: HookKind<HandlerHook> = {
  intrinsics: [],
  modifiers: [Annotation.NAME_REGEX],
  ignoresSelectors: true,
  mayStayInOwnClass: true,
  declare(header, report) {
    const descriptor = methodDescriptor(header.type);
    if (!header.isStatic || !(header.access & Access.PUBLIC) || descriptor !== `(${THROWABLE_TYPE})${THROWABLE_TYPE}`)
      report(hookProblems.handlerShape(header.name, descriptor));
    if (hasSelector(header.annotations)) report(hookProblems.ignoredSelector());
    return { kind: 'handler', nameRegex: readNameRegex(header, report) };
  },
  finish(_, { gaps, method }, context) {
    if (gaps.length > 0) return { body: {} };
    exposeClass(method.owner, context);
    return { body: { handler: method } };
  },
};
