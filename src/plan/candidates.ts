/** The first half of planning: what each hook could hit in a shard, as far as can be told without the hierarchy. */

import { getOrAdd, groupBy } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';
import type { AroundHook, Hook, InsertHook, NamePattern, ProxyHook, TargetMethod } from '../hooks/hook.ts';
import { isSuspendDescriptor, sourceName } from '../kotlin/names.ts';
import type { Call, MemberTable, Method } from '../summary/member-table.ts';
import { THE_CLASS } from '../summary/member-table.ts';
import { KotlinMatcher } from './kotlin-candidates.ts';
import { forwardingOf, type KotlinTarget } from './kotlin-targets.ts';
import { mayChoose } from './scope.ts';

/** `hook` is an index into the list of hooks, and `index` the class's position in the shard. */
export type Candidate = { readonly index: number; readonly hook: number } & (
  | { readonly kind: 'insert'; readonly access: number; readonly kotlin?: KotlinTarget }
  // The calls differ from the target in a way that Kotlin may account for.
  | { readonly kind: 'kotlin-calls'; readonly calls: readonly Call[] }
  | { readonly kind: 'proxy'; readonly owners: readonly InternalName[]; readonly tagged?: readonly Call[] }
  // The class has a bridge of the target's name, which may call the inherited target.
  | { readonly kind: 'bridge' }
  // The class declares the target, a private constructor, and this synthetic one that calls it.
  | { readonly kind: 'accessor'; readonly descriptor: string }
  // The class has methods that may override the target with narrower types.
  | { readonly kind: 'narrower' }
  | { readonly kind: 'handler' }
  | {
      readonly kind: 'around';
      readonly methods: readonly string[];
      readonly elsewhere?: readonly Elsewhere[];
      /** The elements that the hook asks for, and that some of the annotations leave to their defaults. */
      readonly omitted?: readonly string[];
    }
  | { readonly kind: 'lambdas'; readonly interfaces: readonly InternalName[] }
);

/** A Kotlin method whose code may be in another class: the one it forwards to or, if it is abstract, `DefaultImpls`. */
export interface Elsewhere {
  readonly name: string;
  readonly descriptor: string;
  readonly forwardsTo: InternalName | undefined;
}

export const BODILESS = Access.ABSTRACT | Access.NATIVE;

const compiled = new Map<string, RegExp>();

export function matches(pattern: NamePattern | undefined, name: string): boolean {
  return !pattern || getOrAdd(compiled, pattern.java, () => new RegExp(pattern.source, pattern.flags)).test(name);
}

/**
 * The methods that an `@Around` hook would wrap. Those of a Kotlin class include the abstract ones. `omitted` gets the
 * elements that the hook asks for and the annotation of such a method does not give.
 */
function chosenMethods(hook: AroundHook, members: MemberTable, index: number, omitted?: Set<string>): Method[] {
  const annotated = hook.annotatedWith && members.usesOf(index, hook.annotatedWith);
  if (annotated?.size === 0) return [];
  const ofClass = hook.onClasses ? annotated?.get(THE_CLASS) : undefined;
  const isKotlin = members.isKotlin(index);
  const unwanted = (isKotlin ? Access.NATIVE : BODILESS) | Access.BRIDGE | Access.SYNTHETIC;
  return members.methods(index).filter(({ name, descriptor, access }, position) => {
    if (access & unwanted || name.startsWith('<') || (hook.suspends && !isSuspendDescriptor(descriptor))) return false;
    const given = annotated ? (annotated.get(position) ?? ofClass) : [];
    if (!given || !(matches(hook.methods, name) || (isKotlin && matches(hook.methods, sourceName(name, access)))))
      return false;
    for (const element of hook.elements ?? []) if (!given.includes(element)) omitted?.add(element);
    return true;
  });
}

function signaturesOfBodies(methods: readonly Method[]): string[] {
  return methods.filter(({ access }) => !(access & BODILESS)).map(({ name, descriptor }) => name + descriptor);
}

