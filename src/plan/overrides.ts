/** The overrides that `mayCreateSuper` adds for one method. */

import { at } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import type { InternalName } from '../classfile/names.ts';
import type { InsertHook } from '../hooks/hook.ts';
import type { CreatedOverride } from '../weave/class-plan.ts';
import { type Hierarchy, isInterface, isNeverSerializable, SERIALIZABLE } from './hierarchy.ts';
import { findInherited, type Inherited, isVisible, widestVisibility } from './inheritance.ts';
import type { Finding, PlanBuilder } from './plans.ts';
import type { WorldClass, WorldShard } from './world.ts';

/** A chosen class that does not declare the method. */
interface Subject {
  readonly node: WorldClass;
  /** The first hook that chooses it, and the widest visibility among all that do. */
  readonly hook: InsertHook;
  readonly visibility: number;
  readonly superclasses: readonly InternalName[];
  /** What the class inherits before any override is added. */
  readonly inherited: Inherited;
}

const INITIALISER = '<clinit>';

function accessOf(inherited: Inherited): number {
  if (inherited.kind === 'method') return inherited.access;
  // The inherited method's visibility is unknown, and only `public` is sure not to reduce it.
  return inherited.kind === 'unknown' ? Access.PUBLIC : Access.PRIVATE;
}

export class Overrides {
  private readonly hierarchy: Hierarchy<WorldShard>;
  private readonly findings: Finding[];
  private readonly subjects = new Map<WorldClass, Subject>();
  private readonly created = new Map<WorldClass, CreatedOverride>();

  /** `declarations` are the classes that declare the method, with its access flags. */
  constructor(
    private readonly plans: PlanBuilder,
    private readonly declarations: ReadonlyMap<WorldClass, number>,
  ) {
    this.hierarchy = plans.world.hierarchy;
    this.findings = plans.findings;
  }

  plan(hooks: readonly InsertHook[]): ReadonlyMap<WorldClass, CreatedOverride> {
    for (const hook of hooks) if (hook.mayCreateSuper) for (const node of this.chosenBy(hook)) this.add(hook, node);
    const parentsFirst = [...this.subjects.values()].sort((a, b) => a.superclasses.length - b.superclasses.length);
    for (const subject of parentsFirst.toReversed()) {
      const obstacle = this.obstacleTo(subject);
      if (!obstacle) continue;
      this.findings.push({ ...obstacle, hook: subject.hook, name: subject.node.name });
      this.subjects.delete(subject.node);
    }
    for (const subject of parentsFirst) {
      if (this.subjects.has(subject.node)) this.created.set(subject.node, this.override(subject));
    }
    return this.created;
  }

  /** The type from which a class that got an override inherits the method, if that is known. */
  declarerFor(node: WorldClass): InternalName | undefined {
    const inherited = this.subjects.get(node)?.inherited;
    return inherited?.kind === 'method' ? inherited.from : undefined;
  }

  private chosenBy(hook: InsertHook): WorldClass[] {
    const { kind, name, scope } = at(hook.selectors, 0);
    const below = kind === 'class' && scope === 'SELF' ? [] : this.hierarchy.descendantsOf(name);
    return [...this.hierarchy.copiesOf(name), ...below].filter(
      (node) => !this.declarations.has(node) && !isInterface(node) && this.plans.entersClass(hook, node),
    );
  }

  private add(hook: InsertHook, node: WorldClass): void {
    const subject = this.subjects.get(node) ?? {
      node,
      hook,
      visibility: hook.access,
      superclasses: this.hierarchy.superclassesOf(node),
      inherited: this.inheritedBy(node, hook),
    };
    this.subjects.set(node, { ...subject, visibility: widestVisibility(subject.visibility, hook.access) });
  }

  private inheritedBy(node: WorldClass, hook: InsertHook): Inherited {
    if (hook.target.name === INITIALISER) return { kind: 'none' };
    return findInherited(this.hierarchy, node, hook, (owner) => this.declarations.get(owner));
  }

