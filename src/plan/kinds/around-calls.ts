/** Plans `@AroundCalls`. The hook is for the calls that a programmer wrote, whatever the compiler made of them. */

import { getOrAdd } from '../../base/collections.ts';
import { Access } from '../../classfile/access-flags.ts';
import { isMethodDescriptor, parseMethodType } from '../../classfile/descriptors.ts';
import { elementClass, type InternalName, OBJECT } from '../../classfile/names.ts';
import type { AroundCallsHook } from '../../hooks/hook.ts';
import { topLevelOf } from '../../hooks/input-classes.ts';
import { COMPOSE_DEFAULT_IMPLS, isComposableDescriptor, READ_ONLY } from '../../kotlin/composables.ts';
import { defaultedFunction } from '../../kotlin/default-calls.ts';
import { interfaceOfDefaults, isMemberOf, isSuspendDescriptor, sourceName } from '../../kotlin/names.ts';
import type { Call, MemberTable, Method } from '../../summary/member-table.ts';
import { TextSet } from '../../summary/text-set.ts';
import type { CallOwner, ReferenceHit } from '../../weave/class-plan.ts';
import {
  type Candidate,
  EVERY_CLASS,
  type KindMatcher,
  type MatchClass,
  matches,
  type Numbered,
} from '../candidates.ts';
import { describeComposables, reasonToSpare } from '../composable-targets.ts';
import type { Edges } from '../hierarchy.ts';
import { forwardingOf, outerOf, type Summarized } from '../kotlin-targets.ts';
import { ClassMembers } from '../misses/lookalikes.ts';
import type { PlanBuilder } from '../plans.ts';
import { accessTo, ON_REFERENCES } from '../references.ts';
import { mayChoose, onlyClassOf } from '../scope.ts';
import { SuspendResults } from '../suspend-results.ts';
import type { WorldClass, WorldShard } from '../world.ts';
import type { KindPlanner, PlanKind } from './kind.ts';

/** A call with the name that its method has in the source. */
export interface WrittenCall extends Call {
  readonly calledName: string;
}

interface CallsCandidate extends Candidate {
  readonly calls: readonly WrittenCall[];
  readonly isKotlin: boolean;
}

/** Accessors, lambda bodies, the weaver's own methods, and what kotlinc calls for coroutines and value classes. */
const GENERATED_NAME =
  /^(?:<|access\$|lambda[$-]|\$(?:values$|jacocoInit$|SWITCH_TABLE\$))|[$_]lambda[$-]\d|lancet\$|\$suspendImpl$|^(?:(?:un)?box|constructor)-impl|-impl0$/;
const KOTLIN_INTERNALS = /^kotlin\/(?:coroutines\/)?jvm\/internal\//;
const HIDDEN = Access.PRIVATE | Access.SYNTHETIC;

const keyOf = ({ name, descriptor }: { name: string; descriptor: string }): string => name + descriptor;

/** Returns undefined for a call that only a compiler writes. */
export function asWritten(call: Call, caller: ClassMembers): WrittenCall | undefined {
  if (GENERATED_NAME.test(call.name) || KOTLIN_INTERNALS.test(call.owner) || call.owner.endsWith(COMPOSE_DEFAULT_IMPLS))
    return undefined;
  const called = defaultedFunction(call) ?? call;
  const own = call.owner === caller.name ? caller.methods() : [];
  const access = own.find((each) => each.name === called.name && each.descriptor === called.descriptor)?.access;
  if (((access ?? 0) & HIDDEN) === HIDDEN) return undefined;
  return { ...call, calledName: caller.isKotlin ? sourceName(called.name, access) : called.name };
}

export function hasChosenName({ methods, suspends, composable }: AroundCallsHook, call: WrittenCall): boolean {
  const { name, descriptor } = defaultedFunction(call) ?? call;
  if (suspends && !isSuspendDescriptor(descriptor)) return false;
  if (composable && !isComposableDescriptor(descriptor)) return false;
  return matches(methods, call.calledName) || (name !== call.calledName && matches(methods, name));
}

/** The type that the selectors judge for a call with this owner. */
export function subjectOf(owner: InternalName): Edges | InternalName {
  if (!owner.startsWith('[')) return (interfaceOfDefaults(owner) ?? owner) as InternalName;
  const interfaces = ['java/lang/Cloneable', 'java/io/Serializable'] as InternalName[];
  return { name: owner, access: Access.FINAL, superName: OBJECT, interfaces };
}

