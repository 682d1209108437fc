/** Why a hook does not hit a class that it nearly hits. Serves both the warning for an idle hook and `why`. */

import { at, getOrAdd, groupBy } from '../../base/collections.ts';
import { isNear } from '../../base/nearest.ts';
import { Access } from '../../classfile/access-flags.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook, InsertHook, Limits, Selector } from '../../hooks/hook.ts';
import { limitOn } from '../../hooks/limits.ts';
import { BODILESS, matches } from '../candidates.ts';
import { type Hierarchy, isInterface, supertypesOf } from '../hierarchy.ts';
import { findInherited } from '../inheritance.ts';
import { mayInheritField } from '../inherited-fields.ts';
import { outerOf } from '../kotlin-candidates.ts';
import { findKotlinTarget } from '../kotlin-targets.ts';
import { lambdaClass, onlyClassOf, type Refusal, Scopes } from '../scope.ts';
import type { World, WorldClass, WorldShard } from '../world.ts';
import { nodesOf } from '../world.ts';
import { Declarations, declarationIn, isTarget, type Lookalike, type Lookalikes, lookalikesIn } from './lookalikes.ts';
import { findLookalikes, type Sighting } from './search.ts';

/** `subject` is the class that the selectors were put to: for a `@Proxy`, the owner of the call. */
export type Miss = { readonly subject: InternalName } & (
  | {
      readonly kind: 'platform' | 'hook-class' | 'excluded' | 'abstract' | 'native' | 'no-override' | 'companion';
    }
  | { readonly kind: 'no-site'; readonly forwardsTo?: InternalName }
  | { readonly kind: 'limited'; readonly list: keyof Limits }
  | { readonly kind: 'regex'; readonly caller: InternalName; readonly regex: string }
  | { readonly kind: 'descriptor' | 'name' | 'overload'; readonly name: string; readonly descriptor: string }
  | { readonly kind: 'inherited' | 'final'; readonly from: InternalName }
  | { readonly kind: 'undeclared'; readonly mayInherit: boolean }
  | { readonly kind: 'lambda'; readonly interface: InternalName }
  /** The call names a relative of the selector's class. A `subtype` implements or extends it as an interface. */
  | { readonly kind: 'owner'; readonly selector: Selector; readonly is: 'subclass' | 'subtype' | 'supertype' }
  | { readonly kind: 'scope'; readonly selector: Selector; readonly refusal: Refusal }
);

/** The kinds of miss, from the nearest to the farthest. */
const NEARNESS: readonly string[] = [
  ...[
    'platform',
    'hook-class',
    'excluded',
    'limited',
    'regex',
    'abstract',
    'native',
    'final',
    'no-override',
    'no-site',
    'companion',
    'owner',
  ],
  ...['descriptor', 'name', 'lambda', 'not-a-leaf', 'too-far', 'is-named-class', 'is-interface', 'inherited'],
  ...['unknown-supertype', 'undeclared', 'overload', 'unrelated'],
];

function distance(miss: Miss): number {
  return NEARNESS.indexOf(miss.kind === 'scope' ? miss.refusal.kind : miss.kind);
}

function nearer(a: Miss | undefined, b: Miss | undefined): Miss | undefined {
  return a && (!b || distance(a) <= distance(b)) ? a : b;
}

function namesAlone({ selectors }: Hook, name: InternalName): boolean {
  return selectors.some((selector) => selector.kind === 'class' && selector.scope === 'SELF' && selector.name === name);
}

function supertypesNamedBy({ selectors }: Hook, hierarchy: Hierarchy<WorldShard>): InternalName[] {
  return selectors.flatMap(({ name }) => hierarchy.get(name) ?? []).flatMap((node) => hierarchy.ancestorsOf(node));
}

export class MissFinder {
  private readonly world: World;
  private readonly scopes: Scopes;
  readonly declarations = new Declarations();
  /** The input classes with an unknown direct supertype. */
  private orphans: WorldClass[] | undefined;
  private readonly distinctCalls = new Map<readonly Sighting[], Sighting[]>();
  private readonly realTargets = new Map<Hook, boolean>();

  constructor(world: World) {
    this.world = world;
    this.scopes = new Scopes(world.hierarchy);
  }