  private obstacleTo(subject: Subject): Pick<Finding, 'kind' | 'other'> | undefined {
    const { inherited, hook } = subject;
    if (inherited.kind === 'method') {
      const isStatic = (inherited.access & Access.STATIC) !== 0;
      if (isStatic !== hook.target.isStatic) return { kind: 'static-differs', other: inherited.from };
      if (inherited.access & Access.FINAL) return { kind: 'final', other: inherited.from };
    }
    const mayHide = !hook.target.isStatic && (inherited.kind === 'none' || inherited.ofInterface);
    const other = mayHide ? this.hiddenDefault(subject) : undefined;
    return other && { kind: 'hides-default', other };
  }

  /**
   * Finds a subclass that inherits a default method. A superclass's method wins over that, so the override would hide
   * it.
   */
  private hiddenDefault({ node, hook }: Subject): InternalName | undefined {
    const { hierarchy } = this;
    for (const below of hierarchy.get(node.name) === node ? hierarchy.descendantsOf(node.name) : []) {
      if (this.declarations.has(below) || this.subjects.has(below)) continue;
      const method = this.inheritedBy(below, hook);
      if (method.kind !== 'method' || !method.ofInterface || method.access & Access.ABSTRACT) continue;
      const nearest = hierarchy
        .superclassesOf(below)
        .find((name) => this.subjects.has(hierarchy.get(name) as WorldClass));
      if (nearest === node.name && !hierarchy.ancestorsOf(node).includes(method.from)) return below.name;
    }
    return undefined;
  }

  private override(subject: Subject): CreatedOverride {
    const { node, hook, inherited } = subject;
    const mayBeSerializable = this.mayBeSerializable(subject);
    if (hook.target.name === INITIALISER) return { visibility: 0, inherited: 'missing', mayBeSerializable };
    const above = this.createdAbove(subject);
    const { name } = node;
    if (inherited.kind === 'unknown') this.findings.push({ kind: 'unchecked', hook, name, other: inherited.from });
    if (inherited.kind === 'none' && !above) this.findings.push({ kind: 'nothing-inherited', hook, name });
    const access = accessOf(inherited);
    const visibility = widestVisibility(subject.visibility, access, above?.visibility ?? Access.PRIVATE);
    const ownInterface = inherited.kind !== 'none' && inherited.ofInterface && this.ownWayTo(node, inherited.from);
    if (ownInterface && !(access & Access.ABSTRACT)) {
      return { visibility, inherited: 'concrete', superInterface: ownInterface, mayBeSerializable };
    }
    const superHasIt = above !== undefined || (inherited.kind !== 'none' && !ownInterface);
    return { visibility, inherited: superHasIt ? 'concrete' : 'missing', mayBeSerializable };
  }

  /** The added override that this one overrides in turn. */
  private createdAbove({ node, superclasses, inherited }: Subject): CreatedOverride | undefined {
    for (const name of superclasses) {
      if (inherited.kind !== 'none' && name === inherited.from) break;
      const override = this.created.get(this.hierarchy.get(name) as WorldClass);
      if (override && isVisible(override.visibility, name, node.name)) return override;
    }
    return undefined;
  }

  /**
   * The direct superinterface through which the class inherits from `above`. Undefined if the superclass inherits it
   * too.
   */
  private ownWayTo(node: WorldClass, above: InternalName): InternalName | undefined {
    const leadsThere = (name: InternalName | undefined): boolean => {
      const start = name && this.hierarchy.get(name);
      return name === above || (start !== undefined && this.hierarchy.ancestorsOf(start).includes(above));
    };
    return leadsThere(this.hierarchy.superOf(node)) ? undefined : node.interfaces.find(leadsThere);
  }

  private mayBeSerializable({ node, superclasses }: Subject): boolean {
    return this.hierarchy.ancestorsOf(node).some((name) => {
      if (name === SERIALIZABLE) return true;
      return this.hierarchy.isUnknown(name) && (name === superclasses.at(-1) || !isNeverSerializable(name));
    });
  }
}
