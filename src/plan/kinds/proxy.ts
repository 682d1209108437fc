/** Plans `@Proxy` on a method. kotlinc may have renamed the calls, or sent them to another class. */

import { getOrAdd, groupBy } from '../../base/collections.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook, ProxyHook } from '../../hooks/hook.ts';
import { limitOn } from '../../hooks/limits.ts';
import { COMPOSE_DEFAULT_IMPLS, fitsDescriptor, isComposableDescriptor } from '../../kotlin/composables.ts';
import { DEFAULT_IMPLS, isSuspendDescriptor, sourceName, valueClassSuffix } from '../../kotlin/names.ts';
import type { Call, MemberFilter, MemberTable } from '../../summary/member-table.ts';
import { TextSet } from '../../summary/text-set.ts';
import type { ReferenceHit } from '../../weave/class-plan.ts';
import { type Candidate, type KindMatcher, matches, type Numbered } from '../candidates.ts';
import { describeComposables } from '../composable-targets.ts';
import {
  findKotlinTarget,
  interfaceOfSuperCall,
  type KotlinTarget,
  omitsArguments,
  outerOf,
} from '../kotlin-targets.ts';
import type { PlanBuilder } from '../plans.ts';
import { showMember } from '../problems.ts';
import { addReferences, type FoundOwner, ON_REFERENCES, ownersOf, referencesByHook } from '../references.ts';
import { mayChoose } from '../scope.ts';
import { SuspendResults } from '../suspend-results.ts';
import type { WorldShard } from '../world.ts';
import type { KindPlanner, PlanKind } from './kind.ts';

type ProxyCandidate = Candidate & {
  readonly isKotlin: boolean;
} & ( // The owners named by the calls that have the target's very name and descriptor.
    | { readonly owners: readonly InternalName[] }
    // Calls that may be what kotlinc made of a call of the target.
    | { readonly kotlinCalls: readonly Call[] }
  );

const isExact = ({ target, selectors }: ProxyHook, { owner, descriptor }: Call): boolean =>
  target.descriptor === descriptor && !isComposableDescriptor(descriptor) && mayChoose(selectors, owner);

/** Whether the call goes to the target as a composable, under a name with a suffix, or in a companion. */
function isRenamed({ target, selectors }: ProxyHook, { owner, name, descriptor }: Call): boolean {
  if (!fitsDescriptor(target.descriptor, descriptor)) return false;
  const mayBeCompanion = target.isStatic && owner.includes('$') && mayChoose(selectors, outerOf(owner));
  return (
    mayBeCompanion || ((name !== target.name || isComposableDescriptor(descriptor)) && mayChoose(selectors, owner))
  );
}

/** Whether the call goes to the target's `$default` overload, or to its body in `DefaultImpls`. */
function isStandIn(hook: ProxyHook, call: Call): boolean {
  const ofSuper = interfaceOfSuperCall(hook, call);
  const callsBody = call.name === hook.target.name && ofSuper !== undefined;
  return mayChoose(hook.selectors, ofSuper ?? declarerOf(call)) && (callsBody || omitsArguments(hook, call));
}

/** The class that declares the function whose `$default` overload is called. */
const declarerOf = ({ owner }: Call): InternalName => (owner.endsWith(COMPOSE_DEFAULT_IMPLS) ? outerOf(owner) : owner);

// Quick tests that most calls fail.
const mayBeRenamed = ({ owner, name, descriptor }: Call): boolean =>
  owner.includes('$') || /[-$]/.test(name) || isComposableDescriptor(descriptor);
const mayStandIn = ({ owner, name }: Call): boolean => name.endsWith('$default') || owner.endsWith(DEFAULT_IMPLS);

function matcher(hooks: readonly Numbered<ProxyHook>[]): KindMatcher<ProxyCandidate> {
  const byName = groupBy(hooks, ({ hook }) => hook.target.name);
  const standInNames = new TextSet([...byName.keys()].flatMap((name) => [name, `${name}$default`]));
  return {
    byMember({ members, exact, suffixed }) {
      let anyStandIn: MemberFilter | undefined;
      return (name, index, found) => {
        const isKotlin = members.isKotlin(index);
        const calls = members.calls(index, exact);
        if (calls.length === 0 && !isKotlin) return;
        for (const [hook, own] of referencesByHook(byName, name, calls, isExact))
          found.push({ index, hook, isKotlin, owners: ownersOf(own) });
        const renamed = (isKotlin ? members.calls(index, suffixed()) : calls).filter(mayBeRenamed);
        for (const [hook, kotlinCalls] of referencesByHook(byName, name, renamed, isRenamed, sourceName))
          found.push({ index, hook, isKotlin, kotlinCalls });
        if (!isKotlin) return;
        anyStandIn ??= members.filterFor(standInNames, 'either');
        const standIns = members.calls(index, anyStandIn).filter(mayStandIn);
        const withoutDefault = (each: string): string => each.replace(/\$default$/, '');
        for (const [hook, kotlinCalls] of referencesByHook(byName, name, standIns, isStandIn, withoutDefault))
          found.push({ index, hook, isKotlin, kotlinCalls });
      };
    },
  };
}

