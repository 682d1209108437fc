/** Why a hook does not hit a class that it nearly hits. Serves both the warning for an idle hook and `why`. */

import { at } from '../../base/collections.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook } from '../../hooks/hook.ts';
import { onlyClassOf } from '../scope.ts';
import type { WorldClass } from '../world.ts';
import { DISTANCE, distance, Judge, type Miss, nearer } from './judge.ts';
import { missKind } from './kinds/table.ts';
import type { Lookalikes, Sighting } from './lookalikes.ts';
import { findLookalikes } from './search.ts';

function namesAlone({ selectors }: Hook, name: InternalName): boolean {
  return selectors.some((selector) => selector.kind === 'class' && selector.scope === 'SELF' && selector.name === name);
}

export class MissFinder extends Judge {
  /** Finds the nearest miss in the whole program for each of these hooks, which must hit nothing. */
  nearestAnywhere(hooks: readonly Hook[]): (Miss | undefined)[] {
    const found = findLookalikes(this.world, hooks);
    return hooks.map((hook, position) => {
      const { near, anywhere } = at(found, position);
      const { inheritance } = missKind(hook.kind);
      let best: Miss | undefined;
      for (const node of new Set([...near.keys(), ...(inheritance?.heirs(this, hook) ?? [])])) {
        const miss = this.judgeClass(hook, node, near);
        // A hook on a platform class's subclasses is not wrong because the platform has subclasses of its own.
        if (miss?.kind !== 'platform' || namesAlone(hook, node.name)) best = nearer(best, miss);
      }
      best = this.nearestOutside(hook, anywhere, best);
      const isFar = !best || distance(best) > DISTANCE['unknown-supertype'];
      return (isFar ? inheritance?.lastResort(this, hook) : undefined) ?? best;
    });
  }

  /** Classes that are unrelated to those which the hook names give mostly far misses, so the first of those will do. */
  private nearestOutside(hook: Hook, sightings: readonly Sighting[], inside: Miss | undefined): Miss | undefined {
    const kind = missKind(hook.kind);
    const [near, far] = kind.sift?.(this, hook, sightings) ?? [[], sightings];
    let best = inside;
    for (const { node, lookalike } of near) best = nearer(best, kind.judge(this, hook, node, lookalike));
    const enough = DISTANCE[onlyClassOf(hook.selectors) ? 'unrelated' : 'unknown-supertype'];
    for (const { node, lookalike } of far) {
      if (best && distance(best) <= enough) break;
      best = nearer(best, kind.judge(this, hook, node, lookalike));
    }
    return best;
  }

  /** Finds how a hook nearly hits this class. The hook must not hit it. */
  inClass(hook: Hook, node: WorldClass): Miss | undefined {
    const { hierarchy } = this.world;
    const kind = missKind(hook.kind);
    const searched = kind.inheritance ? [node, ...hierarchy.known(hierarchy.ancestorsOf(node))] : [node];
    const found = searched
      .filter(({ isClass, shard }) => isClass && (shard.isInput || kind.inheritance))
      .map((each) => [each, kind.lookalikes(hook, this.membersOf(each))] as const);
    return this.judgeClass(hook, node, new Map(found)) ?? kind.throughSupertypes?.(this, hook, node);
  }

  /** Whether a disabled hook would hit this class if it were enabled. */
  wouldHit(hook: Hook, node: WorldClass): boolean {
    const missOf = (each: Hook): Miss | undefined => this.inClass(each, node);
    return missKind(hook.kind).wouldHit?.(hook, node, missOf) ?? missOf(hook)?.kind === 'no-site';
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
        if (!miss || distance(miss) === DISTANCE.unrelated || !node.shard.isInput || isHit(hook, node)) return;
        misses.set(node, nearer(misses.get(node), miss) as Miss);
      };
      for (const node of near.keys()) note(node, this.judgeClass(hook, node, near));
      for (const { node, lookalike } of anywhere) note(node, missKind(hook.kind).judge(this, hook, node, lookalike));
      return [...misses].sort(([, a], [, b]) => distance(a) - distance(b));
    });
  }

  private judgeClass(hook: Hook, node: WorldClass, lookalikes: Lookalikes): Miss | undefined {
    const kind = missKind(hook.kind);
    let best: Miss | undefined;
    for (const lookalike of lookalikes.get(node) ?? []) best = nearer(best, kind.judge(this, hook, node, lookalike));
    return nearer(best, kind.inheritance?.judge(this, hook, node, lookalikes));
  }
}
