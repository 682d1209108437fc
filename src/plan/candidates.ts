/** The first half of planning finds candidates: what each hook could hit in a shard, judged without the hierarchy. */

import { getOrAdd, groupBy } from '../base/collections.ts';
import { type NameMatcher, nameMatcher } from '../base/name-matcher.ts';
import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook, NamePattern } from '../hooks/hook.ts';
import type { MemberFilter, MemberTable } from '../summary/member-table.ts';

/** Each kind adds its own fields. Candidates pass between threads, so they are plain data. */
export interface Candidate {
  /** The class's position in the shard. */
  readonly index: number;
  /** The hook's position in the list of hooks. */
  readonly hook: number;
}

export interface Numbered<Own extends Hook = Hook> {
  readonly hook: Own;
  readonly position: number;
}

/** Adds the candidates in one class to `found`. */
export type MatchClass<Own extends Candidate> = (name: InternalName, index: number, found: Own[]) => void;

/** A shard's member table, with the filters that all kinds share. */
interface FilteredMembers {
  readonly members: MemberTable;
  /** Lets through the members that have the name of some target and the descriptor of some target. */
  readonly exact: MemberFilter;
  /** Also lets through the names to which kotlinc has added a suffix. */
  suffixed(): MemberFilter;
}

/** In place of `Feature` bits, for a matcher that must see every class. */
export const EVERY_CLASS = -1;

/** Matches all hooks of one kind. Its methods are called once for each shard. */
export interface KindMatcher<Own extends Candidate = Candidate> {
  /** The result is called for the classes that declare or use a member with the name of some target. */
  byMember?(shard: FilteredMembers): MatchClass<Own>;
  /** `match` is called at least for the classes that have one of the `features`. */
  byClass?(members: MemberTable): { readonly features: number; readonly match: MatchClass<Own> } | undefined;
}

export const BODILESS = Access.ABSTRACT | Access.NATIVE;

const compiled = new Map<string, NameMatcher>();

export function matches(pattern: NamePattern | undefined, name: string): boolean {
  return !pattern || getOrAdd(compiled, pattern.java, () => nameMatcher(pattern.source, pattern.flags)).test(name);
}

/** The names and descriptors of the hooks' targets. */
export function targetTexts(hooks: readonly Hook[]): string[] {
  return hooks.flatMap(({ target }) => (target ? [target.name, target.descriptor] : []));
}

export function numbered(hooks: readonly Hook[]): Numbered[] {
  return hooks.map((hook, position) => ({ hook, position }));
}

export function groupByKind(hooks: readonly Numbered[]): [Hook['kind'], Numbered[]][] {
  return [...groupBy(hooks, ({ hook }) => hook.kind)];
}
