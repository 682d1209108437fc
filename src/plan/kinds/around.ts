/** Plans `@Around`. */

import { groupBy } from '../../base/collections.ts';
import { Access } from '../../classfile/access-flags.ts';
import { typeOfClass } from '../../classfile/descriptors.ts';
import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import type { AroundHook, ComposeConflict } from '../../hooks/hook.ts';
import { isComposableDescriptor } from '../../kotlin/composables.ts';
import { isContinuationClass, isLambdaClass, isSuspendLambdaClass } from '../../kotlin/generated-methods.ts';
import {
  defaultImplDescriptor,
  hasWrittenName,
  isLocalBody,
  isSuspendDescriptor,
  sourceName,
} from '../../kotlin/names.ts';
import { narrowedClassOf } from '../../kotlin/narrowed.ts';
import { type Method, THE_CLASS } from '../../summary/member-table.ts';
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
import { reasonToSpare } from '../composable-targets.ts';
import { Declarations, isOverridable, joinAroundHits, OverridePlanner } from '../inherited-annotations.ts';
import { forwardingOf, type Summarized } from '../kotlin-targets.ts';
import type { PlanBuilder } from '../plans.ts';
import { mayChoose, onlyClassOf } from '../scope.ts';
import { SuperCalls } from '../super-calls.ts';
import { SuspendResults } from '../suspend-results.ts';
import type { World, WorldClass } from '../world.ts';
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
  /** For `inherited`: the chosen methods that another can override, abstract ones included. */
  readonly overridable?: readonly Method[];
  /** Why the hook leaves out some of the composables that it chooses. */
  readonly conflicts?: readonly ComposeConflict[];
}

/** Whether a name and descriptor are those of a suspend function, or of a suspend lambda's body. */
function isSuspending(method: string): boolean {
  return isSuspendDescriptor(method) || method.startsWith('invokeSuspend(');
}

/**
 * The methods that the hook would wrap, including the abstract ones of a Kotlin class. Adds to `omitted` each element
 * that the hook asks for and that the annotation on such a method leaves to its default.
 */
