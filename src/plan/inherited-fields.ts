/**
 * An access names the class through which the code reaches a field, and that is often a subclass of the one that has it.
 * Fields are not overridden, so a hook on the field of one class covers such accesses, unless the subclass hides the field.
 */

import type { Diagnostic } from '../base/diagnostic.ts';
import { findAttribute } from '../classfile/attributes.ts';
import type { Member } from '../classfile/class-file.ts';
import { findMember } from '../classfile/class-file.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook, ProxyHook } from '../hooks/hook.ts';
import type { ReadClass } from './complete-plans.ts';
import type { Plans } from './planner.ts';
import { inlinedConstant } from './problems.ts';
import type { World, WorldClass } from './world.ts';

/** The class of a field hook that chooses just one. */
export function classOfField(hook: Hook): InternalName | undefined {
  const [only, ...others] = hook.kind === 'proxy' && hook.field ? hook.selectors : [];
  return only?.kind === 'class' && only.scope === 'SELF' && others.length === 0 ? only.name : undefined;
}

/** Whether the owner of an access is below the hook's class. Summaries do not show whether it hides the field. */
export function mayInheritField(hierarchy: World['hierarchy'], hook: Hook, owner: InternalName): boolean {
  const named = classOfField(hook);
  const node = named && hierarchy.get(owner);
  return named !== undefined && node !== undefined && hierarchy.ancestorsOf(node).includes(named);
}

/** The field that an access through this class means (JVMS 5.4.3.2), if it is in a known class. */
async function resolveField(
  hierarchy: World['hierarchy'],
  name: InternalName,
  { target }: ProxyHook,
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

/** Takes the accesses that mean another field of the same name and type out of the hook's hits. */
export async function dropHiddenFields(
  hierarchy: World['hierarchy'],
  hook: ProxyHook,
  position: number,
  plans: Plans,
  read: ReadClass,
): Promise<void> {
  const named = classOfField(hook);
  if (!named) return;
  const declarerFor = async (name: InternalName) => (await resolveField(hierarchy, name, hook, read))?.node;
  for (const [node, hits] of plans.hits) {
    const index = hits.findIndex((each) => each.hook === position);
    const hit = hits[index]?.hit;
    if (hit?.kind !== 'proxy') continue;
    const owners = [];
    for (const owner of hit.owners)
      if (owner.name === named || (await declarerFor(owner.name)) === (await declarerFor(named))) owners.push(owner);
    if (owners.length > 0) hits[index] = { hook: position, hit: { ...hit, owners } };
    else hits.splice(index, 1);
    if (hits.length === 0) plans.hits.delete(node);
  }
}

/** The compiler puts a constant's value in the place of each read, which leaves nothing to wrap. */
export async function checkConstant(
  hierarchy: World['hierarchy'],
  hook: ProxyHook,
  read: ReadClass,
): Promise<Diagnostic[]> {
  for (const { name } of hook.field === 'read' ? hook.selectors : []) {
    const found = await resolveField(hierarchy, name, hook, read);
    if (found && findAttribute((await read(found.node)).pool, found.field.attributes, 'ConstantValue'))
      return [inlinedConstant(hook, found.node.name)];
  }
  return [];
}
