/** Decides whether a hook's selectors choose a class, and records why. */

import { getOrAdd } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import { type InternalName, OBJECT } from '../classfile/names.ts';
import type { Hook, Selector } from '../hooks/hook.ts';
import { type Edges, type Hierarchy, isInterface, isPlatform, mayDescend } from './hierarchy.ts';

/** One edge up the hierarchy. */
export interface Step {
  readonly relation: 'extends' | 'implements';
  readonly name: InternalName;
}

export type Refusal =
  | { readonly kind: 'unrelated' }
  | { readonly kind: 'is-named-class' }
  | { readonly kind: 'is-interface' }
  | { readonly kind: 'too-far'; readonly path: readonly Step[] }
  | { readonly kind: 'not-a-leaf'; readonly subclass: InternalName }
  | { readonly kind: 'unknown-supertype'; readonly name: InternalName };

type Verdict = { readonly kind: 'chosen'; readonly path: readonly Step[] } | Refusal;

const UNRELATED: Refusal = { kind: 'unrelated' };

/** The path from a class up to the selector's class or, failing that, an unknown supertype that might lead there. */
interface Search {
  readonly path?: readonly Step[];
  readonly unknown?: InternalName;
}

const NOT_FOUND: Search = {};

/** False where the selectors rule a class out by its name alone, with no need of the hierarchy. */
export function mayChoose(selectors: readonly Selector[], name: InternalName): boolean {
  for (let position = 0; position < selectors.length; position++) {
    const selector = selectors[position] as Selector;
    if (selector.scope === 'SELF' && selector.kind === 'class' && selector.name !== name) return false;
  }
  return true;
}

/** The one class that the selectors allow, if they name it alone. */
export function onlyClassOf(selectors: readonly Selector[]): InternalName | undefined {
  return selectors.find(({ kind, scope }) => kind === 'class' && scope === 'SELF')?.name;
}

/** The selectors that name that one class. */
export function selectorsOfOnlyClass({ selectors }: Hook): Selector[] {
  const only = onlyClassOf(selectors);
  return selectors.filter(({ name }) => name === only);
}

/** Whether a selector names a library class that the program neither has nor extends, and so chooses nothing. */
export function namesAbsentClass({ selectors }: Pick<Hook, 'selectors'>, hierarchy: Hierarchy): boolean {
  return selectors.some(
    ({ name }) => !isPlatform(name) && !hierarchy.get(name) && [...hierarchy.descendantsOf(name)].length === 0,
  );
}

/** The class that the JVM makes for a lambda. */
export function lambdaClass(functionalInterface: InternalName): Edges {
  const name = `${functionalInterface}$$Lambda` as InternalName;
  return { name, access: Access.FINAL, superName: OBJECT, interfaces: [functionalInterface] };
}

export class Scopes {
  private readonly searches = new Map<Selector, Map<InternalName, Search>>();

  constructor(private readonly hierarchy: Hierarchy) {}

  /** The first selector that refuses the class, or none if all choose it. A bare name is looked up. */
  refusal(
    selectors: readonly Selector[],
    subject: Edges | InternalName,
  ): { selector: Selector; refusal: Refusal } | undefined {
    let unsure: { selector: Selector; refusal: Refusal } | undefined;
    for (const selector of selectors) {
      const verdict = this.judge(selector, subject);
      if (verdict.kind === 'unknown-supertype') unsure ??= { selector, refusal: verdict };
      else if (verdict.kind !== 'chosen') return { selector, refusal: verdict };
    }
    return unsure;
  }

  judge(selector: Selector, subject: Edges | InternalName): Verdict {
    const { scope } = selector;
    const name = typeof subject === 'string' ? subject : subject.name;
    const isClassItself = selector.kind === 'class' && scope === 'SELF';
    if (name === selector.name) {
      const includesSelf = isClassItself || scope === 'ALL_SELF' || scope === 'DIRECT_SELF';
      return includesSelf ? { kind: 'chosen', path: [] } : { kind: 'is-named-class' };
    }
    if (isClassItself) return UNRELATED;
    const edges = typeof subject === 'string' ? this.hierarchy.get(subject) : subject;
    const { path, unknown } = edges ? this.search(selector, edges) : this.searchUnknown(selector, name);
    if (!path) return unknown === undefined ? UNRELATED : { kind: 'unknown-supertype', name: unknown };
    if (edges && isInterface(edges)) return { kind: 'is-interface' };
    if (scope === 'LEAF') {
      const subclass = this.hierarchy.subclassOf(name);
      if (subclass !== undefined) return { kind: 'not-a-leaf', subclass };
    }
    const isDirect = selector.kind === 'class' ? path.length === 1 : path[0]?.relation === 'implements';
    const tooFar = scope === 'SELF' ? path.length > 1 : (scope === 'DIRECT' || scope === 'DIRECT_SELF') && !isDirect;
    return { kind: tooFar ? 'too-far' : 'chosen', path };
  }

  /** Prefers the path that the narrowest scope accepts: the class's own list, its interfaces, then its superclass. */
  private search(selector: Selector, edges: Edges): Search {
    const relation = isInterface(edges) ? 'extends' : 'implements';
    let unknown: InternalName | undefined;
    if (selector.kind === 'interface') {
      if (edges.interfaces.includes(selector.name)) return { path: [{ relation, name: selector.name }] };
      for (const name of edges.interfaces) {
        const above = this.searchAbove(selector, name);
        if (above.path) return { path: [{ relation, name }, ...above.path] };
        unknown ??= above.unknown;
      }
    }
    const name = this.hierarchy.superOf(edges);
    if (name !== undefined && !isInterface(edges)) {
      const isTarget = selector.kind === 'class' && name === selector.name;
      const above = isTarget ? { path: [] } : this.searchAbove(selector, name);
      if (above.path) return { path: [{ relation: 'extends', name }, ...above.path] };
      unknown = above.unknown ?? unknown;
    }
    return unknown === undefined ? NOT_FOUND : { unknown };
  }

  private searchAbove(selector: Selector, name: InternalName): Search {
    const known = getOrAdd(this.searches, selector, () => new Map<InternalName, Search>());
    const found = known.get(name);
    if (found) return found;
    // From the top down, since a chain of superclasses may be longer than the call stack allows.
    const chain: InternalName[] = [];
    for (
      let next: InternalName | undefined = name;
      next && !known.has(next);
      next = this.hierarchy.superOf(this.hierarchy.get(next))
    )
      chain.push(next);
    for (const each of chain.reverse()) known.set(each, this.searchNamed(selector, each));
    return known.get(name) as Search;
  }

  private searchNamed(selector: Selector, name: InternalName): Search {
    const node = this.hierarchy.get(name);
    if (node) return this.search(selector, node);
    // Whatever a superclass may be, it extends Object.
    if (selector.name === OBJECT && name !== OBJECT) return { path: [{ relation: 'extends', name: OBJECT }] };
    return this.searchUnknown(selector, name);
  }

  private searchUnknown(selector: Selector, name: InternalName): Search {
    const named = this.hierarchy.get(selector.name);
    const isExtensible =
      !named || (!(named.access & Access.FINAL) && isInterface(named) === (selector.kind === 'interface'));
    const mayLead = isExtensible && name !== OBJECT && !name.startsWith('[') && mayDescend(name, selector.name);
    return mayLead ? { unknown: name } : NOT_FOUND;
  }
}
