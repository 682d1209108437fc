/** The candidates that a hook has only because of the way in which Kotlin names and places its functions. */

import { groupBy } from '../base/collections.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook, InsertHook, ProxyHook } from '../hooks/hook.ts';
import { sourceName } from '../kotlin/names.ts';
import type { Call, Marks, MemberTable } from '../summary/member-table.ts';
import { type Candidate, concernsHeirs, matches, type Numbered } from './candidates.ts';
import { findKotlinTarget, interfaceOfSuperCall, omitsArguments, type Summarized } from './kotlin-targets.ts';
import { mayChoose } from './scope.ts';

/** The class that a companion of this name would belong to. */
export function outerOf(name: InternalName): InternalName {
  return name.slice(0, Math.max(0, name.lastIndexOf('$'))) as InternalName;
}

export class KotlinMatcher {
  private readonly inserts: ReadonlyMap<string, readonly Numbered<InsertHook>[]>;
  private readonly proxies: ReadonlyMap<string, readonly Numbered<ProxyHook>[]>;
  private readonly members: MemberTable;
  private descriptors: Marks | undefined;
  private names: Marks | undefined;

  /** The hooks are by the names of their targets. It serves one shard, and costs nothing if that has no Kotlin. */
  constructor(inserts: KotlinMatcher['inserts'], proxies: KotlinMatcher['proxies'], members: MemberTable) {
    this.inserts = inserts;
    this.proxies = proxies;
    this.members = members;
  }

  /** A name may have a suffix, so members are picked by their descriptors alone. */
  private byDescriptor(): Marks {
    const hooks = (): Numbered<InsertHook | ProxyHook>[] => [...this.inserts.values(), ...this.proxies.values()].flat();
    this.descriptors ??= this.members.mark([...new Set(hooks().map(({ hook }) => hook.target.descriptor))], 'either');
    return this.descriptors;
  }

  /** For a Kotlin class, in place of the search for exact names. */
  matchDeclarations(subject: Summarized, found: Candidate[]): void {
    const { name, index } = subject;
    const methods = this.inserts.size > 0 ? this.members.methods(index, this.byDescriptor()) : [];
    for (const each of new Set(methods.flatMap((method) => [method.name, sourceName(method.name, method.access)]))) {
      for (const { hook, position } of this.inserts.get(each) ?? []) {
        const isWanted = concernsHeirs(hook) || mayChoose(hook.selectors, name);
        const kotlin = isWanted ? findKotlinTarget(hook, subject, methods) : undefined;
        if (kotlin) found.push({ index, hook: position, kind: 'insert', access: kotlin.access, kotlin });
      }
    }
  }

  /** `exact` are the class's calls whose name and descriptor are those of some target. */
  matchCalls({ name, index }: Summarized, exact: readonly Call[], found: Candidate[]): void {
    const { members } = this;
    const isKotlin = members.isKotlin(index);
    if (this.proxies.size === 0) return;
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
    note(isKotlin ? members.calls(index, this.byDescriptor()) : exact, sourceName, isMeant);
    if (isKotlin) {
      this.names ??= members.mark(
        [...this.proxies.keys()].flatMap((each) => [each, `${each}$default`]),
        'either',
      );
      const standsIn = (hook: ProxyHook, call: Call): boolean =>
        mayChoose(hook.selectors, interfaceOfSuperCall(hook, call) ?? call.owner) &&
        (omitsArguments(hook, call) ||
          (call.name === hook.target.name && interfaceOfSuperCall(hook, call) !== undefined));
      note(members.calls(index, this.names), (each) => each.replace(/\$default$/, ''), standsIn);
    }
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
