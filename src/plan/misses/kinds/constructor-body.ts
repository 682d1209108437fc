import { Access } from '../../../classfile/access-flags.ts';
import { showMethod } from '../../../classfile/names.ts';
import type { ConstructorHook } from '../../../hooks/hook.ts';
import { isValueClass } from '../../kinds/constructor-body.ts';
import { isTarget } from '../lookalikes.ts';
import { familyOf, type MissKind } from './kind.ts';

const HIDDEN_PARAMETERS =
  "the hook must take exactly those types, which include an enum's name and ordinal, an outer instance and captured variables";

export const constructorBody: MissKind<ConstructorHook> = {
  lookalikes: (hook, subject) =>
    subject
      .methods()
      .filter((each) =>
        isValueClass(subject)
          ? each.name === 'constructor-impl'
          : each.name === '<init>' && (isTarget(hook, each) || !((each.access ?? 0) & Access.SYNTHETIC)),
      ),
  wanted: (hook, hierarchy) => ({ classes: familyOf(hook, hierarchy) }),
  judge(judge, hook, node, lookalike) {
    const { owner: subject, name, descriptor } = lookalike;
    const refused = judge.outOfScope(hook, node);
    // Every class has a constructor, so one in an unrelated class is no near miss.
    if (refused) return isTarget(hook, lookalike) && refused.refusal.kind !== 'unrelated' ? refused : undefined;
    if (name !== '<init>') return { kind: 'name', subject, name, descriptor };
    return isTarget(hook, lookalike) ? judge.noSite(hook, node) : judge.misnamed(hook, lookalike, false);
  },
  // No constructor is inherited. This only has the class path searched, so that a class there is named as such.
  inheritance: { heirs: () => [], judge: () => undefined, lastResort: () => undefined },
  describe(_, miss, name) {
    if (miss.kind === 'platform')
      return `${name} is on the class path, not among the inputs, so it cannot be changed; use @Proxy("<init>") to wrap its creation`;
    if (miss.kind === 'name')
      return `${name} is a value class; use @Insert("${miss.name}") on a hook declared as static ${showMethod('made', miss.descriptor)}`;
    if (miss.kind !== 'descriptor' && miss.kind !== 'overload') return undefined;
    const declared = showMethod('<init>', miss.descriptor).replace('void <init>', '');
    return `the parameters differ: ${name} has the constructor ${declared}; ${HIDDEN_PARAMETERS}`;
  },
  absence: 'no class among the inputs has such a constructor',
};
