/**
 * Where an `@Around` with `inherited` wraps both an override and the method that it calls with `super`, one call would run
 * the hook twice. So the upper method gets a super path: a further method that runs it without those hooks. The
 * override's `super` call goes to that path.
 */

import { getOrAdd } from '../base/collections.ts';
import { sha256 } from '../base/hashes.ts';
import { Access } from '../classfile/access-flags.ts';
import { findMember } from '../classfile/class-file.ts';
import { type MemberRef, methodRef } from '../classfile/constants.ts';
import { type InternalName, OBJECT } from '../classfile/names.ts';
import type { AroundHook } from '../hooks/hook.ts';
import { inheritedDefaultOf } from '../kotlin/generated-methods.ts';
import { interfaceOfDefaults } from '../kotlin/names.ts';
import type { Call } from '../summary/member-table.ts';
import type { AroundHit } from '../weave/class-plan.ts';
import type { Numbered } from './candidates.ts';
import { isInterface } from './hierarchy.ts';
import { type Declarations, type Declared, joinAroundHits, keyOf } from './inherited-annotations.ts';
import { hookName } from './problems.ts';
import type { WorldClass } from './world.ts';

type Body = readonly [home: WorldClass, method: string];

/** A `super` call from one wrapped method to another, with the hooks that wrap both. */
interface SuperCall {
  readonly from: Body;
  readonly called: MemberRef;
  readonly to: Body;
  /** The class that the call of the path must name. */
  readonly owner: WorldClass;
  readonly hooks: Numbered<AroundHook>[];
}

export class SuperCalls {
  private readonly found = new Map<WorldClass, Map<string, SuperCall>>();

  constructor(private readonly declarations: Declarations) {}

  /**
   * Notes the `super` calls that an override may make. A summary does not show which method makes a call, or whether it
   * is one with `super`. The weaver checks both.
   */
  async note(own: Numbered<AroundHook>, override: Declared): Promise<void> {
    const { declarations } = this;
    const { node, method } = override;
    if (await this.onlyForwards(override)) return;
    const from = declarations.bodyOf(override) as Body;
    const [home] = from;
    for (const call of declarations.tableOf(home).calls(home.index)) {
      if (call.name !== method.name) continue;
      const start = this.startOf(node, call);
      const isStatic = interfaceOfDefaults(call.owner) !== undefined;
      const key = isStatic ? keyOf(call).replace(/\(L[^;]*;/, '(') : keyOf(call);
      if (!start || (await declarations.dispatch(node, key))[0] !== keyOf(method)) continue;
      const reached = await this.reachedFrom(own, start, key, call.name);
      if (!reached || !this.isWrapped(own, from) || !declarations.plans.sees(home, reached[0])) continue;
      const owner = reached[1] === key ? start : reached[0];
      if (isStatic && owner === start) continue;
      const called = methodRef(call.owner, call.name, call.descriptor, !isStatic && isInterface(start));
      const calls = getOrAdd(this.found, home, () => new Map<string, SuperCall>());
      const id = `${from[1]} ${call.owner}.${keyOf(call)}`;
      getOrAdd(calls, id, () => ({ from, called, to: reached, owner, hooks: [] })).hooks.push(own);
    }
  }

  /** The supertype from which the JVM would look the method up, if this were a `super` call. */
  private startOf(node: WorldClass, { owner }: Call): WorldClass | undefined {
    const { hierarchy } = this.declarations.plans.world;
    const ofDefaults = interfaceOfDefaults(owner) as InternalName | undefined;
    if (ofDefaults) return hierarchy.ancestorsOf(node).includes(ofDefaults) ? hierarchy.get(ofDefaults) : undefined;
    if (node.interfaces.includes(owner)) return hierarchy.get(owner);
    return hierarchy.superclassesOf(node).includes(owner)
      ? hierarchy.get(hierarchy.superOf(node) ?? OBJECT)
      : undefined;
  }

  private isWrapped({ position }: Numbered, [home, method]: Body): boolean {
    const hits = this.declarations.plans.hits.get(home) ?? [];
    return hits.some(({ hook, hit }) => hook === position && hit.kind === 'around' && hit.methods.includes(method));
  }

  /** The code that a `super` call runs (JVMS 6.5, `invokespecial`), if the hook wraps it. */
  private async reachedFrom(own: Numbered, start: WorldClass, key: string, name: string): Promise<Body | undefined> {
    const { declarations } = this;
    const { plans } = declarations;
    const { hierarchy } = plans.world;
    const ifWrapped = (body: Body | undefined) => (body && this.isWrapped(own, body) ? body : undefined);
    for (const node of isInterface(start) ? [] : declarations.lineageOf(start)) {
      const method = declarations.methodsOf(node).get(key);
      if (method && (await this.onlyForwards({ node, method }))) continue;
      if (this.isWrapped(own, [node, key])) return [node, key];
      // A call that went straight to a path would go past an override that `mayCreateSuper` adds in between.
      const getsOverride = plans.hits
        .get(node)
        ?.some(({ hook, hit }) => 'create' in hit && hit.create && plans.hooks[hook]?.target?.name === name);
      if (getsOverride || (method && !(method.access & Access.BRIDGE))) return undefined;
    }
    const declaring = [start, ...hierarchy.known(hierarchy.ancestorsOf(start))].flatMap((node) => {
      const method = isInterface(node) ? declarations.methodsOf(node).get(key) : undefined;
      return method ? { node, method } : [];
    });
    const hidden = new Set(declaring.flatMap(({ node }) => hierarchy.ancestorsOf(node)));
    const bodies = declaring.flatMap((each) => (hidden.has(each.node.name) ? [] : [declarations.bodyOf(each)]));
    return ifWrapped(bodies.find((body) => body !== undefined));
  }

  /** Whether kotlinc made the method only to call an interface's default method. No hook wraps such a method. */
  private async onlyForwards({ node, method }: Declared): Promise<boolean> {
    const calls = this.declarations.tableOf(node).calls(node.index);
    if (!calls.some(({ owner, name }) => name === method.name && interfaceOfDefaults(owner))) return false;
    const file = await this.declarations.read(node);
    const member = findMember(file.pool, file.methods, method.name, method.descriptor);
    return member !== undefined && inheritedDefaultOf(file, member) !== undefined;
  }

  /** Adds the paths and the calls of them to the hits. */
  plan(): void {
    const { plans } = this.declarations;
    for (const [id, { from, called, to, owner, hooks }] of [...this.found.values()].flatMap((calls) => [...calls])) {
      const [home, method] = to;
      const skipped = hooks.map(({ hook }) => hookName(hook) + hook.descriptor);
      // The hash keeps a path from overriding that of a superclass.
      const name = `$lancet$${called.name}$${sha256(home.name, ...skipped).slice(0, 8)}`;
      const path = methodRef(owner.name, name, method.slice(called.name.length), isInterface(owner));
      for (const own of hooks) {
        const hit: AroundHit = { kind: 'around', hook: own.hook.digest, methods: [] };
        plans.add(home, own, { ...hit, superPaths: { [keyOf(path)]: method } }, joinAroundHits);
        plans.add(from[0], own, { ...hit, superCalls: { [id]: { from: from[1], called, path } } }, joinAroundHits);
      }
    }
  }
}
