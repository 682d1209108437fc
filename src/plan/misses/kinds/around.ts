import { groupBy } from '../../../base/collections.ts';
import { typeOfClass } from '../../../classfile/descriptors.ts';
import type { AroundHook } from '../../../hooks/hook.ts';
import { limitOn } from '../../../hooks/limits.ts';
import { matches } from '../../candidates.ts';
import { aroundMethods } from '../../kinds/around.ts';
import { showSelector } from '../../problems.ts';
import { namesAbsentClass } from '../../scope.ts';
import { isWeavable, type WorldClass } from '../../world.ts';
import { wholeClass } from '../lookalikes.ts';
import { familyOf, type MissKind, shortfall, withCompanions } from './kind.ts';

export const around: MissKind<AroundHook> = {
  lookalikes: (hook, { members, index, name }) =>
    aroundMethods(hook, members, index).length > 0 ? [wholeClass(name)] : [],
  wanted(hook, hierarchy) {
    if (hook.annotatedWith) return { annotation: hook.annotatedWith };
    return { classes: namesAbsentClass(hook, hierarchy) ? withCompanions(familyOf(hook, hierarchy)) : 'all' };
  },
  judge(judge, hook, node) {
    const refused = judge.outOfScope(hook, node);
    return refused ? (judge.inCompanion(hook, node.name) ?? refused) : judge.noSite(hook, node);
  },
  describe(_, miss, name) {
    if (miss.kind === 'companion')
      return `the function is in the companion ${name}; name that class in @TargetClass, or mark the function @JvmStatic`;
    const isUnrelated = miss.kind === 'scope' && miss.refusal.kind === 'unrelated';
    return isUnrelated ? `${name} has such methods, but is outside ${showSelector(miss.selector)}` : undefined;
  },
  absence: 'no class among the inputs has such a method',

  /** A clue is a constructor that has the hook's annotation. */
  clueFinder(hooks) {
    const fitting = hooks.filter(({ hook }) => matches(hook.methods, '<init>'));
    const byMarker = groupBy(fitting, ({ hook }) => hook.annotatedWith && typeOfClass(hook.annotatedWith));
    return (members) => {
      if (!members.annotationTypes().some((type) => byMarker.has(type))) return [];
      return [...Array(members.classCount).keys()].flatMap((index) => {
        const annotated = members.annotations(index).filter(([, type]) => byMarker.has(type));
        const methods = annotated.length > 0 ? members.methods(index) : [];
        const owners = annotated.flatMap(
          ([method, type]) => (methods[method]?.name === '<init>' && byMarker.get(type)) || [],
        );
        return owners.map(({ position }) => ({ index, hook: position }));
      });
    };
  },
  shortfalls(hook, { judge, clues }) {
    const isChosen = (node: WorldClass): boolean =>
      isWeavable(judge.world, node) && !judge.outOfScope(hook, node) && !limitOn(hook, node.name);
    const text = (names: string): string =>
      `skips the annotated constructors of ${names}, since @Around wraps only methods; wrap the creation with @Proxy("<init>")`;
    return shortfall(hook, 'constructor-not-wrapped', clues.map(({ node }) => node).filter(isChosen), text);
  },
};