function matcher(hooks: readonly Numbered<AroundCallsHook>[]): KindMatcher<CallsCandidate> {
  const named = hooks.map(({ hook }) => onlyClassOf(hook.selectors));
  const owners = named.every((name) => name !== undefined) ? new TextSet(named) : undefined;
  const topLevels = owners && new Set(named.map((name) => topLevelOf(name as InternalName)));
  // The owner may also be a companion or the `DefaultImpls` of the chosen class.
  const mayBeChosen = ({ selectors }: AroundCallsHook, { owner }: Call): boolean =>
    mayChoose(selectors, owner) || mayChoose(selectors, outerOf(owner));
  return {
    byClass(members) {
      const match: MatchClass<CallsCandidate> = (name, index, found) => {
        const caller = new ClassMembers(members, index, name);
        const written = caller
          .calls()
          .filter(({ owner }) => topLevels?.has(topLevelOf(owner)) ?? true)
          .flatMap((call) => asWritten(call, caller) ?? []);
        for (const { hook, position } of written.length > 0 ? hooks : []) {
          const calls = written.filter((call) => mayBeChosen(hook, call) && hasChosenName(hook, call));
          // The order of the constant pool must not change a plan.
          calls.sort((a, b) => (a.owner + keyOf(a) < b.owner + keyOf(b) ? -1 : 1));
          if (calls.length > 0 && matches(hook.nameRegex, name))
            found.push({ index, hook: position, calls, isKotlin: caller.isKotlin });
        }
      };
      return !owners || members.mentionsAnyOf(owners) ? { features: EVERY_CLASS, match } : undefined;
    },
  };
}

/** The methods, by name and descriptor, that kotlinc has added to a class for its callers from Java. */
interface JavaEntries {
  /** Those for `@JvmStatic`. */
  readonly forwarders: readonly string[];
  /** Those for `@JvmOverloads`. */
  readonly overloads: readonly string[];
}

function javaEntriesOf(subject: Summarized, methods: readonly Method[]): JavaEntries {
  const { name: owner, members, index } = subject;
  const marked = members.usesOf(index, 'kotlin/jvm/JvmOverloads' as InternalName);
  const annotated = methods.filter((_, position) => marked.has(position));
  const full = methods.flatMap((method) => defaultedFunction({ owner, ...method }) ?? []).map(keyOf);
  const isOverload = (method: Method): boolean =>
    !full.includes(keyOf(method)) &&
    !forwardingOf(subject, method)?.startsWith(`${owner}__`) &&
    annotated.some(({ name, descriptor }) => name === method.name && descriptor.length > method.descriptor.length);
  return {
    forwarders: methods.filter((method) => isMemberOf(forwardingOf(subject, method) ?? '', owner)).map(keyOf),
    overloads: annotated.filter(isOverload).map(keyOf),
  };
}

