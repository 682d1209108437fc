/** The second half of planning: candidates and the hierarchy give each class its plan. */

import { at, getOrAdd, groupBy } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';
import { packageOf } from '../classfile/names.ts';
import type { Hook, ProxyHook, TargetMethod } from '../hooks/hook.ts';
import { limitOn } from '../hooks/limits.ts';
import { Trait } from '../summary/class-table.ts';
import type { ClassAccess, CreatedOverride, Hit } from '../weave/class-plan.ts';
import { BODILESS, type Candidate } from './candidates.ts';
import { describeFindings, type Finding } from './findings.ts';
import type { Edges } from './hierarchy.ts';
import { mayInheritField } from './inherited-fields.ts';
import { KotlinPlanner } from './kotlin-plans.ts';
import { Overrides } from './overrides.ts';
import { lambdaClass, Scopes } from './scope.ts';
import { isWeavable, type World, type WorldClass, type WorldShard } from './world.ts';

/** `hook` is an index into the list of hooks. Two hooks with the same code share a digest, so a hit cannot tell. */
export interface PlannedHit {
  readonly hook: number;
  readonly hit: Hit;
}

export interface Plans {
  /** In hook order for each class. */
  readonly hits: Map<WorldClass, PlannedHit[]>;
  /** The overrides among the hits, which `completePlans` adds to. */
  readonly overrides: readonly { node: WorldClass; create: CreatedOverride; overridden: Overridden }[];
  /** By hook, the `omitted` of each class's `around` candidate. */
  readonly omitted: readonly ReadonlyMap<WorldClass, readonly string[]>[];
  /** The chosen classes that inherit a bridge, which may lead to one of their own methods. */
  readonly narrowed: readonly { node: WorldClass; hook: number }[];
  readonly diagnostics: readonly Diagnostic[];
}

/** Where to look for the method that a created override hides. */
export interface Overridden {
  readonly target: TargetMethod;
  /** The type that declares it, if that is known. */
  readonly from: InternalName | undefined;
  /** The superclasses below that type which have a bridge of its name, the nearest first. */
  readonly bridging: readonly WorldClass[];
}

/** `candidates` holds the input shards, and the class path's too if a hook `needsInheritedMethods`. */
export function planClasses(
  world: World,
  hooks: readonly Hook[],
  candidates: ReadonlyMap<WorldShard, readonly Candidate[]>,
): Plans {
  return new Planner(world, hooks).plan(candidates);
}

/** The positions of the hooks that are in some plan. */
export function plannedHooks({ hits }: Pick<Plans, 'hits'>): Set<number> {
  const planned = new Set<number>();
  hits.forEach((ofClass) => {
    for (let position = 0; position < ofClass.length; position++) planned.add((ofClass[position] as PlannedHit).hook);
  });
  return planned;
}

/** Kotlin can lead one hook into a class by two ways, and the hook must still run once. */
function joined(first: Hit, second: Hit): Hit {
  if (first.kind === 'around' && second.kind === 'around')
    return { ...first, ...second, methods: [...new Set([...first.methods, ...second.methods])].sort() };
  if (first.kind === 'proxy' && second.kind === 'proxy')
    return { ...first, ...second, owners: [...first.owners, ...second.owners] };
  return first;
}

class Planner {
  private readonly world: World;
  private readonly hooks: readonly Hook[];
  private readonly scopes: Scopes;
  private readonly hits = new Map<WorldClass, PlannedHit[]>();
  /** By hook, the classes that declare its target, with the access flags. */
  private readonly declarations: Map<WorldClass, number>[];
  /** By hook, the classes with a `bridge` candidate. */
  private readonly bridging: Set<WorldClass>[];
  /** By hook, the descriptor of each class's `accessor` candidate. */
  private readonly accessors: Map<WorldClass | undefined, string>[];
  /** By hook, the name that the target has in each Kotlin class that declares it. */
  private readonly kotlinNames: Map<WorldClass | undefined, string>[];
  private readonly omitted: Map<WorldClass, readonly string[]>[];
  private readonly narrowed: Plans['narrowed'][number][] = [];
  private readonly findings: Finding[] = [];
  private readonly kotlin: KotlinPlanner;

  constructor(world: World, hooks: readonly Hook[]) {
    this.world = world;
    this.hooks = hooks;
    this.scopes = new Scopes(world.hierarchy);
    this.declarations = hooks.map(() => new Map());
    this.bridging = hooks.map(() => new Set());
    this.omitted = hooks.map(() => new Map());
    this.accessors = hooks.map(() => new Map());
    this.kotlinNames = hooks.map(() => new Map());
    this.kotlin = new KotlinPlanner(world, this.scopes, this.findings);
  }

