/** Plans `@Around`. */

import { groupBy } from '../../base/collections.ts';
import { Access } from '../../classfile/access-flags.ts';
import { typeOfClass } from '../../classfile/descriptors.ts';
import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import type { AroundHook } from '../../hooks/hook.ts';
import { isContinuationClass, isSuspendLambdaClass } from '../../kotlin/generated-methods.ts';
import { defaultImplDescriptor, isSuspendDescriptor, sourceName } from '../../kotlin/names.ts';
import { type MemberTable, type Method, THE_CLASS } from '../../summary/member-table.ts';
import type { AroundHit } from '../../weave/class-plan.ts';
import { addElements } from '../annotation-details.ts';
import {
  BODILESS,
  type Candidate,
  EVERY_CLASS,
  type KindMatcher,
  type MatchClass,
  matches,
  type Numbered,
} from '../candidates.ts';
import { forwardingOf, type Summarized } from '../kotlin-targets.ts';
import type { PlanBuilder } from '../plans.ts';
import { mayChoose, onlyClassOf } from '../scope.ts';
import type { WorldClass } from '../world.ts';
import type { KindPlanner, PlanKind } from './kind.ts';

interface AroundCandidate extends Candidate {
  /** The chosen methods that have bodies, each as its name and descriptor. */
  readonly methods: readonly string[];
  /** The chosen Kotlin methods whose code may be in another class: the one they forward to, or `DefaultImpls`. */
  readonly elsewhere: readonly {
    readonly name: string;
    readonly descriptor: string;
    readonly forwardsTo?: InternalName;
  }[];
  /** The elements that the hook asks for, and that some of the annotations leave to their defaults. */
  readonly omitted?: readonly string[];
}

/**
 * The methods that the hook would wrap, including the abstract ones of a Kotlin class. Adds to `omitted` each element
 * that the hook asks for and that the annotation on such a method leaves to its default.
 */
function chosenMethods(hook: AroundHook, members: MemberTable, index: number, omitted?: Set<string>): Method[] {
  const annotated = hook.annotatedWith && members.usesOf(index, hook.annotatedWith);
  if (annotated?.size === 0) return [];
  const ofClass = hook.onClasses ? annotated?.get(THE_CLASS) : undefined;
  const isKotlin = members.isKotlin(index);
  const unwanted = (isKotlin ? Access.NATIVE : BODILESS) | Access.BRIDGE | Access.SYNTHETIC;
  return members.methods(index).filter(({ name, descriptor, access }, position) => {
    if (access & unwanted || name.startsWith('<') || (hook.suspends && !isSuspendDescriptor(descriptor))) return false;
    const given = annotated ? (annotated.get(position) ?? ofClass) : [];
    if (!given || !(matches(hook.methods, name) || (isKotlin && matches(hook.methods, sourceName(name, access)))))
      return false;
    for (const element of hook.elements ?? []) if (!given.includes(element)) omitted?.add(element);
    return true;
  });
}

function namesAndTypesOfBodies(methods: readonly Method[]): string[] {
  return methods.filter(({ access }) => !(access & BODILESS)).map(({ name, descriptor }) => name + descriptor);
}

/** The methods that an `@Around` hook would wrap in the class itself, each as its name and descriptor. */
export function aroundMethods(hook: AroundHook, members: MemberTable, index: number): string[] {
  return namesAndTypesOfBodies(chosenMethods(hook, members, index));
}

function matchOne({ hook, position }: Numbered<AroundHook>, subject: Summarized, found: AroundCandidate[]): void {
  const { name, members, index } = subject;
  if (!mayChoose(hook.selectors, name)) return;
  const omitted = hook.elements && new Set<string>();
  const chosen = chosenMethods(hook, members, index, omitted);
  if (chosen.length === 0) return;
  const elsewhere = (members.isKotlin(index) ? chosen : []).flatMap((method) => {
    const forwardsTo = forwardingOf(subject, method);
    const { name, descriptor, access } = method;
    return forwardsTo || access & Access.ABSTRACT ? { name, descriptor, forwardsTo } : [];
  });
  const methods = namesAndTypesOfBodies(chosen);
  found.push({ index, hook: position, methods, elsewhere, omitted: omitted && [...omitted].sort() });
}

/** Sorts the hooks by the name or the annotation that a class must have, so that each class meets only a few of them. */
function matcher(hooks: readonly Numbered<AroundHook>[]): KindMatcher<AroundCandidate> {
  const byName = groupBy(hooks, ({ hook }) => onlyClassOf(hook.selectors));
  const byMarker = groupBy(
    byName.get(undefined) ?? [],
    ({ hook }) => hook.annotatedWith && typeOfClass(hook.annotatedWith),
  );
  const ofAnyClass = byMarker.get(undefined) ?? [];
  byName.delete(undefined);
  return {
    byClass(members) {
      const hasMarkers = members.annotationTypes().some((type) => byMarker.has(type));
      const match: MatchClass<AroundCandidate> = (name, index, found) => {
        const subject = { name, members, index };
        const marked = hasMarkers
          ? new Set(members.annotations(index).flatMap(([, type]) => byMarker.get(type) ?? []))
          : [];
        for (const list of [byName.get(name) ?? [], marked, ofAnyClass])
          for (const own of list) matchOne(own, subject, found);
      };
      return hasMarkers || byName.size + ofAnyClass.length > 0 ? { features: EVERY_CLASS, match } : undefined;
    },
  };
}

function joined(first: AroundHit, second: AroundHit): AroundHit {
  return { ...first, ...second, methods: [...new Set([...first.methods, ...second.methods])].sort() };
}

function planner(hooks: readonly Numbered<AroundHook>[], plans: PlanBuilder): KindPlanner<AroundHook, AroundCandidate> {
  /** By hook and then by class, the candidate's `omitted`. */
  const omissions = new Map(hooks.map(({ position }) => [position, new Map<WorldClass, readonly string[]>()]));
  return {
    place(own, { methods, elsewhere, omitted }, node) {
      const { hook, position } = own;
      if (omitted) omissions.get(position)?.set(node, omitted);
      // The methods of continuations and suspend lambdas run the steps of a coroutine, and are not calls in the source.
      if (!plans.chooses(hook, node) || isContinuationClass(node.superName) || isSuspendLambdaClass(node.superName))
        return;
      const hit = { kind: 'around', hook: hook.digest } as const;
      const here = new Set(methods);
      const declaredIn = hook.onClasses && hook.elements ? node.name : undefined;
      for (const { name, descriptor, forwardsTo } of elsewhere) {
        const home = forwardsTo ? plans.weavable(forwardsTo) : plans.defaultsOf(node);
        if (!home) continue;
        here.delete(name + descriptor);
        const method = name + (forwardsTo ? descriptor : defaultImplDescriptor(node.name, descriptor));
        plans.add(home, own, { ...hit, methods: [method], declaredIn }, joined);
      }
      if (here.size > 0) plans.add(node, own, { ...hit, methods: [...here] }, joined);
    },
    async complete({ read, diagnostics }) {
      for (const own of hooks) diagnostics.push(...(await addElements(plans, own, omissions.get(own.position), read)));
    },
  };
}

export const around: PlanKind<AroundHook, AroundCandidate> = {
  matcher,
  planner,
  confiningSelectors: ({ selectors }) => selectors,
  showTarget({ onClasses, annotatedWith, methods }) {
    const or = onClasses ? ' or in classes annotated' : '';
    const annotated = annotatedWith ? ` annotated${or} with ${toBinaryName(annotatedWith)}` : '';
    return `methods${annotated}${methods ? ` named ${methods.java}` : ''}`;
  },
};