function planner(
  hooks: readonly Numbered<AroundCallsHook>[],
  plans: PlanBuilder,
): KindPlanner<AroundCallsHook, CallsCandidate> {
  const { hierarchy } = plans.world;
  const tables = new Map<WorldShard, MemberTable>();
  const entries = new Map<WorldClass, JavaEntries | undefined>();
  const membersOf = ({ shard }: WorldClass): MemberTable => getOrAdd(tables, shard, () => shard.members());
  const declares = (node: WorldClass | undefined, list: keyof JavaEntries, key: string): boolean => {
    if (!node || !membersOf(node).isKotlin(node.index)) return false;
    const subject = { name: node.name, members: membersOf(node), index: node.index };
    const found = getOrAdd(entries, node, () => javaEntriesOf(subject, subject.members.methods(node.index)));
    return found?.[list].includes(key) === true;
  };
  const isChosen = (hook: AroundCallsHook, name: InternalName): boolean => !plans.scopes.refusal(hook.selectors, name);

  /** Whether the call omits arguments, and the hook is woven into the `$default` overload that fills them in. */
  const isHookedLater = ({ hook, position }: Numbered<AroundCallsHook>, call: Call): boolean => {
    const enters = (node: WorldClass): boolean => !!plans.weavable(node.name) && plans.reaches(position, node);
    const owner = hierarchy.get(call.owner);
    const full = defaultedFunction(call);
    if (!owner) return false;
    const isCallOfFull = (each: Call): boolean => each.owner === full?.owner && keyOf(each) === keyOf(full);
    if (full) return enters(owner) && membersOf(owner).calls(owner.index).some(isCallOfFull);
    return [owner, ...hierarchy.known(hierarchy.superclassesOf(owner))].some(
      (node) => enters(node) && isChosen(hook, node.name) && declares(node, 'overloads', keyOf(call)),
    );
  };

  return {
    place(own, { calls, isKotlin }, node) {
      const { hook } = own;
      // In `$default` the caller is unknown, so a hook that is limited to some callers cannot go there.
      const fillsDefaults = (hook.prefersDefaults && !hook.limits && !hook.nameRegex) || undefined;
      const superclasses = hierarchy.superclassesOf(node);
      const isCallerChosen = (isKotlin && isChosen(hook, node.name)) || undefined;
      const owners = calls.flatMap((call): CallOwner[] => {
        const { owner: name, descriptor, calledName } = call;
        const full = defaultedFunction(call);
        const outer = outerOf(name);
        const isCompanion =
          outer !== '' && isChosen(hook, outer) && declares(hierarchy.get(outer), 'forwarders', keyOf(full ?? call));
        if (!(isCompanion || plans.chooses(hook, subjectOf(name))) || (fillsDefaults && isHookedLater(own, call)))
          return [];
        const declarer = hierarchy.get(name);
        const conflict = reasonToSpare(
          hook,
          declarer && { name, members: membersOf(declarer), index: declarer.index },
          call,
        );
        if (conflict) {
          plans.findings.push({ kind: 'spares-composables', hook, name, conflict });
          return [];
        }
        const isDefaultBody = !full && interfaceOfDefaults(name) !== undefined && descriptor.startsWith(`(L${outer};`);
        return [
          {
            name,
            isSuperclass: superclasses.includes(name),
            isCallerChosen,
            method: call.name,
            called: { name: calledName, descriptor, isStatic: isCompanion || undefined },
            descriptor: isComposableDescriptor(descriptor) ? descriptor : undefined,
            defaultBody: isDefaultBody ? descriptor : undefined,
          },
        ];
      });
      if (owners.length === 0) return;
      // The weaver reports a damaged descriptor.
      const types = owners
        .flatMap(({ called }) =>
          called && isMethodDescriptor(called.descriptor) ? parseMethodType(called.descriptor) : [],
        )
        .flatMap(({ parameters, returns }) => [...parameters, returns]);
      const access = accessTo(plans.world, [...new Set(types.flatMap((type) => elementClass(type) ?? []))]);
      plans.add(node, own, { kind: 'around-calls', hook: hook.digest, owners, access, fillsDefaults });
    },
    async complete({ read }) {
      for (const { position } of hooks) await describeComposables(plans, position, read);
      const results = new SuspendResults(plans, read);
      const functionOf = ({ name: owner, method = '', called }: CallOwner): Call => {
        const call = { owner, name: method, descriptor: called?.descriptor ?? '' };
        return (defaultedFunction(call) ?? call) as Call;
      };
      for (const { position } of hooks)
        await results.addTo<ReferenceHit>(position, ({ owners }) => owners.map(functionOf));
    },
  };
}

export const aroundCalls: PlanKind<AroundCallsHook, CallsCandidate> = {
  ...ON_REFERENCES,
  matcher,
  planner,
  kotlinOutline: ({ selectors }, subject, methods) => [
    mayChoose(selectors, subject.name) && javaEntriesOf(subject, methods),
    methods.filter(({ descriptor }) => isSuspendDescriptor(descriptor)),
    [...subject.members.usesOf(subject.index, READ_ONLY as InternalName).keys()].map((position) => methods[position]),
  ],
  subjectsOf: (hit) => ('owners' in hit ? [...new Set(hit.owners.map(({ name }) => name))].map(subjectOf) : undefined),
  showTarget: ({ methods }) => `methods${methods ? ` named ${methods.java}` : ''}`,
  subjectPrefix: 'calls to ',
};
