/** Plans `@Insert`, with the overrides of `mayCreateSuper`, `@ThroughBridges` and `@Lambdas`. */

import { getOrAdd, groupBy } from '../../base/collections.ts';
import { Access } from '../../classfile/access-flags.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { InsertHook, TargetMember } from '../../hooks/hook.ts';
import { fitsDescriptor } from '../../kotlin/composables.ts';
import { defaultImplDescriptor, isSuspendDescriptor, sourceName } from '../../kotlin/names.ts';
import type { Method } from '../../summary/member-table.ts';
import { TextSet } from '../../summary/text-set.ts';
import type { InsertHit, LambdasHit } from '../../weave/class-plan.ts';
import { BridgePlanner } from '../bridge-plans.ts';
import {
  BODILESS,
  type Candidate,
  EVERY_CLASS,
  type KindMatcher,
  type MatchClass,
  type Numbered,
} from '../candidates.ts';
import { isInterface } from '../hierarchy.ts';
import { findKotlinTarget, type KotlinTarget, type Summarized } from '../kotlin-targets.ts';
import { completeOverride, type PendingOverride } from '../override-details.ts';
import { Overrides } from '../overrides.ts';
import type { Completing, PlanBuilder } from '../plans.ts';
import { showMember } from '../problems.ts';
import { lambdaClass, mayChoose, selectorsOfOnlyClass } from '../scope.ts';
import { SuspendResults } from '../suspend-results.ts';
import type { WorldClass } from '../world.ts';
import type { KindPlanner, PlanKind } from './kind.ts';

export type InsertCandidate = Candidate &
  (
    | { readonly has: 'target'; readonly access: number; readonly kotlin?: KotlinTarget }
    // A bridge of the target's name, which may call the inherited target.
    | { readonly has: 'bridge' }
    // Methods that may override the target with narrower types.
    | { readonly has: 'narrower' }
    | { readonly has: 'lambdas'; readonly interfaces: readonly InternalName[] }
  );

/** Whether a class that does not declare the target may be hit, depending on what it inherits. */
function needsInheritedMethods({ mayCreateSuper, throughBridges }: InsertHook): boolean {
  return mayCreateSuper || throughBridges === true;
}

function matcher(hooks: readonly Numbered<InsertHook>[]): KindMatcher<InsertCandidate> {
  const byName = groupBy(hooks, ({ hook }) => hook.target.name);
  const inherited = hooks.filter(({ hook }) => needsInheritedMethods(hook)).map(({ hook }) => hook.target.name);
  const inheritedNames = inherited.length > 0 ? new TextSet(inherited) : undefined;
  const withLambdas = hooks.filter(({ hook }) => hook.lambdas);
  // A declaration in a class that is not chosen still decides what a subclass inherits.
  const concerns = (hook: InsertHook, name: InternalName): boolean =>
    needsInheritedMethods(hook) || mayChoose(hook.selectors, name);

  const matchJava = (subject: Summarized, methods: readonly Method[], found: InsertCandidate[]): void => {
    const { name, index } = subject;
    for (const method of methods) {
      for (const { hook, position } of byName.get(method.name) ?? []) {
        if (!fitsDescriptor(hook.target.descriptor, method.descriptor) || !concerns(hook, name)) continue;
        // A shrinker may have taken the metadata from a class with composables.
        const kotlin =
          hook.target.descriptor === method.descriptor ? undefined : findKotlinTarget(hook, subject, methods);
        if (!kotlin || kotlin.descriptor === method.descriptor)
          found.push({ index, hook: position, has: 'target', access: method.access, kotlin });
      }
    }
  };
  const matchKotlin = (subject: Summarized, methods: readonly Method[], found: InsertCandidate[]): void => {
    for (const name of new Set(methods.flatMap((method) => [method.name, sourceName(method.name, method.access)]))) {
      for (const { hook, position } of byName.get(name) ?? []) {
        const kotlin = concerns(hook, subject.name) ? findKotlinTarget(hook, subject, methods) : undefined;
        if (kotlin) found.push({ index: subject.index, hook: position, has: 'target', access: kotlin.access, kotlin });
      }
    }
  };
  const matchOverloads = ({ name, index }: Summarized, methods: readonly Method[], found: InsertCandidate[]): void => {
    const overridable = methods.filter(({ access }) => !(access & (Access.STATIC | Access.PRIVATE | BODILESS)));
    for (const methodName of new Set(overridable.map((method) => method.name))) {
      for (const { hook, position } of byName.get(methodName) ?? [])
        if (hook.throughBridges && mayChoose(hook.selectors, name))
          found.push({ index, hook: position, has: 'narrower' });
    }
    for (const bridge of methods.filter(({ access }) => access & Access.BRIDGE)) {
      for (const { hook, position } of byName.get(bridge.name) ?? [])
        if (hook.mayCreateSuper) found.push({ index, hook: position, has: 'bridge' });
    }
  };

  return {
    byMember({ members, exact, suffixed }) {
      const anyOverload = inheritedNames && members.filterFor(inheritedNames, 'either');
      return (name, index, found) => {
        const subject = { name, members, index };
        if (members.isKotlin(index)) matchKotlin(subject, members.methods(index, suffixed()), found);
        else matchJava(subject, members.methods(index, exact), found);
        const overloads = anyOverload && members.methods(index, anyOverload);
        if (overloads?.length) matchOverloads(subject, overloads, found);
      };
    },
    byClass(members) {
      const match: MatchClass<InsertCandidate> = (_, index, found) => {
        const interfaces = members.lambdaInterfaces(index);
        if (interfaces.length > 0)
          for (const { position } of withLambdas) found.push({ index, hook: position, has: 'lambdas', interfaces });
      };
      return withLambdas.length > 0 ? { features: EVERY_CLASS, match } : undefined;
    },
  };
}