function chosenMethods(hook: AroundHook, subject: Summarized, omitted?: Set<string>, withBodiless = false): Method[] {
  const { members, index } = subject;
  const annotated = hook.annotatedWith && members.usesOf(index, hook.annotatedWith);
  if (annotated?.size === 0) return [];
  const ofClass = hook.onClasses ? annotated?.get(THE_CLASS) : undefined;
  const isKotlin = members.isKotlin(index);
  const unwanted = (isKotlin ? Access.NATIVE : BODILESS | Access.SYNTHETIC) | Access.BRIDGE;
  return members.methods(index).filter(({ name, descriptor, access }, position) => {
    if (hook.composable && !isComposableDescriptor(descriptor)) return false;
    if (access & unwanted & ~(withBodiless ? BODILESS : 0) || name === '<clinit>') return false;
    if (name === '<init>' && (!hook.constructors || access & Access.SYNTHETIC)) return false;
    if (access & Access.SYNTHETIC && !hasWrittenName(name, access)) return false;
    if (hook.suspends && !isSuspending(name + descriptor) && !narrowedClassOf(descriptor)) return false;
    // A lambda or a local function is no method of the class, so only an annotation of its own chooses it.
    if (isKotlin && isLocalBody(subject.name, name, access) && !annotated?.has(position)) return false;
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
export function aroundMethods(hook: AroundHook, subject: Summarized): string[] {
  const methods = namesAndTypesOfBodies(chosenMethods(hook, subject));
  return hook.suspends ? methods.filter(isSuspending) : methods;
}

/** The methods that pass the hook on to their overrides, if it has `inherited`. */
export function overridableMethods(hook: AroundHook, subject: Summarized): Method[] {
  return chosenMethods(hook, subject, undefined, true).filter(isOverridable);
}

function matchOne({ hook, position }: Numbered<AroundHook>, subject: Summarized, found: AroundCandidate[]): void {
  const { name, members, index } = subject;
  const overridable = hook.inherited ? overridableMethods(hook, subject) : [];
  if (overridable.length > 0) found.push({ index, hook: position, methods: [], elsewhere: [], overridable });
  if (!mayChoose(hook.selectors, name)) return;
  const omitted = hook.elements && new Set<string>();
  const all = chosenMethods(hook, subject, omitted);
  if (all.length === 0) return;
  const reasons = all.map((method) => reasonToSpare(hook, subject, method));
  const chosen = all.filter((_, each) => !reasons[each]);
  const conflicts = [...new Set(reasons.flatMap((reason) => reason ?? []))];
  const elsewhere = (members.isKotlin(index) ? chosen : []).flatMap((method) => {
    const forwardsTo = forwardingOf(subject, method);
    const { name, descriptor, access } = method;
    return forwardsTo || access & Access.ABSTRACT ? { name, descriptor, forwardsTo } : [];
  });
  const methods = namesAndTypesOfBodies(chosen);
  found.push({ index, hook: position, methods, elsewhere, conflicts, omitted: omitted && [...omitted].sort() });
}

/** Sorts the hooks by the name or the annotation that a class must have, so that each class meets only a few of them. */
function matcher(hooks: readonly Numbered<AroundHook>[]): KindMatcher<AroundCandidate> {
  const byName = groupBy(hooks, ({ hook }) => (hook.inherited ? undefined : onlyClassOf(hook.selectors)));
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

function splitMethod(method: string): { name: string; descriptor: string } {
  const cut = method.lastIndexOf('(');
  return { name: method.slice(0, cut), descriptor: method.slice(cut) };
}

/** Whether the method's last parameter is one caller's continuation, to which R8 may have narrowed it. */
function isNarrowed({ hierarchy }: World, method: string): boolean {
  const name = narrowedClassOf(splitMethod(method).descriptor);
  const above = name && hierarchy.get(name as InternalName)?.superName;
  return isSuspendLambdaClass(name) || isSuspendLambdaClass(above) || isContinuationClass(above);
}

/** Leaves out the methods that run the steps of a coroutine or of an unmarked lambda, and are no calls in the source. */
function writtenIn({ superName }: WorldClass, hook: AroundHook, methods: readonly string[]): readonly string[] {
  if (isContinuationClass(superName)) return [];
  if (isSuspendLambdaClass(superName))
    return hook.annotatedWith ? methods.filter((each) => !/^invoke[-(]/.test(each)) : [];
  return isLambdaClass(superName) && !hook.annotatedWith && hook.selectors.length === 0 ? [] : methods;
}

function planner(hooks: readonly Numbered<AroundHook>[], plans: PlanBuilder): KindPlanner<AroundHook, AroundCandidate> {
  /** By hook and then by class, the candidate's `omitted`. */
  const omissions = new Map(hooks.map(({ position }) => [position, new Map<WorldClass, readonly string[]>()]));
  const annotated = new Map(hooks.map(({ position }) => [position, new Map<WorldClass, readonly Method[]>()]));
  return {
    note({ hook, overridable }, node) {
      if (overridable) annotated.get(hook)?.set(node, overridable);
    },
    place(own, { methods, elsewhere, omitted, overridable, conflicts = [] }, node) {
      if (overridable) return;
      const { hook, position } = own;
      if (omitted) omissions.get(position)?.set(node, omitted);
      if (!plans.chooses(hook, node)) return;
      for (const conflict of !isLambdaClass(node.superName) && plans.entersClass(hook, node) ? conflicts : [])
        plans.findings.push({ kind: 'spares-composables', hook, name: node.name, conflict });
      const written = writtenIn(node, hook, methods);
      const narrowed = written.filter((each) => isNarrowed(plans.world, each));
      const fits = (method: string): boolean => !hook.suspends || isSuspending(method) || narrowed.includes(method);
      const hit = { kind: 'around', hook: hook.digest } as const;
      const here = new Set(written.filter(fits));
      const declaredIn = hook.onClasses && hook.elements ? node.name : undefined;
      for (const { name, descriptor, forwardsTo } of elsewhere) {
        const home = forwardsTo ? plans.weavable(forwardsTo) : plans.defaultsOf(node);
        if (!home || !fits(name + descriptor)) continue;
        here.delete(name + descriptor);
        const method = name + (forwardsTo ? descriptor : defaultImplDescriptor(node.name, descriptor));
        plans.add(home, own, { ...hit, methods: [method], declaredIn }, joinAroundHits);
      }
      if (here.size > 0)
        plans.add(
          node,
          own,
          { ...hit, methods: [...here], narrowed: narrowed.length > 0 ? narrowed : undefined },
          joinAroundHits,
        );
    },
    async complete(completing) {
      const { read, diagnostics } = completing;
      const declarations = new Declarations(plans, read);
      const superCalls = new SuperCalls(declarations);
      for (const own of hooks.filter(({ hook }) => hook.inherited)) {
        const planner = new OverridePlanner(own, annotated.get(own.position) ?? new Map(), declarations, completing);
        await planner.plan();
        for (const override of planner.overrides) await superCalls.note(own, override);
      }
      superCalls.plan();
      const results = new SuspendResults(plans, read);
      for (const own of hooks) {
        diagnostics.push(...(await addElements(plans, own, omissions.get(own.position), read)));
        await results.addTo<AroundHit>(own.position, ({ methods }) =>
          methods.filter(isSuspendDescriptor).map(splitMethod),
        );
      }
    },
  };
}

export const around: PlanKind<AroundHook, AroundCandidate> = {
  matcher,
  planner,
  confiningSelectors: ({ selectors, inherited }) => (inherited ? [] : selectors),
  needsClassPath: ({ inherited }) => inherited === true,
  outline({ inherited }, { members, index }) {
    if (!inherited) return undefined;
    const methods = members.methods(index).filter(({ access }) => !(access & Access.PRIVATE));
    const names = new Set(methods.flatMap(({ name }) => (name === '<init>' ? [] : name)));
    return [methods, members.calls(index).filter(({ name }) => names.has(name))];
  },
  showTarget({ inherited, constructors, onClasses, annotatedWith, methods }) {
    const or = onClasses ? ' or in classes annotated' : '';
    const annotated = annotatedWith ? ` annotated${or} with ${toBinaryName(annotatedWith)}` : '';
    return `methods${constructors ? ' and constructors' : ''}${annotated}${methods ? ` named ${methods.java}` : ''}${inherited ? ', and their overrides' : ''}`;
  },
};
