/** Compares a class's new plan with the last build's graph, to record why the class is woven again or reverted. */

import { at, getOrAdd, groupBy, sameItems } from '../../base/collections.ts';
import {
  type Cause,
  type ClassRecord,
  type EdgeChange,
  FIRST_BUILD,
  type HookRecord,
  type SourceState,
} from '../../cache/graph/records.ts';
import { StoredShard } from '../../cache/graph/stored-world.ts';
import { VERSIONS } from '../../cache/keys.ts';
import { type InternalName, OBJECT } from '../../classfile/names.ts';
import { classFilter } from '../../config/class-filter.ts';
import type { Hook } from '../../hooks/hook.ts';
import { supertypesOf } from '../../plan/hierarchy.ts';
import { planKind } from '../../plan/kinds/table.ts';
import type { PlannedHit } from '../../plan/plans.ts';
import { hookName } from '../../plan/problems.ts';
import type { World, WorldClass } from '../../plan/world.ts';
import type { Hit } from '../../weave/class-plan.ts';
import type { Build } from '../context.ts';
import type { Indexing, Source } from '../sources.ts';
import { withoutCode } from './read-hooks.ts';

const MAX_EDGES = 5;

type Plan = Pick<ClassRecord, 'hits' | 'support'>;

type Patterns = Pick<Build['options'], 'include' | 'exclude'>;

interface Versions {
  now?: Hook;
  before?: Hook;
}

function identity(hook: Hook): string {
  return hookName(hook) + hook.descriptor;
}

export class History {
  private readonly hooksBefore: readonly Hook[];
  /** The hooks of both builds, by identity. */
  private readonly versions = new Map<string, Versions>();
  private readonly records = new Map<Source, Map<InternalName, ClassRecord[]>>();
  /**
   * `gone` has the classes of the shards that only the last build had, and `come` those of the shards that only this
   * one has.
   */
  private readonly gone = new Map<InternalName, { node: WorldClass; source: SourceState }[]>();
  private readonly come = new Set<WorldClass>();
  /**
   * The changes to the hierarchy. `edges` lists them by the class that changed, and `edgesBelow` by its old and new
   * superclass.
   */
  private readonly edges = new Map<InternalName, EdgeChange>();
  private readonly edgesBelow = new Map<InternalName, EdgeChange[]>();
  /** Whether a change to the include and exclude patterns has newly included or newly excluded a class. */
  private readonly isRefiltered: (name: InternalName) => boolean;

  constructor(
    private readonly build: Build,
    indexing: Indexing,
    private readonly world: World,
    private readonly hooks: readonly Hook[],
  ) {
    this.hooksBefore = build.trustedState ? build.graph.readJson<HookRecord>(build.trustedState.hooks).hooks : [];
    for (const hook of hooks) this.versions.set(identity(hook), { now: hook });
    for (const hook of this.hooksBefore) getOrAdd(this.versions, identity(hook), (): Versions => ({})).before = hook;
    const filterOf = ({ include, exclude }: Patterns): History['isRefiltered'] => classFilter(include, exclude);
    const [isIncluded, wasIncluded] = [filterOf(build.options), filterOf(build.trustedState ?? build.options)];
    this.isRefiltered = (name) => isIncluded(name) !== wasIncluded(name);
    if (build.trustedState) this.compareShards(build.trustedState.sources, indexing);
  }

  private compareShards(before: readonly SourceState[], indexing: Indexing): void {
    for (const source of before) {
      const now = this.build.sources.find(({ previous }) => previous === source);
      const kept = new Set(now && indexing.shardsOf(now).map(({ state }) => state.digest));
      for (const state of source.shards.filter(({ digest }) => !kept.has(digest))) {
        for (const node of new StoredShard(this.build, source, state).nodes) {
          getOrAdd(this.gone, node.name, () => []).push({ node, source });
        }
      }
    }
    for (const source of this.build.sources) {
      const had = new Set(source.previous?.shards.map(({ digest }) => digest));
      for (const shard of indexing.shardsOf(source))
        if (!had.has(shard.state.digest)) for (const node of shard.nodes) this.come.add(node);
    }
    for (const node of this.come) {
      const old = this.gone.get(node.name)?.[0]?.node;
      if (!old || !sameItems(supertypesOf(old), supertypesOf(node)))
        this.addEdge(old ? 'reparented' : 'added', node, old);
    }
    for (const [name, copies] of this.gone)
      if (!this.world.hierarchy.get(name)) this.addEdge('removed', at(copies, 0).node);
  }

  private addEdge(change: EdgeChange['change'], node: WorldClass, old?: WorldClass): void {
    const edge = { name: node.name, change, supertypes: supertypesOf(node) };
    this.edges.set(node.name, edge);
    for (const parent of new Set([node.superName, old?.superName])) {
      if (parent && parent !== OBJECT) getOrAdd(this.edgesBelow, parent, () => []).push(edge);
    }
  }

