/**
 * The hits that depend on which method a compiler's bridge calls. Summaries do not show that, so this reads class
 * files.
 */
import type { Diagnostic } from '../base/diagnostic.ts';
import { Access, VISIBILITY } from '../classfile/access-flags.ts';
import { bridgedCalls } from '../classfile/bridges.ts';
import { findMember } from '../classfile/class-file.ts';
import { type Descriptor, OBJECT, toBinaryName } from '../classfile/names.ts';
import type { InsertHook, TargetMember } from '../hooks/hook.ts';
import type { CreatedOverride, InsertHit, LambdasHit } from '../weave/class-plan.ts';
import type { PendingOverride } from './override-details.ts';
import type { Completing } from './plans.ts';
import { aboutHook } from './problems.ts';
import type { ReadClass, World, WorldClass } from './world.ts';

/** The method at the end of a chain of bridges, and the type that declares it. */
interface Reached {
  readonly node: WorldClass;
  readonly descriptor: Descriptor;
  readonly access: number;
}

export class BridgePlanner {
  /** The overrides that `insert` has added to hits. */
  readonly overrides: PendingOverride[] = [];
  private readonly world: World;
  private readonly read: ReadClass;
  private readonly diagnostics: Diagnostic[];

  constructor(world: World, { read, diagnostics }: Completing) {
    this.world = world;
    this.read = read;
    this.diagnostics = diagnostics;
  }

  /** The narrower method that a call of the target runs on an instance of `start`, if bridges lead to one. */
  async reachedFrom(start: WorldClass, target: TargetMember): Promise<Reached | undefined> {
    const { hierarchy } = this.world;
    const above = new Set([...hierarchy.superclassesOf(start), ...hierarchy.ancestorsOf(start)]);
    above.delete(OBJECT);
    const types = [start, ...hierarchy.known([...above])];
    // The loop also visits the descriptors that it adds, once each, so it ends even if bridges call each other.
    const descriptors = new Set([target.descriptor]);
    for (const descriptor of descriptors) {
      for (const node of types) {
        const file = await this.read(node);
        const method = findMember(file.pool, file.methods, target.name, descriptor);
        const next = method && (bridgedCalls(file.pool, method).at(-1)?.descriptor as Descriptor | undefined);
        // A bridge with the types of the method that it calls only makes an inherited method public.
        if (!method || next === descriptor) continue;
        if (!next) return descriptor === target.descriptor ? undefined : { node, descriptor, access: method.access };
        descriptors.add(next);
        break;
      }
    }
    return undefined;
  }

  /** If the class only inherits the narrower method, it gets an override of that method, which every call reaches. */
  async insert(hook: InsertHook, node: WorldClass, hit: InsertHit): Promise<InsertHit> {
    const mayInherit = hit.create !== undefined || this.world.hierarchy.superOf(node) !== OBJECT;
    const reached = mayInherit && !hit.method ? await this.reachedFrom(node, hook.target) : undefined;
    if (!reached || reached.node === node) return hit;
    if (reached.access & Access.FINAL) {
      const text =
        `cannot wrap direct calls of ${toBinaryName(node.name)}.${hook.target.name}: the class inherits the narrower ` +
        `method as final from ${toBinaryName(reached.node.name)}; choose that class, or leave this one out with @Within(except = ...)`;
      this.diagnostics.push(aboutHook(hook, 'error', 'bridge-leads-elsewhere', text));
      return hit;
    }
    const { descriptor, access } = reached;
    const create: CreatedOverride = {
      ...(hit.create ?? { inherited: 'concrete', mayBeSerializable: true }),
      visibility: hit.create?.visibility ?? access & VISIBILITY,
    };
    const overridden = { target: { ...hook.target, descriptor }, from: reached.node.name, bridging: [] };
    this.overrides.push({ node, create, overridden });
    return { ...hit, create, narrower: descriptor };
  }

  /** A sub-interface that redeclares the method with narrower types has the bridge itself, so its lambdas have none. */
  async lambdas({ target }: InsertHook, hit: LambdasHit): Promise<LambdasHit> {
    const narrower: Record<string, string> = {};
    for (const name of hit.interfaces) {
      const node = this.world.hierarchy.get(name);
      const reached = node?.interfaces.length ? await this.reachedFrom(node, target) : undefined;
      if (reached) narrower[name] = reached.descriptor;
    }
    return Object.keys(narrower).length > 0 ? { ...hit, narrower } : hit;
  }
}
