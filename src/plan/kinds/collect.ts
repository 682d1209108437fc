/**
 * Plans the calls of `Collect`. A caller's hit holds its list. A listed class gets a hit only if the caller needs it to
 * become public, so that an edit to its code reweaves nothing.
 */

import { byCodeUnit, getOrAdd } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { Access } from '../../classfile/access-flags.ts';
import { findAnnotation } from '../../classfile/annotation-values.ts';
import { type ClassFile, findMember, isStatic, type Member } from '../../classfile/class-file.ts';
import { classOfType, typeOfClass } from '../../classfile/descriptors.ts';
import { type InternalName, packageOf, toBinaryName } from '../../classfile/names.ts';
import { isListClass, listClassOf } from '../../hooks/collect-calls.ts';
import type { CollectHook, Query } from '../../hooks/hook.ts';
import { Trait } from '../../summary/class-table.ts';
import { type MemberTable, THE_CLASS } from '../../summary/member-table.ts';
import type { CollectHit, Listed } from '../../weave/class-plan.ts';
import type { Numbered } from '../candidates.ts';
import { isGeneratedProxy, liesAtItsName } from '../hierarchy.ts';
import { outerOf } from '../kotlin-targets.ts';
import type { Completing, PlanBuilder } from '../plans.ts';
import { collectProblems } from '../problems.ts';
import { nodesOf, type World, type WorldClass, type WorldShard } from '../world.ts';
import type { PlanKind } from './kind.ts';

const CONSTRUCTOR = { name: '<init>', descriptor: '()V' };

export type Obstacle = 'classpath' | 'local' | 'generated' | 'version' | 'abstract' | 'hook-class';

/** Why a class that has the supertype or the annotation is in no list. */
export function obstacleTo(world: World, { call }: Query, node: WorldClass): Obstacle | undefined {
  const { name, access, traits } = node;
  if (!node.shard.isInput) return 'classpath';
  if (access & Access.SYNTHETIC || isGeneratedProxy(name)) return 'generated';
  // Before Java 5 only the name shows a local class. Kotlin gives the class of an enum constant a plain name.
  const isOfConstant = ((node.superName && world.hierarchy.get(node.superName)?.access) || 0) & Access.ENUM;
  if (traits & Trait.LOCAL || /\$\d[^$/]*$/.test(name) || isOfConstant) return 'local';
  if (!liesAtItsName(node)) return 'version';
  if (call === 'annotatedWith') return undefined;
  if (access & (Access.ABSTRACT | Access.INTERFACE) && !(access & Access.ENUM)) return 'abstract';
  return traits & Trait.USES_HOOK_API && world.exemption(name) === 'hook-class' ? 'hook-class' : undefined;
}

/** The class files that have the query's supertype, or one of the annotations. */
export function fittingClasses(world: World, { call, type }: Query, markers = [type]): WorldClass[] {
  const { hierarchy, shards } = world;
  if (call !== 'annotatedWith') return [...hierarchy.copiesOf(type), ...hierarchy.descendantsOf(type)];
  return nodesOf(shards).filter((node) => node.isClass && node.annotations.some((each) => markers.includes(each)));
}

/** The access flags of the constructor without parameters. */
function constructorAccess(members: MemberTable, index: number): number | undefined {
  return members
    .methods(index)
    .find(({ name, descriptor }) => name === CONSTRUCTOR.name && descriptor === CONSTRUCTOR.descriptor)?.access;
}

/** How a list gets its items for one class: through these members of `owner`, or with none through a class literal. */
interface Source {
  readonly owner: WorldClass;
  readonly members: readonly { readonly name: string; readonly descriptor: string; readonly access: number }[];
}

function joined(first: CollectHit, second: CollectHit): CollectHit {
  const members = new Map([first, second].flatMap(({ opens = [] }) => opens.map((each) => [each.name, each])));
  return { ...first, ...second, opens: members.size > 0 ? [...members.values()] : undefined };
}

class ListPlanner {
  private readonly hit: CollectHit;
  private readonly tables = new Map<WorldShard, MemberTable>();
  private readonly sources = new Map<WorldClass, Promise<Source | undefined>>();
  private readonly reported = new Set<string>();

  constructor(
    private readonly own: Numbered<CollectHook>,
    private readonly plans: PlanBuilder,
    private readonly completing: Completing,
  ) {
    this.hit = { kind: 'collect', hook: own.hook.digest, query: own.hook.query };
  }

  async plan(): Promise<void> {
    const { plans, own, hit } = this;
    const { world } = plans;
    const { query, callers } = own.hook;
    const fitting = fittingClasses(world, query, await this.markers())
      .filter((node) => !obstacleTo(world, query, node))
      .sort((a, b) => byCodeUnit(a.name, b.name));
    for (const caller of callers.flatMap((name) => this.copiesAmongInputs(name))) {
      if (world.exemption(caller.name) === 'excluded') this.report(collectProblems.excludedCaller(own.hook, caller));
      // A class that was woven before may have its list class already, which then has a hit of its own.
      const hasList = this.copiesAmongInputs(listClassOf(caller.name, query)).some(
        ({ shard }) => shard.path === caller.shard.path,
      );
      if (hasList && !isListClass(caller.name)) plans.add(caller, own, { ...hit, isCaller: true }, joined);
      else plans.add(caller, own, { ...hit, isCaller: true, list: await this.listFor(caller, fitting) }, joined);
    }
  }

  private report(diagnostic: Diagnostic): void {
    if (!this.reported.has(diagnostic.message)) this.completing.diagnostics.push(diagnostic);
    this.reported.add(diagnostic.message);
  }

  private copiesAmongInputs(name: InternalName): WorldClass[] {
    return this.plans.world.hierarchy.copiesOf(name).filter(({ shard }) => shard.isInput);
  }