function planner(hooks: readonly Numbered<ProxyHook>[], plans: PlanBuilder): KindPlanner<ProxyHook, ProxyCandidate> {
  const { hierarchy } = plans.world;
  const tables = new Map<WorldShard, MemberTable>();
  const targets = new Map<Hook, Map<InternalName, KotlinTarget | undefined>>();

  /** The method that the hook means in the nearest Kotlin class that declares one, from `owner` up. */
  const targetIn = (hook: ProxyHook, owner: InternalName): KotlinTarget | undefined => {
    const known = getOrAdd(targets, hook, () => new Map<InternalName, KotlinTarget | undefined>());
    if (known.has(owner)) return known.get(owner);
    const start = hierarchy.get(owner);
    let target: KotlinTarget | undefined;
    for (const { name, shard, index } of start ? [start, ...hierarchy.known(hierarchy.ancestorsOf(start))] : []) {
      const members = getOrAdd(tables, shard, () => shard.members());
      if (members.isKotlin(index)) target ??= findKotlinTarget(hook, { name, members, index });
    }
    known.set(owner, target);
    return target;
  };
  /** False where the hook takes value classes, and the owner has an overload that takes the same ones. */
  const meansExactName = (hook: ProxyHook, owner: InternalName): boolean =>
    valueClassSuffix(hook.methodName) === '' || (targetIn(hook, owner) ?? hook.target).name === hook.target.name;
  const isChosen = (hook: ProxyHook, name: InternalName): boolean => !plans.scopes.refusal(hook.selectors, name);
  /** A `$default` overload calls the target itself, so the hook sees that call only if it is woven into the owner. */
  const escapes = (hook: ProxyHook, call: Call): boolean =>
    isChosen(hook, declarerOf(call)) &&
    (!plans.weavable(call.owner) || !matches(hook.nameRegex, call.owner) || !!limitOn(hook, call.owner));
  const ownerOf = (hook: ProxyHook, call: Call): FoundOwner[] => {
    const { owner, name, descriptor } = call;
    const isComposable = isComposableDescriptor(descriptor);
    const found = { name: owner, method: name, descriptor: isComposable ? descriptor : undefined };
    const ofSuper = interfaceOfSuperCall(hook, call);
    if (ofSuper) return isChosen(hook, ofSuper) ? [{ ...found, defaultBody: descriptor }] : [];
    const ofOuter = hook.target.isStatic && isChosen(hook, outerOf(owner)) ? targetIn(hook, outerOf(owner)) : undefined;
    if (ofOuter?.forwardsTo === owner && ofOuter.name === name && !ofOuter.rivals)
      return [{ ...found, isCompanion: true }];
    if (isComposable && name === hook.target.name)
      return plans.chooses(hook, owner) && meansExactName(hook, owner) ? [found] : [];
    const target = name !== hook.target.name && isChosen(hook, owner) ? targetIn(hook, owner) : undefined;
    return target && !plans.isAmbiguous(hook, owner, target) && target.name === name ? [found] : [];
  };

  return {
    place(own, candidate, node) {
      const { hook } = own;
      const isCallerChosen = (candidate.isKotlin && isChosen(hook, node.name)) || undefined;
      if ('owners' in candidate) {
        const chosen = candidate.owners.filter((owner) => plans.chooses(hook, owner) && meansExactName(hook, owner));
        addReferences(
          plans,
          own,
          node,
          chosen.map((name) => ({ name, isCallerChosen })),
        );
      } else {
        const omitting = candidate.kotlinCalls.filter((call) => omitsArguments(hook, call));
        const owners = candidate.kotlinCalls.flatMap((call) => (omitting.includes(call) ? [] : ownerOf(hook, call)));
        addReferences(
          plans,
          own,
          node,
          owners.map((owner) => ({ ...owner, isCallerChosen })),
          omitting.filter((call) => escapes(hook, call)),
        );
      }
    },
    async complete({ read }) {
      for (const { position } of hooks) await describeComposables(plans, position, read);
      const results = new SuspendResults(plans, read);
      for (const { hook, position } of hooks.filter(({ hook }) => isSuspendDescriptor(hook.target.descriptor))) {
        await results.addTo<ReferenceHit>(position, ({ owners }) =>
          owners.map(({ name, method = hook.target.name, defaultBody = hook.target.descriptor }) => ({
            owner: name,
            name: method,
            descriptor: defaultBody,
          })),
        );
      }
    },
  };
}

export const proxy: PlanKind<ProxyHook, ProxyCandidate> = {
  ...ON_REFERENCES,
  matcher,
  planner,
  kotlinOutline: findKotlinTarget,
  showTarget: showMember,
  subjectPrefix: 'calls to ',
};
