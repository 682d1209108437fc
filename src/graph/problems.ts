/** The words for what planning finds. */
import { at, groupBy } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { nearest } from '../base/nearest.ts';
import { type InternalName, showMethod, toBinaryName } from '../classfile/names.ts';
import type { Hook, Selector } from '../hooks/hook.ts';
import type { Hierarchy } from './hierarchy.ts';
import type { Miss } from './misses.ts';
import type { Refusal, Step } from './scope.ts';
import type { WorldClass } from './world.ts';

export function hookName(hook: Hook): string {
  return `${toBinaryName(hook.className)}.${hook.methodName}`;
}

export function showSelector({ kind, name, scope }: Selector): string {
  return `@${kind === 'class' ? 'TargetClass' : 'ImplementedInterface'}(${toBinaryName(name)}, ${scope})`;
}

export function showTarget(hook: Hook): string {
  if (hook.kind === 'handler') return 'exception handlers';
  if (hook.kind !== 'around') return showMethod(hook.target.name, hook.target.descriptor);
  const annotated = hook.annotatedWith ? ` annotated with ${toBinaryName(hook.annotatedWith)}` : '';
  return `methods${annotated}${hook.methods ? ` named ${hook.methods.java}` : ''}`;
}

export function showPath(start: InternalName, path: readonly Step[]): string {
  return [toBinaryName(start), ...path.map((step) => `${step.relation} ${toBinaryName(step.name)}`)].join(' ');
}

function describeRefusal(subject: InternalName, selector: Selector, refusal: Refusal): string {
  const [name, scope] = [toBinaryName(subject), showSelector(selector)];
  switch (refusal.kind) {
    case 'unrelated':
      return `${name} has the method, but is outside ${scope}`;
    case 'is-named-class':
      return `${scope} leaves out ${name} itself; use ALL_SELF or DIRECT_SELF, or @TargetClass with SELF`;
    case 'is-interface':
      return `${name} is an interface, and ${scope} chooses classes; name it in @TargetClass with SELF`;
    case 'too-far':
      return `${showPath(subject, refusal.path)}, which is too far for ${scope}; use Scope.ALL`;
    case 'not-a-leaf':
      return `${name} is not a leaf, as ${scope} requires: ${toBinaryName(refusal.subclass)} extends it`;
    case 'unknown-supertype':
      return `${name} may be in ${scope}, but ${toBinaryName(refusal.name)} is unknown; add its library or the platform to --classpath`;
  }
}

export function describeMiss(hook: Hook, miss: Miss): string {
  const name = toBinaryName(miss.subject);
  switch (miss.kind) {
    case 'platform':
      return `${name} is on the class path, not among the inputs, so it cannot be changed; use @Proxy to wrap the calls to it`;
    case 'hook-class':
      return `${name} belongs to a hook class, and those are never woven`;
    case 'excluded':
      return `${name} is left out by the include and exclude patterns`;
    case 'abstract':
      return `the method is abstract in ${name}; choose its implementations with Scope.ALL, or use @Proxy`;
    case 'native':
      return `the method is native in ${name}; use @Proxy to wrap the calls to it`;
    case 'no-site':
      return `${name} holds no site that can be wrapped`;
    case 'regex':
      return `@NameRegex("${miss.regex}") does not match the whole of ${miss.caller}`;
    case 'descriptor':
      return `the descriptor differs: ${name} has ${showMethod(miss.name, miss.descriptor)}; match its types exactly, with @ClassOf where they are out of reach`;
    case 'name':
      return `the name differs: ${name} has ${showMethod(miss.name, miss.descriptor)}`;
    case 'inherited':
      return `${name} only inherits the method, from ${toBinaryName(miss.from)}; set mayCreateSuper = true to add an override`;
    case 'final':
      return `${name} inherits the method as final from ${toBinaryName(miss.from)}; use @Proxy to wrap the calls to it`;
    case 'undeclared':
      return `${name} does not declare the method; if it inherits it, set mayCreateSuper = true`;
    case 'scope':
      return hook.kind === 'proxy' && miss.refusal.kind === 'unrelated'
        ? `a call names ${name} as its owner, which is outside ${showSelector(miss.selector)}`
        : describeRefusal(miss.subject, miss.selector, miss.refusal);
  }
}

/** What is wrong with the class that a selector names, if anything is. */
function describeSelector(
  hook: Hook,
  selector: Selector,
  hierarchy: Hierarchy,
  isInterface: boolean | undefined,
): string | undefined {
  const name = toBinaryName(selector.name);
  if (isInterface !== undefined) {
    if (selector.kind === 'interface' && !isInterface) return `${name} is a class; use @TargetClass`;
    const wantsSubclasses = selector.kind === 'class' && selector.scope !== 'SELF';
    return wantsSubclasses && isInterface ? `${name} is an interface; use @ImplementedInterface` : undefined;
  }
  const names = [...hierarchy.names()];
  const simpleName = selector.name.slice(selector.name.lastIndexOf('/') + 1);
  const sameSimpleName = names.filter((other) => other.endsWith(`/${simpleName}`) || other.endsWith(`$${simpleName}`));
  const meant =
    sameSimpleName.find((other) => other.replaceAll('$', '/') === selector.name) ??
    nearest(
      selector.name,
      names.filter((other) => Math.abs(other.length - selector.name.length) < 3),
    )[0] ??
    sameSimpleName[0];
  const unknown = `${name} is neither among the inputs nor on the class path`;
  if (meant !== undefined) return `${unknown}; did you mean ${toBinaryName(meant as InternalName)}?`;
  const isInsertIntoIt = hook.kind === 'insert' && selector.kind === 'class' && selector.scope === 'SELF';
  return isInsertIntoIt ? `${unknown}; if it is a platform class, use @Proxy to wrap the calls to it` : unknown;
}

