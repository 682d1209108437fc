/** The calls that run a hooked method and pass the hook by, because their owner is a subtype that it leaves out. */

import { at, groupBy } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { Access } from '../../classfile/access-flags.ts';
import { type InternalName, OBJECT } from '../../classfile/names.ts';
import type { AroundCallsHook, CreationHook, Hook, ProxyHook } from '../../hooks/hook.ts';
import { isContinuationClass } from '../../kotlin/generated-methods.ts';
import { sourceName } from '../../kotlin/names.ts';
import { type Call, Feature } from '../../summary/member-table.ts';
import { TextSet } from '../../summary/text-set.ts';
import { matches, targetTexts } from '../candidates.ts';
import { isInterface, mayDescend } from '../hierarchy.ts';
import { listNames } from '../problems.ts';
import { isWeavable, type WorldClass } from '../world.ts';
import type { Judge } from './judge.ts';
import { type MissKind, shortfall } from './kinds/kind.ts';
import { isTarget, type Sighting } from './lookalikes.ts';
import { mayEnter } from './references.ts';

type CallHook = ProxyHook | CreationHook;

function mayMissSubtypes({ selectors }: Hook): boolean {
  return selectors.some(({ kind, scope }) => kind === 'interface' || !['ALL', 'ALL_SELF', 'LEAF'].includes(scope));
}

function mayNameSubtype({ target, selectors }: CallHook, { owner, descriptor }: Call): boolean {
  return descriptor === target.descriptor && selectors.every(({ name }) => name !== owner && mayDescend(owner, name));
}

/** Whether the call runs a method of a chosen supertype of its owner, or an implementation of one. */
function reachesChosen(hook: Hook, judge: Judge, { owner, name, descriptor }: Call): boolean {
  const { hierarchy } = judge.world;
  const isChosen = (each: InternalName): boolean => !judge.outOfScope(hook, each);
  const node = hierarchy.get(owner);
  const chosen = node ? hierarchy.ancestorsOf(node).filter(isChosen) : [];
  if (!node || chosen.length === 0) return false;
  const accessIn = (each: WorldClass): number | undefined =>
    judge
      .membersOf(each)
      .methods()
      .find((method) => method.name === name && method.descriptor === descriptor)?.access;
  const holders = hierarchy.known(chosen).flatMap((each) => [each, ...hierarchy.known(hierarchy.ancestorsOf(each))]);
  const access = holders.map(accessIn).find((each) => each !== undefined);
  // A hook that names its target vouches for it, even in a class that is unknown.
  if (access === undefined && !hook.target) return false;
  const lineage = [owner, ...hierarchy.superclassesOf(node)];
  const below = lineage.some(isChosen) ? lineage.slice(0, lineage.findIndex(isChosen)) : lineage;
  const overrider = hierarchy.known(below).find((each) => accessIn(each) !== undefined);
  if (!overrider) return true;
  if ((accessIn(overrider) ?? 0) & Access.STATIC) return false;
  // An override among the inputs can reach the target only through `super`, and that call is judged by itself.
  return ((access ?? 0) & Access.ABSTRACT) !== 0 || !isWeavable(judge.world, overrider);
}

function remedyFor(hook: Hook, judge: Judge, owners: readonly WorldClass[]): string {
  const named = judge.world.hierarchy.known(hook.selectors.map(({ name }) => name));
  if (!named.some(isInterface)) return 'choose the subclasses too, with Scope.ALL_SELF';
  const ofClasses = 'choose the classes that implement it too, with @ImplementedInterface and Scope.ALL_SELF';
  const ofInterfaces = 'give each sub-interface a hook of its own';
  return [...new Set(owners.map((owner) => (isInterface(owner) ? ofInterfaces : ofClasses)))].sort().join(', and ');
}

const MOST_METHODS = 3;

