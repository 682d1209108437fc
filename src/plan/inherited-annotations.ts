/** Finds the methods that override an annotated one, for an `@Around` with `inherited`. */

import { getOrAdd } from '../base/collections.ts';
import { Access, VISIBILITY } from '../classfile/access-flags.ts';
import { type AnnotationUse, findAnnotation } from '../classfile/annotation-values.ts';
import { findMember } from '../classfile/class-file.ts';
import { codeOf, findOpcodes, indexAt } from '../classfile/code-attribute.ts';
import { typeOfClass } from '../classfile/descriptors.ts';
import { type InternalName, packageOf } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import type { AroundHook } from '../hooks/hook.ts';
import { isContinuationClass, isSuspendLambdaClass } from '../kotlin/generated-methods.ts';
import { defaultImplDescriptor, interfaceOfDefaults, sourceName } from '../kotlin/names.ts';
import type { MemberTable, Method } from '../summary/member-table.ts';
import type { AroundHit, CreatedOverride } from '../weave/class-plan.ts';
import { BODILESS, type Numbered } from './candidates.ts';
import { isInterface } from './hierarchy.ts';
import { withDetails } from './override-details.ts';
import type { Completing, PlanBuilder } from './plans.ts';
import { inheritsFinalMethod } from './problems.ts';
import type { ReadClass, WorldClass, WorldShard } from './world.ts';

/** A method's name and descriptor, joined. */
export function keyOf({ name, descriptor }: { readonly name: string; readonly descriptor: string }): string {
  return name + descriptor;
}

export function isOverridable({ name, access }: Method): boolean {
  return !(access & (Access.PRIVATE | Access.STATIC)) && !name.startsWith('<');
}

export interface Declared {
  readonly node: WorldClass;
  readonly method: Method;
}

/** What classes declare and inherit. It works from summaries, and reads class files only to follow bridges. */
export class Declarations {
  private readonly tables = new Map<WorldShard, MemberTable>();
  private readonly methods = new Map<WorldClass, ReadonlyMap<string, Method>>();

  constructor(
    readonly plans: PlanBuilder,
    readonly read: ReadClass,
  ) {}

  tableOf({ shard }: WorldClass): MemberTable {
    return getOrAdd(this.tables, shard, () => shard.members());
  }

  methodsOf(node: WorldClass): ReadonlyMap<string, Method> {
    const all = (): Method[] => this.tableOf(node).methods(node.index);
    return getOrAdd(this.methods, node, () => new Map(all().map((method) => [keyOf(method), method])));
  }

  /** The class and its known superclasses, nearest first. */
  lineageOf(node: WorldClass): WorldClass[] {
    const { hierarchy } = this.plans.world;
    return [node, ...(isInterface(node) ? [] : hierarchy.known(hierarchy.superclassesOf(node)))];
  }

  /** The method that a bridge calls. kotlinc may have added a suffix to its name. */
  private async targetOf({ node, method }: Declared): Promise<string | undefined> {
    const { pool, methods } = await this.read(node);
    const member = findMember(pool, methods, method.name, method.descriptor);
    const code = member && codeOf(pool, member);
    if (!code) return undefined;
    const called = findOpcodes(code, Op.INVOKEVIRTUAL, Op.INVOKEINTERFACE)
      .map((offset) => pool.memberRef(indexAt(code, offset)))
      .findLast(({ name }) => sourceName(name) === sourceName(method.name));
    // Kotlin's bridge to a default method calls a static one, which takes the receiver first.
    return called && !interfaceOfDefaults(called.owner) ? keyOf(called) : undefined;
  }

  /**
   * Follows a call on an object of the class through bridges. Returns the method at their end, and the nearest class of
   * the lineage that declares it.
   */
  async dispatch(start: WorldClass, key: string, passed: readonly string[] = []): Promise<[string, Declared?]> {
    for (const node of this.lineageOf(start)) {
      const method = this.methodsOf(node).get(key);
      if (!method || !isOverridable(method)) continue;
      if (!(method.access & Access.BRIDGE)) return [key, { node, method }];
      // A bridge to a method of its own types only passes the call up.
      const target = (await this.targetOf({ node, method })) ?? key;
      if (target !== key && !passed.includes(target)) return this.dispatch(start, target, [...passed, key]);
    }
    return [key];
  }

