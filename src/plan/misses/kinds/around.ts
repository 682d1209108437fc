import { groupBy } from '../../../base/collections.ts';
import { Access } from '../../../classfile/access-flags.ts';
import { visibleAnnotations } from '../../../classfile/attributes.ts';
import { typeOfClass } from '../../../classfile/descriptors.ts';
import type { InternalName } from '../../../classfile/names.ts';
import type { AroundHook } from '../../../hooks/hook.ts';
import { limitOn } from '../../../hooks/limits.ts';
import { DEFAULT_IMPLS, defaultImplDescriptor, isSuspendDescriptor, sourceName } from '../../../kotlin/names.ts';
import { type MemberTable, type Method, THE_CLASS } from '../../../summary/member-table.ts';
import { BODILESS, matches } from '../../candidates.ts';
import { keyOf } from '../../inherited-annotations.ts';
import { aroundMethods, overridableMethods } from '../../kinds/around.ts';
import { showSelector } from '../../problems.ts';
import { namesAbsentClass } from '../../scope.ts';
import { isWeavable, type WorldClass } from '../../world.ts';
import type { Judge } from '../judge.ts';
import { wholeClass } from '../lookalikes.ts';
import { familyOf, type MissKind, shortfall, withCompanions } from './kind.ts';

/** The annotated constructors of a class, and its methods that the hook would wrap if they had bodies. */
function unwrappable(hook: AroundHook, members: MemberTable, index: number): Method[] {
  const annotated = members.usesOf(index, hook.annotatedWith as InternalName);
  const isOnClass = hook.onClasses && annotated.has(THE_CLASS);
  return members.methods(index).filter(({ name, descriptor, access }, position) => {
    if (!matches(hook.methods, name) && !(members.isKotlin(index) && matches(hook.methods, sourceName(name, access))))
      return false;
    if (name === '<init>') return !hook.constructors && annotated.has(position);
    return (
      access & BODILESS && (isOnClass || annotated.has(position)) && (!hook.suspends || isSuspendDescriptor(descriptor))
    );
  });
}

/** Whether an abstract method has a body in Kotlin's `DefaultImpls`, or implementations that are all annotated. */
function isWrappedElsewhere(hook: AroundHook, judge: Judge, node: WorldClass, { name, descriptor }: Method): boolean {
  const { hierarchy } = judge.world;
  const defaults = hierarchy.get((node.name + DEFAULT_IMPLS) as InternalName);
  const ofBody = defaultImplDescriptor(node.name, descriptor);
  if (
    defaults &&
    judge
      .membersOf(defaults)
      .methods()
      .some((each) => each.name === name && each.descriptor === ofBody)
  )
    return true;
  // An implementation may have narrower types, so only its name is compared.
  const isWrappedIn = (each: WorldClass): boolean =>
    each.shard.isInput &&
    !judge.outOfScope(hook, each) &&
    aroundMethods(hook, judge.membersOf(each)).some(
      (method) => sourceName(method.slice(0, method.lastIndexOf('('))) === sourceName(name),
    );
  const concrete = [...hierarchy.descendantsOf(node.name)].filter(({ access }) => !(access & Access.ABSTRACT));
  return (
    concrete.length > 0 &&
    concrete.every((each) => [each, ...hierarchy.known(hierarchy.ancestorsOf(each))].some(isWrappedIn))
  );
}

