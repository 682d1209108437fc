/** The first half of planning: what each hook could hit in a shard, as far as can be told without the hierarchy. */

import { getOrAdd, groupBy } from '../base/collections.ts';
import { type NameMatcher, nameMatcher } from '../base/name-matcher.ts';
import { Access } from '../classfile/access-flags.ts';
import { type InternalName, isAnonymous } from '../classfile/names.ts';
import type { Hook, InsertHook, NamePattern, ProxyHook, TargetMethod } from '../hooks/hook.ts';
import { topLevelOf } from '../hooks/input-classes.ts';
import { type Call, Feature, type MemberTable, type Method } from '../summary/member-table.ts';
import { TextSet } from '../summary/text-set.ts';
import { type KotlinFilters, KotlinMatcher } from './kotlin-candidates.ts';
import type { KotlinTarget } from './kotlin-targets.ts';
import { mayChoose, onlyClassOf } from './scope.ts';
import { WholeClassHooks } from './whole-class-candidates.ts';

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
  // The class calls a helper of the hook, which works only when a hook calls it.
  | { readonly kind: 'helper-call'; readonly call: Call }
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

const compiled = new Map<string, NameMatcher>();

function compile({ java, source, flags }: NamePattern): NameMatcher {
  return getOrAdd(compiled, java, () => nameMatcher(source, flags));
}

export function matches(pattern: NamePattern | undefined, name: string): boolean {
  return !pattern || (compiled.get(pattern.java) ?? compile(pattern)).test(name);
}

/**
 * Before Java 11, other classes reach a private constructor through a synthetic one with one more parameter. Its type is
 * an anonymous class (javac), the class itself (Eclipse) or a marker (Kotlin).
 */
function isTagged(descriptor: string, owner: InternalName, target: TargetMethod): boolean {
  const shared = target.descriptor.slice(0, -')V'.length);
  const tag = descriptor.startsWith(shared) ? /^L([^;]*);\)V$/.exec(descriptor.slice(shared.length))?.[1] : undefined;
  return (
    tag !== undefined && (tag === owner || isAnonymous(tag) || tag === 'kotlin/jvm/internal/DefaultConstructorMarker')
  );
}

/** A quick test that most creations fail. */
function mayBeTagged({ name, descriptor }: Call): boolean {
  return name === '<init>' && descriptor.endsWith(';)V');
}

/** The names and descriptors of the hooks' targets. */
export function targetTexts(hooks: readonly Hook[]): string[] {
  return hooks.flatMap((hook) => ('target' in hook ? [hook.target.name, hook.target.descriptor] : []));
}

/** Whether a class that does not declare the target may be hit, depending on what it inherits. */
export function needsInheritedMethods({ mayCreateSuper, throughBridges }: InsertHook): boolean {
  return mayCreateSuper || throughBridges === true;
}

export interface Numbered<Kind extends Hook> {
  readonly hook: Kind;
  readonly position: number;
}

/** Adds a class's candidates to `found`. It serves one shard. */
export type MatchClass = (name: InternalName, index: number, found: Candidate[]) => void;

/** The classes that have a namesake of some target, or one of the `others` among their features. */
function having(features: Uint8Array, others: number): number[] {
  const indices: number[] = [];
  for (let index = 0, { length } = features; index < length; index++)
    if ((features[index] as number) & (Feature.NAMESAKE | others)) indices.push(index);
  return indices;
}

export class Matcher {
  private readonly inserts: Map<string, Numbered<InsertHook>[]>;
  private readonly proxies: Map<string, Numbered<ProxyHook>[]>;
  private readonly fields: Map<string, Numbered<ProxyHook>[]>;
  private readonly withHelpers: readonly Numbered<Hook>[];
  private readonly others: WholeClassHooks;
  private readonly kotlin: KotlinMatcher;
  private readonly texts: TextSet;
  private readonly names: TextSet;
  /** Where each creation hook names one class, only the constructors of these classes matter. */
  private readonly created: TextSet | undefined;
  /** The names that matter under other descriptors too: those of constructors, and where `needsInheritedMethods`. */
  private readonly looseNames: TextSet | undefined;

