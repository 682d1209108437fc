import { superName } from '../../classfile/class-file.ts';
import { isForwarder, isSuspendLambdaClass, isUndeclaredSynthetic } from '../../kotlin/generated-methods.ts';
import { isSuspendDescriptor } from '../../kotlin/names.ts';
import type { AroundHit } from '../class-plan.ts';
import { isNarrowedSuspend } from '../kotlin-sites.ts';
import { weaveProblems } from '../problems.ts';
import { invokeOf } from '../suspend-lambdas.ts';
import type { WeaveKind } from './kind.ts';

export const around: WeaveKind<AroundHit> = {
  placesOf: ({ methods }) => methods,
  findMethods(editor, use, wrap) {
    const { file } = editor;
    const chosen = new Set(use.methods);
    for (const member of file.methods) {
      const [name, descriptor] = [file.pool.utf8(member.nameIndex), file.pool.utf8(member.descriptorIndex)];
      if (!chosen.has(name + descriptor) || isUndeclaredSynthetic(file, member) || isForwarder(file, member)) continue;
      if (name === 'invokeSuspend' && isSuspendLambdaClass(superName(file))) {
        const entry = invokeOf(file);
        if (entry)
          wrap(use, file.pool.utf8(entry.nameIndex), file.pool.utf8(entry.descriptorIndex)).lambdaBody = member;
        else editor.report(weaveProblems.suspendLambda(editor.place([use])));
        continue;
      }
      const isNarrowed = use.narrowed?.includes(name + descriptor) && isNarrowedSuspend(file, member);
      if (isNarrowed || !use.body.suspends || isSuspendDescriptor(descriptor))
        wrap(use, name, descriptor).isNarrowed ||= isNarrowed;
    }
  },
};