  /** The annotation, and the container into which the compiler puts it where it is repeated. */
  private async markers(): Promise<InternalName[]> {
    const { hook } = this.own;
    const { call, type } = hook.query;
    const node = call === 'annotatedWith' ? this.plans.world.hierarchy.get(type) : undefined;
    if (!node) return [type];
    const { pool, attributes } = await this.completing.read(node);
    const [retention, container] = ['Retention', 'Repeatable'].map(
      (name) => findAnnotation(pool, attributes, `Ljava/lang/annotation/${name};`)?.given[0]?.[1],
    );
    if (retention?.kind === 'enum' && retention.name === 'SOURCE') this.report(collectProblems.sourceRetention(hook));
    return container?.kind === 'class' ? [type, classOfType(container.type) as InternalName] : [type];
  }

  private async listFor(caller: WorldClass, fitting: readonly WorldClass[]): Promise<Listed[]> {
    const list: Listed[] = [];
    for (const node of fitting) {
      const copies = this.copiesAmongInputs(node.name).filter((each) => this.plans.sees(caller, each));
      if (copies[0] !== node) continue;
      // The JVM may load any version from a multi-release jar.
      for (const copy of copies.filter((each) => each === node || !liesAtItsName(each))) {
        const source = await getOrAdd(this.sources, copy, () => this.sourceOf(copy));
        if (!source) this.report(collectProblems.cannotBeMade(this.own.hook, copy));
        else this.open(source, caller);
      }
      const { owner = node, members = [] } = (await this.sources.get(node)) ?? {};
      const isConstant = this.own.hook.query.call === 'instancesOf' && members[0]?.name !== CONSTRUCTOR.name;
      const constants = { owner: owner.name, fields: members.map(({ name }) => name) };
      list.push({ name: node.name, constants: isConstant ? constants : undefined });
    }
    return list;
  }

  /** Reads class files only for enums and for classes with a private constructor, which may be singletons. */
  private async sourceOf(node: WorldClass): Promise<Source | undefined> {
    if (this.own.hook.query.call !== 'instancesOf') return { owner: node, members: [] };
    if (node.access & Access.ENUM)
      return this.constantsOf(node, node, ({ fields }) => fields.filter(({ access }) => access & Access.ENUM));
    const members = getOrAdd(this.tables, node.shard, () => node.shard.members());
    const access = constructorAccess(members, node.index);
    if (access === undefined) return undefined;
    const singleton = access & Access.PRIVATE ? await this.singletonOf(node) : undefined;
    return singleton ?? { owner: node, members: [{ ...CONSTRUCTOR, access }] };
  }

  /** The field `INSTANCE` of a Kotlin object or of a singleton in Java, or the outer class's field for a companion. */
  private async singletonOf(node: WorldClass): Promise<Source | undefined> {
    const outer = this.copiesAmongInputs(outerOf(node.name)).find(({ shard }) => shard.path === node.shard.path);
    const places = [[node, 'INSTANCE'] as const, [outer, node.name.slice(node.name.lastIndexOf('$') + 1)] as const];
    for (const [owner, name] of places) {
      if (!owner) continue;
      const source = await this.constantsOf(owner, node, ({ pool, fields }) => {
        const field = findMember(pool, fields, name, typeOfClass(node.name));
        return field && isStatic(field) && field.access & Access.FINAL ? [field] : [];
      });
      if (source.members.length > 0) return source;
    }
    return undefined;
  }

  private async constantsOf(owner: WorldClass, of: WorldClass, pick: (file: ClassFile) => Member[]): Promise<Source> {
    const file = await this.completing.read(owner);
    const descriptor = typeOfClass(of.name);
    const members = pick(file).map(({ nameIndex, access }) => ({
      name: file.pool.utf8(nameIndex),
      descriptor,
      access,
    }));
    return { owner, members };
  }

  /** Makes public what the caller's list class, which is in the caller's package, could not otherwise use. */
  private open({ owner, members }: Source, caller: WorldClass): void {
    const { plans, own } = this;
    const isBeside = packageOf(owner.name) === packageOf(caller.name);
    const isHidden = ({ access }: { access: number }): boolean =>
      isBeside ? (access & Access.PRIVATE) !== 0 : !(access & Access.PUBLIC);
    const opens = members.filter(isHidden).map(({ name, descriptor }) => ({ name, descriptor }));
    if (opens.length === 0 && !isHidden(owner)) return;
    if (plans.world.exemption(owner.name) === 'excluded') this.report(collectProblems.excludedItem(own.hook, owner));
    plans.add(
      owner,
      own,
      { ...this.hit, opens: opens.length > 0 ? opens : undefined, ...(isHidden(owner) && { makesPublic: true }) },
      joined,
    );
  }
}

const LISTS: Readonly<Record<Query['call'], string>> = {
  classesOf: 'the concrete classes of',
  instancesOf: 'an object of each concrete class of',
  annotatedWith: 'the classes annotated with',
};

export const collect: PlanKind<CollectHook> = {
  matcher: () => ({}),
  planner: (hooks, plans) => ({
    async complete(completing) {
      for (const own of hooks) await new ListPlanner(own, plans, completing).plan();
    },
  }),
  confiningSelectors: () => [],
  outline({ query: { call } }, { members, index }) {
    if (call === 'annotatedWith') return members.annotations(index).filter(([target]) => target === THE_CLASS);
    return call === 'instancesOf' && constructorAccess(members, index);
  },
  listOf: (hit) => (hit.kind === 'collect' ? hit.list?.map(({ name }) => name) : undefined),
  showTarget: ({ query: { call, type } }) => `${LISTS[call]} ${toBinaryName(type)}`,
};
