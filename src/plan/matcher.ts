import type { InternalName } from '../classfile/names.ts';
import type { Hook } from '../hooks/hook.ts';
import { topLevelOf } from '../hooks/input-classes.ts';
import { composableDescriptors } from '../kotlin/composables.ts';
import { type Call, Feature, type MemberFilter, type MemberTable } from '../summary/member-table.ts';
import { TextSet } from '../summary/text-set.ts';
import {
  type Candidate,
  EVERY_CLASS,
  groupByKind,
  type KindMatcher,
  type MatchClass,
  type Numbered,
  numbered,
} from './candidates.ts';
import { planKind } from './kinds/table.ts';

/** A call of a hook's helper from other code. Such a helper works only when a hook calls it. */
export interface HelperCall extends Candidate {
  readonly helper: Call;
}

function helperMatcher(hooks: readonly Numbered[]): KindMatcher<HelperCall> {
  const byMember: KindMatcher<HelperCall>['byMember'] =
    ({ members, exact }) =>
    (name, index, found) => {
      for (const call of members.calls(index, exact)) {
        for (const { hook, position } of hooks) {
          const isHelper = hook.helpers?.some(
            (each) => each.owner === call.owner && each.name === call.name && each.descriptor === call.descriptor,
          );
          if (isHelper && topLevelOf(name) !== topLevelOf(call.owner))
            found.push({ index, hook: position, helper: call });
        }
      }
    };
  return hooks.length > 0 ? { byMember } : {};
}

/** Finds the candidates of all kinds in a shard. */
export class Matcher {
  private readonly matchers: readonly KindMatcher[];
  private readonly texts: TextSet;
  private readonly names: TextSet;

  /** The hooks at the positions in `leftOut` get no candidates. */
  constructor(given: readonly Hook[], leftOut: ReadonlySet<number> = new Set()) {
    const hooks = numbered(given).filter(({ position }) => !leftOut.has(position));
    const wanted = hooks.flatMap(({ hook: { target, helpers = [] } }) => [...(target ? [target] : []), ...helpers]);
    this.texts = new TextSet(
      wanted.flatMap(({ name, descriptor }) => [name, descriptor, ...composableDescriptors(descriptor)]),
    );
    this.names = new TextSet(wanted.map(({ name }) => name));
    this.matchers = [
      ...groupByKind(hooks).map(([kind, own]) => planKind(kind).matcher(own)),
      helperMatcher(hooks.filter(({ hook }) => hook.helpers)) as KindMatcher,
    ];
  }

  /** `nameOf` gives the name of the class at a position in the shard. Without `indices`, all classes are matched. */
  match(nameOf: (index: number) => InternalName, members: MemberTable, indices?: readonly number[]): Candidate[] {
    const features = members.features(this.names);
    const byClass = this.matchers.flatMap((each) => each.byClass?.(members) ?? []);
    const wanted = byClass.reduce<number>((all, each) => all | each.features, Feature.NAMESAKE);
    const found: Candidate[] = [];
    let byMember: MatchClass<Candidate>[] | undefined;
    for (const index of indices ?? features.keys()) {
      const own = features[index] as number;
      if (wanted !== EVERY_CLASS && !(own & wanted)) continue;
      const name = nameOf(index);
      if (own & Feature.NAMESAKE) {
        byMember ??= this.matchersOfMembers(members);
        for (const match of byMember) match(name, index, found);
      }
      for (const { match } of byClass) match(name, index, found);
    }
    return found;
  }

  private matchersOfMembers(members: MemberTable): MatchClass<Candidate>[] {
    const exact = members.filterFor(this.texts, 'both');
    let withSuffixed: MemberFilter | undefined;
    const suffixed = (): MemberFilter => (withSuffixed ??= members.withSuffixed(exact, this.texts));
    return this.matchers.flatMap((each) => each.byMember?.({ members, exact, suffixed }) ?? []);
  }
}
