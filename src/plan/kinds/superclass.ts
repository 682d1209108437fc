/** Plans `@ReplaceSuperclass`. The hierarchy has the new superclasses already, and each node still has its old one. */

import { getOrAdd } from '../../base/collections.ts';
import { Access } from '../../classfile/access-flags.ts';
import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import type { DeclaredMember, SuperclassHook } from '../../hooks/hook.ts';
import type { Call, Method } from '../../summary/member-table.ts';
import { TextSet } from '../../summary/text-set.ts';
import type { SuperclassHit } from '../../weave/class-plan.ts';
import { type Candidate, EVERY_CLASS, type KindMatcher } from '../candidates.ts';
import { isInterface } from '../hierarchy.ts';
import type { Completing, PlanBuilder } from '../plans.ts';
import { rivalReplacements } from '../problems.ts';
import { ReplacementFit } from '../replacement-fit.ts';
import { chainFrom, type Replacement } from '../replacements.ts';
import { nodesOf, type WorldClass } from '../world.ts';
import type { KindPlanner, PlanKind } from './kind.ts';

export interface SuperclassCandidate extends Candidate {
  /** The descriptors of the replaced class's constructors that the class calls, by `super(...)` or by `new`. */
  readonly constructors: readonly string[];
  /** The methods that the class declares under the name and descriptor of one of the replacement's. */
  readonly declared: readonly Method[];
  /** The references that would change their meaning if they led to the replacement's member. */
  readonly references: readonly Call[];
}

/** A plain public override is what a call should reach. Any other member may hide the one that code was compiled for. */
function mayCapture({ access, descriptor, isBridge }: DeclaredMember): boolean {
  return isBridge || !descriptor.startsWith('(') || (access & (Access.PUBLIC | Access.STATIC)) !== Access.PUBLIC;
}

function matcher(hooks: readonly Replacement[]): KindMatcher<SuperclassCandidate> {
  const texts = new TextSet(hooks.flatMap(({ hook }) => hook.members.flatMap((each) => [each.name, each.descriptor])));
  const replaced = new TextSet(hooks.map(({ hook }) => hook.replaced));
  return {
    byClass(members) {
      const filter = members.filterFor(texts, 'both', replaced);
      return {
        features: EVERY_CLASS,
        match(_, index, found) {
          const methods = members.methods(index, filter);
          const uses = members.calls(index, filter).concat(members.fields(index, filter));
          for (const { hook, position } of methods.length + uses.length > 0 ? hooks : []) {
            const twinOf = ({ name, descriptor }: Method | Call) =>
              hook.members.filter((each) => each.name === name && each.descriptor === descriptor);
            const constructors = uses.flatMap(({ owner, name, descriptor }) =>
              owner === hook.replaced && name === '<init>' ? descriptor : [],
            );
            const declared = methods.filter((method) => twinOf(method).length > 0);
            const references = uses.filter((use) => twinOf(use).some(mayCapture));
            if (constructors.length + declared.length + references.length > 0)
              found.push({ index, hook: position, constructors: constructors.sort(), declared, references });
          }
        },
      };
    },
  };
}

class SuperclassPlanner implements KindPlanner<SuperclassHook, SuperclassCandidate> {
  /** By the hook's position. */
  private readonly candidates = new Map<number, Map<WorldClass, SuperclassCandidate>>();
  private readonly moved = new Map<Replacement, WorldClass[]>();
  /** By the names of the rivals, the classes that they all claim. */
  private readonly contested = new Map<string, { rivals: SuperclassHook[]; names: InternalName[] }>();

  constructor(
    private readonly hooks: readonly Replacement[],
    private readonly plans: PlanBuilder,
  ) {}

  private candidatesOf(position: number): Map<WorldClass, SuperclassCandidate> {
    return getOrAdd(this.candidates, position, () => new Map());
  }

  note(candidate: SuperclassCandidate, node: WorldClass): void {
    this.candidatesOf(candidate.hook).set(node, candidate);
  }

  place(own: Replacement, { constructors }: SuperclassCandidate, node: WorldClass): void {
    if (constructors.length === 0) return;
    const { hook } = own;
    const { hierarchy } = this.plans.world;
    // A class that an earlier build has moved still names the old constructors. The weaver finds the hook held there.
    if (node.superName === hook.className) this.add(node, own, {});
    const isAbove = [hook.replaced, ...hierarchy.superclassesOf(hierarchy.get(hook.className) ?? node)].includes(
      node.name,
    );
    const creating = this.hooks.filter((each) => each.hook.alsoNew);
    if (hook.alsoNew && !isAbove) this.addChain(node, hook.replaced, creating, { creates: true });
  }

  finish(): void {
    const replaced = new Set<string | undefined>(this.hooks.map(({ hook }) => hook.replaced));
    for (const node of nodesOf(this.plans.world.shards)) {
      if (!replaced.has(node.superName) || isInterface(node)) continue;
      for (const own of this.addChain(node, node.superName, this.hooks, { extends: true }))
        getOrAdd(this.moved, own, (): WorldClass[] => []).push(node);
    }
  }

  private add(node: WorldClass, own: Replacement, facts: Partial<SuperclassHit>): void {
    this.plans.add<SuperclassHit>(node, own, { kind: 'superclass', hook: own.hook.digest, ...facts }, (a, b) => {
      const constructors = new Set([...(a.constructors ?? []), ...(b.constructors ?? [])]);
      return { ...a, ...b, constructors: [...constructors] };
    });
  }

  /** A hit lists only the constructors that the class calls, so that a further one in the replacement reweaves nothing. */
  private addChain(
    node: WorldClass,
    start: InternalName | undefined,
    among: readonly Replacement[],
    role: Partial<SuperclassHit>,
  ): readonly Replacement[] {
    const { links, rivals } = chainFrom(start, node, among, this.plans);
    if (rivals) {
      const fresh = () => ({ rivals: rivals.map(({ hook }) => hook), names: [] as InternalName[] });
      getOrAdd(this.contested, rivals.map(({ position }) => position).join(), fresh).names.push(node.name);
    }
    const called = (links[0] && this.candidatesOf(links[0].position).get(node)?.constructors) ?? [];
    for (const own of links) {
      const constructors = own.hook.constructors.filter(({ descriptor }) => called.includes(descriptor));
      this.add(node, own, { ...role, constructors });
    }
    return links;
  }

  async complete({ read, diagnostics }: Completing): Promise<void> {
    for (const { rivals, names } of this.contested.values()) diagnostics.push(rivalReplacements(rivals, names));
    for (const [own, moved] of this.moved)
      diagnostics.push(
        ...(await new ReplacementFit(this.plans, own, moved, this.candidatesOf(own.position), read).complete()),
      );
  }
}

export const superclass: PlanKind<SuperclassHook, SuperclassCandidate> = {
  matcher,
  planner: (hooks, plans) => new SuperclassPlanner(hooks, plans),
  confiningSelectors: () => [],
  needsClassPath: () => true,
  showTarget: ({ replaced, alsoNew }) =>
    `the direct subclasses ${alsoNew ? 'and the creations ' : ''}of ${toBinaryName(replaced)}`,
};