export function idleHook(
  hook: Hook,
  miss: Miss | undefined,
  hierarchy: Hierarchy,
  isInterface: (name: InternalName) => boolean | undefined,
): Diagnostic {
  const isFar = !miss || (miss.kind === 'scope' && ['unrelated', 'unknown-supertype'].includes(miss.refusal.kind));
  const hints = (isFar ? hook.selectors : []).map((selector) =>
    describeSelector(hook, selector, hierarchy, isInterface(selector.name)),
  );
  const where = hook.selectors.length > 0 ? ` in ${hook.selectors.map(showSelector).join(' and ')}` : '';
  const lines = [
    `hook ${hookName(hook)} matches nothing: it is after ${hook.kind === 'proxy' ? 'calls to ' : ''}${showTarget(hook)}${where}`,
    ...hints.filter((hint) => hint !== undefined),
    ...(miss ? [`nearest miss: ${describeMiss(hook, miss)}`] : []),
  ];
  return { severity: 'warning', code: 'idle-hook', message: lines.join('\n') };
}

/** Something about one hook and one class. Findings of one kind and hook are reported together. */
export interface Finding {
  readonly kind: 'unknown-supertype' | 'native' | 'nothing-inherited' | 'final' | 'static-differs';
  readonly hook: Hook;
  readonly name: InternalName;
  readonly other?: InternalName;
}

const MAX_LISTED = 5;

export function listNames(names: Iterable<InternalName | undefined>): string {
  const all = [...new Set(names)].flatMap((name) => (name === undefined ? [] : [toBinaryName(name)])).sort();
  const listed = all.slice(0, MAX_LISTED).join(', ');
  return all.length > MAX_LISTED ? `${listed} and ${all.length - MAX_LISTED} more` : listed;
}

function describeGroup(findings: readonly Finding[]): Diagnostic {
  const { kind, hook } = at(findings, 0);
  const [names, others] = [listNames(findings.map(({ name }) => name)), listNames(findings.map(({ other }) => other))];
  const target = showTarget(hook);
  const said = (severity: Diagnostic['severity'], code: string, text: string): Diagnostic => {
    return { severity, code, message: `hook ${hookName(hook)} ${text}` };
  };
  switch (kind) {
    case 'unknown-supertype':
      return said(
        'notice',
        kind,
        `may be missing ${names}\nthese types are unknown: ${others}; add their library or the platform to --classpath`,
      );
    case 'native':
      return said(
        'warning',
        'native-target',
        `skips ${names}, where ${target} is native; use @Proxy to wrap the calls to it`,
      );
    case 'nothing-inherited':
      return said(
        'warning',
        kind,
        `creates ${target} in ${names}, but no supertype has that method, so it overrides nothing; check the name and the types`,
      );
    case 'final':
      return said(
        'warning',
        'final-target',
        `skips ${names}: ${target} is final in ${others}; use @Proxy to wrap the calls to it`,
      );
    case 'static-differs':
      return said(
        'error',
        kind,
        `cannot override ${target} of ${others} in ${names}: only one of them is static; make the hook's static flag the same as the method's`,
      );
  }
}

export function describeFindings(findings: readonly Finding[]): Diagnostic[] {
  return [...groupBy(findings, ({ hook }) => hook).values()].flatMap((ofHook) =>
    [...groupBy(ofHook, ({ kind }) => kind).values()].map(describeGroup),
  );
}

export function cyclicHierarchy(cycle: readonly WorldClass[]): Diagnostic {
  const chain = cycle.map((node) => toBinaryName(node.name)).join(' -> ');
  const paths = [...new Set(cycle.map((node) => node.shard.path))].join(', ');
  const message = `the class hierarchy has a cycle: ${chain} (in ${paths}); recompile these classes together`;
  return { severity: 'error', code: 'cyclic-hierarchy', message };
}

export function damagedClass(node: WorldClass): Diagnostic {
  const message = `${node.shard.path}: ${node.entry} is not a valid class file: ${node.name}`;
  return { severity: 'error', code: 'damaged-class', message };
}

export function differingDuplicates(winner: string, loser: string, names: readonly InternalName[]): Diagnostic {
  const message = `${winner} and ${loser} hold different versions of ${listNames(names)}; the hierarchy follows ${winner}, as a class path would`;
  return { severity: 'warning', code: 'duplicate-class', message };
}
