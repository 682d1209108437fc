/**
 * Finds the lookalikes of many hooks in one pass over the whole program. A privacy kit brings hundreds of hooks that
 * match nothing, so no step here takes hooks times classes: a member leads to its hooks through a table.
 */

import { getOrAdd } from '../../base/collections.ts';
import { typeOfClass } from '../../classfile/descriptors.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { AroundHook, Hook, InsertHook, ProxyHook, TargetMethod } from '../../hooks/hook.ts';
import { type Call, Feature, type MemberFilter, type MemberTable } from '../../summary/member-table.ts';
import { TextSet } from '../../summary/text-set.ts';
import { targetTexts } from '../candidates.ts';
import type { Hierarchy } from '../hierarchy.ts';
import { supertypesOf } from '../hierarchy.ts';
import { namesAbsentClass } from '../scope.ts';
import { aroundMethods } from '../whole-class-candidates.ts';
import type { World, WorldClass, WorldShard } from '../world.ts';
import {
  asLookalike,
  type Lookalike,
  type Lookalikes,
  lookalikesIn,
  mayWantLambdas,
  wholeClass,
  writtenName,
} from './lookalikes.ts';

/** A lookalike, and the class that declares or uses it. */
export interface Sighting {
  readonly node: WorldClass;
  readonly lookalike: Lookalike;
}

export interface Found {
  /** All lookalikes that concern a relative of the classes which the hook names. */
  readonly near: Lookalikes;
  /** The very target, wherever it is among the inputs. Hooks with one target share the list. */
  readonly anywhere: Sighting[];
}

interface Seeker<Kind extends Hook = Hook> extends Found {
  readonly hook: Kind;
}

type Table<Kind extends Hook> = Map<string, Seeker<Kind>[]>;

function enter<Kind extends Hook>(table: Table<Kind>, keys: Iterable<string>, seeker: Seeker<Kind>): void {
  for (const key of keys) getOrAdd(table, key, (): Seeker<Kind>[] => []).push(seeker);
}

function addNear({ near }: Found, node: WorldClass, lookalike: Lookalike): void {
  near.set(node, [...(near.get(node) ?? []), lookalike]);
}

/** The names of the classes that a hook's selectors name, and of all below them. */
function familyOf({ selectors }: Hook, hierarchy: Hierarchy<WorldShard>): Set<string> {
  const names = new Set<string>();
  for (const { name } of selectors) {
    names.add(name);
    for (const node of hierarchy.descendantsOf(name)) names.add(node.name);
  }
  return names;
}

function withCompanions(names: ReadonlySet<string>): Set<string> {
  const all = new Set(names);
  for (const name of names) all.add(`${name}$Companion`);
  return all;
}

function withAncestors(names: ReadonlySet<string>, hierarchy: Hierarchy<WorldShard>): Set<string> {
  const all = new Set(names);
  for (const name of all) {
    for (const node of hierarchy.copiesOf(name as InternalName)) for (const above of supertypesOf(node)) all.add(above);
  }
  return all;
}

/** The targets of one kind of hook, by name and then by descriptor. */
class Targets {
  readonly byName = new Map<string, Map<string, Sighting[]>>();

  listFor({ name, descriptor }: TargetMethod): Sighting[] {
    const byDescriptor = getOrAdd(this.byName, name, () => new Map<string, Sighting[]>());
    return getOrAdd(byDescriptor, descriptor, (): Sighting[] => []);
  }

  note(node: WorldClass, member: Lookalike, isKotlin: boolean): void {
    this.byName.get(member.name)?.get(member.descriptor)?.push({ node, lookalike: member });
    const name = isKotlin ? writtenName(member) : member.name;
    if (name === member.name) return;
    this.byName
      .get(name)
      ?.get(member.descriptor)
      ?.push({ node, lookalike: { ...member, name } });
  }
}

class Search {
  readonly found: Found[];
  private readonly targets = { methods: new Targets(), calls: new Targets(), fields: new Targets() };
  private readonly withHandlers: Sighting[] = [];
  private readonly wantsHandlers: boolean;
  /** By the class that declares a member, by the owner that a call or a use of a field names, and by a lambda's interface. */
  private readonly byClass: Table<InsertHook | AroundHook> = new Map();
  private readonly byOwner = { calls: new Map() as Table<ProxyHook>, fields: new Map() as Table<ProxyHook> };
  private readonly byInterface: Table<InsertHook> = new Map();
  private readonly byMarker: Table<AroundHook> = new Map();
  /** `@Around` hooks that choose methods by a pattern, which has to be tried on every class. */
  private readonly byPattern: Seeker<AroundHook>[] = [];
  private readonly texts: TextSet;
  private readonly names: TextSet;
  private readonly owners: TextSet;

  constructor(hooks: readonly Hook[], hierarchy: Hierarchy<WorldShard>) {
    this.found = hooks.map((hook) => this.add(hook, hierarchy));
    this.wantsHandlers = hooks.some(({ kind }) => kind === 'handler');
    this.texts = new TextSet(targetTexts(hooks));
    this.names = new TextSet(Object.values(this.targets).flatMap(({ byName }) => [...byName.keys()]));
    this.owners = new TextSet([...this.byOwner.calls.keys(), ...this.byOwner.fields.keys()]);
  }

