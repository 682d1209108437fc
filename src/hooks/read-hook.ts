import { type Diagnostic, isError } from '../base/diagnostic.ts';
import { sha256 } from '../base/sha256.ts';
import { type Annotations, visibleAnnotations, visibleParameterAnnotations } from '../classfile/annotations.ts';
import { type ClassFile, isInterface, isStatic } from '../classfile/class-file.ts';
import { methodRef } from '../classfile/constants.ts';
import { parseMethodType } from '../classfile/descriptors.ts';
import type { Descriptor } from '../classfile/names.ts';
import { kindsOf, readDeclaration, targetName } from './declaration.ts';
import type { Hook, HookDigest } from './hook.ts';
import type { HookBody } from './hook-body.ts';
import { type ClassMethod, decodeMethod, type InputClasses } from './input-classes.ts';
import { companionOwner, forwardedTo, isSuspending, singletonField } from './kotlin-shapes.ts';
import { portableCode } from './portable-code.ts';
import { about, type HookProblem, hookProblems, hookTitle, type Report } from './problems.ts';
import { exposeClass } from './reach.ts';
import { applyClassOf, hasSelector, readSelectors } from './selectors.ts';
import type { SupportBuilder } from './support-builder.ts';

export interface HookReading {
  /** Nothing where a diagnostic is an error. */
  readonly hook: Hook | undefined;
  readonly diagnostics: readonly Diagnostic[];
}

/** The method's own selectors, else its class's, else those of the class that its companion belongs to. */
function selectingAnnotations(own: Annotations, home: ClassFile, classes: InputClasses): Annotations {
  const outer = [home, companionOwner(home, classes) ?? home].map(({ pool, attributes }) =>
    visibleAnnotations(pool, attributes),
  );
  return [own, ...outer].find(hasSelector) ?? own;
}

/** `declared` must have one of the annotations that make a hook. */
export function readHook(declared: ClassMethod, classes: InputClasses, support: SupportBuilder): HookReading {
  const { file, method } = declared;
  const { pool } = file;
  const problems = new Map<string, HookProblem>();
  const report: Report = (problem) => problems.set(problem.text, problem);
  const annotations = visibleAnnotations(pool, method.attributes);
  const [kind = 'insert', ...otherKinds] = kindsOf(annotations);
  if (otherKinds.length > 0) report(hookProblems.severalKinds());

  const methodName = pool.utf8(method.nameIndex);
  const descriptor = pool.utf8(method.descriptorIndex) as Descriptor;
  const source = forwardedTo(declared, classes) ?? declared;
  const context = { home: source.file, singleton: singletonField(source.file, classes), classes, support, report };
  const selectors =
    kind === 'handler' ? [] : readSelectors(selectingAnnotations(annotations, source.file, classes), report);
  const { parameters: written, returns } = parseMethodType(descriptor);
  const parameters = applyClassOf(written, visibleParameterAnnotations(pool, method.attributes), report);
  const { access } = method;
  const declaration = readDeclaration(
    kind,
    { name: methodName, access, type: { parameters, returns }, annotations, selectors },
    report,
  );

  const suspends = isSuspending(source);
  const decoded = suspends ? undefined : decodeMethod(source);
  if (!decoded) report(suspends ? hookProblems.suspends() : hookProblems.noBody());
  const portable = decoded && portableCode(source, decoded, { kind, isStatic: isStatic(method), parameters }, context);
  const handler = kind === 'handler' ? methodRef(file.name, methodName, descriptor, isInterface(file)) : undefined;
  if (handler) exposeClass(file.name, context);

  const title = hookTitle(file.name, methodName);
  const aim = [selectors[0]?.name, targetName(annotations)].filter(Boolean).join('.');
  const diagnostics = [...problems.values()].map((problem) => about(title, aim, problem));
  if (!portable || diagnostics.some(isError)) return { hook: undefined, diagnostics };
  const target = 'target' in declaration ? declaration.target : undefined;
  const body = JSON.stringify({
    title,
    methodName,
    descriptor,
    target,
    parameters,
    returns,
    ...portable,
    handler,
  } satisfies HookBody);
  const digest = sha256(kind, body) as string as HookDigest;
  return {
    hook: { ...declaration, className: file.name, methodName, descriptor, access, selectors, digest, body },
    diagnostics,
  };
}