  plan(candidates: ReadonlyMap<WorldShard, readonly Candidate[]>): Plans {
    for (const [shard, list] of candidates) {
      for (const candidate of list) {
        const node = at(shard.nodes, candidate.index);
        if (candidate.kind === 'insert') {
          at(this.declarations, candidate.hook).set(node, candidate.access);
          if (candidate.kotlin) at(this.kotlinNames, candidate.hook).set(node, candidate.kotlin.name);
        } else if (candidate.kind === 'bridge') at(this.bridging, candidate.hook).add(node);
        else if (candidate.kind === 'accessor') at(this.accessors, candidate.hook).set(node, candidate.descriptor);
      }
    }
    for (const [shard, list] of candidates) {
      for (const candidate of list) {
        const node = at(shard.nodes, candidate.index);
        if (!isWeavable(this.world, node) || limitOn(at(this.hooks, candidate.hook), node.name)) continue;
        if (candidate.kind === 'around' && candidate.omitted)
          at(this.omitted, candidate.hook).set(node, candidate.omitted);
        for (const [home, hit] of this.place(candidate, node)) this.add(home, candidate.hook, hit);
      }
    }
    const created: Plans['overrides'][number][] = [];
    const inserts = this.hooks.flatMap((hook, position) => (hook.kind === 'insert' ? [{ hook, position }] : []));
    for (const group of groupBy(inserts, ({ hook }) => hook.target.name + hook.target.descriptor).values()) {
      const first = group.find(({ hook }) => hook.mayCreateSuper);
      if (!first) continue;
      const overrides = new Overrides(this.world, this.scopes, at(this.declarations, first.position), this.findings);
      for (const [node, create] of overrides.plan(group.map(({ hook }) => hook))) {
        const from = overrides.declarerFor(node);
        const superclasses = this.world.hierarchy.superclassesOf(node);
        const bridging = superclasses
          .slice(0, from && superclasses.includes(from) ? superclasses.indexOf(from) : undefined)
          .flatMap((name) => this.world.hierarchy.get(name) ?? [])
          .filter((each) => at(this.bridging, first.position).has(each));
        const { target } = first.hook;
        const name = at(this.kotlinNames, first.position).get(from && this.world.hierarchy.get(from)) ?? target.name;
        const method = name === target.name ? undefined : { name };
        created.push({ node, create, overridden: { target: { ...target, name }, from, bridging } });
        // Once one hook creates the method, all that choose the class wrap it.
        for (const { hook, position } of group.filter(({ hook }) => !this.scopes.refusal(hook.selectors, node)))
          this.add(node, position, { kind: 'insert', hook: hook.digest, create, method });
      }
    }
    for (const list of this.hits.values()) list.sort((a, b) => a.hook - b.hook);
    return {
      hits: this.hits,
      overrides: created,
      omitted: this.omitted,
      narrowed: this.narrowed,
      diagnostics: describeFindings(this.findings, this.hooks),
    };
  }

  private add(node: WorldClass, hook: number, hit: Hit): void {
    const by = at(this.hooks, hook);
    if (limitOn(by, node.name)) return;
    // A class among the inputs is made public for the cast, which one on the class path cannot be.
    for (const other of by.casts ?? []) {
      const cast = this.world.hierarchy.get(other);
      if (cast && !cast.shard.isInput && !(cast.access & Access.PUBLIC) && packageOf(other) !== packageOf(node.name))
        this.findings.push({ kind: 'hidden-class', hook: by, name: node.name, other });
    }
    const hits = getOrAdd(this.hits, node, (): PlannedHit[] => []);
    const earlier = hits.findIndex((each) => each.hook === hook && each.hit.kind === hit.kind);
    if (earlier < 0) hits.push({ hook, hit });
    else hits[earlier] = { hook, hit: joined(at(hits, earlier).hit, hit) };
  }

  /** Also notes where a hook might have hit had the class path been complete. */
  private chooses(hook: Hook, subject: Edges | InternalName): boolean {
    const refusal = this.scopes.refusal(hook.selectors, subject)?.refusal;
    if (refusal?.kind === 'unknown-supertype') {
      const name = typeof subject === 'string' ? subject : subject.name;
      this.findings.push({ kind: 'unknown-supertype', hook, name, other: refusal.name });
    }
    return refusal === undefined;
  }

  private accessTo({ restricted }: Hook): ClassAccess | undefined {
    if (!restricted) return undefined;
    const known = restricted.flatMap((name) => this.world.hierarchy.get(name) ?? []);
    const names = (flag: number): InternalName[] =>
      known.filter(({ access }) => (access & Access.PUBLIC) === flag).map(({ name }) => name);
    return { open: names(Access.PUBLIC), hidden: names(0) };
  }

  /** Whether the hook wraps the method that `super` reaches from this class. */
  private wrapsAbove(position: number, node: WorldClass): boolean {
    const { hierarchy } = this.world;
    const declarations = at(this.declarations, position);
    const above = hierarchy
      .superclassesOf(node)
      .flatMap((name) => hierarchy.get(name) ?? [])
      .find((each) => declarations.has(each));
    if (!above || (declarations.get(above) as number) & BODILESS || !isWeavable(this.world, above)) return false;
    const hook = at(this.hooks, position);
    return !this.scopes.refusal(hook.selectors, above) && !limitOn(hook, above.name);
  }

