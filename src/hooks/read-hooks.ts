import { byCodeUnit } from '../base/collections.ts';
import { type Diagnostic, isError } from '../base/diagnostic.ts';
import { sha256 } from '../base/hashes.ts';
import { Access } from '../classfile/access-flags.ts';
import { type Annotations, visibleAnnotations, visibleParameterAnnotations } from '../classfile/attributes.ts';
import { ClassFormatError } from '../classfile/bytes.ts';
import { type ClassFile, isInterface, isStatic, type Member } from '../classfile/class-file.ts';
import { methodRef } from '../classfile/constants.ts';
import { parameterNames } from '../classfile/decode-code.ts';
import { parseMethodType, typeOfClass } from '../classfile/descriptors.ts';
import { type Descriptor, elementClass, type InternalName, OBJECT, packageOf } from '../classfile/names.ts';
import { sourceParameters } from '../kotlin/composables.ts';
import { Annotation, isApiClass } from './api-names.ts';
import { readComposableHook, singletonsOf } from './composable-hooks.ts';
import { describeCode, separateLines } from './debug-data.ts';
import { applyClassOf, hasSelector, isHookMethod, readKind, readSelectors } from './declaration.ts';
import type { ClassLookup, DisabledHook, Hook, HookDigest, HookSet, MethodKind, SourceLocation } from './hook.ts';
import { gapsOf, type HookBody } from './hook-body.ts';
import { SupportBuilder } from './hook-context.ts';
import { type ClassMethod, decodeMethod, InputClasses } from './input-classes.ts';
import type { HookKind } from './kinds/kind.ts';
import { KIND_NAMES } from './kinds/names.ts';
import { isReplacement, readReplacement } from './kinds/superclass.ts';
import { HOOK_KINDS, kindsWhere } from './kinds/table.ts';
import { companionOwner, forwardedTo, hasStaticForwarder, isSuspending, singletonField } from './kotlin-shapes.ts';
import { readLimits } from './limits.ts';
import { locationOf } from './locations.ts';
import { portableCode } from './portable-code.ts';
import { about, damagedClass, type HookProblem, hookProblems, hookTitle, type Report } from './problems.ts';
import { classesNamedIn } from './reach.ts';
import { StrayFinder } from './strays.ts';

/** Lancet puts its copies of hooks, annotations and all, into a class of this name inside each class that it weaves. */
const LANCETS_COPIES = '$_lancet';

interface HookReading {
  /** Undefined if a diagnostic is an error. */
  readonly hook: Hook | undefined;
  readonly diagnostics: readonly Diagnostic[];
}

/** The method's own annotations, then its class's, then those of the class that its companion belongs to. */
function annotationLevels(own: Annotations, home: ClassFile, classes: InputClasses): Annotations[] {
  const outer = [home, companionOwner(home, classes) ?? home];
  return [own, ...outer.map(({ pool, attributes }) => visibleAnnotations(pool, attributes))];
}

function readOrder(levels: readonly Annotations[]): number | undefined {
  const nearest = levels.find((each) => each.has(Annotation.HOOK_ORDER))?.get(Annotation.HOOK_ORDER);
  return Number(nearest?.get('value')) || undefined;
}

/** The classes that these types name. Undefined if there are none, so that most hooks are stored without the list. */
function classesOf(types: readonly string[]): InternalName[] | undefined {
  const names = new Set(types.flatMap((type) => elementClass(type) ?? []));
  return names.size > 0 ? [...names] : undefined;
}

function checkModifiers(kind: MethodKind, annotations: Annotations, report: Report): void {
  const { modifiers, ignoresNameRegex } = HOOK_KINDS[kind];
  const isMisplaced = (annotation: string): boolean => annotations.has(annotation) && !modifiers.includes(annotation);
  if (isMisplaced(Annotation.LAMBDAS)) report(hookProblems.misplacedLambdas());
  if (isMisplaced(Annotation.THROUGH_BRIDGES)) report(hookProblems.misplacedThroughBridges());
  if (!isMisplaced(Annotation.NAME_REGEX)) return;
  const limited = kindsWhere((each) => each.modifiers.includes(Annotation.NAME_REGEX));
  report(ignoresNameRegex ? hookProblems.ignoredNameRegex(limited) : hookProblems.misplacedNameRegex(kind));
}

