/** The calls that run a `@Proxy`'s target and pass the hook by, because their owner is a subtype that it leaves out. */

import { groupBy } from '../../base/collections.ts';
import { Access } from '../../classfile/access-flags.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { CreationHook, ProxyHook } from '../../hooks/hook.ts';
import { isContinuationClass } from '../../kotlin/generated-methods.ts';
import type { Call } from '../../summary/member-table.ts';
import { TextSet } from '../../summary/text-set.ts';
import { targetTexts } from '../candidates.ts';
import { isInterface, mayDescend } from '../hierarchy.ts';
import { listNames } from '../problems.ts';
import { isWeavable, type WorldClass } from '../world.ts';
import { type Judge, targetHolders } from './judge.ts';
import { type MissKind, shortfall } from './kinds/kind.ts';
import { isTarget } from './lookalikes.ts';
import { mayEnter } from './references.ts';

type CallHook = ProxyHook | CreationHook;

function mayMissSubtypes({ selectors }: CallHook): boolean {
  return selectors.some(({ kind, scope }) => kind === 'interface' || !['ALL', 'ALL_SELF', 'LEAF'].includes(scope));
}

function mayNameSubtype({ target, selectors }: CallHook, { owner, descriptor }: Call): boolean {
  return descriptor === target.descriptor && selectors.every(({ name }) => name !== owner && mayDescend(owner, name));
}

/** Whether a call with this owner runs the target of a chosen supertype, or an implementation of it, unhooked. */
function reachesTarget(hook: CallHook, judge: Judge, owner: WorldClass): boolean {
  const { hierarchy } = judge.world;
  const isChosen = (name: InternalName): boolean => !judge.outOfScope(hook, name);
  if (!hierarchy.ancestorsOf(owner).some(isChosen)) return false;
  const lineage = [owner.name, ...hierarchy.superclassesOf(owner)];
  const below = lineage.some(isChosen) ? lineage.slice(0, lineage.findIndex(isChosen)) : lineage;
  const overrider = hierarchy.known(below).find((node) => judge.declaresTarget(hook, node));
  if (!overrider) return true;
  if (hook.target.isStatic) return false;
  // An override among the inputs can reach the target only through `super`, and that call is judged by itself.
  const methods = targetHolders(hook, hierarchy).flatMap((node) => judge.membersOf(node).methods());
  const isAbstract = ((methods.find((method) => isTarget(hook, method))?.access ?? 0) & Access.ABSTRACT) !== 0;
  return isAbstract || !isWeavable(judge.world, overrider);
}

function remedyFor(hook: CallHook, judge: Judge, owners: readonly WorldClass[]): string {
  const named = judge.world.hierarchy.known(hook.selectors.map(({ name }) => name));
  if (!named.some(isInterface)) return 'choose the subclasses too, with Scope.ALL_SELF';
  const ofClasses = 'choose the classes that implement it too, with @ImplementedInterface and Scope.ALL_SELF';
  const ofInterfaces = 'give each sub-interface a hook of its own';
  return [...new Set(owners.map((owner) => (isInterface(owner) ? ofInterfaces : ofClasses)))].sort().join(', and ');
}

export const callsThroughSubtypes: Pick<MissKind<CallHook>, 'clueFinder' | 'asksForDeclarers' | 'shortfalls'> = {
  /** A clue is a call of the target's name and descriptor on another owner than the hook names. */
  clueFinder(hooks) {
    const narrow = hooks.filter(({ hook }) => mayMissSubtypes(hook));
    const byName = groupBy(narrow, ({ hook }) => hook.target.name);
    const texts = new TextSet(targetTexts(narrow.map(({ hook }) => hook)));
    return (members) => {
      if (narrow.length === 0) return [];
      const filter = members.filterFor(texts, 'both');
      return [...Array(members.classCount).keys()].flatMap((index) =>
        members
          .calls(index, filter)
          .flatMap((call) =>
            (byName.get(call.name) ?? [])
              .filter(({ hook }) => mayNameSubtype(hook, call))
              .map(({ position }) => ({ index, hook: position, owner: call.owner })),
          ),
      );
    };
  },
  asksForDeclarers: () => true,
  shortfalls(hook, { judge, clues, hooks }) {
    if (clues.length === 0) return [];
    // A second hook on the subtype is a remedy too.
    const rivals = hooks.filter(
      (other) => other.kind === hook.kind && isTarget(other, { owner: hook.className, ...hook.target }),
    );
    const byOwner = groupBy(clues, ({ owner }) => owner as InternalName);
    const callersOf = ({ name }: WorldClass): WorldClass[] =>
      (byOwner.get(name) ?? []).flatMap(({ node }) =>
        mayEnter(judge, hook, node) && !isContinuationClass(node.superName) ? node : [],
      );
    const owners = judge.world.hierarchy
      .known([...byOwner.keys()])
      .filter((owner) => rivals.every((rival) => judge.outOfScope(rival, owner)))
      .filter((owner) => reachesTarget(hook, judge, owner) && callersOf(owner).length > 0);
    const callers = listNames(owners.flatMap(callersOf).map(({ name }) => name));
    const text = (names: string): string =>
      `misses the calls of ${hook.target.name} that name ${names} as their owner, in ${callers}; ${remedyFor(hook, judge, owners)}`;
    return shortfall(hook, 'call-through-subtype', owners, text);
  },
};
