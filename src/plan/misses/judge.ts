/** The ways in which a hook can miss a class, and the checks that all kinds of hook share. */

import { getOrAdd } from '../../base/collections.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook, Limits, NamePattern, Selector } from '../../hooks/hook.ts';
import { limitOn } from '../../hooks/limits.ts';
import type { MemberTable } from '../../summary/member-table.ts';
import { matches } from '../candidates.ts';
import { outerOf } from '../kotlin-targets.ts';
import { type Refusal, Scopes } from '../scope.ts';
import type { World, WorldClass, WorldShard } from '../world.ts';
import { ClassMembers, isTarget, type Lookalike } from './lookalikes.ts';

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
  /** The subject has the field of a Kotlin property, which `companion` declares if the hook names that class. */
  | { readonly kind: 'property'; readonly property: string; readonly companion?: InternalName }
  | { readonly kind: 'only-creates' }
  /** The class extends a replaced class through `from`, which has got the replacement if `isReached`. */
  | { readonly kind: 'indirect'; readonly from: InternalName; readonly isReached: boolean }
  | { readonly kind: 'undeclared'; readonly mayInherit: boolean }
  | { readonly kind: 'not-listed'; readonly reason: string }
  /** The class overrides a method that `from` has annotated, and the hook does not ask for those. */
  | { readonly kind: 'overrides-annotated'; readonly from: InternalName }
  | { readonly kind: 'lambda'; readonly interface: InternalName }
  /** The call names a relative of the selector's class. A `subtype` implements or extends it as an interface. */
  | { readonly kind: 'owner'; readonly selector: Selector; readonly is: 'subclass' | 'subtype' | 'supertype' }
  | { readonly kind: 'scope'; readonly selector: Selector; readonly refusal: Refusal }
);

export type MissName = Exclude<Miss['kind'], 'scope'> | Refusal['kind'];

/** How far each miss is from a hit. Of several misses, the nearest is shown. */
export const DISTANCE: Readonly<Record<MissName, number>> = {
  platform: 0,
  'hook-class': 1,
  excluded: 2,
  limited: 3,
  regex: 4,
  abstract: 5,
  native: 6,
  final: 7,
  'no-override': 8,
  'no-site': 9,
  companion: 10,
  'only-creates': 11,
  owner: 11,
  descriptor: 12,
  property: 13,
  name: 14,
  lambda: 15,
  'not-a-leaf': 16,
  'too-far': 17,
  'is-named-class': 18,
  'is-interface': 19,
  inherited: 20,
  indirect: 20,
  'unknown-supertype': 21,
  undeclared: 22,
  overload: 23,
  unrelated: 24,
  'not-listed': 5,
  'overrides-annotated': 19,
};

export function nameOfMiss(miss: Miss): MissName {
  return miss.kind === 'scope' ? miss.refusal.kind : miss.kind;
}

export function distance(miss: Miss): number {
  return DISTANCE[nameOfMiss(miss)];
}

export function nearer(a: Miss | undefined, b: Miss | undefined): Miss | undefined {
  return a && (!b || distance(a) <= distance(b)) ? a : b;
}

/** The known classes that may declare a hook's target: those that the hook names, and their supertypes. */
export function targetHolders({ target, selectors }: Hook, hierarchy: World['hierarchy']): WorldClass[] {
  const named = target ? hierarchy.known(selectors.map(({ name }) => name)) : [];
  return named.flatMap((node) => [
    node,
    ...hierarchy.known(target?.name === '<init>' ? [] : hierarchy.ancestorsOf(node)),
  ]);
}

export class Judge {
  readonly scopes: Scopes;
  readonly realTargets = new Map<Hook, boolean>();
  private readonly tables = new Map<WorldShard, MemberTable>();

  constructor(readonly world: World) {
    this.scopes = new Scopes(world.hierarchy);
  }

  /** Reads each shard's member table only once. */
  membersOf({ shard, index, name }: WorldClass): ClassMembers {
    return new ClassMembers(
      getOrAdd(this.tables, shard, () => shard.members()),
      index,
      name,
    );
  }

  declaresTarget(hook: Hook, node: WorldClass): boolean {
    return (
      hook.target !== undefined &&
      this.membersOf(node)
        .methods()
        .some((method) => isTarget(hook, method))
    );
  }

  /** Whether a class that the hook names declares or inherits its target. If so, the hook's name and types are right. */
  hasRealTarget(hook: Hook): boolean {
    const holders = () => targetHolders(hook, this.world.hierarchy);
    return getOrAdd(this.realTargets, hook, () => holders().some((node) => this.declaresTarget(hook, node)));
  }

  /** The miss where a selector refuses the class. */
  outOfScope(hook: Hook, subject: WorldClass | InternalName): (Miss & { kind: 'scope' }) | undefined {
    const refused = this.scopes.refusal(hook.selectors, subject);
    return refused && { kind: 'scope', subject: typeof subject === 'string' ? subject : subject.name, ...refused };
  }

  /** For a refused class: the miss where it is the Kotlin companion of a class that the selectors do choose. */
  inCompanion(hook: Hook, subject: InternalName): Miss | undefined {
    const isOfChosen = subject.endsWith('$Companion') && !this.scopes.refusal(hook.selectors, outerOf(subject));
    return isOfChosen ? { kind: 'companion', subject } : undefined;
  }

  /** The miss for a lookalike whose name or descriptor differs from the target's. */
  misnamed(hook: Hook, { owner: subject, name, descriptor }: Lookalike, isRefused: boolean): Miss | undefined {
    const hasName = name === hook.target?.name;
    if (isRefused) return hasName ? this.inCompanion(hook, subject) : undefined;
    const isReal = this.hasRealTarget(hook);
    if (hasName) return { kind: isReal ? 'overload' : 'descriptor', subject, name, descriptor };
    return isReal ? undefined : { kind: 'name', subject, name, descriptor };
  }

  outsideRegex(
    { nameRegex }: { readonly nameRegex?: NamePattern },
    caller: InternalName,
    subject: InternalName,
  ): Miss | undefined {
    return nameRegex && !matches(nameRegex, caller)
      ? { kind: 'regex', subject, caller, regex: nameRegex.java }
      : undefined;
  }

  /** The miss where the hook may not enter the class at all. */
  barred(hook: Hook, node: WorldClass): Miss | undefined {
    const kind = node.shard.isInput ? this.world.exemption(node.name) : 'platform';
    const list = limitOn(hook, node.name);
    return kind ? { kind, subject: node.name } : list && { kind: 'limited', subject: node.name, list };
  }

  /** The miss for a class that has what the hook looks for, and that the selectors accept. */
  noSite(hook: Hook, node: WorldClass, forwardsTo?: InternalName): Miss {
    return this.barred(hook, node) ?? { kind: 'no-site', subject: node.name, forwardsTo };
  }
}
