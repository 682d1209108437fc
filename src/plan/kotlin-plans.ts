/** The hits on Kotlin code, which may land on a method of another name or in another class than the hook says. */

import { getOrAdd } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';
import type { AroundHook, Hook, InsertHook, ProxyHook } from '../hooks/hook.ts';
import { limitOn } from '../hooks/limits.ts';
import { isContinuationClass, isSuspendLambdaClass } from '../kotlin/generated-methods.ts';
import { DEFAULT_IMPLS, defaultImplDescriptor, valueClassSuffix } from '../kotlin/names.ts';
import type { Call, MemberTable } from '../summary/member-table.ts';
import type { CallOwner, Hit } from '../weave/class-plan.ts';
import { type Elsewhere, matches } from './candidates.ts';
import type { Finding } from './findings.ts';
import { isInterface } from './hierarchy.ts';
import { outerOf } from './kotlin-candidates.ts';
import { findKotlinTarget, interfaceOfSuperCall, type KotlinTarget, omitsArguments } from './kotlin-targets.ts';
import type { Scopes } from './scope.ts';
import { isWeavable, type World, type WorldClass, type WorldShard } from './world.ts';

type Placed = readonly [WorldClass, Hit];

export class KotlinPlanner {
  private readonly world: World;
  private readonly scopes: Scopes;
  private readonly findings: Finding[];
  private readonly members = new Map<WorldShard, MemberTable>();
  private readonly targets = new Map<Hook, Map<InternalName, KotlinTarget | undefined>>();

  constructor(world: World, scopes: Scopes, findings: Finding[]) {
    this.world = world;
    this.scopes = scopes;
    this.findings = findings;
  }

  private weavable(name: string | undefined): WorldClass | undefined {
    const node = name === undefined ? undefined : this.world.hierarchy.get(name as InternalName);
    return node && isWeavable(this.world, node) ? node : undefined;
  }

  /** The class that holds an interface's bodies, where Kotlin has left its methods abstract. */
  private defaultsOf(node: WorldClass): WorldClass | undefined {
    return isInterface(node) ? this.weavable(node.name + DEFAULT_IMPLS) : undefined;
  }

  private isAmbiguous(hook: Hook, name: InternalName, { rivals }: KotlinTarget): boolean {
    if (rivals) this.findings.push({ kind: 'ambiguous', hook, name, rivals });
    return rivals !== undefined;
  }

  /** The hit of an `@Insert` that chooses this Kotlin class. */
  placeInsert(hook: InsertHook, node: WorldClass, target: KotlinTarget, isAboveToo: boolean): Placed | undefined {
    if (this.isAmbiguous(hook, node.name, target)) return undefined;
    const { name, access, forwardsTo } = target;
    const method = name === hook.target.name ? undefined : { name };
    const hit = { kind: 'insert', hook: hook.digest, method } as const;
    if (access & Access.ABSTRACT) {
      const defaults = hook.usesFields || hook.target.isStatic ? undefined : this.defaultsOf(node);
      const descriptor = defaultImplDescriptor(node.name, hook.target.descriptor);
      return defaults && [defaults, { ...hit, method: { name, descriptor }, isRedirected: true }];
    }
    const companion = this.weavable(forwardsTo);
    if (companion && !hook.usesFields) return [companion, { ...hit, isRedirected: true }];
    if (companion) this.findings.push({ kind: 'forwarder-only', hook, name: node.name, other: companion.name });
    return access & Access.NATIVE ? undefined : [node, { ...hit, isAboveToo: isAboveToo || undefined }];
  }

  /** Whether the hook wraps the default method of each interface that the class could inherit it from. */
  wrapsDefaultOf(hook: InsertHook, node: WorldClass, declarations: ReadonlyMap<WorldClass, number>): boolean {
    const { hierarchy } = this.world;
    const above = hierarchy
      .ancestorsOf(node)
      .flatMap((name) => hierarchy.get(name) ?? [])
      .filter((each) => isInterface(each) && declarations.has(each));
    const isWrapped = (each: WorldClass): boolean =>
      isWeavable(this.world, each) && !this.scopes.refusal(hook.selectors, each) && !limitOn(hook, each.name);
    return above.length > 0 && above.every(isWrapped);
  }