/** What the candidates show about one hook's target, in the inputs and on the class path. */
interface Notes {
  /** The classes that declare the target, with its access flags. */
  readonly declarations: Map<WorldClass, number>;
  /** The target as each Kotlin class declares it. */
  readonly kotlinTargets: Map<WorldClass | undefined, KotlinTarget>;
  /** The classes that have a bridge of the target's name. */
  readonly bridging: Set<WorldClass>;
  /** The chosen classes that inherit a bridge, which may call one of their own methods. */
  readonly narrowed: WorldClass[];
}

/** What kotlinc has changed of the name and the descriptor that the hook has. */
function renaming({ target }: InsertHook, found: KotlinTarget | undefined): InsertHit['method'] {
  if (found?.descriptor) return { name: found.name, descriptor: found.descriptor };
  return found && found.name !== target.name ? { name: found.name } : undefined;
}

class InsertPlanner implements KindPlanner<InsertHook, InsertCandidate> {
  private readonly notes = new Map<number, Notes>();
  private readonly overrides: PendingOverride[] = [];

  constructor(
    private readonly hooks: readonly Numbered<InsertHook>[],
    private readonly plans: PlanBuilder,
  ) {}

  private notesOn(position: number): Notes {
    return getOrAdd(this.notes, position, () => ({
      declarations: new Map(),
      kotlinTargets: new Map(),
      bridging: new Set<WorldClass>(),
      narrowed: [],
    }));
  }

  note(candidate: InsertCandidate, node: WorldClass): void {
    const { declarations, kotlinTargets, bridging } = this.notesOn(candidate.hook);
    if (candidate.has === 'bridge') bridging.add(node);
    if (candidate.has !== 'target') return;
    declarations.set(node, candidate.access);
    if (candidate.kotlin) kotlinTargets.set(node, candidate.kotlin);
  }

