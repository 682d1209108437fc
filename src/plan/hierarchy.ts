/** The class hierarchy, and what can be told from the name of a type that is not in it. */

import { getOrAdd, groupBy } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import { type InternalName, OBJECT } from '../classfile/names.ts';
import type { ClassNode } from '../summary/class-table.ts';

const PUBLIC_FINAL = Access.PUBLIC | Access.FINAL;

export const OBJECT_METHODS: ReadonlyMap<string, number> = new Map([
  ['clone()Ljava/lang/Object;', Access.PROTECTED],
  ['equals(Ljava/lang/Object;)Z', Access.PUBLIC],
  ['finalize()V', Access.PROTECTED],
  ['getClass()Ljava/lang/Class;', PUBLIC_FINAL],
  ['hashCode()I', Access.PUBLIC],
  ['notify()V', PUBLIC_FINAL],
  ['notifyAll()V', PUBLIC_FINAL],
  ['toString()Ljava/lang/String;', Access.PUBLIC],
  ['wait()V', PUBLIC_FINAL],
  ['wait(J)V', PUBLIC_FINAL],
  ['wait(JI)V', PUBLIC_FINAL],
]);

export const SERIALIZABLE = 'java/io/Serializable';

const MARKERS = new Set([SERIALIZABLE, 'java/lang/Cloneable', 'java/util/EventListener', 'java/util/RandomAccess']);
const JAVA = /^(?:javax?|jdk|sun|com\/sun|org\/(?:w3c|xml|ietf))\//;
const ANDROID = /^(?:android\/(?!support\/|arch\/|databinding\/)|dalvik\/)/;
const PLAIN_INTERFACE = /^java\/(?:lang\/|util\/|io\/(?:Closeable|Flushable)$)/;

/** An interface with no methods and no superinterfaces. */
export function isMarker(name: InternalName): boolean {
  return MARKERS.has(name);
}

export function isPlatform(name: InternalName): boolean {
  return JAVA.test(name) || ANDROID.test(name);
}

export function isForAndroid(hierarchy: Hierarchy): boolean {
  return hierarchy.get('android/app/Activity' as InternalName) !== undefined;
}

export function isNeverSerializable(interfaceName: InternalName): boolean {
  return PLAIN_INTERFACE.test(interfaceName);
}

/** Whether a type that is not on the class path could be a subtype of `above`. The platform extends only itself. */
export function mayDescend(name: InternalName, above: InternalName): boolean {
  if (isMarker(name)) return false;
  if (name.startsWith('java/')) return JAVA.test(above);
  return !ANDROID.test(name) || isPlatform(above);
}

/** The subclasses that Spring, CGLIB and Hibernate generate. A build may save them ahead of time among its classes. */
const GENERATED_PROXY = /\$\$(?:SpringCGLIB|(?:Enhancer|FastClass)By(?:Spring)?CGLIB)\$\$|\$HibernateProxy(?:\$|$)/;

/** A generated proxy is never woven, so the same hooks run whether it was saved at build time or made at run time. */
export function isGeneratedProxy(name: InternalName): boolean {
  return GENERATED_PROXY.test(name);
}

/** A class's direct supertypes. Shadowed copies of a class, and lambdas, are judged by these too. */
export interface Edges {
  readonly name: InternalName;
  readonly access: number;
  readonly superName: InternalName | undefined;
  readonly interfaces: readonly InternalName[];
}

export function isInterface(edges: Edges): boolean {
  return (edges.access & Access.INTERFACE) !== 0;
}

/** A class that `@ReplaceSuperclass` gives another superclass. */
export type Move = readonly [name: InternalName, from: InternalName, to: InternalName];

/** As compiled. `Hierarchy` has them as woven. */
export function supertypesOf(edges: Edges): readonly InternalName[] {
  return edges.superName === undefined ? edges.interfaces : [edges.superName, ...edges.interfaces];
}

function newList<Item>(): Item[] {
  return [];
}

/** What comes before a class's own path in a nested jar, a Spring Boot jar or a WAR. */
const CLASS_PATH_ROOT = /^(.*!\/|(BOOT|WEB)-INF\/classes\/)/s;

/** False for a version in a multi-release jar, and for a class file that no class loader would find. */
export function liesAtItsName({ name, unusualEntry }: ClassNode): boolean {
  return unusualEntry === undefined || unusualEntry.replace(CLASS_PATH_ROOT, '') === `${name}.class`;
}