/** `declared` must have one of the annotations that make a hook. */
function readHook(
  declared: ClassMethod,
  classes: InputClasses,
  support: SupportBuilder,
  keepsLines: boolean,
): HookReading {
  const { file, method } = declared;
  const { pool } = file;
  const problems = new Map<string, HookProblem>();
  const report: Report = (problem) => problems.set(problem.text, problem);
  const annotations = visibleAnnotations(pool, method.attributes);
  const { kind, ...named } = readKind(annotations, report);
  const rules: HookKind = HOOK_KINDS[kind];

  const methodName = pool.utf8(method.nameIndex);
  const descriptor = pool.utf8(method.descriptorIndex) as Descriptor;
  const source = forwardedTo(declared, classes) ?? declared;
  const context = { home: source.file, singleton: singletonField(source.file, classes), classes, support, report };
  const levels = annotationLevels(annotations, source.file, classes);
  const selectors = rules.ignoresSelectors ? [] : readSelectors(levels.find(hasSelector) ?? annotations, report);
  const limits = readLimits(levels, report);
  const suspends = isSuspending(source);
  const { parameters: all, returns } = parseMethodType(descriptor);
  // A hook that fits any signature has no parameters of its own. It uses the continuation of the wrapped function.
  const written = suspends && rules.fitsAnySignature ? all.slice(0, -1) : all;
  const parameters = applyClassOf(written, visibleParameterAnnotations(pool, method.attributes), report);
  const { access } = method;
  const form = { kind, isStatic: isStatic(method), parameters };
  const composable = readComposableHook(source);
  const type = {
    parameters: composable && rules.fitsAnySignature ? sourceParameters(parameters) : parameters,
    returns,
  };
  const header = {
    ...named,
    name: methodName,
    access,
    isStatic: form.isStatic,
    type,
    annotations,
    selectors,
    suspends,
    composable,
  };
  checkModifiers(kind, annotations, report);
  const declaration = rules.declare(header, report);

  const decoded = decodeMethod(source);
  if (!decoded) report(hookProblems.noBody());
  const portable = decoded && portableCode(source, describeCode(source, decoded), form, context);
  const gaps = portable ? gapsOf(portable) : [];
  const ref = methodRef(file.name, methodName, descriptor, isInterface(file));
  const ofKind =
    portable &&
    rules.finish?.(
      declaration,
      { ...header, code: portable.code, closure: portable.closure, gaps, method: ref },
      context,
    );

  const title = hookTitle(file.name, methodName);
  const aim = [selectors[0]?.name, named.targetName].filter(Boolean).join('.');
  const diagnostics = [...problems.values()].map((problem) => about(title, aim, problem));
  if (!portable || diagnostics.some(isError)) return { hook: undefined, diagnostics };
  const isInOwnPackage = (type: string): boolean => packageOf(elementClass(type) ?? OBJECT) === packageOf(file.name);
  const restricted = classesOf(
    [...parameters, returns].filter((type) => isInOwnPackage(type) || !(written.includes(type) || type === returns)),
  );
  const isReplaced = (type: string, position: number): boolean =>
    type !== written[position] &&
    gaps.some((gap) => gap.name === 'origin' && (gap.method || (gap.arguments?.[position]?.type ?? type) !== type));
  const casts = classesOf(
    parameters.filter((type, position) => type !== portable.heldAs[position] || isReplaced(type, position)),
  );
  // A cast needs access to the class, wherever the hook's code lands.
  const isBeside = (name: InternalName): boolean =>
    rules.landsInChosenClass === true &&
    selectors.some(
      (each) => each.kind === 'class' && each.scope === 'SELF' && packageOf(each.name) === packageOf(name),
    );
  for (const name of casts ?? []) {
    if (!isBeside(name) && !((classes.get(name)?.access ?? Access.PUBLIC) & Access.PUBLIC)) support.makePublic(name);
  }
  const { code, lines, lineTable } = separateLines(source.file, decoded, portable.code, keepsLines);
  const names = parameterNames(source.file.pool, source.method);
  // The digest covers the order of the keys, so three of those that kinds fill in have their places reserved.
  const body = JSON.stringify({
    ...{ title, methodName, descriptor, target: declaration.target },
    ...{ field: undefined, throughBridges: undefined, annotatedWith: undefined },
    ...{ parameters, returns, restricted, names, lines, ...portable, code, ...ofKind?.body },
  } satisfies HookBody);
  const digest = sha256(KIND_NAMES[kind].hashedAs, body) as string as HookDigest;
  const usesFields = gaps.some(({ field }) => field !== undefined) || undefined;
  const mayMatchNothing = levels.some((each) => each.has(Annotation.MAY_MATCH_NOTHING)) || undefined;
  const common = { className: file.name, methodName, descriptor, access, selectors, limits, restricted, casts };
  const hook = {
    ...declaration,
    ...ofKind?.hook,
    ...common,
    order: readOrder(levels),
    mayMatchNothing,
    usesFields,
    lineTable,
    digest,
    body,
  };
  return { hook: hook as Hook, diagnostics };
}

function readClassHook(home: ClassFile, classes: InputClasses, support: SupportBuilder): HookReading {
  const diagnostics: Diagnostic[] = [];
  const title = hookTitle(home.name, '');
  const report: Report = (problem) => diagnostics.push({ ...about(title, '', problem), hook: title });
  const hook = readReplacement({ home, singleton: undefined, classes, support, report });
  return { hook: diagnostics.some(isError) ? undefined : hook, diagnostics };
}