  /** Finds the nearest miss in the whole program for each of these hooks, which must hit nothing. */
  nearestAnywhere(hooks: readonly Hook[]): (Miss | undefined)[] {
    const { hierarchy } = this.world;
    const found = findLookalikes(this.world, hooks);
    return hooks.map((hook, position) => {
      const { near, anywhere } = at(found, position);
      const named = hook.kind === 'insert' ? at(hook.selectors, 0).name : undefined;
      const inReach = named ? [...hierarchy.copiesOf(named), ...hierarchy.descendantsOf(named)] : [];
      let best: Miss | undefined;
      for (const node of new Set([...near.keys(), ...inReach])) {
        const miss = this.judge(hook, node, near);
        // A hook on a platform class's subclasses is not wrong because the platform has subclasses of its own.
        if (miss?.kind !== 'platform' || namesAlone(hook, node.name)) best = nearer(best, miss);
      }
      best = this.nearestOutside(hook, anywhere, best);
      const mayCreate = hook.kind === 'insert' && hook.mayCreateSuper && !onlyClassOf(hook.selectors);
      const isFar = !best || distance(best) > NEARNESS.indexOf('unknown-supertype');
      return (mayCreate && isFar ? this.belowUnknownType(hook) : undefined) ?? best;
    });
  }

  /** Outside the relatives of a hook's classes only the farthest kinds of miss occur, so the first of them will do. */
  private nearestOutside(hook: Hook, sightings: readonly Sighting[], inside: Miss | undefined): Miss | undefined {
    let best = inside;
    const judge = ({ node, lookalike }: Sighting): void => {
      best = nearer(best, this.judgeOne(hook, node, lookalike));
    };
    if (hook.kind === 'handler') {
      // A hook's own `catch` is no clue. Of the classes that the pattern leaves out, one is enough.
      const isClue = ({ node }: Sighting): boolean => this.world.exemption(node.name) !== 'hook-class';
      const first = sightings.find(isClue);
      for (const each of sightings)
        if (each === first || (matches(hook.nameRegex, each.node.name) && isClue(each))) judge(each);
      return best;
    }
    // Outside them too, but nearer: a call that names a supertype.
    const above = new Set(hook.kind === 'proxy' ? supertypesNamedBy(hook, this.world.hierarchy) : []);
    if (above.size > 0) sightings.filter(({ lookalike }) => above.has(lookalike.owner)).forEach(judge);
    const enough = NEARNESS.indexOf(onlyClassOf(hook.selectors) ? 'unrelated' : 'unknown-supertype');
    for (const sighting of hook.kind === 'proxy' ? this.oneForEachOwner(sightings) : sightings) {
      if (best && distance(best) <= enough) break;
      judge(sighting);
    }
    return best;
  }

  /** The owner alone decides how a call is missed that is out of scope. */
  private oneForEachOwner(calls: readonly Sighting[]): Sighting[] {
    const firsts = (): Sighting[] =>
      [...groupBy(calls, ({ lookalike }) => lookalike.owner).values()].map((each) => at(each, 0));
    return getOrAdd(this.distinctCalls, calls, firsts);
  }

  /** A class that might get the hook's override, were its supertypes known. */
  private belowUnknownType({ selectors }: Hook): Miss | undefined {
    const { shards, hierarchy } = this.world;
    this.orphans ??= nodesOf(shards.filter(({ isInput }) => isInput)).filter(
      (node) => node.isClass && !isInterface(node) && supertypesOf(node).some((name) => hierarchy.isUnknown(name)),
    );
    for (const node of this.orphans) {
      const refused = this.scopes.refusal(selectors, node);
      if (refused?.refusal.kind === 'unknown-supertype') return { kind: 'scope', subject: node.name, ...refused };
    }
    return undefined;
  }

  /** Finds how a hook nearly hits this class. The hook must not hit it. */
  inClass(hook: Hook, node: WorldClass): Miss | undefined {
    const { hierarchy } = this.world;
    const above =
      hook.kind === 'insert' ? hierarchy.ancestorsOf(node).flatMap((name) => hierarchy.get(name) ?? []) : [];
    const isSearched = ({ isClass, shard }: WorldClass): boolean =>
      isClass && (shard.isInput || hook.kind === 'insert');
    const found = [node, ...above]
      .filter(isSearched)
      .map(
        (each) => [each, lookalikesIn(this.declarations.membersOf(each.shard), each.index, each.name)(hook)] as const,
      );
    return this.judge(hook, node, new Map(found));
  }

