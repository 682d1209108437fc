/** What a hook's annotations and signature say, checked against the rules of its kind. */
import { Access } from '../classfile/access-flags.ts';
import type { Annotations, ElementValue } from '../classfile/annotations.ts';
import {
  type MethodType,
  methodDescriptor,
  OBJECT_TYPE,
  THROWABLE_TYPE,
  typeOfClass,
} from '../classfile/descriptors.ts';
import type { Descriptor } from '../classfile/names.ts';
import { Annotation } from './api-names.ts';
import type {
  AroundHook,
  HandlerHook,
  Hook,
  InsertHook,
  NamePattern,
  ProxyHook,
  Selector,
  TargetMethod,
} from './hook.ts';
import { RegexError, translateJavaRegex } from './java-regex.ts';
import { hookProblems, type Report } from './problems.ts';
import { hasSelector, readClassName, textOfElement } from './selectors.ts';

type Common = 'className' | 'methodName' | 'descriptor' | 'access' | 'selectors' | 'digest' | 'body';
export type Declaration =
  Omit<InsertHook, Common> | Omit<ProxyHook, Common> | Omit<HandlerHook, Common> | Omit<AroundHook, Common>;

export interface Signature {
  readonly name: string;
  readonly access: number;
  /** After `@ClassOf`. */
  readonly type: MethodType;
  readonly annotations: Annotations;
  readonly selectors: readonly Selector[];
}

const ANNOTATION_OF_KIND: Readonly<Record<Hook['kind'], string>> = {
  insert: Annotation.INSERT,
  proxy: Annotation.PROXY,
  handler: Annotation.HANDLER,
  around: Annotation.AROUND,
};
/** JVMS 4.2.2. */
const METHOD_NAME = /^([^.;[/<>]+|<init>|<clinit>)$/;

export function kindsOf(annotations: Annotations): Hook['kind'][] {
  return (Object.keys(ANNOTATION_OF_KIND) as Hook['kind'][]).filter((kind) =>
    annotations.has(ANNOTATION_OF_KIND[kind]),
  );
}

/** Empty for kinds of hook that name no method. */
export function targetName(annotations: Annotations): string {
  return textOfElement((annotations.get(Annotation.INSERT) ?? annotations.get(Annotation.PROXY))?.get('value'));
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
  { access, type, annotations, selectors }: Signature,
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

export function readDeclaration(kind: Hook['kind'], signature: Signature, report: Report): Declaration {
  const { name, access, annotations, selectors } = signature;
  const elements = annotations.get(ANNOTATION_OF_KIND[kind]);
  const descriptor = methodDescriptor(signature.type);
  const isStatic = (access & Access.STATIC) !== 0;
  const lambdas = annotations.has(Annotation.LAMBDAS);
  if (lambdas && (kind !== 'insert' || isStatic || !selectors.some((each) => each.kind === 'interface'))) {
    report(hookProblems.misplacedLambdas());
  }
  const regex = annotations.get(Annotation.NAME_REGEX)?.get('value');
  if (regex !== undefined && (kind === 'insert' || kind === 'around')) report(hookProblems.ignoredNameRegex());
  switch (kind) {
    case 'insert':
      return {
        kind,
        target: readTarget(kind, signature, report),
        mayCreateSuper: elements?.get('mayCreateSuper') === true,
        lambdas,
      };
    case 'proxy':
      return { kind, target: readTarget(kind, signature, report), nameRegex: readPattern(regex, '@NameRegex', report) };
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
      return { kind, annotatedWith, methods: readPattern(elements?.get('methods') || undefined, '@Around', report) };
    }
  }
}
