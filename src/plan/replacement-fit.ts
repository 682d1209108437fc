/**
 * The classes below a replacement were compiled without it. This finds what the compiler would have refused, and the
 * references that the replacement's members would capture, which the weaver then leads past those members.
 */

import { getOrAdd } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { Access, VISIBILITY } from '../classfile/access-flags.ts';
import { findMember } from '../classfile/class-file.ts';
import { classOfType, OBJECT_TYPE, typeOfClass } from '../classfile/descriptors.ts';
import { type InternalName, packageOf } from '../classfile/names.ts';
import { argumentsOfSuperclass, boundsOf, signatureOf, withSuperclass } from '../classfile/signatures.ts';
import type { DeclaredMember, SuperclassHook } from '../hooks/hook.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import type { Call, Method } from '../summary/member-table.ts';
import type { Redirection, SuperclassHit } from '../weave/class-plan.ts';
import { isInterface, SERIALIZABLE } from './hierarchy.ts';
import { isVisible } from './inheritance.ts';
import type { PlanBuilder, PlannedHit } from './plans.ts';
import { type Misfit, misfit } from './problems.ts';
import type { Replacement } from './replacements.ts';
import { isWeavable, type ReadClass, type World, type WorldClass } from './world.ts';

type Named = Pick<DeclaredMember, 'name' | 'descriptor'>;
type Namesakes = ReadonlyMap<
  WorldClass,
  { readonly declared: readonly Method[]; readonly references: readonly Call[] }
>;

const NOT_VIRTUAL = Access.STATIC | Access.PRIVATE;

const isSame = (a: Named, b: Named): boolean => a.name === b.name && a.descriptor === b.descriptor;
const isMethod = ({ descriptor }: Named): boolean => descriptor.startsWith('(');

export class ReplacementFit {
  private readonly hierarchy: World['hierarchy'];
  private readonly hook: SuperclassHook;
  private readonly position: number;
  /** The replacement's supertypes. */
  private readonly above: readonly InternalName[];
  private readonly superclasses: readonly InternalName[];
  /** Each class that has come to lie below the replacement, with the moved class that it is or extends. */
  private readonly below = new Map<WorldClass, WorldClass>();
  private readonly diagnostics: Diagnostic[] = [];

  constructor(
    private readonly plans: PlanBuilder,
    own: Replacement,
    moved: readonly WorldClass[],
    private readonly namesakes: Namesakes,
    private readonly read: ReadClass,
  ) {
    const { hierarchy } = plans.world;
    const node = hierarchy.get(own.hook.className) as WorldClass;
    this.hierarchy = hierarchy;
    this.hook = own.hook;
    this.position = own.position;
    this.above = hierarchy.ancestorsOf(node);
    this.superclasses = hierarchy.superclassesOf(node);
    for (const top of moved) {
      const heirs = hierarchy.get(top.name) === top ? hierarchy.descendantsOf(top.name) : [];
      for (const each of [top, ...heirs]) this.below.set(each, top);
    }
  }

  async complete(): Promise<Diagnostic[]> {
    const { hook } = this;
    if (hook.access & Access.FINAL || hook.isSealed) this.refuse('closed', [...this.below.values()]);
    for (const method of hook.members.filter(isMethod)) this.checkMethod(method);
    if (hook.access & Access.ABSTRACT) await this.checkAbstractMethods();
    await this.checkBounds();
    await this.checkDeserialization();
    for (const [node, { references }] of this.namesakes)
      if (node.shard.isInput && references.length > 0) await this.redirect(node, references);
    return this.diagnostics;
  }

  private refuse(kind: Misfit, nodes: readonly WorldClass[], member?: Named): void {
    const names = nodes.map(({ name }) => name);
    if (names.length > 0) this.diagnostics.push(misfit(kind, this.hook, names, member));
  }

  private belowWhere(test: (node: WorldClass) => boolean): WorldClass[] {
    return [...this.below.keys()].filter(test);
  }

  private accessIn(node: WorldClass, method: Named): number | undefined {
    return this.namesakes.get(node)?.declared.find((each) => isSame(each, method))?.access;
  }

  /** The type, and those of its supertypes that the replacement lacks. */
  private typesBelow(node: WorldClass): WorldClass[] {
    const isBelow = (name: InternalName): boolean => name !== this.hook.className && !this.above.includes(name);
    return this.hierarchy.known([node.name, ...this.hierarchy.ancestorsOf(node)].filter(isBelow));
  }