  /** For a disabled hook: whether nothing else keeps it from this class. */
  wouldHit(hook: Hook, node: WorldClass): boolean {
    const wantsLambdas = hook.kind === 'insert' && hook.lambdas;
    const kind = this.inClass(wantsLambdas ? { ...hook, lambdas: false } : hook, node)?.kind;
    return kind === 'no-site' || (kind === 'no-override' && !isInterface(node)) || (kind === 'lambda' && wantsLambdas);
  }

  /** The miss in each class of the inputs that a hook nearly hits, nearest first. `isHit` tells which it does hit. */
  everyMiss(
    hooks: readonly Hook[],
    isHit: (hook: Hook, node: WorldClass) => boolean,
  ): (readonly [WorldClass, Miss])[][] {
    const found = findLookalikes(this.world, hooks);
    return hooks.map((hook, position) => {
      const { near, anywhere } = at(found, position);
      // A hit proves the hook's name and types right, even where its class is unknown.
      if (anywhere.some(({ node }) => isHit(hook, node))) this.realTargets.set(hook, true);
      const misses = new Map<WorldClass, Miss>();
      const note = (node: WorldClass, miss: Miss | undefined): void => {
        // A method of that name in an unrelated class is too common to list.
        if (!miss || NEARNESS[distance(miss)] === 'unrelated' || !node.shard.isInput || isHit(hook, node)) return;
        misses.set(node, nearer(misses.get(node), miss) as Miss);
      };
      for (const node of near.keys()) note(node, this.judge(hook, node, near));
      for (const { node, lookalike } of anywhere) note(node, this.judgeOne(hook, node, lookalike));
      return [...misses].sort(([, a], [, b]) => distance(a) - distance(b));
    });
  }

  /** Whether a class that the hook names declares or inherits its method. If so, the hook's name and types are right. */
  hasRealTarget(hook: Hook): boolean {
    const declares = (node: WorldClass): boolean => 'target' in hook && this.declarations.has(node, hook.target);
    return getOrAdd(this.realTargets, hook, () => targetHolders(hook, this.world.hierarchy).some(declares));
  }

  private judge(hook: Hook, node: WorldClass, lookalikes: Lookalikes): Miss | undefined {
    const own = lookalikes.get(node) ?? [];
    let best: Miss | undefined;
    for (const lookalike of own) best = nearer(best, this.judgeOne(hook, node, lookalike));
    if (hook.kind !== 'insert' || declarationIn(own, hook) !== undefined) return best;
    const refused = this.scopes.refusal(hook.selectors, node);
    if (!refused) return nearer(best, this.undeclared(hook, node, lookalikes));
    const isClose = hook.mayCreateSuper && node.shard.isInput && refused.refusal.kind !== 'unrelated';
    return isClose ? nearer(best, { kind: 'scope', subject: node.name, ...refused }) : best;
  }

  private judgeOne(hook: Hook, node: WorldClass, lookalike: Lookalike): Miss | undefined {
    const { owner: subject, name, descriptor, access = 0 } = lookalike;
    if (lookalike.isLambda) {
      const isChosen = !this.barred(hook, node) && !this.scopes.refusal(hook.selectors, lambdaClass(subject));
      return isChosen ? { kind: 'lambda', subject: node.name, interface: subject } : undefined;
    }
    const refused = this.scopes.refusal(hook.selectors, hook.kind === 'proxy' ? subject : node);
    const isInCompanion =
      refused && subject.endsWith('$Companion') && !this.scopes.refusal(hook.selectors, outerOf(subject));
    if (isInCompanion && (hook.kind === 'around' || ('target' in hook && name === hook.target.name)))
      return { kind: 'companion', subject };
    if ((hook.kind === 'insert' || hook.kind === 'proxy') && !isTarget(hook, lookalike)) {
      if (refused) return undefined;
      const isReal = this.hasRealTarget(hook);
      if (name === hook.target.name) return { kind: isReal ? 'overload' : 'descriptor', subject, name, descriptor };
      return isReal ? undefined : { kind: 'name', subject, name, descriptor };
    }
    if (refused && mayInheritField(this.world.hierarchy, hook, subject))
      return this.barred(hook, node) ?? { kind: 'no-site', subject: node.name };
    // No scope would help to a method that has no body.
    if (refused && access & BODILESS) return undefined;
    if (refused) return node.shard.isInput ? this.outOfScope(hook, subject, refused) : undefined;
    if (access & BODILESS) return { kind: access & Access.ABSTRACT ? 'abstract' : 'native', subject };
    const regex = hook.kind === 'proxy' || hook.kind === 'handler' ? hook.nameRegex : undefined;
    if (regex && !matches(regex, node.name)) return { kind: 'regex', subject, caller: node.name, regex: regex.java };
    return this.barred(hook, node) ?? { kind: 'no-site', subject: node.name, forwardsTo: this.holderOf(hook, node) };
  }

