/** The words for near misses. Each kind of hook can replace them with its own. */

import { type InternalName, showMethod, toBinaryName } from '../../classfile/names.ts';
import type { Hook, Limits, Selector } from '../../hooks/hook.ts';
import { isSuspendDescriptor } from '../../kotlin/names.ts';
import { showPath, showSelector } from '../problems.ts';
import type { Refusal } from '../scope.ts';
import type { Miss } from './judge.ts';
import { missKind } from './kinds/table.ts';
import { describeProperty } from './properties.ts';

function describeRefusal(subject: InternalName, selector: Selector, refusal: Refusal): string {
  const [name, scope] = [toBinaryName(subject), showSelector(selector)];
  switch (refusal.kind) {
    case 'unrelated':
      return `${name} has the method, but is outside ${scope}`;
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
  const ofKind = missKind(hook.kind).describe?.(hook, miss, name);
  if (ofKind) return ofKind;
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
      return miss.forwardsTo
        ? `${name} only forwards the call to ${toBinaryName(miss.forwardsTo)}, where the hook is applied`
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
      return `the function is in the companion ${name}; name that class in @TargetClass, on a hook that is a member of a class or object, or mark the function @JvmStatic`;
    case 'property':
      return describeProperty(hook, miss);
    case 'descriptor':
      if (hook.target && isSuspendDescriptor(miss.descriptor) !== isSuspendDescriptor(hook.target.descriptor))
        return describeSuspendMismatch(name, miss.name, miss.descriptor);
      return `the descriptor differs: ${name} has ${showMethod(miss.name, miss.descriptor)}; if the hook is meant for it, match its types exactly, with @ClassOf where they are out of reach`;
    case 'overload':
      return `${name} has another overload, ${showMethod(miss.name, miss.descriptor)}, which needs a hook of its own`;
    case 'name':
      return `the name differs: ${name} has ${showMethod(miss.name, miss.descriptor)}`;
    case 'inherited':
      return `${name} only inherits the method, from ${toBinaryName(miss.from)}; set mayCreateSuper = true to add an override`;
    case 'final':
      return `${name} inherits the method as final from ${toBinaryName(miss.from)}; use @Proxy to wrap the calls to it`;
    case 'only-creates':
      return `${name} only creates the replaced class; set alsoNew = true to replace that too`;
    case 'indirect':
      return miss.isReached
        ? `${name} needs no change: it gets the replacement through its superclass ${toBinaryName(miss.from)}`
        : `${name} extends the replaced class only through ${toBinaryName(miss.from)}, which is not changed; add a replacement for that class`;
    case 'undeclared':
      return miss.mayInherit
        ? `${name} does not declare the method; if it inherits it, set mayCreateSuper = true`
        : `${name} neither declares nor inherits the method`;
    case 'not-listed':
      return `${name} ${miss.reason}`;
    case 'overrides-annotated':
      return `${name} overrides an annotated method of ${toBinaryName(miss.from)}; set inherited = true to wrap overrides`;
    case 'scope':
      return describeRefusal(miss.subject, miss.selector, miss.refusal);
  }
}
