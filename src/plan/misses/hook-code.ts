/** Finds what in a hook's code is sure to fail once it runs: names that exist nowhere, and casts that cannot succeed. */

import { findMember } from '../../classfile/class-file.ts';
import { Tag } from '../../classfile/constant-pool.ts';
import type { MemberRef } from '../../classfile/constants.ts';
import { unboxedType } from '../../classfile/conversions.ts';
import { classOfType, isReference, OBJECT_TYPE, STRING_TYPE, typeOfClass } from '../../classfile/descriptors.ts';
import { memberOf, textOf } from '../../classfile/instructions.ts';
import { type InternalName, OBJECT, showMethod, toBinaryName } from '../../classfile/names.ts';
import { Op } from '../../classfile/opcodes.ts';
import { isApiClass } from '../../hooks/api-names.ts';
import type { Hook } from '../../hooks/hook.ts';
import { type HookBody, isIntrinsicStep } from '../../hooks/hook-body.ts';
import { classesNamedIn } from '../../hooks/reach.ts';
import type { Diagnostic } from '../../public/diagnostic.ts';
import { isForAndroid, isInterface, isMarker, isPlatform, OBJECT_METHODS } from '../hierarchy.ts';
import { aboutHook, listNames } from '../problems.ts';
import type { ReadClass, World } from '../world.ts';
import { type Assignment, assignmentsIn } from './assignments.ts';

/** What the checks take from a hook's code. While it stays the same, an edit to the code needs no new check. */
interface CodeFacts {
  readonly classes: readonly InternalName[];
  readonly members: readonly MemberRef[];
  /** The target's result type, and each type that the code casts `Origin.call()` to. */
  readonly returns: string;
  readonly casts: readonly string[];
  readonly assignments: readonly Assignment[];
}

/** Platform classes are not checked: they are often missing from the class path, and the compiler checked them. */
function isChecked(name: string): name is InternalName {
  return !name.startsWith('[') && !isPlatform(name as InternalName) && !isApiClass(name);
}

export function codeFactsOf(hook: Hook): CodeFacts {
  const body = JSON.parse(hook.body) as HookBody;
  const { code, returns, parameters, valueClasses = [] } = body;
  const steps = code.instructions;
  // An `@Around` has many targets, and a suspend function's result is not the one in its descriptor.
  const hasOneResult = hook.target !== undefined && !parameters.at(-1)?.startsWith('Lkotlin/coroutines/');
  const casts = steps.flatMap((step, position) => {
    if (!hasOneResult || !isIntrinsicStep(step) || step.name !== 'origin' || step.valueClass || step.type === 'V')
      return [];
    const next = steps[position + 1];
    if (step.type !== OBJECT_TYPE) return step.type;
    return next?.op === Op.CHECKCAST ? typeOfClass(textOf(next, Tag.CLASS) ?? OBJECT) : [];
  });
  // The weaver boxes a result that the hook casts to a value class.
  const isBoxed = (type: string): boolean => valueClasses.some(({ name }) => typeOfClass(name) === type);
  const members = new Map(
    steps.flatMap((step) => memberOf(step) ?? []).map((member) => [JSON.stringify(member), member]),
  );
  return {
    classes: classesNamedIn(code).filter(isChecked),
    members: [...members.values()].filter(({ owner, name }) => isChecked(owner) && !name.includes('lancet$')),
    returns,
    casts: [...new Set(casts)].filter((type) => !isBoxed(type)),
    assignments: assignmentsIn(body).filter((pair) => pair.some(isChecked) && !pair.join().includes('$lancet$')),
  };
}

const ABOVE_STRINGS_AND_BOXES = /^Ljava\/(lang\/(Object|Comparable|constant\/\w+)|io\/Serializable);$/;

/** Strings and boxes are final, so what they can be cast to is known without a JDK. Undefined for any other type. */
function canFinalBe(type: string, other: string): boolean | undefined {
  const primitiveOf = (each: string): string | undefined => (isReference(each) ? unboxedType(each) : each);
  const [primitive, otherPrimitive] = [primitiveOf(type), primitiveOf(other)];
  if (!primitive && type !== STRING_TYPE) return undefined;
  if (type === other || ABOVE_STRINGS_AND_BOXES.test(other)) return true;
  if (!primitive) return other === 'Ljava/lang/CharSequence;';
  // The weaver converts between numbers.
  if (otherPrimitive) return (primitive === 'Z') === (otherPrimitive === 'Z');
  return primitive !== 'Z' && other === 'Ljava/lang/Number;';
}

function canBeCast({ hierarchy }: World, from: string, to: string): boolean {
  const ofFinal = from === 'V' || (canFinalBe(from, to) ?? canFinalBe(to, from));
  if (ofFinal !== undefined) return ofFinal;
  const lineages = [from, to].map((type) => {
    const node = hierarchy.get(classOfType(type) as InternalName);
    const above = node && !isInterface(node) ? hierarchy.superclassesOf(node) : [];
    const isWhole = above.length > 0 && above.every((name) => name === OBJECT || hierarchy.get(name));
    return isWhole ? [type, ...above.map(typeOfClass)] : undefined;
  });
  const [ofFrom, ofTo] = lineages;
  return !ofFrom || !ofTo || ofFrom.includes(to) || ofTo.includes(from);
}

