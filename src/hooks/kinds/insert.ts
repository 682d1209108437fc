/** `@Insert` wraps the body of a method, or of a static initialiser. */

import { Annotation } from '../api-names.ts';
import { readMethodTarget } from '../declaration.ts';
import type { InsertHook } from '../hook.ts';
import { hookProblems } from '../problems.ts';
import type { HookKind } from './kind.ts';

export const insert: HookKind<InsertHook> = {
  intrinsics: ['origin', 'getField', 'putField'],
  modifiers: [Annotation.LAMBDAS, Annotation.THROUGH_BRIDGES],
  ignoresNameRegex: true,
  landsInChosenClass: true,
  declare(header, report) {
    const { annotations, elements, isStatic, selectors } = header;
    const lambdas = annotations.has(Annotation.LAMBDAS);
    if (lambdas && (isStatic || !selectors.some(({ kind }) => kind === 'interface')))
      report(hookProblems.misplacedLambdas());
    const throughBridges = annotations.has(Annotation.THROUGH_BRIDGES) || undefined;
    if (throughBridges && isStatic) report(hookProblems.misplacedThroughBridges());
    const target = readMethodTarget(header, report);
    if (target.name === '<clinit>' && (!isStatic || target.descriptor !== '()V'))
      report(hookProblems.initialiserShape());
    return { kind: 'insert', target, mayCreateSuper: elements.get('mayCreateSuper') === true, lambdas, throughBridges };
  },
  finish: ({ throughBridges }) => ({ body: { throughBridges } }),
};