/** The classes of the inputs and the class path. Walks assume that `findCycle` found none. */
export class Hierarchy<Shard = unknown> {
  private readonly byName = new Map<InternalName, ClassNode<Shard>>();
  private readonly nodes: readonly ClassNode<Shard>[];
  private subtypes: Map<InternalName, ClassNode<Shard>[]> | undefined = undefined;
  private losers: Map<InternalName, ClassNode<Shard>[]> | undefined = undefined;
  private readonly versions: ClassNode<Shard>[] = [];
  /** Classes whose name an earlier one already has. */
  readonly shadowed: ClassNode<Shard>[] = [];

  private readonly standIns: Set<ClassNode<Shard>>;
  private readonly newSuperclasses: ReadonlyMap<Edges, InternalName>;

  /**
   * `nodes` are in class path order. The first class of a name wins, but a multi-release version wins only if there is
   * no base version. Each of `standIns` counts only if `nodes` have no class of its name.
   */
  constructor(
    nodes: readonly ClassNode<Shard>[],
    standIns: readonly ClassNode<Shard>[] = [],
    newSuperclasses: ReadonlyMap<Edges, InternalName> = new Map(),
  ) {
    this.newSuperclasses = newSuperclasses;
    const { versions } = this;
    nodes.forEach((node) => {
      if (!node.isClass) return;
      if (!liesAtItsName(node)) versions.push(node);
      else if (this.byName.has(node.name)) this.shadowed.push(node);
      else this.byName.set(node.name, node);
    });
    for (const node of versions) if (!this.byName.has(node.name)) this.byName.set(node.name, node);
    const needed = standIns.filter((node) => !this.byName.has(node.name));
    for (const node of needed) this.byName.set(node.name, node);
    this.standIns = new Set(needed);
    this.nodes = nodes.concat(needed);
  }

  get(name: InternalName): ClassNode<Shard> | undefined {
    return this.byName.get(name);
  }

  /** The superclass that the class has once it is woven. Its own `superName` is the one that it was compiled with. */
  superOf(edges: Edges | undefined): InternalName | undefined {
    return edges && (this.newSuperclasses.get(edges) ?? edges.superName);
  }

  supertypesOf(edges: Edges): readonly InternalName[] {
    const superName = this.superOf(edges);
    return superName === undefined ? edges.interfaces : [superName, ...edges.interfaces];
  }

  /** The classes of these names, without those that are unknown. */
  known(names: readonly InternalName[]): ClassNode<Shard>[] {
    return names.flatMap((name) => this.byName.get(name) ?? []);
  }

  names(): Iterable<InternalName> {
    return this.byName.keys();
  }

  /** Every class file of this name, the winner first. */
  copiesOf(name: InternalName): ClassNode<Shard>[] {
    this.losers ??= groupBy([...this.shadowed, ...this.versions], (node) => node.name);
    const winner = this.byName.get(name);
    return winner ? [...new Set([winner, ...(this.losers.get(name) ?? [])])] : [];
  }

  /** Any one subclass, which is enough to show that a class is no leaf. */
  subclassOf(name: InternalName): InternalName | undefined {
    // A stand-in subclass does not count for a class on the class path, since that platform may lack the subclass.
    const isReal = (node: ClassNode<Shard> | undefined): boolean => node !== undefined && !this.standIns.has(node);
    const counts = (node: ClassNode<Shard>): boolean =>
      this.isWinner(node) && !isGeneratedProxy(node.name) && (isReal(node) || !isReal(this.get(name)));
    return this.directSubtypesOf(name).find((node) => this.superOf(node) === name && counts(node))?.name;
  }

  /** Every class file of a subtype, shadowed copies included. */
  descendantsOf(name: InternalName): Iterable<ClassNode<Shard>> {
    if (name === OBJECT) return this.nodes.filter((node) => node.isClass && node.name !== OBJECT);
    const found = new Set(this.directSubtypesOf(name));
    for (const node of found) {
      if (this.isWinner(node)) for (const below of this.directSubtypesOf(node.name)) found.add(below);
    }
    return found;
  }

  private isWinner(node: ClassNode<Shard>): boolean {
    return this.byName.get(node.name) === node;
  }

  private directSubtypesOf(name: InternalName): readonly ClassNode<Shard>[] {
    return this.subtypesByName().get(name) ?? [];
  }

