/** What `Site.annotationValue`, `@FieldRead` and `@ThroughBridges` need from class files to complete their plans. */
import { at } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { Access } from '../classfile/access-flags.ts';
import type { AnnotationElement } from '../classfile/annotation-values.ts';
import { elementsOf } from '../classfile/annotation-values.ts';
import { findAttribute } from '../classfile/attributes.ts';
import { bridgedDescriptor } from '../classfile/bridges.ts';
import { findMember } from '../classfile/class-file.ts';
import { typeOfClass } from '../classfile/descriptors.ts';
import { elementClass, OBJECT } from '../classfile/names.ts';
import type { AroundHook, Hook, InsertHook, ProxyHook } from '../hooks/hook.ts';
import type { AnnotationTypes } from '../weave/class-plan.ts';
import type { ReadClass } from './complete-plans.ts';
import type { PlannedHit, Plans } from './planner.ts';
import { inlinedConstant, unknownElement } from './problems.ts';
import type { World } from './world.ts';

/** The elements of the annotation types that these elements hold, at any depth. */
async function nestedTypes(
  world: World,
  elements: readonly AnnotationElement[],
  read: ReadClass,
): Promise<AnnotationTypes> {
  const types: Record<string, readonly AnnotationElement[]> = {};
  const pending = [...elements];
  for (const { type } of pending) {
    const node = world.hierarchy.get(elementClass(type) ?? OBJECT);
    if (!node || !(node.access & Access.ANNOTATION) || types[typeOfClass(node.name)]) continue;
    const declared = elementsOf(await read(node));
    types[typeOfClass(node.name)] = declared;
    pending.push(...declared);
  }
  return types;
}

/** Gives each hit the elements that the hook asks for. Only a class that relies on a default has it in its plan. */
async function addElements(
  world: World,
  hook: AroundHook,
  position: number,
  plans: Plans,
  read: ReadClass,
): Promise<Diagnostic[]> {
  const { elements: names, annotatedWith } = hook;
  const annotation = annotatedWith && world.hierarchy.get(annotatedWith);
  if (!names || !annotation) return [];
  const declared = elementsOf(await read(annotation));
  const known = declared.map(({ name }) => name);
  const unknown = names.filter((name) => !known.includes(name));
  const wanted = declared.filter(({ name }) => names.includes(name));
  const nested = await nestedTypes(world, wanted, read);
  for (const [node, hits] of plans.hits) {
    const index = hits.findIndex((each) => each.hook === position);
    const planned = hits[index];
    if (planned?.hit.kind !== 'around') continue;
    const omitted = at(plans.omitted, position).get(node) ?? names;
    const elements = wanted.map((each) => (omitted.includes(each.name) ? each : { ...each, byDefault: undefined }));
    const annotations = { ...nested, [typeOfClass(annotation.name)]: elements };
    // The hook's own error says all that there is to say.
    if (unknown.length > 0) hits.splice(index, 1);
    else hits[index] = { ...planned, hit: { ...planned.hit, annotations } };
    if (hits.length === 0) plans.hits.delete(node);
  }
  return unknown.map((name) => unknownElement(hook, name, known));
}

/** The compiler puts a constant's value in the place of each read, which leaves nothing to wrap. */
async function checkConstants(world: World, hook: ProxyHook, read: ReadClass): Promise<Diagnostic[]> {
  const named = hook.selectors.flatMap(({ name }) => world.hierarchy.get(name) ?? []);
  const above = named.flatMap((node) =>
    world.hierarchy.ancestorsOf(node).flatMap((name) => world.hierarchy.get(name) ?? []),
  );
  for (const node of new Set([...named, ...above])) {
    const { pool, fields } = await read(node);
    const field = findMember(pool, fields, hook.target.name, hook.target.descriptor);
    if (field) return findAttribute(pool, field.attributes, 'ConstantValue') ? [inlinedConstant(hook, node.name)] : [];
  }
  return [];
}

/** Kotlin does not repeat a bridge in a subclass, so only the inherited bridge shows which override it leads to. */
async function addInheritedBridges(hooks: readonly Hook[], plans: Plans, read: ReadClass): Promise<void> {
  for (const { node, hook: position, above, descriptors } of plans.narrowed) {
    const { target, digest } = at(hooks, position) as InsertHook;
    const file = await read(above);
    const bridge = findMember(file.pool, file.methods, target.name, target.descriptor);
    const narrower = bridge && bridgedDescriptor(file, bridge);
    if (narrower === undefined || !descriptors.includes(narrower)) continue;
    const planned: PlannedHit = { hook: position, hit: { kind: 'insert', hook: digest, narrower } };
    plans.hits.set(
      node,
      [...(plans.hits.get(node) ?? []), planned].sort((a, b) => a.hook - b.hook),
    );
  }
}

export async function addHookDetails(
  world: World,
  hooks: readonly Hook[],
  plans: Plans,
  read: ReadClass,
): Promise<Diagnostic[]> {
  const diagnostics: Diagnostic[] = [];
  for (const [position, hook] of hooks.entries()) {
    if (hook.kind === 'around') diagnostics.push(...(await addElements(world, hook, position, plans, read)));
    else if (hook.kind === 'proxy' && hook.field === 'read')
      diagnostics.push(...(await checkConstants(world, hook, read)));
  }
  await addInheritedBridges(hooks, plans, read);
  return diagnostics;
}
