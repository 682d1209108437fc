/** The members of one class that a hook matches, or would match but for one thing. Finding them takes no hierarchy. */

import { isNear } from '../../base/nearest.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook } from '../../hooks/hook.ts';
import { sourceName } from '../../kotlin/names.ts';
import type { Call, MemberTable } from '../../summary/member-table.ts';
import type { Summarized } from '../kotlin-targets.ts';
import { mayChoose } from '../scope.ts';
import type { WorldClass } from '../world.ts';

/** A declared method, which has `access`, or else a call, a field access or a lambda. */
export type Lookalike = Call & {
  readonly access?: number;
  readonly isLambda?: boolean;
  /** Stands for the field of a Kotlin property, in a class that may have a companion. */
  readonly property?: { readonly name: string; readonly companion?: string };
};

export type Lookalikes = Map<WorldClass, readonly Lookalike[]>;

/** A lookalike, and the class that declares or uses it. */
export interface Sighting {
  readonly node: WorldClass;
  readonly lookalike: Lookalike;
}

/** Kotlin source names a property where the JVM has a getter or a setter. */
export function isAccessorOf(method: string, property: string): boolean {
  return (
    method.length === property.length + 'get'.length &&
    /^[gs]et[A-Z]/.test(method) &&
    method.slice(3).toLowerCase() === property.toLowerCase()
  );
}

export function isTarget({ target }: Hook, member: Lookalike): boolean {
  return member.name === target?.name && member.descriptor === target.descriptor;
}

/** The name that a member of a Kotlin class has in the source. */
export function writtenName({ name, access }: Lookalike): string {
  return name.includes('-') || name.includes('$') ? sourceName(name, access) : name;
}

/** The member, under the name that counts for the hook, if it is a lookalike. */
export function asLookalike(hook: Hook, member: Lookalike, isKotlin: boolean): Lookalike | undefined {
  const { target, selectors } = hook;
  // A hook on calls of any signature judges each call itself.
  if (!target) return member;
  const { owner, name, descriptor, access } = member;
  if (name === target.name || (isKotlin && name.startsWith(target.name) && writtenName(member) === target.name)) {
    // A declaration of that name always counts, since a chosen class may inherit it.
    const isAlike = access !== undefined || descriptor === target.descriptor || mayChoose(selectors, owner);
    return isAlike ? { ...member, name: target.name } : undefined;
  }
  const mayBeMeant = descriptor === target.descriptor && mayChoose(selectors, owner);
  return mayBeMeant && (isAccessorOf(name, target.name) || isNear(target.name, name)) ? member : undefined;
}

/** `@Around` and `@TryCatchHandler` name no member, so this stands for a class that has something for them. */
export function wholeClass(owner: InternalName): Lookalike {
  return { owner, name: '', descriptor: '' as Lookalike['descriptor'] };
}

/** One class in its shard's member table. Many hooks may look at it, so each list is decoded only once. */
export class ClassMembers implements Summarized {
  readonly isKotlin: boolean;
  private declared: Lookalike[] | undefined = undefined;
  private called: Call[] | undefined = undefined;

  constructor(
    readonly members: MemberTable,
    readonly index: number,
    readonly name: InternalName,
  ) {
    this.isKotlin = members.isKotlin(index);
  }

  methods(): readonly Lookalike[] {
    this.declared ??= this.members.methods(this.index).map((method) => ({ owner: this.name, ...method }));
    return this.declared;
  }

  calls(): readonly Call[] {
    this.called ??= this.members.calls(this.index);
    return this.called;
  }
}
