/**
 * Plans `@FieldRead` and `@FieldWrite`. The owner in an access is the class through which the code reaches the field, and
 * is often a subclass of the one that declares it. A hook covers such accesses, unless the subclass hides the field.
 */

import { groupBy } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { findAttribute } from '../../classfile/attributes.ts';
import { findMember, type Member } from '../../classfile/class-file.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { FieldHook } from '../../hooks/hook.ts';
import type { Call } from '../../summary/member-table.ts';
import type { ReferenceHit } from '../../weave/class-plan.ts';
import type { Candidate, Numbered } from '../candidates.ts';
import type { PlanBuilder } from '../plans.ts';
import { inlinedConstant, showMember } from '../problems.ts';
import { addReferences, ON_REFERENCES, ownersOf, referencesByHook } from '../references.ts';
import type { ReadClass, World, WorldClass } from '../world.ts';
import type { PlanKind } from './kind.ts';

interface FieldCandidate extends Candidate {
  readonly owners: readonly InternalName[];
}

/** The hook's class, if it chooses just one. */
function classOfField({ selectors: [only, ...others] }: FieldHook): InternalName | undefined {
  return only?.kind === 'class' && only.scope === 'SELF' && others.length === 0 ? only.name : undefined;
}

/** Whether the owner of an access is below the hook's class. Summaries do not show whether it hides the field. */
export function mayInheritField(hierarchy: World['hierarchy'], hook: FieldHook, owner: InternalName): boolean {
  const named = classOfField(hook);
  const node = named && hierarchy.get(owner);
  return named !== undefined && node !== undefined && hierarchy.ancestorsOf(node).includes(named);
}

/** The field that an access through this class means (JVMS 5.4.3.2), if it is in a known class. */
export async function resolveField(
  hierarchy: World['hierarchy'],
  name: InternalName,
  { target }: FieldHook,
  read: ReadClass,
): Promise<{ node: WorldClass; field: Member } | undefined> {
  const seen = new Set<InternalName>();
  for (const pending = [name]; pending.length > 0; ) {
    const node = hierarchy.get(pending.shift() as InternalName);
    if (!node || seen.has(node.name)) continue;
    seen.add(node.name);
    const { pool, fields } = await read(node);
    const field = findMember(pool, fields, target.name, target.descriptor);
    if (field) return { node, field };
    pending.unshift(...node.interfaces, ...(node.superName ? [node.superName] : []));
  }
  return undefined;
}

/** Removes from the hook's hits the accesses that mean another field of the same name and type. */
async function dropHiddenFields(plans: PlanBuilder, { hook, position }: Numbered<FieldHook>, read: ReadClass) {
  const named = classOfField(hook);
  if (!named) return;
  const declarerFor = async (name: InternalName) => (await resolveField(plans.world.hierarchy, name, hook, read))?.node;
  await plans.editHits<ReferenceHit>(position, async (hit) => {
    const owners = [];
    for (const owner of hit.owners)
      if (owner.name === named || (await declarerFor(owner.name)) === (await declarerFor(named))) owners.push(owner);
    return owners.length > 0 ? { ...hit, owners } : undefined;
  });
}

/** The compiler puts a constant's value in the place of each read, which leaves nothing to wrap. */
async function checkConstant({ hierarchy }: World, hook: FieldHook, read: ReadClass): Promise<Diagnostic[]> {
  for (const { name } of hook.selectors) {
    const found = await resolveField(hierarchy, name, hook, read);
    if (found && findAttribute((await read(found.node)).pool, found.field.attributes, 'ConstantValue'))
      return [inlinedConstant(hook, found.node.name)];
  }
  return [];
}

export const fieldAccess: PlanKind<FieldHook, FieldCandidate> = {
  ...ON_REFERENCES,
  matcher(hooks) {
    const byName = groupBy(hooks, ({ hook }) => hook.target.name);
    // Any owner fits, since a field can be reached through every subclass of the class that declares it.
    const fits = ({ target }: FieldHook, { descriptor }: Call): boolean => target.descriptor === descriptor;
    return {
      byMember:
        ({ members, exact }) =>
        (name, index, found) => {
          for (const [hook, accesses] of referencesByHook(byName, name, members.fields(index, exact), fits))
            found.push({ index, hook, owners: ownersOf(accesses) });
        },
    };
  },
  planner: (hooks, plans) => ({
    place(own, { owners }, node) {
      const isChosen = (name: InternalName) =>
        mayInheritField(plans.world.hierarchy, own.hook, name) || plans.chooses(own.hook, name);
      addReferences(
        plans,
        own,
        node,
        owners.flatMap((name) => (isChosen(name) ? { name } : [])),
      );
    },
    async complete({ read, diagnostics }) {
      for (const own of hooks) {
        await dropHiddenFields(plans, own, read);
        if (own.hook.kind === 'field-read') diagnostics.push(...(await checkConstant(plans.world, own.hook, read)));
      }
    },
  }),
  scopeInEffect: (hook, scope) => (classOfField(hook) ? 'ALL_SELF' : scope),
  showTarget: (hook) => `${FIELD_ACCESS[hook.kind]}s of ${showMember(hook)}`,
  subjectPrefix: 'fields of ',
};

export const FIELD_ACCESS = { 'field-read': 'read', 'field-write': 'write' } as const;