  private checkMethod(method: DeclaredMember): void {
    const { hierarchy, superclasses } = this;
    const { className } = this.hook;
    const { access } = method;
    const isVirtualIn = (node: WorldClass): boolean => !((this.accessIn(node, method) ?? NOT_VIRTUAL) & NOT_VIRTUAL);
    const overrides = (node: WorldClass): boolean => isVirtualIn(node) && isVisible(access, className, node.name);
    if (access & Access.FINAL && !(access & NOT_VIRTUAL)) this.refuse('final', this.belowWhere(overrides), method);

    const declarer = hierarchy.known(superclasses).find(isVirtualIn);
    if (declarer && !(access & NOT_VIRTUAL)) {
      const isOverride = isVisible(this.accessIn(declarer, method) as number, declarer.name, className);
      this.refuse('no-override', isOverride ? [] : [declarer], method);
    }
    if (declarer || superclasses.some((name) => hierarchy.isUnknown(name))) return;

    // A superclass's method wins over that of an interface.
    const canImplement = (access & (VISIBILITY | Access.STATIC)) === Access.PUBLIC;
    const isHidden = (type: WorldClass): boolean =>
      isInterface(type) &&
      isVirtualIn(type) &&
      !(canImplement && (this.accessIn(type, method) as number) & Access.ABSTRACT);
    if (![...this.namesakes.keys()].some(isHidden)) return;
    const loses = (node: WorldClass): boolean => {
      const types = this.typesBelow(node);
      return types.some(isHidden) && !types.some((type) => !isInterface(type) && isVirtualIn(type));
    };
    this.refuse('hides-interface', this.belowWhere(loses), method);
  }

  /** Checks the abstract methods of the replacement, and of the interfaces that it adds. */
  private async checkAbstractMethods(): Promise<void> {
    const { hierarchy, hook } = this;
    const replaced = hierarchy.get(hook.replaced);
    const had = new Set([hook.replaced, ...(replaced ? hierarchy.ancestorsOf(replaced) : [])]);
    const methods = [...hook.members];
    for (const added of hierarchy.known(this.above.filter((name) => !had.has(name)))) {
      const { pool, methods: declared } = await this.read(added);
      for (const { access, nameIndex, descriptorIndex } of declared)
        methods.push({ access, name: pool.utf8(nameIndex), descriptor: pool.utf8(descriptorIndex) });
    }
    const required = methods.filter(({ access }) => access & Access.ABSTRACT);
    for (const method of required.filter((each) => required.find((first) => isSame(first, each)) === each)) {
      const lacking = [];
      for (const node of this.belowWhere(({ access }) => !(access & Access.ABSTRACT)))
        if (!(await this.mayImplement(node, method))) lacking.push(node);
      this.refuse('abstract', lacking, method);
    }
  }

  /** JVMS 5.4.6. An unknown type may have the method. */
  private async mayImplement(start: WorldClass, { name, descriptor }: Named): Promise<boolean> {
    const { hierarchy } = this;
    for (const each of new Set([start.name, ...hierarchy.superclassesOf(start), ...hierarchy.ancestorsOf(start)])) {
      if (hierarchy.isUnknown(each)) return true;
      const node = each === start.name ? start : hierarchy.get(each);
      const file = node && (await this.read(node));
      const access = (file && findMember(file.pool, file.methods, name, descriptor)?.access) ?? NOT_VIRTUAL;
      if (access & NOT_VIRTUAL) continue;
      if (!(access & Access.ABSTRACT) || !isInterface(node as WorldClass)) return !(access & Access.ABSTRACT);
    }
    return false;
  }

  /** The replacement's code casts the values of its type parameters to their bounds. */
  private async checkBounds(): Promise<void> {
    const { hierarchy, hook } = this;
    const own = (JSON.parse(hook.body) as HookBody).replacement?.signature;
    const bounds = boundsOf(own);
    if (bounds.every((bound) => bound === OBJECT_TYPE)) return;
    const isOutside = (type: string | undefined, position: number): boolean => {
      const [node, bound] = [hierarchy.get(classOfType(type ?? '') as InternalName), bounds[position] ?? OBJECT_TYPE];
      const meets = (name: InternalName): boolean => typeOfClass(name) === bound || hierarchy.isUnknown(name);
      return node !== undefined && bound !== OBJECT_TYPE && ![node.name, ...hierarchy.ancestorsOf(node)].some(meets);
    };
    const outside = [];
    for (const top of this.belowWhere(({ superName }) => superName === hook.replaced)) {
      const { pool, attributes } = await this.read(top);
      const restated = withSuperclass(signatureOf(pool, attributes) ?? '', hook.className, own);
      if (argumentsOfSuperclass(restated).some(isOutside)) outside.push(top);
    }
    this.refuse('bound', outside);
  }