  place(own: Numbered<InsertHook>, candidate: InsertCandidate, node: WorldClass): void {
    const { plans } = this;
    const { hierarchy } = plans.world;
    const { hook, position } = own;
    const { declarations, narrowed } = this.notesOn(position);
    if (candidate.has === 'lambdas') {
      const interfaces = candidate.interfaces.filter(
        (name) => !plans.scopes.refusal(hook.selectors, lambdaClass(name)),
      );
      if (interfaces.length > 0) plans.add(node, own, { kind: 'lambdas', hook: hook.digest, interfaces });
    }
    if (candidate.has === 'narrower' && !declarations.has(node)) {
      const inheritsBridge = hierarchy
        .known(hierarchy.ancestorsOf(node))
        .some((each) => (declarations.get(each) ?? 0) & Access.BRIDGE);
      if (inheritsBridge && plans.chooses(hook, node) && plans.reaches(position, node)) narrowed.push(node);
    }
    if (candidate.has === 'target' && plans.chooses(hook, node)) {
      const { access, kotlin } = candidate;
      if (access & Access.NATIVE) plans.findings.push({ kind: 'native', hook, name: node.name });
      const isAboveToo = ((access & Access.BRIDGE) !== 0 && this.wrapsSuperMethod(own, node)) || undefined;
      if (kotlin)
        this.placeInKotlin(own, node, kotlin, isAboveToo ?? (this.wrapsDefaultMethod(own, node) || undefined));
      else if (isAboveToo || !(access & BODILESS))
        plans.add(node, own, { kind: 'insert', hook: hook.digest, isAboveToo });
    }
  }

  /** Whether the hook wraps the method that a `super` call from this class reaches. */
  private wrapsSuperMethod({ hook, position }: Numbered<InsertHook>, node: WorldClass): boolean {
    const { hierarchy } = this.plans.world;
    const { declarations } = this.notesOn(position);
    const above = hierarchy.known(hierarchy.superclassesOf(node)).find((each) => declarations.has(each));
    return !!above && !((declarations.get(above) as number) & BODILESS) && this.plans.entersClass(hook, above);
  }

  /** Whether the hook wraps the default method in every interface that the class could inherit it from. */
  private wrapsDefaultMethod({ hook, position }: Numbered<InsertHook>, node: WorldClass): boolean {
    const { hierarchy } = this.plans.world;
    const { declarations } = this.notesOn(position);
    const above = hierarchy
      .known(hierarchy.ancestorsOf(node))
      .filter((each) => isInterface(each) && declarations.has(each));
    return above.length > 0 && above.every((each) => this.plans.entersClass(hook, each));
  }

  /** Whether the hook is for an interface's function, and wraps it in other classes, to which this one may delegate. */
  private wrapsDelegates({ hook, position }: Numbered<InsertHook>, node: WorldClass): boolean {
    const { hierarchy } = this.plans.world;
    const { declarations } = this.notesOn(position);
    // The declarations on the class path are not known.
    const hasTarget = (named: WorldClass): boolean =>
      !named.shard.isInput ||
      [named, ...hierarchy.known(hierarchy.ancestorsOf(named))].some((each) => declarations.has(each));
    if (!hook.selectors.every(({ kind, name }) => kind === 'interface' && hierarchy.known([name]).every(hasTarget)))
      return false;
    for (const [other, access] of declarations)
      if (other !== node && !(access & BODILESS) && this.plans.entersClass(hook, other)) return true;
    return false;
  }

  /** The function's body may be in the interface's `DefaultImpls`, or in the companion that the method forwards to. */
  private placeInKotlin(own: Numbered<InsertHook>, node: WorldClass, target: KotlinTarget, isAboveToo?: true): void {
    const { plans } = this;
    const { hook } = own;
    if (plans.isAmbiguous(hook, node.name, target)) return;
    const { name, access, forwardsTo } = target;
    const hit: InsertHit = {
      kind: 'insert',
      hook: hook.digest,
      method: renaming(hook, target),
    };
    const companion = plans.weavable(forwardsTo);
    if (access & Access.ABSTRACT) {
      const defaults = hook.usesFields || hook.target.isStatic ? undefined : plans.defaultsOf(node);
      const descriptor = defaultImplDescriptor(node.name, target.descriptor ?? hook.target.descriptor);
      if (defaults) plans.add(defaults, own, { ...hit, method: { name, descriptor }, isRedirected: true });
    } else if (companion && !hook.usesFields) plans.add(companion, own, { ...hit, isRedirected: true });
    else {
      if (companion) plans.findings.push({ kind: 'forwarder-only', hook, name: node.name, other: companion.name });
      if (!(access & Access.NATIVE))
        plans.add(node, own, { ...hit, isAboveToo, isInDelegatesToo: this.wrapsDelegates(own, node) || undefined });
    }
  }