/** The methods that an `@Around` hook would wrap in the class itself, each as its name and descriptor. */
export function aroundMethods(hook: AroundHook, members: MemberTable, index: number): string[] {
  return signaturesOfBodies(chosenMethods(hook, members, index));
}

/**
 * Before Java 11, other classes reach a private constructor through a synthetic one with one more parameter. Its type is
 * an anonymous class (javac), the class itself (Eclipse) or a marker (Kotlin).
 */
function isTagged(descriptor: string, owner: InternalName, target: TargetMethod): boolean {
  const shared = target.descriptor.slice(0, -')V'.length);
  const tag = descriptor.startsWith(shared) ? /^L([^;]*);\)V$/.exec(descriptor.slice(shared.length))?.[1] : undefined;
  return tag !== undefined && (tag === owner || /\$\d+$|^kotlin\/jvm\/internal\/DefaultConstructorMarker$/.test(tag));
}

/** Whether a class that does not declare the target may be hit, depending on what it inherits. */
export function concernsHeirs({ mayCreateSuper, throughBridges }: InsertHook): boolean {
  return mayCreateSuper || throughBridges === true;
}

export interface Numbered<Kind extends Hook> {
  readonly hook: Kind;
  readonly position: number;
}

export class Matcher {
  private readonly inserts: Map<string, Numbered<InsertHook>[]>;
  private readonly proxies: Map<string, Numbered<ProxyHook>[]>;
  private readonly fields: Map<string, Numbered<ProxyHook>[]>;
  private readonly others: Numbered<Hook>[];
  private readonly texts: string[];
  /** The names whose methods matter under other descriptors too: those of constructors, and where `concernsHeirs`. */
  private readonly looseNames: string[];

  constructor(hooks: readonly Hook[]) {
    const all = hooks.map((hook, position) => ({ hook, position }));
    const byName = (item: Numbered<InsertHook | ProxyHook>): string => item.hook.target.name;
    this.inserts = groupBy(
      all.filter((item): item is Numbered<InsertHook> => item.hook.kind === 'insert'),
      byName,
    );
    const proxies = all.filter((item): item is Numbered<ProxyHook> => item.hook.kind === 'proxy');
    this.proxies = groupBy(
      proxies.filter(({ hook }) => !hook.field),
      byName,
    );
    this.fields = groupBy(
      proxies.filter(({ hook }) => hook.field),
      byName,
    );
    const targets = hooks.flatMap((hook) => ('target' in hook ? [hook.target.name, hook.target.descriptor] : []));
    this.texts = [...new Set(targets)];
    const isLoose = (hook: Hook): hook is InsertHook | ProxyHook =>
      hook.kind === 'insert' ? concernsHeirs(hook) : hook.kind === 'proxy' && hook.target.name === '<init>';
    this.looseNames = [...new Set(hooks.filter(isLoose).map(({ target }) => target.name))];
    this.others = all.filter(({ hook }) => (hook.kind === 'insert' ? hook.lambdas : hook.kind !== 'proxy'));
  }

  /** `names` are the shard's classes, in order. */
  match(names: readonly InternalName[], members: MemberTable): Candidate[] {
    const marks = members.mark(this.texts, 'both');
    const loose = this.looseNames.length > 0 ? members.mark(this.looseNames, 'either') : undefined;
    const found: Candidate[] = [];
    const kotlin = new KotlinMatcher(this.inserts, this.proxies, members);
    names.forEach((name, index) => {
      const isKotlin = members.isKotlin(index);
      if (isKotlin) kotlin.matchDeclarations({ name, members, index }, found);
      for (const method of isKotlin ? [] : members.methods(index, marks)) {
        for (const { hook, position } of this.inserts.get(method.name) ?? []) {
          // A declaration in a class that is not chosen still decides what a subclass inherits.
          if (hook.target.descriptor !== method.descriptor) continue;
          if (concernsHeirs(hook) || mayChoose(hook.selectors, name)) {
            found.push({ index, hook: position, kind: 'insert', access: method.access });
          }
        }
      }
      if (loose) this.matchGenerated(name, index, members.methods(index, loose), found);
      const creations = loose && this.proxies.has('<init>') ? members.calls(index, loose) : [];
      const calls = members.calls(index, marks);
      matchCalls(this.proxies, name, index, calls, creations, found);
      if (this.fields.size > 0) matchCalls(this.fields, name, index, members.fields(index, marks), [], found);
      if (isKotlin || calls.length > 0) kotlin.matchCalls({ name, members, index }, calls, found);
      for (const other of this.others) matchWholeClass(other, name, index, members, found);
    });
    return found;
  }