  /** The class and the method that hold a declared method's code. For a Kotlin interface that may be `DefaultImpls`. */
  bodyOf({ node, method }: Declared): readonly [WorldClass, string] | undefined {
    if (!(method.access & BODILESS)) return [node, keyOf(method)];
    const home = this.plans.defaultsOf(node);
    const key = method.name + defaultImplDescriptor(node.name, method.descriptor);
    return home && this.methodsOf(home).has(key) ? [home, key] : undefined;
  }
}

/** Two hits of one `@Around` hook in one class, as one. */
export function joinAroundHits(first: AroundHit, second: AroundHit): AroundHit {
  const merged = <Value>(a?: Readonly<Record<string, Value>>, b?: typeof a) => (a && b ? { ...a, ...b } : (a ?? b));
  return {
    ...first,
    ...second,
    methods: [...new Set([...first.methods, ...second.methods])].sort(),
    created: merged(first.created, second.created),
    inheritedAnnotations: merged(first.inheritedAnnotations, second.inheritedAnnotations),
    superPaths: merged(first.superPaths, second.superPaths),
    superCalls: merged(first.superCalls, second.superCalls),
  };
}

/** The nearest annotated method above a method. While that is package-private, only its package can override it. */
interface Origin extends Declared {
  readonly onlyIn?: string;
}

/** Plans the overrides for one hook. */
export class OverridePlanner {
  /** The methods that the hook was given and that override another, with the class that declares each in the source. */
  readonly overrides: Declared[] = [];
  /** For each type at or below an annotated one, its methods that are annotated or override such a method. */
  private readonly families = new Map<WorldClass, Promise<ReadonlyMap<string, Origin>> | undefined>();

  /** `annotated` has the methods that the hook's elements choose, and that can be overridden. */
  constructor(
    private readonly own: Numbered<AroundHook>,
    private readonly annotated: ReadonlyMap<WorldClass, readonly Method[]>,
    private readonly declarations: Declarations,
    private readonly completing: Completing,
  ) {}

  async plan(): Promise<void> {
    const { plans } = this.declarations;
    for (const top of this.annotated.keys())
      for (const node of [top, ...plans.world.hierarchy.descendantsOf(top.name)]) this.families.set(node, undefined);
    for (const node of this.families.keys()) if (this.enters(node)) await this.familyOf(node);
  }

  private enters(node: WorldClass): boolean {
    // The methods of continuations and suspend lambdas run the steps of a coroutine, and are not calls in the source.
    const isCoroutine = isContinuationClass(node.superName) || isSuspendLambdaClass(node.superName);
    return !isCoroutine && this.declarations.plans.entersClass(this.own.hook, node);
  }

  private async familyOf(node: WorldClass | undefined): Promise<ReadonlyMap<string, Origin>> {
    if (!node || !this.families.has(node)) return new Map();
    const family = this.families.get(node) ?? this.visit(node);
    this.families.set(node, family);
    return family;
  }

  /** Of two annotated methods, the one in a subtype wins, and else a superclass's or the earlier interface's. */
  private async inheritedBy(node: WorldClass): Promise<Map<string, Origin>> {
    const { hierarchy } = this.declarations.plans.world;
    const family = new Map<string, Origin>();
    const offer = (key: string, origin: Origin): void => {
      const known = family.get(key);
      if (!known || !reaches(known, node) || hierarchy.ancestorsOf(origin.node).includes(known.node.name))
        family.set(key, origin);
    };
    for (const above of hierarchy.known(hierarchy.supertypesOf(node)))
      for (const [key, origin] of await this.familyOf(above)) offer(key, origin);
    for (const [key, origin] of [...family]) {
      const [target] = await this.declarations.dispatch(node, key);
      if (target !== key && reaches(origin, node)) offer(target, origin);
    }
    return family;
  }