  /** The hits of an `@Around` that chooses this class. */
  placeAround(
    hook: AroundHook,
    node: WorldClass,
    methods: readonly string[],
    elsewhere: readonly Elsewhere[] = [],
  ): Placed[] {
    // These classes run the parts of a suspend function or lambda, which are no calls.
    if (isContinuationClass(node.superName) || isSuspendLambdaClass(node.superName)) return [];
    const own = new Set(methods);
    const placed: Placed[] = [];
    const declaredIn = hook.onClasses && hook.elements ? node.name : undefined;
    for (const { name, descriptor, forwardsTo } of elsewhere) {
      const home = forwardsTo ? this.weavable(forwardsTo) : this.defaultsOf(node);
      if (!home) continue;
      own.delete(name + descriptor);
      const method = name + (forwardsTo ? descriptor : defaultImplDescriptor(node.name, descriptor));
      placed.push([home, { kind: 'around', hook: hook.digest, methods: [method], declaredIn }]);
    }
    return own.size > 0 ? [...placed, [node, { kind: 'around', hook: hook.digest, methods: [...own] }]] : placed;
  }

  /** The method that the hook means in the nearest Kotlin class that declares one, from `owner` up. */
  private targetIn(hook: ProxyHook, owner: InternalName): KotlinTarget | undefined {
    const known = getOrAdd(this.targets, hook, () => new Map<InternalName, KotlinTarget | undefined>());
    if (known.has(owner)) return known.get(owner);
    const { hierarchy } = this.world;
    const start = hierarchy.get(owner);
    let target: KotlinTarget | undefined;
    for (const node of start
      ? [start, ...hierarchy.ancestorsOf(start).flatMap((name) => hierarchy.get(name) ?? [])]
      : []) {
      const members = getOrAdd(this.members, node.shard, () => node.shard.members());
      if (members.isKotlin(node.index))
        target ??= findKotlinTarget(hook, { name: node.name, members, index: node.index });
    }
    known.set(owner, target);
    return target;
  }

  /** False where the hook takes value classes, and the owner has a function that takes the same. */
  meansExactName(hook: ProxyHook, owner: InternalName): boolean {
    return (
      valueClassSuffix(hook.methodName) === '' || (this.targetIn(hook, owner) ?? hook.target).name === hook.target.name
    );
  }

  /** A function's twin for default arguments makes the call itself, where the hook sees it if it is woven there. */
  private escapes(hook: ProxyHook, { owner, name }: Call): boolean {
    return name === '<init>' || !this.weavable(owner) || !matches(hook.nameRegex, owner) || !!limitOn(hook, owner);
  }

  private ownerOf(hook: ProxyHook, call: Call, superclasses: readonly InternalName[]): CallOwner[] {
    const { owner, name, descriptor } = call;
    const found = { name: owner, isSuperclass: superclasses.includes(owner), method: name };
    const chooses = (each: InternalName): boolean => !this.scopes.refusal(hook.selectors, each);
    const ofSuper = interfaceOfSuperCall(hook, call);
    if (ofSuper) return chooses(ofSuper) ? [{ ...found, defaultBody: descriptor }] : [];
    const ofOuter = hook.target.isStatic && chooses(outerOf(owner)) ? this.targetIn(hook, outerOf(owner)) : undefined;
    if (ofOuter?.forwardsTo === owner && ofOuter.name === name && !ofOuter.rivals)
      return [{ ...found, isCompanion: true }];
    const target = name !== hook.target.name && chooses(owner) ? this.targetIn(hook, owner) : undefined;
    return target && !this.isAmbiguous(hook, owner, target) && target.name === name ? [found] : [];
  }

  /** What a `@Proxy` does about calls that differ from its target only by Kotlin's doing. */
  planCalls(hook: ProxyHook, node: WorldClass, calls: readonly Call[]): { owners: CallOwner[]; omissions: Call[] } {
    const superclasses = this.world.hierarchy.superclassesOf(node);
    const omitting = calls.filter((call) => omitsArguments(hook, call));
    return {
      owners: calls.flatMap((call) => (omitting.includes(call) ? [] : this.ownerOf(hook, call, superclasses))),
      omissions: omitting.filter(
        (call) => !this.scopes.refusal(hook.selectors, call.owner) && this.escapes(hook, call),
      ),
    };
  }
}
