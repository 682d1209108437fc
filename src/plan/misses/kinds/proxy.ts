import type { InternalName } from '../../../classfile/names.ts';
import type { CreationHook, ProxyHook } from '../../../hooks/hook.ts';
import { asLookalike } from '../lookalikes.ts';
import { fieldHolders, judgeProperty, propertyLookalikes } from '../properties.ts';
import { describeReferenceMiss, judgeReference, relatedOwner, siftReferences } from '../references.ts';
import { callsThroughSubtypes } from '../subtype-calls.ts';
import { familyOf, type MissKind, withCompanions } from './kind.ts';

export const proxy: MissKind<ProxyHook | CreationHook> = {
  lookalikes: (hook, subject) => [
    ...subject.calls().flatMap((call) => asLookalike(hook, call, subject.isKotlin) ?? []),
    ...propertyLookalikes(hook, subject),
  ],
  wanted: (hook, hierarchy) => ({
    list: 'calls',
    owners: withCompanions(familyOf(hook, hierarchy)),
    classes: fieldHolders(hook),
  }),
  judge: (judge, hook, node, lookalike) =>
    lookalike.property
      ? judgeProperty(judge, hook, lookalike)
      : judgeReference(judge, hook, node, lookalike, (miss) => relatedOwner(judge, miss)),
  sift: siftReferences,
  describe: (_, miss, name) => describeReferenceMiss(miss, name),
  ...callsThroughSubtypes,
  lookedFor: 'calls to ',
  absence: 'no class among the inputs makes such a call',
  hints({ selectors }, hierarchy) {
    const isKotlin = selectors.some(({ name }) =>
      hierarchy.get(name)?.annotations.includes('kotlin/Metadata' as InternalName),
    );
    return isKotlin ? ['if it is an inline function, Kotlin copies its code and leaves no call'] : [];
  },
};
