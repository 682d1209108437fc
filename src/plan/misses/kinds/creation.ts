import { at } from '../../../base/collections.ts';
import { isNear } from '../../../base/nearest.ts';
import { Access } from '../../../classfile/access-flags.ts';
import { OBJECT } from '../../../classfile/names.ts';
import type { CreationHook, Hook } from '../../../hooks/hook.ts';
import { onlyClassOf } from '../../scope.ts';
import { isWeavable, type WorldClass } from '../../world.ts';
import type { Judge } from '../judge.ts';
import { describeReferenceMiss, judgeReference, mayEnter } from '../references.ts';
import { type MissKind, shortfall } from './kind.ts';
import { proxy } from './proxy.ts';

/** The classes at or below those that the hook chooses, whose creation neither it nor another hook wraps. */
function missedSubclasses(hook: CreationHook, judge: Judge, hooks: readonly Hook[]): WorldClass[] {
  const { hierarchy } = judge.world;
  const { name } = at(hook.selectors, 0);
  if (onlyClassOf(hook.selectors) === OBJECT) return [];
  const rivals = hooks.filter(({ kind }) => kind === hook.kind);
  return [...hierarchy.descendantsOf(name)].filter(
    (node) =>
      !(node.access & (Access.ABSTRACT | Access.INTERFACE)) &&
      [node, ...hierarchy.superclassesOf(node)].some((each) => !judge.outOfScope(hook, each)) &&
      !rivals.some((rival) => !judge.outOfScope(rival, node) && judge.declaresTarget(rival, node)),
  );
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
  clueFinder: undefined,
  subtypeUses: { classes: missedSubclasses, counts: (_, name) => name === '<init>' },
  shortfalls(hook, { judge, hooks, usesOf }) {
    // A subclass calls a constructor of its superclass without creating one.
    const isCreated = ({ name }: WorldClass): boolean =>
      usesOf(name).some(
        ({ node, lookalike }) => lookalike.name === '<init>' && node.superName !== name && mayEnter(judge, hook, node),
      );
    const missed = missedSubclasses(hook, judge, hooks).filter(
      (node) => isCreated(node) || (isWeavable(judge.world, node) && !judge.outOfScope(hook, node)),
    );
    const hasSameConstructor = missed.some((node) => judge.declaresTarget(hook, node));
    const remedy = hasSameConstructor
      ? 'choose the subclasses too, with Scope.ALL_SELF, or add a hook for each of their constructors'
      : 'their constructors take other parameters, so add a hook for each of those';
    const text = (names: string): string => `misses the creation of ${names}: super(...) is never wrapped; ${remedy}`;
    return shortfall(hook, 'subclass-not-wrapped', missed, text);
  },
};
