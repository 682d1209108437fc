import { isStatic } from '../../../classfile/class-file.ts';
import type { FieldHook } from '../../../hooks/hook.ts';
import { FIELD_ACCESS, mayInheritField, resolveField } from '../../kinds/fields.ts';
import { asLookalike } from '../lookalikes.ts';
import { fieldHolders, judgeProperty, propertyLookalikes } from '../properties.ts';
import { describeReferenceMiss, judgeReference, relatedOwner, siftReferences } from '../references.ts';
import { familyOf, type MissKind, withCompanions } from './kind.ts';

export const fieldAccess: MissKind<FieldHook> = {
  lookalikes: (hook, subject) => [
    ...subject.members.fields(subject.index).flatMap((use) => asLookalike(hook, use, false) ?? []),
    ...propertyLookalikes(hook, subject),
  ],
  wanted: (hook, hierarchy) => ({
    list: 'fields',
    owners: withCompanions(familyOf(hook, hierarchy)),
    classes: fieldHolders(hook),
  }),
  judge: (judge, hook, node, lookalike) =>
    lookalike.property
      ? judgeProperty(judge, hook, lookalike)
      : judgeReference(judge, hook, node, lookalike, (miss) =>
          mayInheritField(judge.world.hierarchy, hook, miss.subject)
            ? judge.noSite(hook, node)
            : relatedOwner(judge, miss),
        ),
  sift: siftReferences,
  describe: (hook, miss, name) =>
    miss.kind === 'no-site'
      ? `${name} uses the field, but has no ${FIELD_ACCESS[hook.kind]} of it that can be wrapped`
      : describeReferenceMiss(miss, name),
  absence: 'no class among the inputs uses such a field',
  async targetExists(hook, { world }, read) {
    const found = await Promise.all(hook.selectors.map(({ name }) => resolveField(world.hierarchy, name, hook, read)));
    return found.some((each) => each && isStatic(each.field) === hook.target.isStatic);
  },
};
