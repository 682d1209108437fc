/** What planning does for one kind of hook. `Found` is the type of the kind's candidates. */

import type { InternalName } from '../../classfile/names.ts';
import type { Hook, Scope, Selector } from '../../hooks/hook.ts';
import type { Method } from '../../summary/member-table.ts';
import type { Hit } from '../../weave/class-plan.ts';
import type { Candidate, KindMatcher, Numbered } from '../candidates.ts';
import type { Edges } from '../hierarchy.ts';
import type { Summarized } from '../kotlin-targets.ts';
import type { Completing, PlanBuilder } from '../plans.ts';
import type { WorldClass } from '../world.ts';

/** Plans all hooks of one kind, adding their hits to the `PlanBuilder`. Its methods are called in this order. */
export interface KindPlanner<Own extends Hook = Hook, Found extends Candidate = Candidate> {
  /** Is given every candidate, including those in classes that cannot be woven. */
  note?(candidate: Found, node: WorldClass): void;
  /** Is given the candidates in the classes that the hook may enter. In Kotlin code, a hit may go to another class. */
  place?(hook: Numbered<Own>, candidate: Found, node: WorldClass): void;
  /** Adds the hits that have no candidate. */
  finish?(): void;
  /** Changes the hits with facts that only class files hold. */
  complete?(completing: Completing): Promise<void>;
}

export interface PlanKind<Own extends Hook = Hook, Found extends Candidate = Candidate> {
  matcher(hooks: readonly Numbered<Own>[]): KindMatcher<Found>;
  planner(hooks: readonly Numbered<Own>[], plans: PlanBuilder): KindPlanner<Own, Found>;
  /** The selectors that leave the hook nothing to hit if the class that one of them names is absent. */
  confiningSelectors(hook: Own): readonly Selector[];
  /** The hook can still hit code that refers to such an absent class. */
  readonly hitsReferences?: true;
  /** Whether the hook needs candidates from the class path too, to know what classes inherit. */
  needsClassPath?(hook: Own): boolean;
  /** What a Kotlin class's methods decide about the hook's hits in other classes. It goes into the shard's outline. */
  kotlinOutline?(hook: Own, subject: Summarized, methods: readonly Method[]): unknown;
  /** What the planner reads from a class's member table, beside its candidates. It goes into the outline too. */
  outline?(hook: Own, subject: Summarized): unknown;
  /** The classes that a hit lists, if it is one on a call of `Collect`. */
  listOf?(hit: Hit): readonly InternalName[] | undefined;
  /** The types that the selectors judged for a hit. Undefined if that is the woven class. */
  subjectsOf?(hit: Hit): readonly (Edges | InternalName)[] | undefined;
  /** The scope that `why` follows from such a type, where the kind covers more than its selector says. */
  scopeInEffect?(hook: Own, scope: Scope): Scope;
  /** What the hook wraps, for messages. */
  showTarget(hook: Own): string;
  /** In messages, the words before the name of a class that the selectors judged, such as "calls to ". */
  readonly subjectPrefix?: string;
}