  /** The candidate's hits. In Kotlin code, one may land in another class. */
  private place(candidate: Candidate, node: WorldClass): (readonly [WorldClass, Hit])[] {
    const hook = at(this.hooks, candidate.hook);
    if (hook.kind === 'around' && candidate.kind === 'around')
      return this.chooses(hook, node)
        ? this.kotlin.placeAround(hook, node, candidate.methods, candidate.elsewhere)
        : [];
    if (hook.kind === 'proxy' && candidate.kind === 'kotlin-calls') {
      const { owners, omissions } = this.kotlin.planCalls(hook, node, candidate.calls);
      const hit = { kind: 'proxy', hook: hook.digest, owners, access: this.accessTo(hook), omissions } as const;
      return owners.length + omissions.length > 0 ? [[node, hit]] : [];
    }
    const hit = this.confirm(candidate, node);
    if (hook.kind !== 'insert' || candidate.kind !== 'insert' || !candidate.kotlin) return hit ? [[node, hit]] : [];
    if (this.scopes.refusal(hook.selectors, node)) return [];
    const isAboveToo =
      (hit?.kind === 'insert' && hit.isAboveToo) ||
      this.kotlin.wrapsDefaultOf(hook, node, at(this.declarations, candidate.hook));
    const placed = this.kotlin.placeInsert(hook, node, candidate.kotlin, isAboveToo);
    return placed ? [placed] : [];
  }

  private confirm(candidate: Candidate, node: WorldClass): Hit | undefined {
    const hook = at(this.hooks, candidate.hook);
    const { digest } = hook;
    switch (candidate.kind) {
      case 'insert':
        if (!this.chooses(hook, node)) return undefined;
        if (candidate.access & Access.NATIVE) this.findings.push({ kind: 'native', hook, name: node.name });
        if (candidate.access & Access.BRIDGE && this.wrapsAbove(candidate.hook, node))
          return { kind: 'insert', hook: digest, isAboveToo: true };
        return candidate.access & BODILESS ? undefined : { kind: 'insert', hook: digest };
      case 'narrower': {
        const declarations = at(this.declarations, candidate.hook);
        const { hierarchy } = this.world;
        const hasBridge = (name: InternalName): boolean =>
          ((declarations.get(hierarchy.get(name) ?? node) ?? 0) & Access.BRIDGE) !== 0;
        if (!declarations.has(node) && hierarchy.ancestorsOf(node).some(hasBridge) && this.chooses(hook, node))
          this.narrowed.push({ node, hook: candidate.hook });
        return undefined;
      }
      case 'helper-call':
        // A class that uses the hook API may be a helper itself.
        if (!(node.traits & Trait.USES_HOOK_API))
          this.findings.push({
            kind: 'helper-called',
            hook,
            name: node.name,
            other: `${candidate.call.owner}.${candidate.call.name}` as InternalName,
          });
        return undefined;
      case 'bridge':
      case 'accessor':
      case 'kotlin-calls':
      case 'around':
        return undefined;
      case 'proxy': {
        const accessorOf = (owner: InternalName) =>
          at(this.accessors, candidate.hook).get(this.world.hierarchy.get(owner));
        const accessed = (candidate.tagged ?? [])
          .filter(({ owner, descriptor }) => accessorOf(owner) === descriptor)
          .map(({ owner }) => owner);
        const called = accessed.length > 0 ? [...new Set([...candidate.owners, ...accessed])].sort() : candidate.owners;
        const proxy = hook as ProxyHook;
        const chosen = called.filter((owner) =>
          proxy.field
            ? mayInheritField(this.world.hierarchy, proxy, owner) || this.chooses(hook, owner)
            : this.chooses(hook, owner) && this.kotlin.meansExactName(proxy, owner),
        );
        if (chosen.length === 0) return undefined;
        const superclasses = this.world.hierarchy.superclassesOf(node);
        const owners = chosen.map((name) => ({
          name,
          isSuperclass: superclasses.includes(name),
          accessor: accessed.includes(name) ? accessorOf(name) : undefined,
        }));
        return { kind: 'proxy', hook: digest, owners, access: this.accessTo(hook) };
      }
      case 'handler':
        return this.chooses(hook, node) ? { kind: 'handler', hook: digest } : undefined;
      case 'lambdas': {
        const interfaces = candidate.interfaces.filter(
          (name) => !this.scopes.refusal(hook.selectors, lambdaClass(name)),
        );
        return interfaces.length > 0 ? { kind: 'lambdas', hook: digest, interfaces } : undefined;
      }
    }
  }
}
