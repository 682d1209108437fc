/** The members of one class that a hook matches, or would match but for one thing. Finding them takes no hierarchy. */

import { getOrAdd } from '../../base/collections.ts';
import { isNear } from '../../base/nearest.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook, InsertHook, ProxyHook, TargetMethod } from '../../hooks/hook.ts';
import { sourceName } from '../../kotlin/names.ts';
import type { Call, MemberTable } from '../../summary/member-table.ts';
import { mayChoose } from '../scope.ts';
import { aroundMethods } from '../whole-class-candidates.ts';
import type { WorldClass, WorldShard } from '../world.ts';

/** A declaration, a call or a use of a field. */
export type Lookalike = Call & { readonly access?: number; readonly isLambda?: boolean };

export type Lookalikes = Map<WorldClass, readonly Lookalike[]>;

/** Kotlin source names a property where the JVM has a getter or a setter. */
function isAccessorOf(method: string, property: string): boolean {
  return (
    method.length === property.length + 'get'.length &&
    /^[gs]et[A-Z]/.test(method) &&
    method.slice(3).toLowerCase() === property.toLowerCase()
  );
}

export function isTarget({ target }: InsertHook | ProxyHook, member: { name: string; descriptor: string }): boolean {
  return member.name === target.name && member.descriptor === target.descriptor;
}

/** The name that a member of a Kotlin class has in the source. */
export function writtenName({ name, access }: Lookalike): string {
  return name.includes('-') || name.includes('$') ? sourceName(name, access) : name;
}

/** The member, under the name that counts for the hook, if it is a lookalike. */
export function asLookalike(hook: InsertHook | ProxyHook, member: Lookalike, isKotlin: boolean): Lookalike | undefined {
  const { target, selectors } = hook;
  const { owner, name, descriptor } = member;
  if (name === target.name || (isKotlin && name.startsWith(target.name) && writtenName(member) === target.name)) {
    const isAlike = hook.kind === 'insert' || descriptor === target.descriptor || mayChoose(selectors, owner);
    return isAlike ? { ...member, name: target.name } : undefined;
  }
  const mayBeMeant = descriptor === target.descriptor && mayChoose(selectors, owner);
  return mayBeMeant && (isAccessorOf(name, target.name) || isNear(target.name, name)) ? member : undefined;
}

export function mayWantLambdas(hook: Hook): hook is InsertHook {
  return (
    hook.kind === 'insert' &&
    !hook.lambdas &&
    !hook.target.isStatic &&
    hook.selectors.every(({ kind }) => kind === 'interface')
  );
}

/** An `@Around` or a `@TryCatchHandler` names no member, so this stands for a class that has some for it. */
export function wholeClass(owner: InternalName): Lookalike {
  return { owner, name: '', descriptor: '' as Lookalike['descriptor'] };
}

/**
 * Gives a function that finds any hook's lookalikes in one class. Near misses must use nothing else of a class's
 * members, since the outline covers only this.
 */
export function lookalikesIn(members: MemberTable, index: number, owner: InternalName): (hook: Hook) => Lookalike[] {
  const isKotlin = members.isKotlin(index);
  let methods: Lookalike[] | undefined;
  let calls: Lookalike[] | undefined;
  const among = (hook: InsertHook | ProxyHook, list: readonly Lookalike[], mayBeMangled: boolean): Lookalike[] =>
    list.map((member) => asLookalike(hook, member, mayBeMangled)).filter((member) => member !== undefined);
  return (hook) => {
    if (hook.kind === 'handler') return members.hasHandlers(index) ? [wholeClass(owner)] : [];
    if (hook.kind === 'around') return aroundMethods(hook, members, index).length > 0 ? [wholeClass(owner)] : [];
    if (hook.kind === 'proxy' && hook.field) return among(hook, members.fields(index), false);
    if (hook.kind === 'proxy') {
      calls ??= members.calls(index);
      return among(hook, calls, isKotlin);
    }
    methods ??= members.methods(index).map(({ name, descriptor, access }) => ({ owner, name, descriptor, access }));
    const { target } = hook;
    const interfaces = mayWantLambdas(hook) ? members.lambdaInterfaces(index) : [];
    return [
      ...among(hook, methods, isKotlin),
      ...interfaces.map((type) => ({ ...target, owner: type, isLambda: true })),
    ];
  };
}

export function declarationIn(lookalikes: readonly Lookalike[] | undefined, hook: InsertHook): number | undefined {
  return lookalikes?.find((each) => !each.isLambda && isTarget(hook, each))?.access;
}

/** Answers questions about single classes. It reads each shard's member table once. */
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
