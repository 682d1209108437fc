import { getOrAdd, groupBy } from '../../base/collections.ts';
import { Access } from '../../classfile/access-flags.ts';
import { superName } from '../../classfile/class-file.ts';
import { isForwarder, isSuspendLambdaClass, isUndeclaredSynthetic } from '../../kotlin/generated-methods.ts';
import { isSuspendDescriptor } from '../../kotlin/names.ts';
import type { Use } from '../class-editor.ts';
import type { AroundHit } from '../class-plan.ts';
import { isNarrowedSuspend } from '../kotlin-sites.ts';
import { weaveProblems } from '../problems.ts';
import { invokeOf } from '../suspend-lambdas.ts';
import type { WeaveKind } from './kind.ts';

export const around: WeaveKind<AroundHit> = {
  placesOf: ({ methods, superPaths = {} }) => [...methods, ...Object.keys(superPaths)],
  sites: 'superCalls',
  findMethods(editor, use, wrap) {
    const { file } = editor;
    const chosen = new Set(use.methods);
    // A method that the plan adds, or gives a super path, is wrapped whatever its code is.
    const paths = groupBy(Object.entries(use.superPaths ?? {}), ([, method]) => method);
    for (const method of new Set([...Object.keys(use.created ?? {}), ...paths.keys()])) {
      const cut = method.lastIndexOf('(');
      const work = wrap(use, method.slice(0, cut), method.slice(cut));
      work.create ??= use.created?.[method];
      for (const [path] of paths.get(method) ?? []) {
        work.superPaths ??= new Map();
        getOrAdd(work.superPaths, path.slice(0, path.lastIndexOf('(')), (): Use[] => []).push(use);
      }
      chosen.delete(method);
    }
    for (const member of file.methods) {
      const [name, descriptor] = [file.pool.utf8(member.nameIndex), file.pool.utf8(member.descriptorIndex)];
      if (!chosen.has(name + descriptor)) continue;
      // The plan names a bridge only where it stands for an inherited method that implements an annotated one.
      if (!(member.access & Access.BRIDGE) && (isUndeclaredSynthetic(file, member) || isForwarder(file, member)))
        continue;
      if (name === 'invokeSuspend' && isSuspendLambdaClass(superName(file))) {
        const invoke = invokeOf(file);
        if (invoke)
          wrap(use, file.pool.utf8(invoke.nameIndex), file.pool.utf8(invoke.descriptorIndex)).lambdaBody = member;
        else editor.report(weaveProblems.suspendLambda(editor.place([use])));
        continue;
      }
      const isNarrowed = use.narrowed?.includes(name + descriptor) && isNarrowedSuspend(file, member);
      if (isNarrowed || !use.body.suspends || isSuspendDescriptor(descriptor))
        wrap(use, name, descriptor).isNarrowed ||= isNarrowed;
    }
  },
};
