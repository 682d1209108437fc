/** The second half of planning: candidates and the hierarchy give each class its plan. */

import { at, getOrAdd, groupBy } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook } from '../hooks/hook.ts';
import type { ClassAccess, Hit } from '../weave/class-plan.ts';
import { BODILESS, type Candidate } from './candidates.ts';
import { describeFindings, type Finding } from './findings.ts';
import type { Edges } from './hierarchy.ts';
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
  readonly diagnostics: readonly Diagnostic[];
}

/** `candidates` holds the input shards, and the class path's too if a hook may create overrides. */
export function planClasses(
  world: World,
  hooks: readonly Hook[],
  candidates: ReadonlyMap<WorldShard, readonly Candidate[]>,
): Plans {
  return new Planner(world, hooks).plan(candidates);
}

class Planner {
  private readonly world: World;
  private readonly hooks: readonly Hook[];
  private readonly scopes: Scopes;
  private readonly hits = new Map<WorldClass, PlannedHit[]>();
  /** By hook, the classes that declare its target, with the access flags. */
  private readonly declarations: Map<WorldClass, number>[];
  private readonly findings: Finding[] = [];

  constructor(world: World, hooks: readonly Hook[]) {
    this.world = world;
    this.hooks = hooks;
    this.scopes = new Scopes(world.hierarchy);
    this.declarations = hooks.map(() => new Map());
  }

  plan(candidates: ReadonlyMap<WorldShard, readonly Candidate[]>): Plans {
    for (const [shard, list] of candidates) {
      for (const candidate of list) {
        const node = at(shard.nodes, candidate.index);
        if (candidate.kind === 'insert') at(this.declarations, candidate.hook).set(node, candidate.access);
        const hit = isWeavable(this.world, node) ? this.confirm(candidate, node) : undefined;
        if (hit) this.add(node, candidate.hook, hit);
      }
    }
    const inserts = this.hooks.flatMap((hook, position) => (hook.kind === 'insert' ? [{ hook, position }] : []));
    for (const group of groupBy(inserts, ({ hook }) => hook.target.name + hook.target.descriptor).values()) {
      const first = group.find(({ hook }) => hook.mayCreateSuper);
      if (!first) continue;
      const overrides = new Overrides(this.world, this.scopes, at(this.declarations, first.position), this.findings);
      for (const [node, create] of overrides.plan(group.map(({ hook }) => hook))) {
        // Once one hook creates the method, all that choose the class wrap it.
        for (const { hook, position } of group.filter(({ hook }) => !this.scopes.refusal(hook.selectors, node)))
          this.add(node, position, { kind: 'insert', hook: hook.digest, create });
      }
    }
    for (const list of this.hits.values()) list.sort((a, b) => a.hook - b.hook);
    return { hits: this.hits, diagnostics: describeFindings(this.findings, this.hooks) };
  }

  private add(node: WorldClass, hook: number, hit: Hit): void {
    getOrAdd(this.hits, node, (): PlannedHit[] => []).push({ hook, hit });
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

  private confirm(candidate: Candidate, node: WorldClass): Hit | undefined {
    const hook = at(this.hooks, candidate.hook);
    const { digest } = hook;
    switch (candidate.kind) {
      case 'insert':
        if (!this.chooses(hook, node)) return undefined;
        if (candidate.access & Access.NATIVE) this.findings.push({ kind: 'native', hook, name: node.name });
        return candidate.access & BODILESS ? undefined : { kind: 'insert', hook: digest };
      case 'proxy': {
        const chosen = candidate.owners.filter((owner) => this.chooses(hook, owner));
        if (chosen.length === 0) return undefined;
        const superclasses = this.world.hierarchy.superclassesOf(node);
        const owners = chosen.map((name) => ({ name, isSuperclass: superclasses.includes(name) }));
        return { kind: 'proxy', hook: digest, owners, access: this.accessTo(hook) };
      }
      case 'handler':
        return this.chooses(hook, node) ? { kind: 'handler', hook: digest } : undefined;
      case 'around':
        return this.chooses(hook, node) ? { kind: 'around', hook: digest, methods: candidate.methods } : undefined;
      case 'lambdas': {
        const interfaces = candidate.interfaces.filter(
          (name) => !this.scopes.refusal(hook.selectors, lambdaClass(name)),
        );
        return interfaces.length > 0 ? { kind: 'lambdas', hook: digest, interfaces } : undefined;
      }
    }
  }
}
