/** What `Site.annotationValue` and field hooks need from class files to complete their plans. */
import { at } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { Access } from '../classfile/access-flags.ts';
import type { AnnotationElement, AnnotationValue } from '../classfile/annotation-values.ts';
import { elementsOf, findAnnotation } from '../classfile/annotation-values.ts';
import { typeOfClass } from '../classfile/descriptors.ts';
import { elementClass, type InternalName, OBJECT, packageOf } from '../classfile/names.ts';
import type { AroundHook, Hook } from '../hooks/hook.ts';
import type { AnnotationTypes } from '../weave/class-plan.ts';
import type { ReadClass } from './complete-plans.ts';
import { checkConstant, dropHiddenFields } from './inherited-fields.ts';
import { type Plans, plannedHooks } from './planner.ts';
import { unknownElement } from './problems.ts';
import type { World, WorldClass } from './world.ts';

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

/** The classes that a value names. */
function classesIn(value: AnnotationValue | undefined): InternalName[] {
  if (!value) return [];
  if (value.kind === 'array') return value.values.flatMap(classesIn);
  const inner = value.kind === 'annotation' ? value.given.flatMap(([, each]) => classesIn(each)) : [];
  return [...[elementClass(value.type) ?? []].flat(), ...inner];
}

/** A default is compiled in its annotation's package, so it may name classes that the woven class has no access to. */
function hiddenFrom({ hierarchy }: World, node: WorldClass, types: AnnotationTypes): InternalName[] | undefined {
  const named = Object.values(types)
    .flat()
    .flatMap(({ type, byDefault }) => [...classesIn({ kind: 'class', type }), ...classesIn(byDefault)]);
  const hidden = [...new Set(named)].filter(
    (name) =>
      !((hierarchy.get(name)?.access ?? Access.PUBLIC) & Access.PUBLIC) && packageOf(name) !== packageOf(node.name),
  );
  return hidden.length > 0 ? hidden : undefined;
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
  if (!names || !annotatedWith) return [];
  const annotation = world.hierarchy.get(annotatedWith);
  const declared = annotation ? elementsOf(await read(annotation)) : [];
  const known = declared.map(({ name }) => name);
  const unknown = annotation ? names.filter((name) => !known.includes(name)) : [];
  const wanted = declared.filter(({ name }) => names.includes(name));
  const nested = await nestedTypes(world, wanted, read);
  const type = typeOfClass(annotatedWith);
  for (const [node, hits] of plans.hits) {
    const index = hits.findIndex((each) => each.hook === position);
    const hit = hits[index]?.hit;
    if (hit?.kind !== 'around') continue;
    const source = hit.declaredIn && world.hierarchy.get(hit.declaredIn);
    const file = source && (await read(source));
    const omitted = (!file && at(plans.omitted, position).get(node)) || names;
    const elements = wanted.map((each) => (omitted.includes(each.name) ? each : { ...each, byDefault: undefined }));
    const types = { ...nested, [type]: elements };
    const ofClass = file && findAnnotation(file.pool, file.attributes, type);
    // The hook's own error says all that there is to say.
    if (unknown.length > 0) hits.splice(index, 1);
    else
      hits[index] = {
        hook: position,
        hit: { ...hit, annotations: { types, hidden: hiddenFrom(world, node, types), ofClass } },
      };
    if (hits.length === 0) plans.hits.delete(node);
  }
  return unknown.map((name) => unknownElement(hook, name, known));
}

export async function addHookDetails(
  world: World,
  hooks: readonly Hook[],
  plans: Plans,
  read: ReadClass,
): Promise<Diagnostic[]> {
  const diagnostics: Diagnostic[] = [];
  const planned = plannedHooks(plans);
  for (const [position, hook] of hooks.entries()) {
    if (hook.kind === 'around') diagnostics.push(...(await addElements(world, hook, position, plans, read)));
    else if (hook.kind === 'proxy' && hook.field) {
      if (planned.has(position)) await dropHiddenFields(world.hierarchy, hook, position, plans, read);
      diagnostics.push(...(await checkConstant(world.hierarchy, hook, read)));
    }
  }
  return diagnostics;
}