function packagesUsedBy({ kind, body, className }: Hook): string[] {
  if (kind === 'superclass') return [packageOf(className)];
  const { code, handler, parameters, returns } = JSON.parse(body) as HookBody;
  const cast = HOOK_KINDS[kind as MethodKind].castsToOwnTypes ? [...parameters, returns] : [];
  const types = handler ? [typeOfClass(handler.owner)] : [...classesNamedIn(code).map(typeOfClass), ...cast];
  return [...new Set((classesOf(types) ?? []).map(packageOf))].sort();
}

/** The compiler copies a method's annotations to its bridges. */
function annotatedMethods(file: ClassFile): Member[] {
  return file.methods.filter((method) => !(method.access & Access.BRIDGE) && isHookMethod({ file, method }));
}

/**
 * `candidates` are the classes that declare a hook or refer to an intrinsic. A hook that is not enabled gives no
 * diagnostics and no support, and its class stays exempt. With `keepsLines`, hook code keeps its line numbers for
 * debuggers, and they become part of each hook's digest.
 */
export function readHooks(
  candidates: readonly InternalName[],
  lookup: ClassLookup,
  isEnabled: (className: InternalName, methodName: string) => boolean = () => true,
  { keepsLines = false } = {},
): HookSet {
  const sound = new Set(
    candidates.filter((name) => !isApiClass(name) && !name.endsWith(LANCETS_COPIES)).sort(byCodeUnit),
  );
  const classes = new InputClasses(lookup, [...sound]);
  const strayFinder = new StrayFinder(classes);
  const support = new SupportBuilder();
  const hooks: Hook[] = [];
  const disabled: DisabledHook[] = [];
  const exempt = new Set<InternalName>();
  /** The classes whose hooks are all switched off, and those nested in them. */
  const unchecked = new Set<InternalName>();
  const diagnostics: Diagnostic[] = [];
  const locations: Record<string, SourceLocation | undefined> = {};

  /** Notes where a method stands, and the messages about it. */
  const note = (source: ClassMethod, found: readonly Diagnostic[]): void => {
    const { file, method } = source;
    const hook = hookTitle(file.name, file.pool.utf8(method.nameIndex)) + file.pool.utf8(method.descriptorIndex);
    locations[hook] = locationOf(forwardedTo(source, classes) ?? source);
    diagnostics.push(...found.map((diagnostic) => ({ ...diagnostic, hook })));
  };
  const readClass = (file: ClassFile): void => {
    const annotated = annotatedMethods(file);
    for (const method of annotated) {
      if (hasStaticForwarder({ file, method }, classes)) continue;
      const methodName = file.pool.utf8(method.nameIndex);
      if (!isEnabled(file.name, methodName)) {
        disabled.push({ className: file.name, methodName });
        continue;
      }
      const reading = readHook({ file, method }, classes, support, keepsLines);
      const helpers = strayFinder.addHook(forwardedTo({ file, method }, classes) ?? { file, method });
      if (reading.hook) hooks.push({ ...reading.hook, helpers });
      note({ file, method }, reading.diagnostics);
    }
    if (isReplacement(file) && !isEnabled(file.name, '')) disabled.push({ className: file.name, methodName: '' });
    else if (isReplacement(file)) {
      const reading = readClassHook(file, classes, support);
      if (reading.hook) hooks.push(reading.hook);
      diagnostics.push(...reading.diagnostics);
      locations[hookTitle(file.name, '')] = file.methods[0] && locationOf({ file, method: file.methods[0] });
    }
    const family = annotated.length > 0 || isReplacement(file) ? classes.family(file) : [];
    const own = [...family, ...singletonsOf(family, classes)];
    for (const { name } of own) exempt.add(name);
    const isOff =
      annotated.length > 0 && annotated.every(({ nameIndex }) => !isEnabled(file.name, file.pool.utf8(nameIndex)));
    if (isOff) for (const { name } of own) unchecked.add(name);
  };
  // Which code belongs to a hook, or to a disabled one, is known only once all hooks have been read.
  const checkClass = (file: ClassFile): void => {
    const strays = strayFinder
      .straysIn(file, disabled)
      .filter(({ diagnostic }) => isError(diagnostic) || !unchecked.has(file.name));
    for (const { method, methodName, diagnostic } of strays) {
      if (isError(diagnostic) || isEnabled(file.name, methodName)) note({ file, method }, [diagnostic]);
      else disabled.push({ className: file.name, methodName });
    }
  };

  for (const visit of [readClass, checkClass]) {
    for (const name of sound) {
      try {
        const file = classes.get(name);
        if (file) visit(file);
      } catch (error) {
        if (!(error instanceof ClassFormatError)) throw error;
        diagnostics.push(damagedClass(name, error.message));
        sound.delete(name);
      }
    }
  }
  for (const name of support.rewrittenClasses()) exempt.add(name);
  hooks.sort((a, b) => (b.order ?? 0) - (a.order ?? 0));
  return {
    hooks,
    packages: hooks.map(packagesUsedBy),
    exempt: [...exempt].sort(byCodeUnit),
    support: support.serialise(),
    diagnostics,
    locations,
    disabled,
  };
}