  private subtypesByName(): Map<InternalName, ClassNode<Shard>[]> {
    if (!this.subtypes) {
      const subtypes = new Map<InternalName, ClassNode<Shard>[]>();
      this.subtypes = subtypes;
      this.nodes.forEach((node) => {
        const { interfaces } = node;
        const superName = this.superOf(node);
        if (superName && superName !== OBJECT) getOrAdd(subtypes, superName, newList).push(node);
        for (let position = 0; position < interfaces.length; position++)
          getOrAdd(subtypes, interfaces[position] as InternalName, newList).push(node);
      });
    }
    return this.subtypes;
  }

  /** Nearest first. The last is `java.lang.Object`, or else a class that is unknown. */
  superclassesOf(edges: Edges): InternalName[] {
    const names: InternalName[] = [];
    for (let name = this.superOf(edges); name !== undefined; name = this.superOf(this.byName.get(name)))
      names.push(name);
    return names;
  }

  /** Superclasses and interfaces, breadth first. */
  ancestorsOf(edges: Edges): InternalName[] {
    const found = new Set(this.supertypesOf(edges));
    for (const name of found) {
      const node = this.byName.get(name);
      if (node) for (const supertype of this.supertypesOf(node)) found.add(supertype);
    }
    return [...found];
  }

  isUnknown(name: InternalName): boolean {
    return name !== OBJECT && !this.byName.has(name) && !isMarker(name);
  }

  /** A type with a chain of more than `limit` supertypes above it, `Object` aside. There must be no cycle. */
  findDeeperThan(limit: number): ClassNode<Shard> | undefined {
    // Only the types with subtypes are walked, from the top. Each joins a level once all its supertypes have.
    const subtypes = this.subtypesByName();
    const waitingFor = new Map<InternalName, number>();
    for (const name of subtypes.keys()) {
      const node = this.byName.get(name);
      waitingFor.set(name, node ? this.supertypesOf(node).filter((above) => subtypes.has(above)).length : 0);
    }
    let level = [...subtypes.keys()].filter((name) => waitingFor.get(name) === 0);
    for (let depth = 0; depth < limit; depth++) {
      const below = level.flatMap((name) => this.directSubtypesOf(name));
      level = [];
      for (const { name } of below.filter((node) => subtypes.has(node.name) && this.isWinner(node))) {
        const left = (waitingFor.get(name) as number) - 1;
        waitingFor.set(name, left);
        if (left === 0) level.push(name);
      }
    }
    return level[0] === undefined ? undefined : this.directSubtypesOf(level[0])[0];
  }

  /** Classes that are their own supertypes, with the first repeated at the end. */
  findCycle(): InternalName[] | undefined {
    // Only the few types with subtypes can be in a cycle. If one is, a second walk finds the first in class path order.
    const supertypes = [OBJECT, ...this.subtypesByName().keys()].map((name) => this.byName.get(name));
    return this.cycleAbove(supertypes.filter((node) => node !== undefined)) && this.cycleAbove(this.byName.values());
  }

  private cycleAbove(roots: Iterable<ClassNode<Shard>>): InternalName[] | undefined {
    // An explicit stack, since a hierarchy may be deeper than the call stack.
    const isOpen = new Map<ClassNode<Shard>, boolean>();
    const path: ClassNode<Shard>[] = [];
    const nextEdge: number[] = [];
    for (const root of roots) {
      // A root is left out of `isOpen`: if it is in a cycle, the walk meets it again and adds it then.
      path.push(root);
      nextEdge.push(-1);
      for (let top = 0; top >= 0; top = path.length - 1) {
        const node = path[top] as ClassNode<Shard>;
        const edge = (nextEdge[top] as number)++;
        if (edge === node.interfaces.length) {
          if (top > 0) isOpen.set(node, false);
          path.pop();
          nextEdge.pop();
          continue;
        }
        const name = edge < 0 ? this.superOf(node) : node.interfaces[edge];
        const parent = name === undefined ? undefined : this.byName.get(name);
        const open = parent && isOpen.get(parent);
        if (parent === undefined || open === false) continue;
        if (open) return [...path.slice(path.lastIndexOf(parent)), parent].map((member) => member.name);
        isOpen.set(parent, true);
        path.push(parent);
        nextEdge.push(-1);
      }
    }
    return undefined;
  }
}