export const around: MissKind<AroundHook> = {
  lookalikes: (hook, subject) => (aroundMethods(hook, subject).length > 0 ? [wholeClass(subject.name)] : []),
  wanted(hook, hierarchy) {
    if (hook.annotatedWith) return { annotation: hook.annotatedWith };
    return { classes: namesAbsentClass(hook, hierarchy) ? withCompanions(familyOf(hook, hierarchy)) : 'all' };
  },
  judge(judge, hook, node) {
    const refused = judge.outOfScope(hook, node);
    return refused ? (judge.inCompanion(hook, node.name) ?? refused) : judge.noSite(hook, node);
  },
  throughSupertypes(judge, hook, node) {
    const { hierarchy } = judge.world;
    const own = judge
      .membersOf(node)
      .methods()
      .filter(({ access = 0 }) => !(access & (Access.PRIVATE | Access.STATIC)));
    const isOverridden = (method: Method): boolean => own.some((each) => keyOf(each) === keyOf(method));
    const above = hook.annotatedWith ? hierarchy.known(hierarchy.ancestorsOf(node)) : [];
    const from = above.find((each) => overridableMethods(hook, judge.membersOf(each)).some(isOverridden));
    if (!from) return undefined;
    if (!hook.inherited) return { kind: 'overrides-annotated', subject: node.name, from: from.name };
    return judge.outOfScope(hook, node) ?? judge.noSite(hook, node);
  },
  describe(_, miss, name) {
    if (miss.kind === 'companion')
      return `the function is in the companion ${name}; name that class in @TargetClass, or mark the function @JvmStatic`;
    const isUnrelated = miss.kind === 'scope' && miss.refusal.kind === 'unrelated';
    return isUnrelated ? `${name} has such methods, but is outside ${showSelector(miss.selector)}` : undefined;
  },
  absence: 'no class among the inputs has such a method',
  hints: ({ constructors, methods }) =>
    !constructors && methods?.java.includes('<init>') ? ['to wrap constructors, set constructors = true'] : [],
  async targetExists({ annotatedWith, methods }, { world }, read) {
    const node = annotatedWith && world.hierarchy.get(annotatedWith);
    if (!node) return undefined;
    const { pool, attributes } = await read(node);
    const retention = visibleAnnotations(pool, attributes).get('Ljava/lang/annotation/Retention;')?.get('value');
    if (retention === 'SOURCE' || !(node.access & Access.ANNOTATION)) return false;
    // A pattern of names may be misspelt, which no look-up can tell.
    return methods ? undefined : true;
  },

  /** A clue is a class with methods that the hook asks for by annotation and cannot wrap. */
  clueFinder(hooks) {
    const byMarker = groupBy(hooks, ({ hook }) => hook.annotatedWith && typeOfClass(hook.annotatedWith));
    return (members) => {
      if (!members.annotationTypes().some((type) => byMarker.has(type))) return [];
      return [...Array(members.classCount).keys()].flatMap((index) => {
        const marking = new Set(members.annotations(index).flatMap(([, type]) => byMarker.get(type) ?? []));
        return [...marking].flatMap(({ hook, position }) => {
          const methods = unwrappable(hook, members, index);
          return methods.length > 0 ? { index, hook: position, methods } : [];
        });
      });
    };
  },
  shortfalls(hook, { judge, clues }) {
    const chosen = clues.filter(
      ({ node }) => isWeavable(judge.world, node) && !judge.outOfScope(hook, node) && !limitOn(hook, node.name),
    );
    const having = (test: (method: Method, node: WorldClass) => boolean): WorldClass[] =>
      chosen.flatMap(({ node, methods }) => (methods?.some((method) => test(method, node)) ? node : []));
    const ofConstructors = (names: string): string =>
      `skips the annotated constructors of ${names}, since @Around wraps only methods unless it sets constructors = true`;
    const ofAbstract = (names: string): string =>
      `skips the annotated abstract methods of ${names}: they have no body, and by default an implementation does not inherit the annotation; set inherited = true, annotate the implementations, or wrap the calls with @Proxy`;
    const ofNative = (names: string): string =>
      `skips the annotated native methods of ${names}; wrap the calls with @Proxy`;
    const isMissed = (method: Method, node: WorldClass): boolean =>
      !hook.inherited && (method.access & Access.ABSTRACT) !== 0 && !isWrappedElsewhere(hook, judge, node, method);
    return [
      ...shortfall(
        hook,
        'constructor-not-wrapped',
        having(({ name }) => name === '<init>'),
        ofConstructors,
      ),
      ...shortfall(hook, 'abstract-not-wrapped', having(isMissed), ofAbstract),
      ...shortfall(
        hook,
        'native-not-wrapped',
        having(({ access }) => (access & Access.NATIVE) !== 0),
        ofNative,
      ),
    ];
  },
};
