/** The words for what planning finds. */

import type { Diagnostic } from '../base/diagnostic.ts';
import { asLines } from '../base/printable.ts';
import { type InternalName, showMethod, toBinaryName } from '../classfile/names.ts';
import type {
  AroundHook,
  CollectHook,
  FieldHook,
  Hook,
  Selector,
  SuperclassHook,
  TargetMember,
} from '../hooks/hook.ts';
import { hookTitle } from '../hooks/problems.ts';
import type { Method } from '../summary/member-table.ts';
import type { Move } from './hierarchy.ts';
import type { Step } from './scope.ts';
import type { WorldClass } from './world.ts';

export function hookName(hook: Pick<Hook, 'className' | 'methodName'>): string {
  return hookTitle(hook.className, hook.methodName);
}

/** The `hook` of a message, by which the build finds the hook's file and line. */
export function hookId(hook: Hook): string {
  return hookName(hook) + hook.descriptor;
}

/** Every message that starts with a hook's name is made here. */
export function aboutHook(hook: Hook, severity: Diagnostic['severity'], code: string, text: string): Diagnostic {
  return { severity, code, message: `hook ${hookName(hook)} ${text}`, hook: hookId(hook) };
}

export function showSelector({ kind, name, scope }: Selector): string {
  return `@${kind === 'class' ? 'TargetClass' : 'ImplementedInterface'}(${toBinaryName(name)}, ${scope})`;
}

/** `@Within` and `@Skip`, the latter with its items as patterns. */
export function showLimits({ limits }: Hook): string[] {
  const lists = { within: limits?.within, except: limits?.except, skipping: limits?.skipped };
  return Object.entries(lists).flatMap(([word, patterns]) => (patterns?.length ? `${word} ${patterns.join(' ')}` : []));
}

export function showMember({ target }: { readonly target: TargetMember }): string {
  return showMethod(target.name, target.descriptor);
}

export function showPath(start: InternalName, path: readonly Step[]): string {
  return [toBinaryName(start), ...path.map((step) => `${step.relation} ${toBinaryName(step.name)}`)].join(' ');
}

const MAX_LISTED = 5;

export function listNames(names: Iterable<InternalName | undefined>, most = MAX_LISTED): string {
  const all = [...new Set(names)].flatMap((name) => (name === undefined ? [] : [toBinaryName(name)])).sort();
  const listed = all.slice(0, most).join(', ');
  return all.length > most ? `${listed} and ${all.length - most} more` : listed;
}

export function cyclicHierarchy(cycle: readonly WorldClass[]): Diagnostic {
  const names = cycle.map((node) => toBinaryName(node.name));
  const unlisted = names.length - MAX_LISTED - 1;
  if (unlisted > 1) names.splice(MAX_LISTED, unlisted, `${unlisted} more`);
  const chain = names.join(' -> ');
  const paths = [...new Set(cycle.slice(0, MAX_LISTED).map((node) => node.shard.path))].join(', ');
  const message = `the class hierarchy has a cycle: ${chain} (in ${paths}); recompile these classes together`;
  return { severity: 'error', code: 'cyclic-hierarchy', message };
}

export function hierarchyTooDeep(node: WorldClass, limit: number): Diagnostic {
  const message = `${node.shard.path}: ${toBinaryName(node.name)} has a chain of over ${limit} supertypes above it, which is the limit`;
  return { severity: 'error', code: 'hierarchy-too-deep', message };
}

export function damagedClass(node: WorldClass): Diagnostic {
  const message = `${node.shard.path}: ${node.entry} is not a valid class file: ${node.name}`;
  return { severity: 'error', code: 'damaged-class', message };
}

export function differingDuplicates(winner: string, loser: string, names: readonly InternalName[]): Diagnostic {
  const message = `${winner} and ${loser} hold different versions of ${listNames(names)}; the hierarchy follows ${winner}, as a class path would`;
  return { severity: 'warning', code: 'duplicate-class', message };
}

export function unreadableClass(node: WorldClass, cause: string): Diagnostic {
  const message = `${node.shard.path}: ${node.entry} is not a valid class file: ${cause}`;
  return { severity: 'error', code: 'damaged-class', message };
}

export function missingModuleAccess(hooks: readonly Hook[], options: readonly string[]): Diagnostic {
  const names = [...new Set(hooks.map(hookName))].sort();
  const listed =
    names.slice(0, MAX_LISTED).join(', ') + (names.length > MAX_LISTED ? ` and ${names.length - MAX_LISTED} more` : '');
  const message =
    `on the module path, the code of ${listed} lands in modules that may not use all that it names, and would throw IllegalAccessError; ` +
    'add the matching requires and exports to module-info.java, or keep the hooks out of those modules with @Within. ' +
    `Give --exclude module-info if the program runs from the class path, or with these options of java:\n${asLines(options)}`;
  return { severity: 'error', code: 'module-access', message, hook: hooks[0] && hookId(hooks[0]) };
}

