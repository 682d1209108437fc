import { at } from '../../../base/collections.ts';
import { isNear } from '../../../base/nearest.ts';
import { Access } from '../../../classfile/access-flags.ts';
import type { CreationHook } from '../../../hooks/hook.ts';
import { isWeavable, type WorldClass } from '../../world.ts';
import { describeReferenceMiss, judgeReference } from '../references.ts';
import { type MissKind, shortfall } from './kind.ts';
import { proxy } from './proxy.ts';

function choosesSubclasses({ selectors }: CreationHook): boolean {
  return selectors.some(({ scope }) => scope !== 'SELF');
}

/** A constructor call is found as any other call is. */
export const creation: MissKind<CreationHook> = {
  ...(proxy as MissKind<CreationHook>),
  // Every class calls some constructor, so one of an unrelated class is a near miss only if the class's name is similar.
  judge: (judge, hook, node, lookalike) =>
    judgeReference(judge, hook, node, lookalike, (miss) =>
      miss.refusal.kind !== 'unrelated' || isNear(miss.selector.name, miss.subject) ? miss : undefined,
    ),
  describe: (_, miss, name) =>
    miss.kind === 'no-site'
      ? `${name} calls the constructor, but not in a \`new\` that can be wrapped; super(...) and this(...) are left alone`
      : describeReferenceMiss(miss, name),
  asksForDeclarers: choosesSubclasses,
  shortfalls(hook, { judge }) {
    const { world } = judge;
    const below = choosesSubclasses(hook) ? [...world.hierarchy.descendantsOf(at(hook.selectors, 0).name)] : [];
    const isMissed = (node: WorldClass): boolean =>
      !(node.access & (Access.ABSTRACT | Access.INTERFACE)) &&
      isWeavable(world, node) &&
      !judge.outOfScope(hook, node) &&
      !judge.declaresTarget(hook, node);
    const text = (names: string): string =>
      `misses the creation of ${names}: their constructors take other parameters, and super(...) is never wrapped; add a hook for each of those constructors`;
    return shortfall(hook, 'subclass-not-wrapped', below.filter(isMissed), text);
  },
};
