/** The candidates that a hook has only because of the way in which Kotlin names and places its functions. */

import { groupBy } from '../base/collections.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook, InsertHook, ProxyHook } from '../hooks/hook.ts';
import { DEFAULT_IMPLS, sourceName } from '../kotlin/names.ts';
import type { Call, MemberFilter, MemberTable } from '../summary/member-table.ts';
import { TextSet } from '../summary/text-set.ts';
import { type Candidate, matches, type Numbered, needsInheritedMethods } from './candidates.ts';
import { findKotlinTarget, interfaceOfSuperCall, omitsArguments, type Summarized } from './kotlin-targets.ts';
import { mayChoose } from './scope.ts';

/** The class that a companion of this name would belong to. */
export function outerOf(name: InternalName): InternalName {
  return name.slice(0, Math.max(0, name.lastIndexOf('$'))) as InternalName;
}

export interface KotlinFilters {
  readonly suffixed: MemberFilter;
  readonly standIns: MemberFilter;
}

/** A quick test that most calls fail, for `omitsArguments` and `interfaceOfSuperCall`. */
function mayStandIn({ owner, name, descriptor }: Call): boolean {
  return (
    name.endsWith('$default') || owner.endsWith(DEFAULT_IMPLS) || descriptor.endsWith('/DefaultConstructorMarker;)V')
  );
}

export class KotlinMatcher {
  private readonly inserts: ReadonlyMap<string, readonly Numbered<InsertHook>[]>;
  private readonly proxies: ReadonlyMap<string, readonly Numbered<ProxyHook>[]>;
  /** The names of the targets of `proxies`, and of the twins that fill in omitted arguments. */
  private readonly standIns: TextSet;

  /** The hooks are by the names of their targets. */
  constructor(inserts: KotlinMatcher['inserts'], proxies: KotlinMatcher['proxies']) {
    this.inserts = inserts;
    this.proxies = proxies;
    this.standIns = new TextSet([...proxies.keys()].flatMap((name) => [name, `${name}$default`]));
  }

  /** `exact` is the filter for `targets`. A shard with no Kotlin needs none of this. */
  filtersFor(members: MemberTable, exact: MemberFilter, targets: TextSet): KotlinFilters {
    return { suffixed: members.withSuffixed(exact, targets), standIns: members.filterFor(this.standIns, 'either') };
  }

  /** For a Kotlin class, in place of the search for exact names. */
  matchDeclarations(subject: Summarized, filters: KotlinFilters, found: Candidate[]): void {
    const { name, members, index } = subject;
    const methods = this.inserts.size > 0 ? members.methods(index, filters.suffixed) : [];
    if (methods.length === 0) return;
    for (const each of new Set(methods.flatMap((method) => [method.name, sourceName(method.name, method.access)]))) {
      for (const { hook, position } of this.inserts.get(each) ?? []) {
        const isWanted = needsInheritedMethods(hook) || mayChoose(hook.selectors, name);
        const kotlin = isWanted ? findKotlinTarget(hook, subject, methods) : undefined;
        if (kotlin) found.push({ index, hook: position, kind: 'insert', access: kotlin.access, kotlin });
      }
    }
  }

  /** `exact` are the class's calls whose name and descriptor are those of some target. A Kotlin class has `filters`. */
  matchCalls(
    { name, members, index }: Summarized,
    exact: readonly Call[],
    filters: KotlinFilters | undefined,
    found: Candidate[],
  ): void {
    if (this.proxies.size === 0) return;
    // With the target's own name, only a call to a companion is Kotlin's business.
    const renamed = (filters ? members.calls(index, filters.suffixed) : exact).filter(
      (call) => call.owner.includes('$') || /[-$]/.test(call.name),
    );
    const standIns = filters ? members.calls(index, filters.standIns).filter(mayStandIn) : [];
    if (renamed.length + standIns.length === 0) return;
    const noted: [position: number, call: Call][] = [];
    const note = (
      calls: readonly Call[],
      nameOf: (name: string) => string,
      fits: (hook: ProxyHook, call: Call) => boolean,
    ): void => {
      for (const call of calls) {
        for (const { hook, position } of this.proxies.get(nameOf(call.name)) ?? []) {
          if (fits(hook, call) && matches(hook.nameRegex, name)) noted.push([position, call]);
        }
      }
    };
    const mayBeCompanion = ({ target, selectors }: ProxyHook, { owner }: Call): boolean =>
      target.isStatic && target.name !== '<init>' && owner.includes('$') && mayChoose(selectors, outerOf(owner));
    const isMeant = (hook: ProxyHook, call: Call): boolean =>
      hook.target.descriptor === call.descriptor &&
      (mayBeCompanion(hook, call) || (call.name !== hook.target.name && mayChoose(hook.selectors, call.owner)));
    note(renamed, sourceName, isMeant);
    const standsIn = (hook: ProxyHook, call: Call): boolean =>
      mayChoose(hook.selectors, interfaceOfSuperCall(hook, call) ?? call.owner) &&
      (omitsArguments(hook, call) ||
        (call.name === hook.target.name && interfaceOfSuperCall(hook, call) !== undefined));
    note(standIns, (each) => each.replace(/\$default$/, ''), standsIn);
    for (const [hook, calls] of groupBy(noted, ([position]) => position))
      found.push({ index, hook, kind: 'kotlin-calls', calls: calls.map(([, call]) => call) });
  }
}

/** What a class's declarations decide about calls to it from other classes. It is part of the shard's outline. */
export function kotlinTargetsOfCalls(hooks: readonly Hook[], subject: Summarized): unknown[] {
  const methods = subject.members.isKotlin(subject.index) ? subject.members.methods(subject.index) : undefined;
  return methods
    ? hooks.map((hook) => hook.kind === 'proxy' && !hook.field && findKotlinTarget(hook, subject, methods))
    : [];
}