  /** The methods that the compiler has generated beside a target. */
  private matchGenerated(name: InternalName, index: number, methods: readonly Method[], found: Candidate[]): void {
    const overridable = methods.filter(({ access }) => !(access & (Access.STATIC | Access.PRIVATE | BODILESS)));
    for (const methodName of new Set(overridable.map((method) => method.name))) {
      for (const { hook, position } of this.inserts.get(methodName) ?? []) {
        if (hook.throughBridges && mayChoose(hook.selectors, name))
          found.push({ index, hook: position, kind: 'narrower' });
      }
    }
    for (const method of methods) {
      if (method.access & Access.BRIDGE) {
        for (const { hook, position } of this.inserts.get(method.name) ?? []) {
          if (hook.mayCreateSuper) found.push({ index, hook: position, kind: 'bridge' });
        }
      } else if (method.access & Access.SYNTHETIC && method.name === '<init>') {
        for (const { hook, position } of this.proxies.get(method.name) ?? []) {
          const target = methods.find(
            (each) => each.name === method.name && each.descriptor === hook.target.descriptor,
          );
          if (
            (target?.access ?? 0) & Access.PRIVATE &&
            mayChoose(hook.selectors, name) &&
            isTagged(method.descriptor, name, hook.target)
          )
            found.push({ index, hook: position, kind: 'accessor', descriptor: method.descriptor });
        }
      }
    }
  }
}

/** `calls` may be of a target, which may be a field. `creations` may be of a constructor that stands in for one. */
function matchCalls(
  proxies: ReadonlyMap<string, readonly Numbered<ProxyHook>[]>,
  name: InternalName,
  index: number,
  calls: readonly Call[],
  creations: readonly Call[],
  found: Candidate[],
): void {
  if (calls.length === 0 && creations.length === 0) return;
  const byHook = new Map<number, { owners: Set<InternalName>; tagged: Call[] }>();
  const note = (call: Call, isExact: boolean): void => {
    for (const { hook, position } of proxies.get(call.name) ?? []) {
      const fits = isExact
        ? hook.target.descriptor === call.descriptor
        : call.name === '<init>' && isTagged(call.descriptor, call.owner, hook.target);
      // A field may be reached through any subclass of the class that has it.
      if (!fits || !(hook.field || mayChoose(hook.selectors, call.owner)) || !matches(hook.nameRegex, name)) continue;
      const { owners, tagged } = getOrAdd(byHook, position, () => ({
        owners: new Set<InternalName>(),
        tagged: [] as Call[],
      }));
      if (isExact) owners.add(call.owner);
      else tagged.push(call);
    }
  };
  for (const call of calls) note(call, true);
  for (const call of creations) note(call, false);
  for (const [hook, { owners, tagged }] of byHook)
    found.push({
      index,
      hook,
      kind: 'proxy',
      owners: [...owners].sort(),
      tagged: tagged.length > 0 ? tagged : undefined,
    });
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
    const omitted = hook.elements && new Set<string>();
    const chosen = chosenMethods(hook, members, index, omitted);
    const elsewhere = (members.isKotlin(index) ? chosen : []).flatMap((method) => {
      const forwardsTo = forwardingOf({ name, members, index }, method);
      return forwardsTo || method.access & Access.ABSTRACT
        ? { name: method.name, descriptor: method.descriptor, forwardsTo }
        : [];
    });
    if (chosen.length > 0)
      found.push({
        index,
        hook: position,
        kind: 'around',
        methods: signaturesOfBodies(chosen),
        elsewhere,
        omitted: omitted && [...omitted].sort(),
      });
  }
}
