/** Why a hook does not hit a class that it nearly hits. Serves both the warning for an idle hook and `why`. */

import { at, getOrAdd, groupBy } from '../../base/collections.ts';
import { nearest } from '../../base/nearest.ts';
import { Access } from '../../classfile/access-flags.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook, InsertHook, Limits, Selector } from '../../hooks/hook.ts';
import { limitOn } from '../../hooks/limits.ts';
import { BODILESS, matches } from '../candidates.ts';
import { type Hierarchy, isInterface } from '../hierarchy.ts';
import { findInherited } from '../inheritance.ts';
import { mayInheritField } from '../inherited-fields.ts';
import { outerOf } from '../kotlin-candidates.ts';
import { lambdaClass, type Refusal, Scopes } from '../scope.ts';
import type { World, WorldClass, WorldShard } from '../world.ts';
import {
  Declarations,
  declarationIn,
  findLookalikes,
  isTarget,
  type Lookalike,
  type Lookalikes,
} from './lookalikes.ts';

/** `subject` is the class that the selectors were put to: for a `@Proxy`, the owner of the call. */
export type Miss = { readonly subject: InternalName } & (
  | {
      readonly kind:
        | 'platform'
        | 'hook-class'
        | 'excluded'
        | 'abstract'
        | 'native'
        | 'no-site'
        | 'no-override'
        | 'companion';
    }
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

/** Kotlin source names a property where the JVM has a getter or a setter. */
function isAccessorOf(method: string, property: string): boolean {
  return /^[gs]et[A-Z]/.test(method) && method.slice(3).toLowerCase() === property.toLowerCase();
}

function namesAlone({ selectors }: Hook, name: InternalName): boolean {
  return selectors.some((selector) => selector.kind === 'class' && selector.scope === 'SELF' && selector.name === name);
}

export class MissFinder {
  private readonly world: World;
  private readonly scopes: Scopes;
  private readonly declarations = new Declarations();
  private readonly realTargets = new Map<Hook, boolean>();

  constructor(world: World) {
    this.world = world;
    this.scopes = new Scopes(world.hierarchy);
  }

  /** Finds the nearest miss in the whole program for each of these hooks, which must hit nothing. */
  nearestAnywhere(hooks: readonly Hook[]): (Miss | undefined)[] {
    const { shards, hierarchy } = this.world;
    const searched = hooks.some((hook) => hook.kind === 'insert') ? shards : shards.filter(({ isInput }) => isInput);
    const found = findLookalikes(hooks, new Map(searched.map((shard) => [shard, shard.nodes])));
    return hooks.map((hook, position) => {
      const lookalikes = at(found, position);
      const named = hook.kind === 'insert' ? at(hook.selectors, 0).name : undefined;
      const inReach = named ? [...hierarchy.copiesOf(named), ...hierarchy.descendantsOf(named)] : [];
      let best: Miss | undefined;
      for (const node of new Set([...lookalikes.keys(), ...inReach])) {
        const miss = this.judge(hook, node, lookalikes);
        // A hook on a platform class's subclasses is not wrong because the platform has subclasses of its own.
        if (miss?.kind !== 'platform' || namesAlone(hook, node.name)) best = nearer(best, miss);
      }
      return best;
    });
  }

  /** Finds how a hook nearly hits this class. The hook must not hit it. */
  inClass(hook: Hook, node: WorldClass): Miss | undefined {
    const { hierarchy } = this.world;
    const above =
      hook.kind === 'insert' ? hierarchy.ancestorsOf(node).flatMap((name) => hierarchy.get(name) ?? []) : [];
    const found = findLookalikes(
      [hook],
      groupBy([node, ...above], ({ shard }) => shard),
      (shard) => this.declarations.membersOf(shard),
    );
    return this.judge(hook, node, at(found, 0));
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
    const found = findLookalikes(hooks, new Map(this.world.shards.map((shard) => [shard, shard.nodes])));
    return hooks.map((hook, position) => {
      const lookalikes = at(found, position);
      const misses = [...lookalikes.keys()].flatMap((node) => {
        const miss = node.shard.isInput && !isHit(hook, node) ? this.judge(hook, node, lookalikes) : undefined;
        // A method of that name in an unrelated class, or any method at all below an unknown type, is too common to list.
        const kind = miss && NEARNESS[distance(miss)];
        const hasTarget = !('target' in hook) || lookalikes.get(node)?.some((each) => isTarget(hook, each));
        return miss && kind !== 'unrelated' && (kind !== 'unknown-supertype' || hasTarget)
          ? [[node, miss] as const]
          : [];
      });
      return misses.sort(([, a], [, b]) => distance(a) - distance(b));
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
    const isNear = hook.mayCreateSuper && node.shard.isInput && refused.refusal.kind !== 'unrelated';
    return isNear ? nearer(best, { kind: 'scope', subject: node.name, ...refused }) : best;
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
      if (isReal) return undefined;
      return isAccessorOf(name, hook.target.name) || nearest(hook.target.name, [name]).length > 0
        ? { kind: 'name', subject, name, descriptor }
        : undefined;
    }
    if (refused && mayInheritField(this.world.hierarchy, hook, subject))
      return this.barred(hook, node) ?? { kind: 'no-site', subject: node.name };
    // No scope would help to a method that has no body.
    if (refused && access & BODILESS) return undefined;
    if (refused) return node.shard.isInput ? this.outOfScope(hook, subject, refused) : undefined;
    if (access & BODILESS) return { kind: access & Access.ABSTRACT ? 'abstract' : 'native', subject };
    const barred = this.barred(hook, node);
    if (barred) return barred;
    const regex = hook.kind === 'proxy' || hook.kind === 'handler' ? hook.nameRegex : undefined;
    if (regex && !matches(regex, node.name)) return { kind: 'regex', subject, caller: node.name, regex: regex.java };
    return { kind: 'no-site', subject: node.name };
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
    if (hook.target.name === '<init>') return nearest(selector.name, [subject]).length > 0 ? miss : undefined;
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
