import { at, getOrAdd } from '../../base/collections.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook, InsertHook, ProxyHook, TargetMethod } from '../../hooks/hook.ts';
import { sourceName } from '../../kotlin/names.ts';
import type { Call, MemberTable } from '../../summary/member-table.ts';
import { aroundMethods } from '../candidates.ts';
import { mayChoose } from '../scope.ts';
import type { WorldClass, WorldShard } from '../world.ts';

/** A declaration or a call that a hook matches, or would match but for one thing. */
export type Lookalike = Call & { readonly access?: number; readonly isLambda?: boolean };

const MAX_TYPO = 3;

/**
 * Finds lookalikes without the hierarchy. Near misses must use nothing else of a class's members, since `outlineOf`
 * covers only this.
 */
export function lookalikeFinder(hook: Hook, members: MemberTable): (index: number, name: InternalName) => Lookalike[] {
  if (hook.kind === 'handler' || hook.kind === 'around') {
    const holds = (index: number): boolean =>
      hook.kind === 'handler' ? members.hasHandlers(index) : aroundMethods(hook, members, index).length > 0;
    return (index, owner) => (holds(index) ? [{ owner, name: hook.methodName, descriptor: hook.descriptor }] : []);
  }
  const { target, selectors } = hook;
  const marks = members.mark([target.name, target.descriptor, ...members.mangledNames(target.name)], 'either');
  const isAlike = ({ owner, name, descriptor }: Call): boolean => {
    if (name === target.name && (hook.kind === 'insert' || descriptor === target.descriptor)) return true;
    return Math.abs(name.length - target.name.length) <= MAX_TYPO && mayChoose(selectors, owner);
  };
  // In a Kotlin class the name that counts is the source's.
  const asWritten = (member: Lookalike, index: number): Lookalike =>
    members.isKotlin(index) && sourceName(member.name, member.access) === target.name
      ? { ...member, name: target.name }
      : member;
  if (hook.kind === 'proxy' && hook.field) return (index) => members.fields(index, marks).filter(isAlike);
  if (hook.kind === 'proxy')
    return (index) =>
      members
        .calls(index, marks)
        .map((call) => asWritten(call, index))
        .filter(isAlike);
  const mayWantLambdas = !hook.lambdas && !target.isStatic && selectors.every(({ kind }) => kind === 'interface');
  return (index, owner) => [
    ...members
      .methods(index, marks)
      .map((method) => asWritten({ ...method, owner }, index))
      .filter(isAlike),
    ...(mayWantLambdas ? members.lambdaInterfaces(index) : []).map((type) => ({
      ...target,
      owner: type,
      isLambda: true,
    })),
  ];
}

export type Lookalikes = Map<WorldClass, readonly Lookalike[]>;

/** Finds the lookalikes of each hook. It goes shard by shard, so that each member table is read once and let go. */
export function findLookalikes(
  hooks: readonly Hook[],
  classes: ReadonlyMap<WorldShard, readonly WorldClass[]>,
  membersOf = (shard: WorldShard): MemberTable => shard.members(),
): Lookalikes[] {
  const found = hooks.map((): Lookalikes => new Map());
  for (const [shard, nodes] of classes) {
    const members = membersOf(shard);
    hooks.forEach((hook, position) => {
      if (!shard.isInput && hook.kind !== 'insert') return;
      const find = lookalikeFinder(hook, members);
      for (const node of nodes) {
        const lookalikes = node.isClass ? find(node.index, node.name) : [];
        if (lookalikes.length > 0) at(found, position).set(node, lookalikes);
      }
    });
  }
  return found;
}

export function declarationIn(lookalikes: readonly Lookalike[] | undefined, hook: InsertHook): number | undefined {
  return lookalikes?.find((each) => !each.isLambda && isTarget(hook, each))?.access;
}

export function isTarget({ target }: InsertHook | ProxyHook, member: { name: string; descriptor: string }): boolean {
  return member.name === target.name && member.descriptor === target.descriptor;
}

/** Tells whether a class declares a hook's target. It reads each shard's member table once. */
export class Declarations {
  private readonly tables = new Map<WorldShard, MemberTable>();

  membersOf(shard: WorldShard): MemberTable {
    return getOrAdd(this.tables, shard, () => shard.members());
  }

  has({ shard, index }: WorldClass, target: TargetMethod): boolean {
    const methods = this.membersOf(shard).methods(index);
    return methods.some(({ name, descriptor }) => name === target.name && descriptor === target.descriptor);
  }
}