export function unknownElement(hook: AroundHook, name: string, known: readonly string[]): Diagnostic {
  const has = known.length > 0 ? `it has ${known.join(', ')}` : 'it has none';
  const text = `asks for the element ${JSON.stringify(name)}, which ${toBinaryName(hook.annotatedWith as InternalName)} lacks; ${has}`;
  return aboutHook(hook, 'error', 'unknown-element', text);
}

export function inlinedConstant(hook: FieldHook, owner: InternalName): Diagnostic {
  const text = `cannot reach most reads of ${toBinaryName(owner)}.${hook.target.name}: it is a constant, and compilers put its value in their place; hook the code that uses the value, or switch the hook off with --disable`;
  return aboutHook(hook, 'error', 'inlined-constant', text);
}

export function rivalReplacements(rivals: readonly SuperclassHook[], names: readonly InternalName[]): Diagnostic {
  const message = `hooks ${rivals.map(hookName).join(' and ')} each replace ${listNames(rivals.map(({ replaced }) => replaced))} in ${listNames(names)}; make one extend the other, or keep them apart with @Within`;
  return { severity: 'error', code: 'rival-replacements', message, hook: rivals.map(hookId)[0] };
}

const LEAVE_OUT = 'or leave the subclasses out with @Within';

/** Why the classes `names` do not work below a replacement. */
const MISFITS = {
  closed: (names: string) => `is final or sealed, so ${names} cannot extend it; open it to subclasses`,
  final: (names: string, method: string) =>
    `has the final method ${method}, which ${names} would override; rename it, make it private or open it, ${LEAVE_OUT}`,
  abstract: (names: string, method: string) =>
    `leaves ${method} abstract, which ${names} would not implement; give it a body, ${LEAVE_OUT}`,
  'no-override': (names: string, method: string) =>
    `has the method ${method}, which cannot override the package-private one of ${names}, yet would get its calls; rename it`,
  'hides-interface': (names: string, method: string) =>
    `has the method ${method}, which would hide the one that ${names} inherits from an interface; rename it, ${LEAVE_OUT}`,
  bound: (names: string) =>
    `has a bound that the type arguments of ${names} do not meet; give it the bounds of its superclass, ${LEAVE_OUT}`,
  'not-deserializable': (names: string) =>
    `has no constructor without parameters, which deserializing ${names} would call; add one`,
  captures: (names: string, member: string) =>
    `has the member ${member}, which would take the place of the inherited one in ${names}, where the weaver cannot prevent that; rename it or, if it is an override, make it public`,
};

export type Misfit = keyof typeof MISFITS;

export function misfit(
  kind: Misfit,
  hook: SuperclassHook,
  names: readonly InternalName[],
  member?: { readonly name: string; readonly descriptor: string },
): Diagnostic {
  const text = MISFITS[kind](listNames(names), member ? showMethod(member.name, member.descriptor) : '');
  return aboutHook(hook, 'error', 'replacement-does-not-fit', `(for ${toBinaryName(hook.replaced)}) ${text}`);
}

export function directScopeLost(hook: Hook, moves: readonly Move[]): Diagnostic {
  const [names, from, to] = [0, 1, 2].map((part) => listNames(moves.map((move) => move[part])));
  const text = `chooses the direct subclasses of ${from}, and so misses ${names}, where @ReplaceSuperclass has put ${to} in between; choose the direct subclasses of ${to} too`;
  return aboutHook(hook, 'warning', 'direct-scope-lost', text);
}

export function inheritsFinalMethod(hook: Hook, name: InternalName, from: InternalName, method: Method): Diagnostic {
  const text = `skips ${toBinaryName(name)}: it implements an annotated method with ${showMethod(method.name, method.descriptor)}, which is final in ${toBinaryName(from)}; annotate that method, or remove final`;
  return aboutHook(hook, 'warning', 'final-target', text);
}

function collectError(hook: CollectHook, code: string, text: string): Diagnostic {
  return { severity: 'error', code, message: `${hookName(hook)} in ${listNames(hook.callers)} ${text}` };
}

const showClass = ({ name, shard }: WorldClass): string => `${toBinaryName(name)} (${shard.path})`;
const LEFT_OUT = 'but the include and exclude patterns leave that class out; let them take it in';

export const collectProblems = {
  cannotBeMade: (hook: CollectHook, node: WorldClass) =>
    collectError(
      hook,
      'collect-cannot-make',
      `cannot make ${showClass(node)}, which has no constructor without parameters; give it one, make it abstract, make it static if it is an inner class, or use Collect.classesOf`,
    ),
  sourceRetention: (hook: CollectHook) =>
    collectError(
      hook,
      'collect-source-retention',
      `can find no class: ${toBinaryName(hook.query.type)} has SOURCE retention, so the compiler drops it; give it CLASS or RUNTIME retention`,
    ),
  excludedCaller: (hook: CollectHook, node: WorldClass) =>
    collectError(hook, 'collect-excluded', `must be filled in by changing ${showClass(node)}, ${LEFT_OUT}`),
  excludedItem: (hook: CollectHook, node: WorldClass) =>
    collectError(hook, 'collect-excluded', `needs ${showClass(node)} or a member of it to become public, ${LEFT_OUT}`),
};