  /** Plans the class's overrides, and returns its family. */
  private async visit(node: WorldClass): Promise<ReadonlyMap<string, Origin>> {
    const family = await this.inheritedBy(node);
    const ownAnnotated = this.annotated.get(node) ?? [];
    const ofSuperclass = await this.familyOf(this.declarations.lineageOf(node)[1]);
    for (const [key, origin] of family) {
      const [target, declared] = await this.declarations.dispatch(node, key);
      if (target !== key || !declared || !reaches(origin, node)) continue;
      const isOwn = declared.node === node;
      if (isOwn && declared.method.access & VISIBILITY) family.set(key, { ...origin, onlyIn: undefined });
      if (!this.enters(node)) continue;
      if (isOwn) await this.wrap(declared, ownAnnotated.some((each) => keyOf(each) === key) ? undefined : origin);
      else if (!ofSuperclass.has(key)) await this.override(node, declared, origin);
    }
    for (const method of ownAnnotated) {
      const isOpen = method.access & VISIBILITY;
      family.set(keyOf(method), { node, method, onlyIn: isOpen ? undefined : packageOf(node.name) });
    }
    return family;
  }

  /** Without `origin`, the method is annotated itself, and so has its hit already. */
  private async wrap(declared: Declared, origin: Origin | undefined): Promise<void> {
    const body = this.declarations.bodyOf(declared);
    if (body) this.overrides.push(declared);
    if (body && origin) await this.add(...body, origin);
  }

  /**
   * The class implements an annotated method with one that it inherits from a class outside the interface. Other objects
   * run that method too, so the hook goes into an override, or into the bridge that the class has in that place.
   */
  private async override(node: WorldClass, { node: from, method }: Declared, origin: Origin): Promise<void> {
    const { declarations, completing } = this;
    const key = keyOf(method);
    if (method.access & Access.ABSTRACT) return;
    if (declarations.methodsOf(node).has(key)) return this.add(node, key, origin);
    if (method.access & Access.FINAL) {
      completing.diagnostics.push(inheritsFinalMethod(this.own.hook, node.name, from.name, method));
      return;
    }
    const lineage = declarations.lineageOf(node);
    const bridging = lineage
      .slice(1, lineage.indexOf(from))
      .filter((each) => [...declarations.methodsOf(each).values()].some(({ name }) => name === method.name));
    const create: CreatedOverride = { visibility: Access.PUBLIC, inherited: 'concrete', mayBeSerializable: true };
    const overridden = { target: { ...method, isStatic: false }, from: from.name, bridging };
    const detailed = await withDetails(declarations.plans.world, { node, create, overridden }, completing.read);
    await this.add(node, key, origin, { [key]: detailed });
  }

  private async add(home: WorldClass, key: string, origin: Origin, created?: AroundHit['created']): Promise<void> {
    const { own } = this;
    const use = own.hook.elements && (await this.annotationOn(origin));
    const hit: AroundHit = {
      ...{ kind: 'around', hook: own.hook.digest, methods: [key] },
      ...{ created, inheritedAnnotations: use && { [key]: use } },
    };
    this.declarations.plans.add(home, own, hit, joinAroundHits);
  }

  /** The annotation with only the elements that the hook asks for, so that an edit to another reweaves nothing. */
  private async annotationOn({ node, method }: Declared): Promise<AnnotationUse | undefined> {
    const { annotatedWith, elements = [] } = this.own.hook;
    const { pool, methods, attributes } = await this.completing.read(node);
    const type = typeOfClass(annotatedWith as InternalName);
    const member = findMember(pool, methods, method.name, method.descriptor);
    const use = findAnnotation(pool, member?.attributes ?? [], type) ?? findAnnotation(pool, attributes, type);
    return use && { ...use, given: use.given.filter(([name]) => elements.includes(name)) };
  }
}

function reaches({ onlyIn }: Origin, { name }: WorldClass): boolean {
  return onlyIn === undefined || onlyIn === packageOf(name);
}