  /** The input's records from the last build, by class name. */
  recordsOf(source: Source): Map<InternalName, ClassRecord[]> {
    return getOrAdd(this.records, source, () => {
      const shards = (source.previous?.shards ?? []).map((state) => new StoredShard(this.build, source, state));
      return groupBy(
        shards.flatMap((shard) => shard.storedRecords()),
        ({ name }) => name,
      );
    });
  }

  causes(source: Source, node: WorldClass, plan: Plan, before: ClassRecord | undefined): readonly Cause[] {
    const { trustedState } = this.build;
    if (!trustedState) return FIRST_BUILD;
    const causes: Cause[] = [];
    if (this.come.has(node)) {
      const copies = this.gone.get(node.name) ?? [];
      const old = copies.find((copy) => copy.source === source.previous && copy.node.entry === node.entry);
      if (!old) return [{ kind: copies.length > 0 ? 'moved' : 'new-class' }];
      if (old.node.fingerprint !== node.fingerprint) causes.push({ kind: 'bytes' });
    }
    if (trustedState.weaverVersion !== VERSIONS.weaver) return [...causes, { kind: 'weaver-version' }];
    if (this.isRefiltered(node.name)) return [...causes, { kind: 'options' }];
    const isEdited = causes.length > 0;
    const ofHooks = this.hookCauses(node, plan.hits, before?.hits ?? [], isEdited);
    causes.push(...ofHooks.filter((cause) => cause.kind !== 'hierarchy' || cause.edges.length > 0));
    if (!isEdited && plan.support !== before?.support) causes.push({ kind: 'hook-access' });
    if (causes.length > 0) return causes;
    // A hierarchy cause with no changed edge is vague, so it is given only if there is no other cause. If no hit
    // changed at all, only the order of the hits can have.
    return ofHooks.length > 0 ? ofHooks : [{ kind: 'hook-order' }];
  }

  private hookCauses(
    node: WorldClass,
    now: readonly PlannedHit[],
    before: readonly PlannedHit[],
    isEdited: boolean,
  ): Cause[] {
    const byHook = new Map<string, { now: Hit[]; before: Hit[] }>();
    const hitsOf = (hook: Hook): { now: Hit[]; before: Hit[] } =>
      getOrAdd(byHook, identity(hook), () => ({ now: [], before: [] }));
    for (const { hook, hit } of now) hitsOf(at(this.hooks, hook)).now.push(hit);
    for (const { hook, hit } of before) hitsOf(at(this.hooksBefore, hook)).before.push(hit);
    return [...byHook].flatMap(([id, hits]): Cause[] => {
      if (JSON.stringify(hits.now) === JSON.stringify(hits.before)) return [];
      const { now: current, before: earlier } = this.versions.get(id) ?? {};
      const hook = hookName((current ?? earlier) as Hook);
      const { listOf } = planKind(((current ?? earlier) as Hook).kind);
      if (listOf) {
        const [list, old] = [hits.now, hits.before].map((each) => new Set(each.flatMap((hit) => listOf(hit) ?? [])));
        const without = (a = new Set<InternalName>(), b = a) => [...a].filter((name) => !b.has(name));
        return [{ kind: 'list', hook, added: without(list, old), removed: without(old, list) }];
      }
      if (!current || !earlier) return [{ kind: current ? 'hook-added' : 'hook-removed', hook }];
      const hitsBoth = hits.now.length > 0 && hits.before.length > 0;
      if (hitsBoth && current.digest !== earlier.digest) return [{ kind: 'hook-body', hook }];
      if (withoutCode(current) !== withoutCode(earlier)) return [{ kind: 'hook-selectors', hook }];
      const [types, typesBefore] = [hits.now, hits.before].map(([hit]) =>
        JSON.stringify(hit && 'annotations' in hit && hit.annotations),
      );
      if (hitsBoth && types !== typesBefore && !isEdited) return [{ kind: 'annotation', hook }];
      return [{ kind: 'hierarchy', hook, edges: this.edgesNear(node, current, [...hits.now, ...hits.before]) }];
    });
  }

  /**
   * The hierarchy changes that may explain a changed hit: those among the supertypes of the classes that the hook's
   * selectors tested, and for `Scope.LEAF` those among their direct subclasses.
   */
  private edgesNear(node: WorldClass, hook: Hook, hits: readonly Hit[]): EdgeChange[] {
    const { hierarchy } = this.world;
    const subjects = hits.flatMap((hit) => planKind(hook.kind).subjectsOf?.(hit) ?? []);
    const others = subjects.flatMap((subject) => (typeof subject === 'string' ? subject : subject.interfaces));
    const wantsLeaves = hook.selectors.some(({ scope }) => scope === 'LEAF');
    const near = [...others, node.name].flatMap((name) => {
      const subject = hierarchy.get(name);
      const above = [name, ...(subject ? hierarchy.ancestorsOf(subject) : [])].flatMap(
        (each) => this.edges.get(each) ?? [],
      );
      return [...above, ...((wantsLeaves && this.edgesBelow.get(name)) || [])];
    });
    return [...new Set(near)].slice(0, MAX_EDGES);
  }
}
