/** The plans of all classes, and what every kind of hook uses to add to them. */

import { at, getOrAdd } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { Access } from '../classfile/access-flags.ts';
import { type InternalName, packageOf } from '../classfile/names.ts';
import type { ComposeConflict, Hook } from '../hooks/hook.ts';
import { limitOn } from '../hooks/limits.ts';
import { DEFAULT_IMPLS } from '../kotlin/names.ts';
import type { Hit } from '../weave/class-plan.ts';
import type { Numbered } from './candidates.ts';
import { type Edges, isInterface } from './hierarchy.ts';
import type { KotlinTarget } from './kotlin-targets.ts';
import { Scopes } from './scope.ts';
import { isWeavable, type ReadClass, type World, type WorldClass } from './world.ts';

/** `hook` is a position in the list of hooks. The hit's digest cannot tell apart two hooks with the same code. */
export interface PlannedHit {
  readonly hook: number;
  readonly hit: Hit;
}

/** What completing the plans with facts from class files works with. */
export interface Completing {
  readonly read: ReadClass;
  readonly diagnostics: Diagnostic[];
  /** Runs the work. If a class file proves damaged, it reports that and returns. */
  attempt(work: () => Promise<void>): Promise<void>;
}

export interface Plans {
  /** In hook order for each class. */
  readonly hits: Map<WorldClass, PlannedHit[]>;
  readonly diagnostics: readonly Diagnostic[];
  /** Lets each kind add to `hits` the facts that summaries lack. */
  complete(completing: Completing): Promise<void>;
}

/** The positions of the hooks that are in some plan. */
export function plannedHooks({ hits }: Pick<Plans, 'hits'>): Set<number> {
  const planned = new Set<number>();
  for (const ofClass of hits.values()) for (const { hook } of ofClass) planned.add(hook);
  return planned;
}

/** Something to tell the user about one hook and one class. `findings.ts` has the words. */
export interface Finding {
  readonly kind:
    | MissingSupertype
    | 'native'
    | 'nothing-inherited'
    | 'final'
    | 'static-differs'
    | 'hides-default'
    | 'ambiguous'
    | 'forwarder-only'
    | 'helper-called'
    | 'spares-composables'
    | 'hidden-class';
  readonly hook: Hook;
  readonly name: InternalName;
  readonly other?: InternalName;
  /** The names of the Kotlin functions that the hook could mean. */
  readonly rivals?: readonly string[];
  readonly conflict?: ComposeConflict;
}

/** The type `other` is unknown, so a hook may have missed a class, or added an override without checking `super`. */
export type MissingSupertype = 'unknown-supertype' | 'unchecked';

/** Whether the build lets the hook at this position into the class. */
export type Reach = (hook: number, node: WorldClass) => boolean;

/** Whether woven code in `user` may name `used`: wherever the one is, the other is too. Both are among the inputs. */
export type Sight = (user: WorldClass, used: WorldClass) => boolean;

export class PlanBuilder {
  readonly scopes: Scopes;
  readonly hits = new Map<WorldClass, PlannedHit[]>();
  readonly findings: Finding[] = [];

  constructor(
    readonly world: World,
    readonly hooks: readonly Hook[],
    readonly reaches: Reach,
    readonly sees: Sight,
  ) {
    this.scopes = new Scopes(world.hierarchy);
  }

  /** Kotlin can lead one hook into a class by two ways. `join` merges the two hits; without it, the first stays. */
  add<Own extends Hit>(node: WorldClass, { hook, position }: Numbered, hit: Own, join?: (a: Own, b: Own) => Own): void {
    if (limitOn(hook, node.name) || !this.reaches(position, node)) return;
    // A class among the inputs is made public for the cast, which one on the class path cannot be.
    for (const other of hook.casts ?? []) {
      const cast = this.world.hierarchy.get(other);
      if (cast && !cast.shard.isInput && !(cast.access & Access.PUBLIC) && packageOf(other) !== packageOf(node.name))
        this.findings.push({ kind: 'hidden-class', hook, name: node.name, other });
    }
    const hits = getOrAdd(this.hits, node, (): PlannedHit[] => []);
    const earlier = hits.findIndex((each) => each.hook === position && each.hit.kind === hit.kind);
    if (earlier < 0) hits.push({ hook: position, hit });
    else if (join) hits[earlier] = { hook: position, hit: join(at(hits, earlier).hit as Own, hit) };
  }

  /** Replaces each hit of the hook at this position. Where `edit` gives undefined, the hit is removed. */
  async editHits<Own extends Hit>(position: number, edit: (hit: Own, node: WorldClass) => Promise<Own | undefined>) {
    for (const [node, hits] of this.hits) {
      if (!hits.some(({ hook }) => hook === position)) continue;
      const edited: PlannedHit[] = [];
      for (const planned of hits) {
        const hit = planned.hook === position ? await edit(planned.hit as Own, node) : planned.hit;
        if (hit) edited.push({ ...planned, hit });
      }
      if (edited.length > 0) this.hits.set(node, edited);
      else this.hits.delete(node);
    }
  }

  /** Whether the selectors choose the class. Notes a finding where they might have, had the class path been complete. */
  chooses(hook: Hook, subject: Edges | InternalName): boolean {
    const refusal = this.scopes.refusal(hook.selectors, subject)?.refusal;
    if (refusal?.kind === 'unknown-supertype') {
      const name = typeof subject === 'string' ? subject : subject.name;
      this.findings.push({ kind: 'unknown-supertype', hook, name, other: refusal.name });
    }
    return refusal === undefined;
  }

  /** Whether the class can be woven, is chosen by the selectors, and is allowed by `@Within` and `@Skip`. */
  entersClass(hook: Hook, node: WorldClass): boolean {
    return isWeavable(this.world, node) && !this.scopes.refusal(hook.selectors, node) && !limitOn(hook, node.name);
  }

  weavable(name: string | undefined): WorldClass | undefined {
    const node = name === undefined ? undefined : this.world.hierarchy.get(name as InternalName);
    return node && isWeavable(this.world, node) ? node : undefined;
  }

  /** Kotlin's `DefaultImpls` class, which holds the bodies of an interface whose methods are abstract on the JVM. */
  defaultsOf(node: WorldClass): WorldClass | undefined {
    return isInterface(node) ? this.weavable(node.name + DEFAULT_IMPLS) : undefined;
  }

  /** Whether the hook fits several Kotlin functions of the class, which it notes as a finding. */
  isAmbiguous(hook: Hook, name: InternalName, { rivals }: KotlinTarget): boolean {
    if (rivals) this.findings.push({ kind: 'ambiguous', hook, name, rivals });
    return rivals !== undefined;
  }
}
