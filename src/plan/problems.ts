/** The words for what planning finds. */

import type { Diagnostic } from '../base/diagnostic.ts';
import { asLines } from '../base/printable.ts';
import { type InternalName, showMethod, toBinaryName } from '../classfile/names.ts';
import type { AroundHook, Hook, Limits, ProxyHook, Selector } from '../hooks/hook.ts';
import { isSuspendDescriptor } from '../kotlin/names.ts';
import type { Miss } from './misses/misses.ts';
import type { Refusal, Step } from './scope.ts';
import type { WorldClass } from './world.ts';

export function hookName(hook: Pick<Hook, 'className' | 'methodName'>): string {
  return `${toBinaryName(hook.className)}.${hook.methodName}`;
}

const isFieldHook = (hook: Hook): boolean => hook.kind === 'proxy' && hook.field !== undefined;

export function showSelector({ kind, name, scope }: Selector): string {
  return `@${kind === 'class' ? 'TargetClass' : 'ImplementedInterface'}(${toBinaryName(name)}, ${scope})`;
}

/** `@Within` and `@Skip`, the latter with its items as patterns. */
export function showLimits({ limits }: Hook): string[] {
  const lists = { within: limits?.within, except: limits?.except, skipping: limits?.skipped };
  return Object.entries(lists).flatMap(([word, patterns]) => (patterns?.length ? `${word} ${patterns.join(' ')}` : []));
}

export function showTarget(hook: Hook): string {
  if (hook.kind === 'handler') return 'exception handlers';
  if (hook.kind !== 'around') {
    const method = showMethod(hook.target.name, hook.target.descriptor);
    if (hook.kind === 'proxy' && hook.field) return `${hook.field}s of ${method}`;
    const owner = hook.selectors[0]?.name;
    return owner ? method.replace('void <init>', () => `new ${toBinaryName(owner)}`) : method;
  }
  const or = hook.onClasses ? ' or in classes annotated' : '';
  const annotated = hook.annotatedWith ? ` annotated${or} with ${toBinaryName(hook.annotatedWith)}` : '';
  return `methods${annotated}${hook.methods ? ` named ${hook.methods.java}` : ''}`;
}

export function showPath(start: InternalName, path: readonly Step[]): string {
  return [toBinaryName(start), ...path.map((step) => `${step.relation} ${toBinaryName(step.name)}`)].join(' ');
}

function describeRefusal(hook: Hook, subject: InternalName, selector: Selector, refusal: Refusal): string {
  const [name, scope] = [toBinaryName(subject), showSelector(selector)];
  switch (refusal.kind) {
    case 'unrelated':
      return `${name} has ${hook.kind === 'around' ? 'such methods' : isFieldHook(hook) ? 'the field' : 'the method'}, but is outside ${scope}`;
    case 'is-named-class':
      return `${scope} leaves out ${name} itself; use ${selector.scope === 'DIRECT' ? 'Scope.DIRECT_SELF' : 'Scope.ALL_SELF'} to include it`;
    case 'is-interface':
      return `${name} is an interface, and ${scope} chooses classes; name it in @TargetClass with SELF`;
    case 'too-far':
      return `${showPath(subject, refusal.path)}, which is too far for ${scope}; use Scope.${selector.scope === 'DIRECT_SELF' ? 'ALL_SELF' : 'ALL'}`;
    case 'not-a-leaf':
      return `${name} is not a leaf, as ${scope} requires: ${toBinaryName(refusal.subclass)} extends it`;
    case 'unknown-supertype':
      return `${name} may be in ${scope}, but ${refusal.name === subject ? 'it' : `its supertype ${toBinaryName(refusal.name)}`} is unknown; add its library or the platform to --classpath`;
  }
}

const OWNER_REMEDIES = {
  subclass: 'choose the subclasses too, with Scope.ALL_SELF',
  subtype: 'choose the classes that implement it too, with @ImplementedInterface and Scope.ALL_SELF',
  supertype: 'only the owner written in the call counts, so name that in @TargetClass',
};

function describeRegex(regex: string, caller: InternalName): string {
  const mismatch = `@NameRegex("${regex.replaceAll('\\', '\\\\')}") does not match the whole of ${caller}`;
  return /\\\.|\[\.]/.test(regex) ? `${mismatch}; write class names with slashes, not dots` : mismatch;
}

function describeSuspendMismatch(className: string, name: string, descriptor: string): string {
  const shown = showMethod(name, descriptor);
  return isSuspendDescriptor(descriptor)
    ? `${className}.${name} is a suspend function; make the hook suspend too or, in Java, declare it as ${shown}`
    : `${className} has ${shown}, which is no suspend function; remove suspend from the hook`;
}

