/** Reads the parts of a hook's annotations and signature that several kinds have. */

import { type Annotations, type ElementValue, visibleAnnotations } from '../classfile/attributes.ts';
import { isReference, type MethodType, methodDescriptor } from '../classfile/descriptors.ts';
import { type Descriptor, type InternalName, toInternalName } from '../classfile/names.ts';
import { Annotation } from './api-names.ts';
import type { ComposableHook, MethodKind, NamePattern, Scope, Selector, TargetMember } from './hook.ts';
import type { ClassMethod } from './input-classes.ts';
import { RegexError, translateJavaRegex } from './java-regex/translate.ts';
import { HOOK_ANNOTATIONS, KIND_NAMES, KINDS, showAnnotation } from './kinds/names.ts';
import { hookProblems, type Report } from './problems.ts';

const SCOPES: readonly string[] = ['SELF', 'DIRECT', 'ALL', 'LEAF', 'ALL_SELF', 'DIRECT_SELF'] satisfies Scope[];
const BINARY_NAME = /^[^.;[/]+([./][^.;[/]+)*$/;
const PRIMITIVES = new Map(
  Object.entries({ boolean: 'Z', byte: 'B', char: 'C', short: 'S', int: 'I', long: 'J', float: 'F', double: 'D' }),
);
const SELECTORS = [
  { kind: 'class', annotation: Annotation.TARGET_CLASS },
  { kind: 'interface', annotation: Annotation.IMPLEMENTED_INTERFACE },
] as const;

export function textOfElement(value: ElementValue, fallback = ''): string {
  return typeof value === 'string' ? value : fallback;
}

export function readClassName(name: string, annotation: string, report: Report): InternalName {
  if (!BINARY_NAME.test(name)) report(hookProblems.badClassName(annotation, name));
  return toInternalName(name);
}

export function hasSelector(annotations: Annotations): boolean {
  return SELECTORS.some(({ annotation }) => annotations.has(annotation));
}

export function readSelectors(annotations: Annotations, report: Report): Selector[] {
  return SELECTORS.flatMap(({ kind, annotation }) => {
    const elements = annotations.get(annotation);
    if (!elements) return [];
    const scope = textOfElement(elements.get('scope'), 'SELF');
    if (!SCOPES.includes(scope)) report(hookProblems.unknownScope(scope));
    const value = elements.get('value');
    const names: readonly ElementValue[] = Array.isArray(value) && value.length > 0 ? value : [value];
    return names.map((name) => ({
      kind,
      name: readClassName(textOfElement(name), showAnnotation(annotation), report),
      scope: scope as Scope,
    }));
  });
}

export function applyClassOf(
  declared: readonly string[],
  annotations: readonly Annotations[],
  report: Report,
): string[] {
  return declared.map((type, position) => {
    const elements = annotations[position]?.get(Annotation.CLASS_OF);
    if (!elements) return type;
    const written = textOfElement(elements.get('value'));
    const element = written.replace(/(\[\])+$/, '');
    const dimensions = (written.length - element.length) / 2;
    const replaced = '['.repeat(dimensions) + (PRIMITIVES.get(element) ?? `L${toInternalName(element)};`);
    const fits = isReference(type) && isReference(replaced) && type.lastIndexOf('[') < dimensions;
    if (BINARY_NAME.test(element) && (fits || replaced === type)) return replaced;
    report(hookProblems.badClassOf(position, written));
    return type;
  });
}

/** What a hook's annotations and signature say. */
export interface HookHeader {
  readonly name: string;
  readonly access: number;
  readonly isStatic: boolean;
  /** After `@ClassOf`. */
  readonly type: MethodType;
  readonly annotations: Annotations;
  /** The elements of the annotation that makes the method a hook. */
  readonly elements: ReadonlyMap<string, ElementValue>;
  /** That annotation's `value`. Empty for the kinds that name no member. */
  readonly targetName: string;
  readonly selectors: readonly Selector[];
  /** The hook is a Kotlin suspend function. */
  readonly suspends: boolean;
  readonly composable: ComposableHook | undefined;
}

/** JVMS 4.2.2. */
export const FIELD_NAME = /^[^.;[/]+$/;
const METHOD_NAME = /^([^.;[/<>]+|<init>|<clinit>)$/;

export function isHookMethod({ file, method }: ClassMethod): boolean {
  const annotations = visibleAnnotations(file.pool, method.attributes);
  return HOOK_ANNOTATIONS.some((each) => annotations.has(each));
}

/** The method must have one of the annotations that make a hook. */
export function readKind(
  annotations: Annotations,
  report: Report,
): { kind: MethodKind } & Pick<HookHeader, 'elements' | 'targetName'> {
  const [annotation = '', ...others] = HOOK_ANNOTATIONS.filter((each) => annotations.has(each));
  if (others.length > 0) report(hookProblems.severalKinds());
  const elements = annotations.get(annotation) ?? new Map();
  const targetName = textOfElement(elements.get('value'));
  const withValue = (value?: string): MethodKind | undefined =>
    KINDS.find((kind) => KIND_NAMES[kind].annotation === annotation && KIND_NAMES[kind].value === value);
  return { kind: (withValue(targetName) ?? withValue()) as MethodKind, elements, targetName };
}

export function readPattern(value: ElementValue, where: string, report: Report): NamePattern | undefined {
  if (typeof value !== 'string') return undefined;
  try {
    return translateJavaRegex(value);
  } catch (error) {
    if (!(error instanceof RegexError)) throw error;
    report(hookProblems.badRegex(where, value, error.message));
    return undefined;
  }
}

export function readNameRegex({ annotations }: HookHeader, report: Report): NamePattern | undefined {
  return readPattern(annotations.get(Annotation.NAME_REGEX)?.get('value'), '@NameRegex', report);
}

export function readMethodTarget(
  { targetName: name, isStatic, type, selectors }: HookHeader,
  report: Report,
): TargetMember {
  if (selectors.length === 0) report(hookProblems.noSelector());
  if (!METHOD_NAME.test(name)) report(hookProblems.badMethodName(name));
  return { name, descriptor: methodDescriptor(type) as Descriptor, isStatic };
}
