/**
 * Finds the lookalikes of many hooks in one pass over the whole program. A privacy kit brings hundreds of hooks that
 * match nothing, so each member finds its hooks through a table, and is not tested against every hook.
 */

import { getOrAdd } from '../../base/collections.ts';
import { typeOfClass } from '../../classfile/descriptors.ts';
import type { Hook, TargetMember } from '../../hooks/hook.ts';
import { type Call, Feature, type MemberFilter, type MemberTable } from '../../summary/member-table.ts';
import { TextSet } from '../../summary/text-set.ts';
import { targetTexts } from '../candidates.ts';
import type { Hierarchy } from '../hierarchy.ts';
import type { World, WorldClass, WorldShard } from '../world.ts';
import { missKind } from './kinds/table.ts';
import {
  asLookalike,
  ClassMembers,
  type Lookalike,
  type Lookalikes,
  type Sighting,
  wholeClass,
  writtenName,
} from './lookalikes.ts';

interface Found {
  /** All lookalikes that concern a relative of the classes which the hook names. */
  readonly near: Lookalikes;
  /** The very target, wherever it is among the inputs. Hooks with one target share the list. */
  readonly anywhere: Sighting[];
}

interface Seeker extends Found {
  readonly hook: Hook;
}

type Table = Map<string, Seeker[]>;

function addNear({ near }: Found, node: WorldClass, lookalikes: readonly Lookalike[]): void {
  if (lookalikes.length > 0) near.set(node, [...(near.get(node) ?? []), ...lookalikes]);
}

/** The targets of one kind of hook, by name and then by descriptor. */
class Targets {
  readonly byName = new Map<string, Map<string, Sighting[]>>();

  listFor({ name, descriptor }: TargetMember): Sighting[] {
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
  private withHandlers: Sighting[] | undefined = undefined;
  // The hooks, by each field of `Wanted`.
  private readonly byClass: Table = new Map();
  private readonly inEveryClass: Seeker[] = [];
  private readonly byAnnotation: Table = new Map();
  private readonly byOwner: Record<'calls' | 'fields', Table> = { calls: new Map(), fields: new Map() };
  private readonly byInterface: Table = new Map();
  private readonly texts: TextSet;
  private readonly names: TextSet;
  private readonly owners: TextSet;

  constructor(hooks: readonly Hook[], hierarchy: Hierarchy<WorldShard>) {
    this.found = hooks.map((hook) => this.add(hook, hierarchy));
    this.texts = new TextSet(targetTexts(hooks));
    this.names = new TextSet(Object.values(this.targets).flatMap(({ byName }) => [...byName.keys()]));
    this.owners = new TextSet([...this.byOwner.calls.keys(), ...this.byOwner.fields.keys()]);
  }

  private add(hook: Hook, hierarchy: Hierarchy<WorldShard>): Found {
    const { list, classes, annotation, owners, interfaces } = missKind(hook.kind).wanted(hook, hierarchy);
    if (list === 'handlers') this.withHandlers ??= [];
    const anywhere =
      list === 'handlers' ? this.withHandlers : list && hook.target && this.targets[list].listFor(hook.target);
    const seeker = { hook, near: new Map(), anywhere: anywhere ?? [] };
    const enter = (table: Table, keys: Iterable<string> = []): void => {
      for (const key of keys) getOrAdd(table, key, (): Seeker[] => []).push(seeker);
    };
    if (classes === 'all') this.inEveryClass.push(seeker);
    else enter(this.byClass, classes);
    if (annotation) enter(this.byAnnotation, [typeOfClass(annotation)]);
    if (list === 'calls' || list === 'fields') enter(this.byOwner[list], owners);
    enter(this.byInterface, interfaces);
    return seeker;
  }

  /** The class path matters only for what classes inherit. */
  visit(shard: WorldShard): void {
    const relatives = shard.nodes.filter((node) => this.byClass.has(node.name) && node.isClass);
    if (!shard.isInput && relatives.length === 0) return;
    const members = shard.members();
    for (const node of relatives) {
      const subject = new ClassMembers(members, node.index, node.name);
      for (const seeker of this.byClass.get(node.name) ?? []) {
        const kind = missKind(seeker.hook.kind);
        const found = shard.isInput || kind.inheritance ? kind.lookalikes(seeker.hook, subject) : [];
        addNear(
          seeker,
          node,
          found.filter(({ isLambda }) => !isLambda),
        );
      }
    }
    if (!shard.isInput) return;
    const exact = members.filterFor(this.texts, 'both', this.owners);
    let suffixed: MemberFilter | undefined;
    const hasMarkers = members.annotationTypes().some((type) => this.byAnnotation.has(type));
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
    if (targets.calls.byName.size + this.byOwner.calls.size > 0)
      this.visitUses(node, 'calls', members.calls(node.index, filter), isKotlin);
    if (targets.fields.byName.size > 0) this.visitUses(node, 'fields', members.fields(node.index, filter), false);
  }

  private visitUses(node: WorldClass, list: 'calls' | 'fields', uses: readonly Call[], isKotlin: boolean): void {
    for (const use of uses) {
      this.targets[list].note(node, use, isKotlin);
      for (const seeker of this.byOwner[list].get(use.owner) ?? []) {
        const lookalike = asLookalike(seeker.hook, use, isKotlin);
        if (lookalike) addNear(seeker, node, [lookalike]);
      }
    }
  }

  private visitWhole(node: WorldClass, members: MemberTable, hasMarkers: boolean): void {
    const { index, name } = node;
    if (this.withHandlers && members.hasHandlers(index)) this.withHandlers.push({ node, lookalike: wholeClass(name) });
    for (const owner of this.byInterface.size > 0 ? members.lambdaInterfaces(index) : []) {
      for (const seeker of this.byInterface.get(owner) ?? [])
        addNear(seeker, node, [{ ...(seeker.hook.target as TargetMember), owner, isLambda: true }]);
    }
    const annotated = hasMarkers
      ? members.annotations(index).flatMap(([, type]) => this.byAnnotation.get(type) ?? [])
      : [];
    if (annotated.length + this.inEveryClass.length === 0) return;
    const subject = new ClassMembers(members, index, name);
    for (const seeker of new Set([...annotated, ...this.inEveryClass]))
      addNear(seeker, node, missKind(seeker.hook.kind).lookalikes(seeker.hook, subject));
  }
}

/** Works shard by shard, so that each member table is read once and then released. */
export function findLookalikes({ shards, hierarchy }: World, hooks: readonly Hook[]): Found[] {
  const search = new Search(hooks, hierarchy);
  for (const shard of shards) search.visit(shard);
  return search.found;
}