  private add(hook: Hook, hierarchy: Hierarchy<WorldShard>): Found {
    const near: Lookalikes = new Map();
    if (hook.kind === 'handler') return { near, anywhere: this.withHandlers };
    const family = familyOf(hook, hierarchy);
    if (hook.kind === 'proxy') {
      const list = hook.field ? 'fields' : 'calls';
      const seeker = { hook, near, anywhere: this.targets[list].listFor(hook.target) };
      enter(this.byOwner[list], withCompanions(family), seeker);
      return seeker;
    }
    if (hook.kind === 'insert') {
      const seeker = { hook, near, anywhere: this.targets.methods.listFor(hook.target) };
      enter(this.byClass, withAncestors(withCompanions(family), hierarchy), seeker);
      if (mayWantLambdas(hook)) enter(this.byInterface, family, seeker);
      return seeker;
    }
    const seeker = { hook, near, anywhere: [] };
    if (hook.annotatedWith) enter(this.byMarker, [typeOfClass(hook.annotatedWith)], seeker);
    else if (namesAbsentClass(hook, hierarchy)) enter(this.byClass, withCompanions(family), seeker);
    else this.byPattern.push(seeker);
    return seeker;
  }

  /** The class path matters only for what an `@Insert` inherits. */
  visit(shard: WorldShard): void {
    const relatives = shard.nodes.filter((node) => this.byClass.has(node.name) && node.isClass);
    if (!shard.isInput && relatives.length === 0) return;
    const members = shard.membersBriefly();
    for (const node of relatives) {
      const find = lookalikesIn(members, node.index, node.name);
      for (const { hook, near } of this.byClass.get(node.name) ?? []) {
        const declared = shard.isInput || hook.kind === 'insert' ? find(hook).filter(({ isLambda }) => !isLambda) : [];
        if (declared.length > 0) near.set(node, declared);
      }
    }
    if (!shard.isInput) return;
    const exact = members.filterFor(this.texts, 'both', this.owners);
    let suffixed: MemberFilter | undefined;
    const hasMarkers = members.annotationTypes().some((type) => this.byMarker.has(type));
    // A use of one of the hooks' classes may be a lookalike under any name.
    const features = exact.owners?.includes(1) ? undefined : members.features(this.names);
    shard.nodes.forEach((node) => {
      if (!node.isClass) return;
      if (!features || (features[node.index] as number) & Feature.NAMESAKE) {
        const isKotlin = members.isKotlin(node.index);
        if (isKotlin) suffixed ??= members.withSuffixed(exact, this.texts);
        this.visitMembers(node, members, (isKotlin && suffixed) || exact, isKotlin);
      }
      this.visitWhole(node, members, hasMarkers);
    });
  }

  private visitMembers(node: WorldClass, members: MemberTable, filter: MemberFilter, isKotlin: boolean): void {
    const { targets } = this;
    if (targets.methods.byName.size > 0) {
      for (const { name, descriptor, access } of members.methods(node.index, filter))
        targets.methods.note(node, { owner: node.name, name, descriptor, access }, isKotlin);
    }
    if (targets.calls.byName.size > 0) this.visitUses(node, 'calls', members.calls(node.index, filter), isKotlin);
    if (targets.fields.byName.size > 0) this.visitUses(node, 'fields', members.fields(node.index, filter), false);
  }

  private visitUses(node: WorldClass, list: 'calls' | 'fields', uses: readonly Call[], isKotlin: boolean): void {
    for (const use of uses) {
      this.targets[list].note(node, use, isKotlin);
      for (const seeker of this.byOwner[list].get(use.owner) ?? []) {
        const lookalike = asLookalike(seeker.hook, use, isKotlin);
        if (lookalike) addNear(seeker, node, lookalike);
      }
    }
  }

  private visitWhole(node: WorldClass, members: MemberTable, hasMarkers: boolean): void {
    const { index, name } = node;
    if (this.wantsHandlers && members.hasHandlers(index)) this.withHandlers.push({ node, lookalike: wholeClass(name) });
    if (this.byInterface.size > 0) {
      for (const owner of members.lambdaInterfaces(index)) {
        for (const seeker of this.byInterface.get(owner) ?? [])
          addNear(seeker, node, { ...seeker.hook.target, owner, isLambda: true });
      }
    }
    const annotated = hasMarkers ? members.annotations(index).flatMap(([, type]) => this.byMarker.get(type) ?? []) : [];
    for (const seeker of annotated.length > 0 ? new Set([...annotated, ...this.byPattern]) : this.byPattern)
      if (aroundMethods(seeker.hook, members, index).length > 0) addNear(seeker, node, wholeClass(name));
  }
}

/** It goes shard by shard, so that each member table is read once and let go. */
export function findLookalikes({ shards, hierarchy }: World, hooks: readonly Hook[]): Found[] {
  const search = new Search(hooks, hierarchy);
  for (const shard of shards) search.visit(shard);
  return search.found;
}
