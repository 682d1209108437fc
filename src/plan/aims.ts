/**
 * Prepares the hooks for matching. Privacy kits bring hundreds of hooks on common method names in classes that the
 * program lacks. Those are left out wherever they cannot hit, or each call of `getName` would be tested against dozens.
 */

import { at } from '../base/collections.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook } from '../hooks/hook.ts';
import { readClassNames } from '../summary/class-table.ts';
import { MemberTable } from '../summary/member-table.ts';
import type { Summary } from '../summary/summarize.ts';
import { TextSet } from '../summary/text-set.ts';
import type { Candidate } from './candidates.ts';
import type { Hierarchy } from './hierarchy.ts';
import { planKind } from './kinds/table.ts';
import { Matcher } from './matcher.ts';
import { clueFinder, type FindClues, type ShortfallClue } from './misses/shortfalls.ts';
import { namesAbsentClass } from './scope.ts';

interface Aims {
  readonly hooks: readonly Hook[];
  /** The hooks on absent classes. Of these, only a hook on references can hit, and only in a shard that names its class. */
  readonly absent: readonly (readonly [hook: number, name: InternalName])[];
}

export interface Matched {
  readonly candidates: Candidate[];
  readonly clues: ShortfallClue[];
}

/** The absent class that keeps the hook from hitting, if there is one. */
function absentClassOf(hook: Hook, hierarchy: Hierarchy): InternalName | undefined {
  const confining = planKind(hook.kind).confiningSelectors(hook);
  return confining.find((selector) => namesAbsentClass({ selectors: [selector] }, hierarchy))?.name;
}

/** A string is cheap to send to a thread, which compares it with the last one to reuse its `ShardMatcher`. */
export function encodeAims(hooks: readonly Hook[], hierarchy: Hierarchy): string {
  const absent = hooks.flatMap((hook, position) => {
    const name = absentClassOf(hook, hierarchy);
    return name ? [[position, name] as const] : [];
  });
  return JSON.stringify({ hooks: hooks.map((hook) => ({ ...hook, body: '' })), absent } satisfies Aims);
}

export class ShardMatcher {
  private readonly aims: Aims;
  private readonly absentClasses: TextSet;
  private readonly findClues: FindClues;
  private readonly usual: Matcher;
  private withAbsent: Matcher | undefined;

  constructor(readonly encodedAims: string) {
    this.aims = JSON.parse(encodedAims) as Aims;
    const { hooks, absent } = this.aims;
    this.absentClasses = new TextSet(absent.map(([, name]) => name));
    const leftOut = new Set(absent.map(([hook]) => hook));
    this.findClues = clueFinder(hooks, leftOut);
    this.usual = new Matcher(hooks, leftOut);
  }

  private matcherFor(members: MemberTable): Matcher {
    const { hooks, absent } = this.aims;
    if (absent.length === 0 || !members.mentionsAnyOf(this.absentClasses)) return this.usual;
    const cannotHit = (position: number): boolean => !planKind(at(hooks, position).kind).hitsReferences;
    this.withAbsent ??= new Matcher(hooks, new Set(absent.map(([hook]) => hook).filter(cannotHit)));
    return this.withAbsent;
  }

  match(summary: Summary): Matched {
    const members = new MemberTable(summary.members);
    const candidates = this.matcherFor(members).match(readClassNames(summary.classes), members);
    return { candidates, clues: this.findClues(members, candidates) };
  }
}