  /** Deserializing runs the plain constructor of the nearest superclass that is not serializable. */
  private async checkDeserialization(): Promise<void> {
    const { hierarchy, hook } = this;
    if (hook.constructors.some(({ descriptor }) => descriptor === '()V')) return;
    if (this.above.some((name) => name === SERIALIZABLE || hierarchy.isUnknown(name))) return;
    const isBroken = (top: WorldClass): boolean =>
      hierarchy.superOf(top) === hook.className && hierarchy.ancestorsOf(top).includes(SERIALIZABLE as InternalName);
    const broken = [...new Set(this.below.values())].filter(isBroken);
    const replaced = hierarchy.get(hook.replaced);
    const file = replaced && broken.length > 0 ? await this.read(replaced) : undefined;
    if (file && findMember(file.pool, file.methods, '<init>', '()V')) this.refuse('not-deserializable', broken);
  }

  /** Whether the search for the member, from this class up, gets as far as the replacement. */
  private async isCaptured(start: WorldClass, member: Named): Promise<boolean> {
    for (const node of this.typesBelow(start)) {
      const file = isMethod(member) ? undefined : await this.read(node);
      if (file && findMember(file.pool, file.fields, member.name, member.descriptor)) return false;
      if (!isInterface(node) && this.accessIn(node, member) !== undefined) return false;
    }
    return true;
  }

  /** A protected override is closed to the code that reached the inherited method through its package. */
  private losesAccess(user: WorldClass, { owner }: Call, member: DeclaredMember): boolean {
    if (!isMethod(member) || member.access & NOT_VIRTUAL) return true;
    const isBeside = (name: InternalName): boolean => packageOf(name) === packageOf(user.name);
    const isClosed = !(member.access & Access.PUBLIC) && !isBeside(this.hook.className);
    return isClosed && owner !== user.name && this.superclasses.some(isBeside);
  }

  private async redirectionOf(user: WorldClass, reference: Call): Promise<Redirection | undefined> {
    const { hierarchy, below } = this;
    const member = this.hook.members.find((each) => isSame(each, reference)) as DeclaredMember;
    const mayCallSuper = member.isBridge && below.has(user) && hierarchy.superclassesOf(user).includes(reference.owner);
    const parent = mayCallSuper && hierarchy.get(hierarchy.superOf(user) as InternalName);
    const isBridge = (parent && (await this.isCaptured(parent, member))) || undefined;
    const owner = reference.owner === user.name ? user : hierarchy.get(reference.owner);
    const top = owner && below.get(owner);
    const isHidden = top && this.losesAccess(user, reference, member) && (await this.isCaptured(owner, member));
    return isBridge || isHidden ? { ...reference, isBridge, through: isHidden ? top.superName : undefined } : undefined;
  }

  /** Such a class is changed even outside `@Within`, since only that keeps it working as it did. */
  private async redirect(node: WorldClass, references: readonly Call[]): Promise<void> {
    const { plans, hook, position } = this;
    const redirections: Redirection[] = [];
    for (const reference of references) {
      const found = await this.redirectionOf(node, reference);
      const through = found?.through && this.hierarchy.get(found.through);
      const isClosed = through && !(through.access & Access.PUBLIC) && packageOf(through.name) !== packageOf(node.name);
      if (found && (isClosed || !isWeavable(plans.world, node))) this.refuse('captures', [node], found);
      else if (found) redirections.push(found);
    }
    if (redirections.length === 0) return;
    const hits = getOrAdd(plans.hits, node, (): PlannedHit[] => []);
    const earlier = hits.find((each) => each.hook === position);
    const hit = { kind: 'superclass', hook: hook.digest, ...earlier?.hit, redirections } as SuperclassHit;
    const all = [...hits.filter((each) => each !== earlier), { hook: position, hit }];
    plans.hits.set(
      node,
      all.sort((a, b) => a.hook - b.hook),
    );
  }
}