  /** Plans the overrides of `mayCreateSuper`. */
  finish(): void {
    const { plans } = this;
    const { hierarchy } = plans.world;
    for (const group of groupBy(this.hooks, ({ hook }) => hook.target.name + hook.target.descriptor).values()) {
      const first = group.find(({ hook }) => hook.mayCreateSuper);
      if (!first) continue;
      const { declarations, kotlinTargets, bridging: withBridge } = this.notesOn(first.position);
      const overrides = new Overrides(plans, declarations);
      for (const [node, create] of overrides.plan(group.map(({ hook }) => hook))) {
        const from = overrides.declarerFor(node);
        const superclasses = hierarchy.superclassesOf(node);
        const between = superclasses.slice(
          0,
          from && superclasses.includes(from) ? superclasses.indexOf(from) : undefined,
        );
        const bridging = hierarchy.known(between).filter((each) => withBridge.has(each));
        const method = renaming(first.hook, kotlinTargets.get(from && hierarchy.get(from)));
        const target = { ...first.hook.target, ...method } as TargetMember;
        this.overrides.push({ node, create, overridden: { target, from, bridging } });
        // Once one hook creates the method, every hook that chooses the class wraps it.
        for (const own of group.filter(({ hook }) => !plans.scopes.refusal(hook.selectors, node)))
          plans.add(node, own, { kind: 'insert', hook: own.hook.digest, create, method });
      }
    }
  }

  async complete(completing: Completing): Promise<void> {
    const { plans } = this;
    const bridges = new BridgePlanner(plans.world, completing);
    for (const own of this.hooks.filter(({ hook }) => hook.throughBridges || hook.lambdas))
      await completing.attempt(() => this.followBridges(own, bridges));
    for (const override of [...this.overrides, ...bridges.overrides])
      await completing.attempt(() => completeOverride(plans, override, completing.read));
    const results = new SuspendResults(plans, completing.read);
    for (const { hook, position } of this.hooks.filter(({ hook }) => isSuspendDescriptor(hook.target.descriptor)))
      await results.addTo<InsertHit>(position, (hit) =>
        hit.kind === 'insert' && !hit.create ? [{ ...hook.target, ...hit.method }] : [],
      );
  }

  private async followBridges({ hook, position }: Numbered<InsertHook>, bridges: BridgePlanner): Promise<void> {
    const { plans } = this;
    // kotlinc does not repeat a bridge in a subclass, so only the inherited bridge shows which override it calls.
    for (const node of this.notesOn(position).narrowed) {
      const reached = await bridges.reachedFrom(node, hook.target);
      if (reached?.node !== node) continue;
      // This hit replaces any override that the hook would create, which would run the hook a second time.
      const hits = (plans.hits.get(node) ?? []).filter((each) => each.hook !== position || each.hit.kind !== 'insert');
      hits.push({ hook: position, hit: { kind: 'insert', hook: hook.digest, narrower: reached.descriptor } });
      plans.hits.set(
        node,
        hits.sort((a, b) => a.hook - b.hook),
      );
    }
    await plans.editHits<InsertHit | LambdasHit>(position, async (hit, node) => {
      if (hit.kind === 'lambdas') return bridges.lambdas(hook, hit);
      return hook.throughBridges ? bridges.insert(hook, node, hit) : hit;
    });
  }
}

export const insert: PlanKind<InsertHook, InsertCandidate> = {
  matcher,
  planner: (hooks, plans) => new InsertPlanner(hooks, plans),
  // A hook that depends on inherited methods needs the declarations in classes that it does not choose.
  confiningSelectors: (hook) => (needsInheritedMethods(hook) ? [] : selectorsOfOnlyClass(hook)),
  needsClassPath: needsInheritedMethods,
  subjectsOf: (hit) => (hit.kind === 'lambdas' ? hit.interfaces.map(lambdaClass) : undefined),
  showTarget: showMember,
};
