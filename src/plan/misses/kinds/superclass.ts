import { type InternalName, toBinaryName } from '../../../classfile/names.ts';
import type { SuperclassHook } from '../../../hooks/hook.ts';
import { limitOn } from '../../../hooks/limits.ts';
import type { MemberFilter, MemberTable } from '../../../summary/member-table.ts';
import { isInterface } from '../../hierarchy.ts';
import { listNames } from '../../problems.ts';
import { isWeavable, type WorldClass } from '../../world.ts';
import type { Judge, Miss } from '../judge.ts';
import { wholeClass } from '../lookalikes.ts';
import { type MissKind, shortfall } from './kind.ts';

const constructorFilters = new WeakMap<MemberTable, MemberFilter>();

function heirs({ world }: Judge, { replaced }: SuperclassHook): WorldClass[] {
  return [...world.hierarchy.descendantsOf(replaced)].filter((node) => node.shard.isInput && !isInterface(node));
}

/** The class, or the superclass of it, that was compiled as a direct subclass of the replaced class. */
function topOf({ world: { hierarchy } }: Judge, hook: SuperclassHook, node: WorldClass): WorldClass | undefined {
  const lineage = isInterface(node) ? [] : [node, ...hierarchy.known(hierarchy.superclassesOf(node))];
  return lineage.find(({ superName }) => superName === hook.replaced);
}

function judgeHeir(judge: Judge, hook: SuperclassHook, node: WorldClass): Miss | undefined {
  const top = topOf(judge, hook, node);
  if (!top || top.name === hook.className) return undefined;
  if (top === node) return judge.noSite(hook, node);
  const isReached = judge.world.hierarchy.superclassesOf(node).includes(hook.className);
  return { kind: 'indirect', subject: node.name, from: top.name, isReached };
}

/** A lookalike is a class that calls a constructor of the replaced class. */
export const superclass: MissKind<SuperclassHook> = {
  lookalikes({ replaced }, { members, index, name }) {
    const filter = constructorFilters.get(members) ?? members.filterFor(['<init>'], 'either');
    constructorFilters.set(members, filter);
    return members.calls(index, filter).some(({ owner }) => owner === replaced) ? [wholeClass(name)] : [];
  },
  wanted: () => ({ classes: 'all' }),
  judge(judge, hook, node) {
    if (node.superName === hook.replaced || !node.shard.isInput) return undefined;
    return hook.alsoNew ? judge.noSite(hook, node) : { kind: 'only-creates', subject: node.name };
  },
  inheritance: { heirs, judge: judgeHeir, lastResort: () => undefined },
  describe({ className, replaced }, { kind }, name) {
    if (kind === 'platform') return `${name} is on the class path, not among the inputs, so it cannot be changed`;
    if (kind !== 'no-site') return undefined;
    return `${name} is a superclass of ${toBinaryName(className)}, or has no \`new\` of ${toBinaryName(replaced)} to replace`;
  },
  absence: 'no class among the inputs is one',
  targetExists: async ({ replaced }, { world }) => world.hierarchy.get(replaced) && true,
  shortfalls(hook, { judge }) {
    const { world } = judge;
    const between = new Set<InternalName>();
    const isMissed = (node: WorldClass): boolean => {
      const parent = world.hierarchy.get(world.hierarchy.superOf(node) as InternalName);
      if (!parent || parent.shard.isInput || parent.name === hook.replaced) return false;
      return isWeavable(world, node) && !limitOn(hook, node.name) && between.add(parent.name).size > 0;
    };
    const text = (names: string): string =>
      `does not reach ${names}, which extend ${toBinaryName(hook.replaced)} only through the class path's ${listNames(between)}; add a replacement for each of those`;
    return shortfall(hook, 'subclass-not-replaced', heirs(judge, hook).filter(isMissed), text);
  },
};
