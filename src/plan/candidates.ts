/** The first half of planning: what each hook could hit in a shard, as far as can be told without the hierarchy. */

import { getOrAdd, groupBy } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';
import type { AroundHook, Hook, InsertHook, NamePattern, ProxyHook } from '../hooks/hook.ts';
import type { Marks, MemberTable } from '../summary/member-table.ts';
import { mayChoose } from './scope.ts';

/** `hook` is an index into the list of hooks, and `index` the class's position in the shard. */
export type Candidate = { readonly index: number; readonly hook: number } & (
  | { readonly kind: 'insert'; readonly access: number }
  | { readonly kind: 'proxy'; readonly owners: readonly InternalName[] }
  | { readonly kind: 'handler' }
  | { readonly kind: 'around'; readonly methods: readonly string[] }
  | { readonly kind: 'lambdas'; readonly interfaces: readonly InternalName[] }
);

export const BODILESS = Access.ABSTRACT | Access.NATIVE;

const compiled = new Map<string, RegExp>();

export function matches(pattern: NamePattern | undefined, name: string): boolean {
  return !pattern || getOrAdd(compiled, pattern.java, () => new RegExp(pattern.source, pattern.flags)).test(name);
}

/** The methods that an `@Around` hook would wrap, each as its name and descriptor. */
export function aroundMethods(hook: AroundHook, members: MemberTable, index: number): string[] {
  const annotated = hook.annotatedWith && members.methodsAnnotatedWith(index, hook.annotatedWith);
  if (annotated?.length === 0) return [];
  return members
    .methods(index)
    .filter((method, position) => {
      if (method.access & (BODILESS | Access.BRIDGE | Access.SYNTHETIC) || method.name.startsWith('<')) return false;
      return (annotated?.includes(position) ?? true) && matches(hook.methods, method.name);
    })
    .map((method) => method.name + method.descriptor);
}

interface Numbered<Kind extends Hook> {
  readonly hook: Kind;
  readonly position: number;
}

export class Matcher {
  private readonly inserts: Map<string, Numbered<InsertHook>[]>;
  private readonly proxies: Map<string, Numbered<ProxyHook>[]>;
  private readonly others: Numbered<Hook>[];
  private readonly texts: string[];

  constructor(hooks: readonly Hook[]) {
    const all = hooks.map((hook, position) => ({ hook, position }));
    const byName = (item: Numbered<InsertHook | ProxyHook>): string => item.hook.target.name;
    this.inserts = groupBy(
      all.filter((item): item is Numbered<InsertHook> => item.hook.kind === 'insert'),
      byName,
    );
    this.proxies = groupBy(
      all.filter((item): item is Numbered<ProxyHook> => item.hook.kind === 'proxy'),
      byName,
    );
    const targets = hooks.flatMap((hook) => ('target' in hook ? [hook.target.name, hook.target.descriptor] : []));
    this.texts = [...new Set(targets)];
    this.others = all.filter(({ hook }) => (hook.kind === 'insert' ? hook.lambdas : hook.kind !== 'proxy'));
  }

  /** `names` are the shard's classes, in order. */
  match(names: readonly InternalName[], members: MemberTable): Candidate[] {
    const marks = members.mark(this.texts, 'both');
    const found: Candidate[] = [];
    names.forEach((name, index) => {
      for (const method of members.methods(index, marks)) {
        for (const { hook, position } of this.inserts.get(method.name) ?? []) {
          // A declaration in a class that is not chosen still decides what a subclass inherits.
          if (hook.target.descriptor !== method.descriptor) continue;
          if (hook.mayCreateSuper || mayChoose(hook.selectors, name)) {
            found.push({ index, hook: position, kind: 'insert', access: method.access });
          }
        }
      }
      this.matchCalls(name, index, members, marks, found);
      for (const other of this.others) matchWholeClass(other, name, index, members, found);
    });
    return found;
  }

  private matchCalls(name: InternalName, index: number, members: MemberTable, marks: Marks, found: Candidate[]): void {
    let owners: Map<number, Set<InternalName>> | undefined;
    for (const call of members.calls(index, marks)) {
      for (const { hook, position } of this.proxies.get(call.name) ?? []) {
        if (hook.target.descriptor !== call.descriptor || !mayChoose(hook.selectors, call.owner)) continue;
        if (!matches(hook.nameRegex, name)) continue;
        owners ??= new Map();
        getOrAdd(owners, position, () => new Set<InternalName>()).add(call.owner);
      }
    }
    for (const [hook, names] of owners ?? []) found.push({ index, hook, kind: 'proxy', owners: [...names].sort() });
  }
}

function matchWholeClass(
  { hook, position }: Numbered<Hook>,
  name: InternalName,
  index: number,
  members: MemberTable,
  found: Candidate[],
): void {
  if (hook.kind === 'insert') {
    const interfaces = members.lambdaInterfaces(index);
    if (interfaces.length > 0) found.push({ index, hook: position, kind: 'lambdas', interfaces });
  } else if (hook.kind === 'handler') {
    if (members.hasHandlers(index) && matches(hook.nameRegex, name))
      found.push({ index, hook: position, kind: 'handler' });
  } else if (hook.kind === 'around' && mayChoose(hook.selectors, name)) {
    const methods = aroundMethods(hook, members, index);
    if (methods.length > 0) found.push({ index, hook: position, kind: 'around', methods });
  }
}
