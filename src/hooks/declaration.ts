/** What a hook's annotations and signature say, checked against the rules of its kind. */

import { Access } from '../classfile/access-flags.ts';
import { type Annotations, type ElementValue, visibleAnnotations } from '../classfile/attributes.ts';
import {
  isReference,
  type MethodType,
  methodDescriptor,
  OBJECT_TYPE,
  THROWABLE_TYPE,
  typeOfClass,
} from '../classfile/descriptors.ts';
import { type Descriptor, type InternalName, toInternalName } from '../classfile/names.ts';
import { Annotation } from './api-names.ts';
import type {
  AroundHook,
  FieldAccess,
  HandlerHook,
  Hook,
  InsertHook,
  NamePattern,
  ProxyHook,
  Scope,
  Selector,
  TargetMethod,
} from './hook.ts';
import type { ClassMethod } from './input-classes.ts';
import { RegexError, translateJavaRegex } from './java-regex/translate.ts';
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

function textOfElement(value: ElementValue, fallback = ''): string {
  return typeof value === 'string' ? value : fallback;
}

function readClassName(name: string, annotation: string, report: Report): InternalName {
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

type Common =
  | 'className'
  | 'methodName'
  | 'descriptor'
  | 'access'
  | 'selectors'
  | 'limits'
  | 'restricted'
  | 'casts'
  | 'usesFields'
  | 'helpers'
  | 'digest'
  | 'body';
export type Declaration =
  Omit<InsertHook, Common> | Omit<ProxyHook, Common> | Omit<HandlerHook, Common> | Omit<AroundHook, Common>;

export interface HookHeader {
  readonly name: string;
  readonly access: number;
  /** After `@ClassOf`. */
  readonly type: MethodType;
  readonly annotations: Annotations;
  readonly selectors: readonly Selector[];
  /** It is a Kotlin suspend function. */
  readonly suspends: boolean;
}

const KIND_OF_ANNOTATION: ReadonlyMap<string, Hook['kind']> = new Map([
  [Annotation.INSERT, 'insert'],
  [Annotation.PROXY, 'proxy'],
  [Annotation.FIELD_READ, 'proxy'],
  [Annotation.FIELD_WRITE, 'proxy'],
  [Annotation.HANDLER, 'handler'],
  [Annotation.AROUND, 'around'],
]);
/** JVMS 4.2.2. */
export const FIELD_NAME = /^[^.;[/]+$/;
const METHOD_NAME = /^([^.;[/<>]+|<init>|<clinit>)$/;

export function kindsOf(annotations: Annotations): Hook['kind'][] {
  return [...KIND_OF_ANNOTATION].filter(([annotation]) => annotations.has(annotation)).map(([, kind]) => kind);
}

export function isHookMethod({ file, method }: ClassMethod): boolean {
  return kindsOf(visibleAnnotations(file.pool, method.attributes)).length > 0;
}

/** The elements of the annotation that makes the method a hook. */
function hookElements(annotations: Annotations): ReadonlyMap<string, ElementValue> | undefined {
  return annotations.get([...KIND_OF_ANNOTATION.keys()].find((annotation) => annotations.has(annotation)) ?? '');
}

/** Empty for kinds of hook that name no method or field. */
export function targetName(annotations: Annotations): string {
  return textOfElement(hookElements(annotations)?.get('value'));
}

function readField(
  field: FieldAccess,
  { access, type, annotations, selectors, suspends }: HookHeader,
  report: Report,
): TargetMethod {
  const name = targetName(annotations);
  const [held = 'V', ...others] = field === 'read' ? [type.returns, ...type.parameters] : type.parameters;
  if (selectors.length === 0) report(hookProblems.noSelector());
  if (!FIELD_NAME.test(name)) report(hookProblems.badFieldName(name));
  if (held === 'V' || others.length > 0 || suspends || (field === 'write' && type.returns !== 'V'))
    report(hookProblems.fieldHookShape(field));
  return { name, descriptor: held as Descriptor, isStatic: (access & Access.STATIC) !== 0 };
}

function readPattern(value: ElementValue, where: string, report: Report): NamePattern | undefined {
  if (typeof value !== 'string') return undefined;
  try {
    return translateJavaRegex(value);
  } catch (error) {
    if (!(error instanceof RegexError)) throw error;
    report(hookProblems.badRegex(where, value, error.message));
    return undefined;
  }
}

function readTarget(
  kind: 'insert' | 'proxy',
  { access, type, annotations, selectors }: HookHeader,
  report: Report,
): TargetMethod {
  const name = targetName(annotations);
  const isStatic = (access & Access.STATIC) !== 0;
  const descriptor = methodDescriptor(name === '<init>' ? { ...type, returns: 'V' } : type) as Descriptor;
  const [first] = selectors;
  if (!first) report(hookProblems.noSelector());
  if (!METHOD_NAME.test(name)) report(hookProblems.badMethodName(name));
  if (name === '<clinit>' && (kind !== 'insert' || !isStatic || descriptor !== '()V'))
    report(hookProblems.initialiserShape());
  if (name === '<init>') {
    const returnsClass =
      type.returns === OBJECT_TYPE || selectors.some((each) => typeOfClass(each.name) === type.returns);
    if (kind === 'insert') report(hookProblems.insertIntoConstructor());
    else if (first && !(isStatic && returnsClass)) report(hookProblems.constructorShape(first.name));
  }
  return { name, descriptor, isStatic };
}

export function readDeclaration(kind: Hook['kind'], header: HookHeader, report: Report): Declaration {
  const { name, access, annotations, selectors } = header;
  const elements = hookElements(annotations);
  const descriptor = methodDescriptor(header.type);
  const isStatic = (access & Access.STATIC) !== 0;
  const lambdas = annotations.has(Annotation.LAMBDAS);
  if (lambdas && (kind !== 'insert' || isStatic || !selectors.some((each) => each.kind === 'interface'))) {
    report(hookProblems.misplacedLambdas());
  }
  const throughBridges = annotations.has(Annotation.THROUGH_BRIDGES) || undefined;
  if (throughBridges && (kind !== 'insert' || isStatic)) report(hookProblems.misplacedThroughBridges());
  const regex = annotations.get(Annotation.NAME_REGEX)?.get('value');
  if (regex !== undefined && kind === 'insert') report(hookProblems.ignoredNameRegex());
  if (regex !== undefined && kind === 'around') report(hookProblems.misplacedNameRegex());
  switch (kind) {
    case 'insert':
      return {
        kind,
        target: readTarget(kind, header, report),
        mayCreateSuper: elements?.get('mayCreateSuper') === true,
        lambdas,
        throughBridges,
      };
    case 'proxy': {
      const field = annotations.has(Annotation.FIELD_READ)
        ? 'read'
        : annotations.has(Annotation.FIELD_WRITE)
          ? 'write'
          : undefined;
      const target = field ? readField(field, header, report) : readTarget(kind, header, report);
      return { kind, field, target, nameRegex: readPattern(regex, '@NameRegex', report) };
    }
    case 'handler':
      if (!isStatic || !(access & Access.PUBLIC) || descriptor !== `(${THROWABLE_TYPE})${THROWABLE_TYPE}`) {
        report(hookProblems.handlerShape(name, descriptor));
      }
      if (hasSelector(annotations)) report(hookProblems.ignoredSelector());
      return { kind, nameRegex: readPattern(regex, '@NameRegex', report) };
    case 'around': {
      if (!isStatic || descriptor !== `()${OBJECT_TYPE}`) report(hookProblems.aroundShape(name));
      const marker = textOfElement(elements?.get('annotatedWith'));
      const annotatedWith = marker === '' ? undefined : readClassName(marker, '@Around', report);
      const methods = readPattern(elements?.get('methods') || undefined, '@Around', report);
      const onClasses = elements?.get('onClasses') === true || undefined;
      if (onClasses && !annotatedWith) report(hookProblems.needsAnnotation('sets onClasses'));
      return { kind, annotatedWith, onClasses, methods, suspends: header.suspends || undefined };
    }
  }
}
