/** The facts about a created override that come from the class files of its supertypes. */

import { Access } from '../classfile/access-flags.ts';
import { superCallIn } from '../classfile/bridges.ts';
import { findMember } from '../classfile/class-file.ts';
import type { InternalName } from '../classfile/names.ts';
import { reflectedAttributes } from '../classfile/portable-attributes.ts';
import { asMemberOf, freeVariables, inheritSignature, signatureOf } from '../classfile/signatures.ts';
import type { TargetMember } from '../hooks/hook.ts';
import type { Bridge, CreatedOverride, Hit, InheritedDeclaration, InsertHit } from '../weave/class-plan.ts';
import type { PlanBuilder } from './plans.ts';
import type { ReadClass, World, WorldClass } from './world.ts';

/** Where to look for the method that a created override hides. */
interface Overridden {
  readonly target: TargetMember;
  /** The type that declares the method, if that is known. */
  readonly from: InternalName | undefined;
  /** The superclasses below that type which have a bridge of the method's name, the nearest first. */
  readonly bridging: readonly WorldClass[];
}

/** An override that is in the plan of `node`, and still lacks those facts. */
export interface PendingOverride {
  readonly node: WorldClass;
  readonly create: CreatedOverride;
  readonly overridden: Overridden;
}

/** The types between a class and its ancestor, the ancestor's direct subtype first. */
function wayDown({ hierarchy }: World, ancestor: InternalName, node: WorldClass): WorldClass[] {
  const way: WorldClass[] = [];
  for (let below: WorldClass | undefined = node; below && !hierarchy.supertypesOf(below).includes(ancestor); ) {
    const parents: WorldClass[] = hierarchy.known(hierarchy.supertypesOf(below));
    below = parents.find((parent) => hierarchy.ancestorsOf(parent).includes(ancestor));
    if (below) way.unshift(below);
  }
  // The file of a moved class still gives its type arguments to its old superclass, so its replacements are skipped.
  const moved = way.filter((each) => hierarchy.superOf(each) !== each.superName);
  const isReplacing = (each: WorldClass, top: WorldClass): boolean =>
    hierarchy.superclassesOf(top).includes(each.name) &&
    hierarchy.superclassesOf(each).includes(top.superName as InternalName);
  return way.filter((each) => !moved.some((top) => isReplacing(each, top)));
}

/** What reflection shows of the method that an override in `node` hides. */
async function declarationOf(
  world: World,
  node: WorldClass,
  { from, target }: Overridden,
  read: ReadClass,
): Promise<InheritedDeclaration | undefined> {
  const owner = from && world.hierarchy.get(from);
  if (!owner) return undefined;
  const file = await read(owner);
  const method = findMember(file.pool, file.methods, target.name, target.descriptor);
  if (!method) return undefined;
  const signature = signatureOf(file.pool, method.attributes);
  let generic = signature === undefined ? undefined : asMemberOf(file, signature);
  // The weaver substitutes the woven class's own type arguments, so that an edit to that class changes no plan.
  for (const between of wayDown(world, owner.name, node)) {
    if (!generic || freeVariables(generic.signature).length === 0) break;
    const heir = await read(between);
    const inherited = inheritSignature(generic, heir);
    generic = inherited === undefined ? undefined : asMemberOf(heir, inherited);
  }
  const attributes = reflectedAttributes(file.pool, method);
  const flags = method.access & Access.VARARGS;
  return flags || generic || attributes.length > 0 ? { flags, attributes, generic } : undefined;
}

/** The bridges in superclasses that call the inherited method with `invokespecial`, and so would bypass an override. */
async function bypassesOf({ target, bridging }: Overridden, read: ReadClass): Promise<Bridge[] | undefined> {
  const nearest = new Map<string, Bridge | undefined>();
  for (const superclass of bridging) {
    const { pool, methods } = await read(superclass);
    for (const method of methods.filter(({ nameIndex }) => pool.utf8Is(nameIndex, target.name))) {
      const descriptor = pool.utf8(method.descriptorIndex);
      const bypasses =
        superCallIn(pool, method, target.name, target.descriptor) !== undefined && !(method.access & Access.FINAL);
      if (!nearest.has(descriptor))
        nearest.set(descriptor, bypasses ? { access: method.access, descriptor } : undefined);
    }
  }
  const bridges = [...nearest.values()].filter((bridge) => bridge !== undefined);
  return bridges.length > 0 ? bridges : undefined;
}

export async function withDetails(world: World, pending: PendingOverride, read: ReadClass): Promise<CreatedOverride> {
  const { node, create, overridden } = pending;
  const declaration = await declarationOf(world, node, overridden, read);
  return { ...create, declaration, bridges: await bypassesOf(overridden, read) };
}

export async function completeOverride(plans: PlanBuilder, pending: PendingOverride, read: ReadClass): Promise<void> {
  const { node, create } = pending;
  const hits = plans.hits.get(node) ?? [];
  const creates = (hit: Hit): hit is InsertHit => 'create' in hit && hit.create === create;
  if (!hits.some(({ hit }) => creates(hit))) return;
  const completed = await withDetails(plans.world, pending, read);
  for (const [index, { hook, hit }] of hits.entries())
    if (creates(hit)) hits[index] = { hook, hit: { ...hit, create: completed } };
}
