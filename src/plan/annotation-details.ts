/** The facts that `Site.annotationValue` needs from the class files of annotation types. */
import type { Diagnostic } from '../base/diagnostic.ts';
import { Access } from '../classfile/access-flags.ts';
import {
  type AnnotationElement,
  type AnnotationUse,
  type AnnotationValue,
  elementsOf,
  findAnnotation,
} from '../classfile/annotation-values.ts';
import { typeOfClass } from '../classfile/descriptors.ts';
import { elementClass, type InternalName, OBJECT, packageOf } from '../classfile/names.ts';
import type { AroundHook } from '../hooks/hook.ts';
import type { AnnotationTypes, AroundHit } from '../weave/class-plan.ts';
import type { Numbered } from './candidates.ts';
import type { PlanBuilder } from './plans.ts';
import { unknownElement } from './problems.ts';
import type { ReadClass, World, WorldClass } from './world.ts';

/** The elements of the annotation types that are nested in these elements, at any depth. */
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

/** A default or an inherited annotation is compiled elsewhere, and may name classes that are hidden from the woven one. */
function hiddenFrom(
  { hierarchy }: World,
  node: WorldClass,
  types: AnnotationTypes,
  uses: readonly AnnotationUse[],
): InternalName[] | undefined {
  const named = Object.values(types)
    .flat()
    .flatMap(({ type, byDefault }) => [...classesIn({ kind: 'class', type }), ...classesIn(byDefault)]);
  const given = uses.flatMap((use) => use.given.flatMap(([, value]) => classesIn(value)));
  const hidden = [...new Set([...named, ...given])].filter(
    (name) =>
      !((hierarchy.get(name)?.access ?? Access.PUBLIC) & Access.PUBLIC) && packageOf(name) !== packageOf(node.name),
  );
  return hidden.length > 0 ? hidden : undefined;
}

/**
 * Gives each hit the elements that the hook asks for. `omissions` has, by class, the elements that its annotations leave
 * out. Only those get their default value in the plan, so that editing a default reweaves no other class.
 */
export async function addElements(
  plans: PlanBuilder,
  { hook, position }: Numbered<AroundHook>,
  omissions: ReadonlyMap<WorldClass, readonly string[]> | undefined,
  read: ReadClass,
): Promise<Diagnostic[]> {
  const { world } = plans;
  const { elements: names, annotatedWith } = hook;
  if (!names || !annotatedWith) return [];
  const annotation = world.hierarchy.get(annotatedWith);
  const declared = annotation ? elementsOf(await read(annotation)) : [];
  const known = declared.map(({ name }) => name);
  const unknown = annotation ? names.filter((name) => !known.includes(name)) : [];
  const wanted = declared.filter(({ name }) => names.includes(name));
  const nested = await nestedTypes(world, wanted, read);
  const type = typeOfClass(annotatedWith);
  await plans.editHits<AroundHit>(position, async (hit, node) => {
    // The error about the hook is enough, so the weaver need not repeat it for each class.
    if (unknown.length > 0) return undefined;
    const source = hit.declaredIn && world.hierarchy.get(hit.declaredIn);
    const file = source && (await read(source));
    const inherited = Object.values(hit.inheritedAnnotations ?? {});
    const ofOwn = omissions?.get(node) ?? (inherited.length === hit.methods.length ? [] : names);
    const isLeftOut = (name: string): boolean => inherited.some(({ given }) => given.every(([each]) => each !== name));
    const omitted = file ? names : [...ofOwn, ...names.filter(isLeftOut)];
    const elements = wanted.map((each) => (omitted.includes(each.name) ? each : { ...each, byDefault: undefined }));
    const types = { ...nested, [type]: elements };
    const ofClass = file && findAnnotation(file.pool, file.attributes, type);
    return { ...hit, annotations: { types, hidden: hiddenFrom(world, node, types, inherited), ofClass } };
  });
  return unknown.map((name) => unknownElement(hook, name, known));
}
