/** Reads the annotations that choose classes and adjust parameter types. */
import type { Annotations, ElementValue } from '../classfile/annotations.ts';
import { isReference } from '../classfile/descriptors.ts';
import { type InternalName, toInternalName } from '../classfile/names.ts';
import { Annotation } from './api-names.ts';
import type { Scope, Selector } from './hook.ts';
import { hookProblems, type Report } from './problems.ts';

const SCOPES: readonly string[] = ['SELF', 'DIRECT', 'ALL', 'LEAF', 'ALL_SELF', 'DIRECT_SELF'] satisfies Scope[];
const BINARY_NAME = /^[^.;[/]+([./][^.;[/]+)*$/;
const PRIMITIVES = new Map(
  Object.entries({ boolean: 'Z', byte: 'B', char: 'C', short: 'S', int: 'I', long: 'J', float: 'F', double: 'D' }),
);
const SELECTORS = [
  { kind: 'class', annotation: Annotation.TARGET_CLASS, shown: '@TargetClass' },
  { kind: 'interface', annotation: Annotation.IMPLEMENTED_INTERFACE, shown: '@ImplementedInterface' },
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
  return SELECTORS.flatMap(({ kind, annotation, shown }) => {
    const elements = annotations.get(annotation);
    if (!elements) return [];
    const scope = textOfElement(elements.get('scope'), 'SELF');
    if (!SCOPES.includes(scope)) report(hookProblems.unknownScope(scope));
    const value = elements.get('value');
    const names: readonly ElementValue[] = Array.isArray(value) && value.length > 0 ? value : [value];
    return names.map((name) => ({
      kind,
      name: readClassName(textOfElement(name), shown, report),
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