function describeLimit({ limits }: Hook, list: keyof Limits, name: string): string {
  const patterns = (limits?.[list] ?? []).map((pattern) => JSON.stringify(pattern)).join(', ');
  if (list === 'within') return `${name} is outside @Within(${patterns})`;
  return list === 'except' ? `${name} is left out by @Within(except = ${patterns})` : `${name} is left out by @Skip`;
}

export function describeMiss(hook: Hook, miss: Miss): string {
  const name = toBinaryName(miss.subject);
  switch (miss.kind) {
    case 'platform':
      return `${name} is on the class path, not among the inputs, so it cannot be changed; use @Proxy to wrap the calls to it`;
    case 'hook-class':
      return `${name} belongs to a hook class, and those are never woven`;
    case 'limited':
      return describeLimit(hook, miss.list, name);
    case 'excluded':
      return `${name} is left out by the include and exclude patterns`;
    case 'abstract':
      return hook.selectors.some(({ scope }) => ['ALL', 'ALL_SELF', 'LEAF'].includes(scope))
        ? `the method is abstract in ${name}, so only its implementations can be wrapped`
        : `the method is abstract in ${name}; choose its implementations with Scope.ALL, or use @Proxy`;
    case 'native':
      return `the method is native in ${name}; use @Proxy to wrap the calls to it`;
    case 'no-site':
      if (miss.forwardsTo)
        return `${name} only forwards the call to ${toBinaryName(miss.forwardsTo)}, where the hook is applied`;
      if (hook.kind === 'proxy' && hook.field)
        return `${name} uses the field, but has no ${hook.field} of it that can be wrapped`;
      return hook.kind === 'handler'
        ? `the handlers in ${name} only release monitors, and those are left alone`
        : hook.kind === 'proxy' && hook.target.name === '<init>'
          ? `${name} calls the constructor, but not in a \`new\` that can be wrapped; super(...) and this(...) are left alone`
          : `${name} holds no site that can be wrapped`;
    case 'no-override':
      return `${name} cannot get an override: it is an interface, or that would hide a subclass's default method`;
    case 'lambda':
      return `${name} implements ${toBinaryName(miss.interface)} with a lambda or a method reference; add @Lambdas to wrap those`;
    case 'owner':
      return `a call names ${name} as its owner, a ${miss.is} of ${toBinaryName(miss.selector.name)}; ${OWNER_REMEDIES[miss.is]}`;
    case 'regex':
      return describeRegex(miss.regex, miss.caller);
    case 'companion':
      return `the function is in the companion ${name}; name that class in @TargetClass${hook.kind === 'around' ? '' : ', on a hook that is a member of a class or object'}, or mark the function @JvmStatic`;
    case 'descriptor':
      if ('target' in hook && isSuspendDescriptor(miss.descriptor) !== isSuspendDescriptor(hook.target.descriptor))
        return describeSuspendMismatch(name, miss.name, miss.descriptor);
      return `the descriptor differs: ${name} has ${showMethod(miss.name, miss.descriptor)}; if the hook is meant for it, match its types exactly, with @ClassOf where they are out of reach`;
    case 'overload':
      return `${hook.kind === 'proxy' ? 'a call names' : `${name} has`} another overload, ${showMethod(miss.name, miss.descriptor)}, which needs a hook of its own`;
    case 'name':
      return `the name differs: ${name} has ${showMethod(miss.name, miss.descriptor)}`;
    case 'inherited':
      return `${name} only inherits the method, from ${toBinaryName(miss.from)}; set mayCreateSuper = true to add an override`;
    case 'final':
      return `${name} inherits the method as final from ${toBinaryName(miss.from)}; use @Proxy to wrap the calls to it`;
    case 'undeclared':
      return miss.mayInherit
        ? `${name} does not declare the method; if it inherits it, set mayCreateSuper = true`
        : `${name} neither declares nor inherits the method`;
    case 'scope':
      return hook.kind === 'proxy' && miss.refusal.kind === 'unrelated'
        ? `a call names ${name} as its owner, which is outside ${showSelector(miss.selector)}`
        : describeRefusal(hook, miss.subject, miss.selector, miss.refusal);
  }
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
  return { severity: 'error', code: 'module-access', message };
}

export function unknownElement(hook: AroundHook, name: string, known: readonly string[]): Diagnostic {
  const has = known.length > 0 ? `it has ${known.join(', ')}` : 'it has none';
  const message = `hook ${hookName(hook)} asks for the element ${JSON.stringify(name)}, which ${toBinaryName(hook.annotatedWith as InternalName)} lacks; ${has}`;
  return { severity: 'error', code: 'unknown-element', message };
}

export function inlinedConstant(hook: ProxyHook, owner: InternalName): Diagnostic {
  const message = `hook ${hookName(hook)} cannot reach most reads of ${toBinaryName(owner)}.${hook.target.name}: it is a constant, and compilers put its value in their place; hook the code that uses the value, or switch the hook off with --disable`;
  return { severity: 'error', code: 'inlined-constant', message };
}
