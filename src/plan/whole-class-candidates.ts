/** The candidates of the hooks that name no single member: `@Around`, `@TryCatchHandler` and `@Lambdas`. */

import { getOrAdd } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import { typeOfClass } from '../classfile/descriptors.ts';
import type { InternalName } from '../classfile/names.ts';
import type { AroundHook, HandlerHook, Hook } from '../hooks/hook.ts';
import { isSuspendDescriptor, sourceName } from '../kotlin/names.ts';
import { Feature, type MemberTable, type Method, THE_CLASS } from '../summary/member-table.ts';
import { BODILESS, type Candidate, type MatchClass, matches, type Numbered } from './candidates.ts';
import { forwardingOf } from './kotlin-targets.ts';
import { mayChoose, onlyClassOf } from './scope.ts';

/**
 * The methods that an `@Around` hook would wrap. Those of a Kotlin class include the abstract ones. `omitted` gets the
 * elements that the hook asks for and the annotation of such a method does not give.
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

function matchOne(
  { hook, position }: Numbered<Hook>,
  name: InternalName,
  index: number,
  members: MemberTable,
  found: Candidate[],
): void {
  if (hook.kind === 'insert') {
    const interfaces = members.lambdaInterfaces(index);
    if (interfaces.length > 0) found.push({ index, hook: position, kind: 'lambdas', interfaces });
  } else if (hook.kind === 'around' && mayChoose(hook.selectors, name)) {
    const omitted = hook.elements && new Set<string>();
    const chosen = chosenMethods(hook, members, index, omitted);
    const elsewhere = (members.isKotlin(index) ? chosen : []).flatMap((method) => {
      const forwardsTo = forwardingOf({ name, members, index }, method);
      return forwardsTo || method.access & Access.ABSTRACT
        ? { name: method.name, descriptor: method.descriptor, forwardsTo }
        : [];
    });
    if (chosen.length > 0)
      found.push({
        index,
        hook: position,
        kind: 'around',
        methods: namesAndTypesOfBodies(chosen),
        elsewhere,
        omitted: omitted && [...omitted].sort(),
      });
  }
}

/** Sorts the hooks by what a class must have for them, so that a class is put only to those that may concern it. */
export class WholeClassHooks {
  private readonly ofHandlers: Numbered<Hook>[] = [];
  private readonly ofLambdas: Numbered<Hook>[] = [];
  private readonly byClass = new Map<string, Numbered<Hook>[]>();
  private readonly byMarker = new Map<string, Numbered<Hook>[]>();
  private readonly ofAnyClass: Numbered<Hook>[] = [];

  constructor(hooks: readonly Numbered<Hook>[]) {
    for (const numbered of hooks) this.listFor(numbered.hook)?.push(numbered);
  }

  private listFor(hook: Hook): Numbered<Hook>[] | undefined {
    if (hook.kind === 'handler') return this.ofHandlers;
    if (hook.kind !== 'around') return hook.kind === 'insert' && hook.lambdas ? this.ofLambdas : undefined;
    const only = onlyClassOf(hook.selectors);
    if (only) return getOrAdd(this.byClass, only, () => []);
    return hook.annotatedWith ? getOrAdd(this.byMarker, typeOfClass(hook.annotatedWith), () => []) : this.ofAnyClass;
  }

  /** `match` finds nothing in a class that has none of the `features`. */
  matcherFor(members: MemberTable): { readonly features: number | 'any'; readonly match: MatchClass } {
    const { ofHandlers, ofLambdas, byClass, byMarker, ofAnyClass } = this;
    const hasMarkers = members.annotationTypes().some((type) => byMarker.has(type));
    const hasOthers = hasMarkers || ofLambdas.length + byClass.size + ofAnyClass.length > 0;
    const match: MatchClass = (name, index, found) => {
      if (ofHandlers.length > 0 && members.hasHandlers(index)) {
        for (let each = 0; each < ofHandlers.length; each++) {
          const { hook, position } = ofHandlers[each] as Numbered<HandlerHook>;
          if (matches(hook.nameRegex, name)) found.push({ index, hook: position, kind: 'handler' });
        }
      }
      if (!hasOthers) return;
      const matchAll = (hooks: Iterable<Numbered<Hook>> = []): void => {
        for (const hook of hooks) matchOne(hook, name, index, members, found);
      };
      if (ofLambdas.length > 0 && members.lambdaInterfaces(index).length > 0) matchAll(ofLambdas);
      if (byClass.size > 0) matchAll(byClass.get(name));
      if (hasMarkers) matchAll(new Set(members.annotations(index).flatMap(([, type]) => byMarker.get(type) ?? [])));
      if (ofAnyClass.length > 0) matchAll(ofAnyClass);
    };
    return { features: hasOthers ? 'any' : ofHandlers.length > 0 ? Feature.HANDLERS : 0, match };
  }
}