function showType(type: string): string {
  return showMethod('', `()${type}`).replace(' ()', '');
}

function impossibleCast(hook: Hook, from: string, to: string): Diagnostic {
  // A reference may always be null, which any cast lets through.
  const severity = isReference(from) ? 'notice' : 'warning';
  const text = `casts Origin.call() to ${showType(to)}, but the result is of type ${showType(from)}, so the cast throws ClassCastException; cast it to ${showType(from)}`;
  return aboutHook(hook, severity, 'impossible-cast', text);
}

function missingReferences(hook: Hook, missing: readonly string[]): Diagnostic {
  const more = missing.length > MOST_LISTED ? ` and ${missing.length - MOST_LISTED} more` : '';
  const text = `uses ${missing.slice(0, MOST_LISTED).join(', ')}${more}, which no input and nothing on the class path has, so the classes that it is woven into may crash; add the right version of that library to the inputs, or to --classpath if the platform supplies it`;
  return aboutHook(hook, 'notice', 'missing-reference', text);
}

const MOST_LISTED = 5;

/**
 * The absent classes that the JVM's verifier would load. It loads the expected type of an assignment and, unless that is
 * an interface, the actual type (JVMS 4.10.1.2). ART puts such checks off until the code runs.
 */
function neededToVerify({ hierarchy }: World, assignments: readonly Assignment[]): InternalName[] {
  // Wherever Kotlin code runs, its standard library is there, whether or not the build was told of it.
  const isAbsent = (name: InternalName): boolean =>
    isChecked(name) && !name.startsWith('kotlin/') && !hierarchy.get(name);
  return (isForAndroid(hierarchy) ? [] : assignments).flatMap(([actual, expected]) => {
    const known = hierarchy.get(expected);
    return (known && !isInterface(known) ? [actual] : [expected]).filter(isAbsent);
  });
}

function absentClasses(hook: Hook, names: readonly InternalName[]): Diagnostic {
  const text = `catches, throws or converts ${listNames(names)}, which no input and nothing on the class path has, so the JVM would refuse each whole class that the hook is woven into; add that library to the inputs or to --classpath, move that code to a class of its own, or switch the hook off with --disable`;
  return aboutHook(hook, 'error', 'absent-class', text);
}

/** False only if the owner and all its supertypes are known, and none declares the member. */
async function mayExist(
  { hierarchy }: World,
  { owner, name, descriptor }: MemberRef,
  read: ReadClass,
): Promise<boolean> {
  const node = hierarchy.get(owner as InternalName);
  if (!node || OBJECT_METHODS.has(name + descriptor)) return true;
  for (const each of name === '<init>' ? [node.name] : [node.name, ...hierarchy.ancestorsOf(node)]) {
    const holder = hierarchy.get(each);
    if (each === OBJECT || isMarker(each)) continue;
    if (!holder) return true;
    const { pool, methods, fields } = await read(holder);
    if (findMember(pool, descriptor.startsWith('(') ? methods : fields, name, descriptor)) return true;
  }
  return false;
}

function showReference({ owner, name, descriptor }: MemberRef): string {
  const qualified = `${toBinaryName(owner as InternalName)}.${name}`;
  return descriptor.startsWith('(') ? showMethod(qualified, descriptor) : `the field ${qualified}`;
}

/** Takes the hooks that hit something. Where plug-ins run, they may generate the classes and members that are missing. */
export async function checkHookCode(
  world: World,
  hooks: readonly Hook[],
  read: ReadClass,
  hasPlugins: boolean,
): Promise<Diagnostic[]> {
  const diagnostics: Diagnostic[] = [];
  for (const hook of hooks) {
    const { classes, members, returns, casts, assignments } = codeFactsOf(hook);
    for (const cast of casts)
      if (!canBeCast(world, returns, cast)) diagnostics.push(impossibleCast(hook, returns, cast));
    if (hasPlugins) continue;
    const unloadable = neededToVerify(world, assignments);
    if (unloadable.length > 0) {
      diagnostics.push(absentClasses(hook, unloadable));
      continue;
    }
    const missing = classes.filter((name) => !world.hierarchy.get(name)).map(toBinaryName);
    // The classes of hooks were compiled with them, and reading them here would make every edit to a hook plan everything.
    const foreign = members.filter(({ owner }) => world.exemption(owner as InternalName) !== 'hook-class');
    for (const member of foreign) if (!(await mayExist(world, member, read))) missing.push(showReference(member));
    if (missing.length > 0) diagnostics.push(missingReferences(hook, missing));
  }
  return diagnostics;
}