  /** The hooks at the positions in `leftOut` get no candidates. */
  constructor(given: readonly Hook[], leftOut: ReadonlySet<number> = new Set()) {
    const all = given.flatMap((hook, position) => (leftOut.has(position) ? [] : { hook, position }));
    const hooks = all.map(({ hook }) => hook);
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
    this.withHelpers = all.filter(({ hook }) => hook.helpers);
    const helpers = hooks.flatMap((hook) => hook.helpers ?? []);
    this.texts = new TextSet([...targetTexts(hooks), ...helpers.flatMap(({ name, descriptor }) => [name, descriptor])]);
    this.names = new TextSet([
      ...this.inserts.keys(),
      ...this.proxies.keys(),
      ...this.fields.keys(),
      ...helpers.map(({ name }) => name),
    ]);
    const created = (this.proxies.get('<init>') ?? []).map(({ hook }) => onlyClassOf(hook.selectors));
    this.created = created.every((name) => name !== undefined) ? new TextSet(created) : undefined;
    const isLoose = (hook: Hook): hook is InsertHook | ProxyHook =>
      hook.kind === 'insert' ? needsInheritedMethods(hook) : hook.kind === 'proxy' && hook.target.name === '<init>';
    const looseNames = hooks.filter(isLoose).map(({ target }) => target.name);
    this.looseNames = looseNames.length > 0 ? new TextSet(looseNames) : undefined;
    this.kotlin = new KotlinMatcher(this.inserts, this.proxies);
    this.others = new WholeClassHooks(all);
  }

  /** `nameOf` gives the name of the class at a position in the shard. Without `indices`, all classes are matched. */
  match(nameOf: (index: number) => InternalName, members: MemberTable, indices?: readonly number[]): Candidate[] {
    const features = members.features(this.names);
    const wholeClass = this.others.matcherFor(members);
    const found: Candidate[] = [];
    let matchMembers: MatchClass | undefined;
    const wanted =
      indices ?? (wholeClass.features === 'any' ? [...features.keys()] : having(features, wholeClass.features));
    wanted.forEach((index) => {
      const name = nameOf(index);
      if ((features[index] as number) & Feature.NAMESAKE) {
        matchMembers ??= this.matcherOfMembers(members);
        matchMembers(name, index, found);
      }
      wholeClass.match(name, index, found);
    });
    return found;
  }

  private matcherOfMembers(members: MemberTable): MatchClass {
    const filter = members.filterFor(this.texts, 'both');
    const loose = this.looseNames && members.filterFor(this.looseNames, 'either');
    const ofCreations = !this.proxies.has('<init>')
      ? undefined
      : this.created
        ? members.filterFor([], 'both', this.created)
        : members.filterFor(['<init>'], 'either');
    let ofKotlin: KotlinFilters | undefined;
    return (name, index, found) => {
      const isKotlin = members.isKotlin(index);
      if (isKotlin) ofKotlin ??= this.kotlin.filtersFor(members, filter, this.texts);
      const kotlinFilters = isKotlin ? ofKotlin : undefined;
      if (kotlinFilters) this.kotlin.matchDeclarations({ name, members, index }, kotlinFilters, found);
      for (const method of isKotlin ? [] : members.methods(index, filter)) {
        for (const { hook, position } of this.inserts.get(method.name) ?? []) {
          // A declaration in a class that is not chosen still decides what a subclass inherits.
          if (hook.target.descriptor !== method.descriptor) continue;
          if (needsInheritedMethods(hook) || mayChoose(hook.selectors, name)) {
            found.push({ index, hook: position, kind: 'insert', access: method.access });
          }
        }
      }
      const namesakes = loose && members.methods(index, loose);
      if (namesakes?.length) this.matchGenerated(name, index, namesakes, found);
      const creations = ofCreations ? members.calls(index, ofCreations).filter(mayBeTagged) : [];
      const calls = members.calls(index, filter);
      matchCalls(this.proxies, name, index, calls, creations, found);
      for (const hook of this.withHelpers) matchHelperCalls(hook, name, index, calls, found);
      if (this.fields.size > 0) matchCalls(this.fields, name, index, members.fields(index, filter), [], found);
      if (isKotlin || calls.length > 0) this.kotlin.matchCalls({ name, members, index }, calls, kotlinFilters, found);
    };
  }

  /** The methods that the compiler has generated beside a target. */
  private matchGenerated(name: InternalName, index: number, methods: readonly Method[], found: Candidate[]): void {
    const overridable = methods.filter(
      ({ name, access }) => !(access & (Access.STATIC | Access.PRIVATE | BODILESS)) && this.inserts.has(name),
    );
    for (const methodName of overridable.length > 0 ? new Set(overridable.map((method) => method.name)) : []) {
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

function matchHelperCalls(
  { hook, position }: Numbered<Hook>,
  name: InternalName,
  index: number,
  calls: readonly Call[],
  found: Candidate[],
): void {
  for (const call of calls) {
    const isHelper = hook.helpers?.some(
      (each) => each.owner === call.owner && each.name === call.name && each.descriptor === call.descriptor,
    );
    if (isHelper && topLevelOf(name) !== topLevelOf(call.owner))
      found.push({ index, hook: position, kind: 'helper-call', call });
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
        : mayChoose(hook.selectors, call.owner) && isTagged(call.descriptor, call.owner, hook.target);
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