/** `isCovered` tells whether this hook or another one wraps a call. */
function describeCalls(
  hook: CallHook | AroundCallsHook,
  judge: Judge,
  calls: readonly Sighting[],
  isCovered: (call: Call) => boolean,
): Diagnostic[] {
  const entered = calls.filter(({ node }) => mayEnter(judge, hook, node) && !isContinuationClass(node.superName));
  const byMethod = groupBy(entered, ({ lookalike: { owner, name, descriptor } }) => `${owner}.${name}${descriptor}`);
  const missed = [...byMethod.values()].flatMap((group) => {
    const call = at(group, 0).lookalike;
    return !isCovered(call) && reachesChosen(hook, judge, call) ? group : [];
  });
  const owners = judge.world.hierarchy.known([...new Set(missed.map(({ lookalike }) => lookalike.owner))]);
  const methods = listNames(
    missed.map(({ lookalike }) => lookalike.name as InternalName),
    MOST_METHODS,
  );
  const callers = listNames(missed.map(({ node }) => node.name));
  const text = (names: string): string =>
    `misses the calls of ${methods} that name ${names} as their owner, in ${callers}; ${remedyFor(hook, judge, owners)}`;
  return shortfall(hook, 'call-through-subtype', owners, text);
}

export const callsThroughSubtypes: Pick<MissKind<CallHook>, 'clueFinder' | 'asksForDeclarers' | 'shortfalls'> = {
  /** A clue is a call of the target's name and descriptor on another owner than the hook names. */
  clueFinder(hooks) {
    const narrow = hooks.filter(({ hook }) => mayMissSubtypes(hook));
    const byName = groupBy(narrow, ({ hook }) => hook.target.name);
    const texts = new TextSet(targetTexts(narrow.map(({ hook }) => hook)));
    const names = new TextSet(byName.keys());
    return (members) => {
      if (narrow.length === 0) return [];
      const filter = members.filterFor(texts, 'both');
      const features = members.features(names);
      const namesakes = [...features.keys()].filter((index) => (features[index] as number) & Feature.NAMESAKE);
      return namesakes.flatMap((index) =>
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
    const { name, descriptor } = hook.target;
    const calls = clues.map(({ node, owner }) => ({
      node,
      lookalike: { owner: owner as InternalName, name, descriptor },
    }));
    return describeCalls(hook, judge, calls, ({ owner }) => rivals.some((rival) => !judge.outOfScope(rival, owner)));
  },
};

function subtypesLeftOut(hook: AroundCallsHook, judge: Judge): WorldClass[] {
  const name = hook.selectors[0]?.name;
  const below = name && name !== OBJECT && mayMissSubtypes(hook) ? judge.world.hierarchy.descendantsOf(name) : [];
  return [...below].filter((node) => judge.outOfScope(hook, node));
}

function hasName({ methods }: AroundCallsHook, name: string): boolean {
  return !/^(<|access\$)/.test(name) && (matches(methods, name) || matches(methods, sourceName(name)));
}

/** A hook on calls of any signature has no name to find clues by, so the calls are found by their owners. */
export const anyCallsThroughSubtypes: Pick<MissKind<AroundCallsHook>, 'subtypeUses' | 'shortfalls'> = {
  subtypeUses: {
    // The supertypes are listed too, since what they declare decides which method a call runs.
    classes(hook, judge) {
      const { hierarchy } = judge.world;
      const below = subtypesLeftOut(hook, judge);
      return [...below, ...hierarchy.known([...new Set(below.flatMap((node) => hierarchy.ancestorsOf(node)))])];
    },
    counts: hasName,
  },
  shortfalls(hook, { judge, hooks, usesOf }) {
    const rivals = hooks.filter((other): other is AroundCallsHook => other.kind === hook.kind);
    const calls = subtypesLeftOut(hook, judge).flatMap(({ name }) => usesOf(name));
    const isCovered = ({ owner, name }: Call): boolean =>
      !hasName(hook, name) || rivals.some((rival) => hasName(rival, name) && !judge.outOfScope(rival, owner));
    return describeCalls(hook, judge, calls, isCovered);
  },
};
