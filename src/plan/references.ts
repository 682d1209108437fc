/** What planning shares between the hooks on calls, on creations and on field accesses. */

import { getOrAdd } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';
import type { ReferenceHook } from '../hooks/hook.ts';
import type { Call } from '../summary/member-table.ts';
import type { CallOwner, ClassAccess, ReferenceHit } from '../weave/class-plan.ts';
import { matches, type Numbered } from './candidates.ts';
import type { PlanBuilder } from './plans.ts';
import { selectorsOfOnlyClass } from './scope.ts';
import type { World, WorldClass } from './world.ts';

/**
 * Groups the references that the class `user` makes by the position of each hook that they fit. `byName` has the hooks
 * by the names of their targets, and `nameOf` turns a reference's name into such a name.
 */
export function referencesByHook<Own extends ReferenceHook>(
  byName: ReadonlyMap<string, readonly Numbered<Own>[]>,
  user: InternalName,
  references: readonly Call[],
  fits: (hook: Own, reference: Call) => boolean,
  nameOf = (name: string) => name,
): Map<number, Call[]> {
  const found = new Map<number, Call[]>();
  for (const reference of references) {
    for (const { hook, position } of byName.get(nameOf(reference.name)) ?? [])
      if (fits(hook, reference) && matches(hook.nameRegex, user)) getOrAdd(found, position, () => []).push(reference);
  }
  return found;
}

export function ownersOf(references: readonly Call[]): InternalName[] {
  return [...new Set(references.map(({ owner }) => owner))].sort();
}

export function accessTo({ hierarchy }: World, restricted: readonly InternalName[]): ClassAccess {
  const names = (flag: number): InternalName[] =>
    hierarchy.known(restricted).flatMap(({ name, access }) => ((access & Access.PUBLIC) === flag ? name : []));
  return { open: names(Access.PUBLIC), hidden: names(0) };
}

export type FoundOwner = Omit<CallOwner, 'isSuperclass'>;

/** Adds a hit on the references to these owners, unless there is nothing to wrap and nothing to report. */
export function addReferences(
  plans: PlanBuilder,
  own: Numbered<ReferenceHook>,
  node: WorldClass,
  found: readonly FoundOwner[],
  omissions?: readonly Call[],
): void {
  if (found.length === 0 && !omissions?.length) return;
  const { kind, digest, restricted } = own.hook;
  const superclasses = plans.world.hierarchy.superclassesOf(node);
  const owners = found.map((owner) => ({ ...owner, isSuperclass: superclasses.includes(owner.name) }));
  const hit = { kind, hook: digest, owners, access: restricted && accessTo(plans.world, restricted), omissions };
  plans.add<ReferenceHit>(node, own, hit, (a, b) => ({ ...a, ...b, owners: [...a.owners, ...b.owners] }));
}

export const ON_REFERENCES = {
  confiningSelectors: selectorsOfOnlyClass,
  hitsReferences: true,
  subjectsOf: ({ owners }: ReferenceHit) => owners.map(({ name }) => name),
} as const;