  /** The companion that has the code of the hook's target, where Kotlin gave this class only a forwarder. */
  private holderOf(hook: Hook, { name, shard, index }: WorldClass): InternalName | undefined {
    if (hook.kind !== 'insert') return undefined;
    const members = this.declarations.membersOf(shard);
    return members.isKotlin(index) ? findKotlinTarget(hook, { name, members, index })?.forwardsTo : undefined;
  }

  private barred(hook: Hook, node: WorldClass): Miss | undefined {
    const kind = node.shard.isInput ? this.world.exemption(node.name) : 'platform';
    const list = limitOn(hook, node.name);
    return kind ? { kind, subject: node.name } : list && { kind: 'limited', subject: node.name, list };
  }

  private outOfScope(
    hook: Hook,
    subject: InternalName,
    refused: { selector: Selector; refusal: Refusal },
  ): Miss | undefined {
    const { hierarchy } = this.world;
    const { selector, refusal } = refused;
    const miss: Miss = { kind: 'scope', subject, ...refused };
    if (hook.kind !== 'proxy' || refusal.kind !== 'unrelated') return miss;
    // Every class calls some constructor, so only a like name makes that a near miss.
    if (hook.target.name === '<init>') return isNear(selector.name, subject) ? miss : undefined;
    const [owner, named] = [hierarchy.get(subject), hierarchy.get(selector.name)];
    if (named && hierarchy.ancestorsOf(named).includes(subject))
      return { kind: 'owner', subject, selector, is: 'supertype' };
    if (!owner || !hierarchy.ancestorsOf(owner).includes(selector.name)) return miss;
    const is = hierarchy.superclassesOf(owner).includes(selector.name) ? 'subclass' : 'subtype';
    return { kind: 'owner', subject, selector, is };
  }

  private undeclared(hook: InsertHook, node: WorldClass, lookalikes: Lookalikes): Miss | undefined {
    const { hierarchy } = this.world;
    const subject = node.name;
    if (!node.shard.isInput && at(hook.selectors, 0).name !== subject) return undefined;
    const inherited = findInherited(hierarchy, node, hook, (owner) => declarationIn(lookalikes.get(owner), hook));
    const isFinal = inherited.kind === 'method' && (inherited.access & Access.FINAL) !== 0;
    const barred = inherited.kind === 'method' || hook.mayCreateSuper ? this.barred(hook, node) : undefined;
    if (barred) return barred;
    if (isFinal) return { kind: 'final', subject, from: inherited.from };
    if (hook.mayCreateSuper) return { kind: 'no-override', subject };
    if (inherited.kind === 'method') return { kind: 'inherited', subject, from: inherited.from };
    const overload = hierarchy
      .ancestorsOf(node)
      .flatMap((name) => lookalikes.get(hierarchy.get(name) as WorldClass) ?? [])
      .find((each) => each.name === hook.target.name && !isTarget(hook, each));
    if (overload)
      return { kind: 'descriptor', subject: overload.owner, name: overload.name, descriptor: overload.descriptor };
    return { kind: 'undeclared', subject, mayInherit: inherited.kind === 'unknown' };
  }
}

/** The known classes that may declare a hook's target: those that it names, and their supertypes. */
export function targetHolders(hook: Hook, hierarchy: Hierarchy<WorldShard>): WorldClass[] {
  const named = 'target' in hook ? hook.selectors.flatMap(({ name }) => hierarchy.get(name) ?? []) : [];
  const isInherited = 'target' in hook && hook.target.name !== '<init>';
  return named.flatMap((node) => [
    node,
    ...(isInherited ? hierarchy.ancestorsOf(node) : []).flatMap((name) => hierarchy.get(name) ?? []),
  ]);
}
