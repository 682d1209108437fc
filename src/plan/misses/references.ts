/** The near misses that the hooks on calls, on creations and on field accesses share. */

import { at, groupBy } from '../../base/collections.ts';
import { showMethod } from '../../classfile/names.ts';
import type { AroundCallsHook, Hook, ReferenceHook } from '../../hooks/hook.ts';
import { matches } from '../candidates.ts';
import { showSelector } from '../problems.ts';
import { isWeavable, type WorldClass } from '../world.ts';
import type { Judge, Miss } from './judge.ts';
import { isTarget, type Lookalike, type Sighting } from './lookalikes.ts';

type ScopeMiss = Miss & { kind: 'scope' };

/** Where the selector takes the owner for unrelated, finds how the owner is related to the selector's class after all. */
export function relatedOwner({ world: { hierarchy } }: Judge, miss: ScopeMiss): Miss {
  const { subject, selector, refusal } = miss;
  if (refusal.kind !== 'unrelated') return miss;
  const [owner, named] = [hierarchy.get(subject), hierarchy.get(selector.name)];
  if (named && hierarchy.ancestorsOf(named).includes(subject))
    return { kind: 'owner', subject, selector, is: 'supertype' };
  if (!owner || !hierarchy.ancestorsOf(owner).includes(selector.name)) return miss;
  const is = hierarchy.superclassesOf(owner).includes(selector.name) ? 'subclass' : 'subtype';
  return { kind: 'owner', subject, selector, is };
}

/** `ifRefused` gives the miss where a reference to the target names an owner that the selectors refuse. */
export function judgeReference(
  judge: Judge,
  hook: ReferenceHook,
  node: WorldClass,
  lookalike: Lookalike,
  ifRefused: (miss: ScopeMiss) => Miss | undefined,
): Miss | undefined {
  const refused = judge.outOfScope(hook, lookalike.owner);
  if (!isTarget(hook, lookalike)) return judge.misnamed(hook, lookalike, refused !== undefined);
  if (refused) return judge.inCompanion(hook, lookalike.owner) ?? ifRefused(refused);
  return judge.outsideRegex(hook, node.name, lookalike.owner) ?? judge.noSite(hook, node);
}

/** Whether the hook may change the references that this class makes. */
export function mayEnter(judge: Judge, hook: ReferenceHook | AroundCallsHook, node: WorldClass): boolean {
  return isWeavable(judge.world, node) && !judge.barred(hook, node) && matches(hook.nameRegex, node.name);
}

/** Hooks with the same target share their list of sightings, so each list is reduced only once. */
const onePerOwner = new WeakMap<readonly Sighting[], Sighting[]>();

/** A reference that names a supertype is a near miss. For the others, the owner alone decides how they are missed. */
export function siftReferences(
  { world: { hierarchy } }: Judge,
  hook: Hook,
  sightings: readonly Sighting[],
): [Sighting[], Sighting[]] {
  const named = hierarchy.known(hook.selectors.map(({ name }) => name));
  const above = new Set(named.flatMap((node) => hierarchy.ancestorsOf(node)));
  const far =
    onePerOwner.get(sightings) ??
    [...groupBy(sightings, ({ lookalike }) => lookalike.owner).values()].map((each) => at(each, 0));
  onePerOwner.set(sightings, far);
  return [above.size > 0 ? sightings.filter(({ lookalike }) => above.has(lookalike.owner)) : [], far];
}

export function describeReferenceMiss(miss: Miss, name: string): string | undefined {
  if (miss.kind === 'overload')
    return `a call names another overload, ${showMethod(miss.name, miss.descriptor)}, which needs a hook of its own`;
  const isUnrelated = miss.kind === 'scope' && miss.refusal.kind === 'unrelated';
  return isUnrelated ? `a call names ${name} as its owner, which is outside ${showSelector(miss.selector)}` : undefined;
}
