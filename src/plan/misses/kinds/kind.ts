/** How one kind of hook finds and explains what it misses. */

import type { Diagnostic } from '../../../base/diagnostic.ts';
import type { InternalName } from '../../../classfile/names.ts';
import type { Hook } from '../../../hooks/hook.ts';
import type { MemberTable, Method } from '../../../summary/member-table.ts';
import type { Candidate, Numbered } from '../../candidates.ts';
import type { Hierarchy } from '../../hierarchy.ts';
import { aboutHook, listNames } from '../../problems.ts';
import type { ReadClass, World, WorldClass } from '../../world.ts';
import type { Judge, Miss } from '../judge.ts';
import type { ClassMembers, Lookalike, Lookalikes, Sighting } from '../lookalikes.ts';

/** Where the search of the whole program looks for one hook's lookalikes. */
interface Wanted {
  /** The list of each input class in which the hook's very target counts, however unrelated that class is. */
  readonly list?: 'methods' | 'calls' | 'fields' | 'handlers';
  /** The classes that are passed to `lookalikes`: by name, all inputs, or the inputs that use an annotation. */
  readonly classes?: Iterable<string> | 'all';
  readonly annotation?: InternalName;
  /** The calls or field accesses in `list` that name one of these owners count under similar names too. */
  readonly owners?: Iterable<string>;
  /** The interfaces whose lambdas count. */
  readonly interfaces?: Iterable<string>;
}

/** A sign, found in a shard without the hierarchy, that a hook may not get all that it asks for. */
export interface HookClue extends Candidate {
  /** The methods that the clue is about. */
  readonly descriptors?: readonly string[];
  readonly methods?: readonly Method[];
  /** The owner of a call that the class makes. */
  readonly owner?: InternalName;
}

/** What the notices about one hook's shortfalls are made from. */
interface Evidence {
  readonly judge: Judge;
  readonly clues: readonly (HookClue & { readonly node: WorldClass })[];
  readonly hooks: readonly Hook[];
  hooksIn(node: WorldClass): Hook[];
  /** The calls in the inputs that name one of the classes from `subtypeUses` as their owner. */
  usesOf(name: InternalName): readonly Sighting[];
}

export interface MissKind<Own extends Hook = Hook> {
  /** The hook's lookalikes in one class. Near misses may use nothing else of its members: the outline covers only this. */
  lookalikes(hook: Own, subject: ClassMembers): Lookalike[];
  wanted(hook: Own, hierarchy: World['hierarchy']): Wanted;
  /** Why the hook misses one lookalike. Undefined if that is no near miss. */
  judge(judge: Judge, hook: Own, node: WorldClass, lookalike: Lookalike): Miss | undefined;
  /** Splits the sightings in `list` into those that must all be judged, and those of which one far miss is enough. */
  sift?(judge: Judge, hook: Own, sightings: readonly Sighting[]): [near: Sighting[], far: Sighting[]];
  /** For a kind that can miss a class because of what it inherits. Supertypes and the class path are then searched too. */
  readonly inheritance?: {
    /** The classes to judge even though they have no lookalike. */
    heirs(judge: Judge, hook: Own): WorldClass[];
    judge(judge: Judge, hook: Own, node: WorldClass, lookalikes: Lookalikes): Miss | undefined;
    /** Replaces the nearest miss in the program, if that is a far one. */
    lastResort(judge: Judge, hook: Own): Miss | undefined;
  };
  /** For `why`: the miss in a class that has no lookalike, because of what its supertypes declare. */
  throughSupertypes?(judge: Judge, hook: Own, node: WorldClass): Miss | undefined;
  /** Whether a disabled hook would hit the class. By default it would if `missOf` finds only that no site is woven. */
  wouldHit?(hook: Own, node: WorldClass, missOf: (hook: Hook) => Miss | undefined): boolean;

  /** Replaces the usual words for a miss. `name` is that of its subject. */
  describe?(hook: Own, miss: Miss, name: string): string | undefined;
  /** The words for an idle hook: what goes before its target, the reason if it has no miss, and further hints then. */
  readonly lookedFor?: string;
  readonly absence: string;
  /** Replaces the whole message for an idle hook. */
  describeIdle?(hook: Own, miss: Miss | undefined, world: World): Diagnostic;
  hints?(hook: Own, hierarchy: Hierarchy): string[];
  /** Replaces the search for an idle hook's target method. Undefined if the hook names nothing to look up. */
  targetExists?(hook: Own, judge: Judge, read: ReadClass): Promise<boolean | undefined>;

  /** Returns a function that finds the clues to shortfalls in one shard, given the candidates of all hooks there. */
  clueFinder?(hooks: readonly Numbered<Own>[]): (members: MemberTable, candidates: readonly Candidate[]) => HookClue[];
  /** Whether `shortfalls` asks which classes declare the hook's target, so that the outline must cover that. */
  asksForDeclarers?(hook: Own): boolean;
  /** Set if `shortfalls` asks which methods of some classes are called. The outline must then cover those methods. */
  readonly subtypeUses?: {
    classes(hook: Own, judge: Judge, hooks: readonly Hook[]): WorldClass[];
    counts(hook: Own, methodName: string): boolean;
  };
  /** The notices about what the hook asks for and cannot get. */
  shortfalls?(hook: Own, evidence: Evidence): Diagnostic[];
}

/** The names of the classes that a hook's selectors name, and of all their subtypes. */
export function familyOf({ selectors }: Hook, hierarchy: Hierarchy): Set<string> {
  const names = new Set<string>();
  for (const { name } of selectors) {
    names.add(name);
    for (const node of hierarchy.descendantsOf(name)) names.add(node.name);
  }
  return names;
}

export function withCompanions(names: ReadonlySet<string>): Set<string> {
  const all = new Set(names);
  for (const name of names) all.add(`${name}$Companion`);
  return all;
}

/** A notice about these classes, or none if there are none. */
export function shortfall(
  hook: Hook,
  code: string,
  nodes: readonly WorldClass[],
  text: (names: string) => string,
): Diagnostic[] {
  return nodes.length > 0 ? [aboutHook(hook, 'notice', code, text(listNames(nodes.map(({ name }) => name))))] : [];
}
