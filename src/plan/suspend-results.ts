/** Tells the weaver how each hooked suspend function returns a value class, which its own class may not show. */

import { getOrAdd } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import { type ClassFile, findMember } from '../classfile/class-file.ts';
import type { InternalName } from '../classfile/names.ts';
import { metadataOf } from '../kotlin/metadata.ts';
import { interfaceOfDefaults, isSuspendDescriptor, valueClassSuffix } from '../kotlin/names.ts';
import { suspendResultClass } from '../kotlin/results.ts';
import { type ResultForm, suspendResultOf } from '../kotlin/suspend-results.ts';
import type { MemberTable, Method } from '../summary/member-table.ts';
import type { AroundHit, InsertHit, ReferenceHit } from '../weave/class-plan.ts';
import type { PlanBuilder } from './plans.ts';
import type { ReadClass, World, WorldClass, WorldShard } from './world.ts';

const JVM_INLINE = 'Lkotlin/jvm/JvmInline;';
const JVM_NAME = 'Lkotlin/jvm/JvmName;';

/** A method that a hit wraps or calls. `owner` is undefined for a method of the woven class. */
interface Wrapped {
  readonly owner?: InternalName;
  readonly name: string;
  readonly descriptor: string;
}

/** The annotations that decide which class files are read here. They belong to a shard's outline. */
export function valueClassMarks(members: MemberTable, index: number): string[] {
  const types = members.annotations(index).map(([, type]) => type);
  return [JVM_INLINE, JVM_NAME].filter((each) => types.includes(each));
}

export class SuspendResults {
  private readonly plans: PlanBuilder;
  private readonly hierarchy: World['hierarchy'];
  private readonly read: ReadClass;
  private readonly tables = new Map<WorldShard, MemberTable>();

  constructor(plans: PlanBuilder, read: ReadClass) {
    this.plans = plans;
    this.hierarchy = plans.world.hierarchy;
    this.read = read;
  }

  /** Gives `results` to the hits of the hook at this position. */
  addTo<Own extends AroundHit | InsertHit | ReferenceHit>(position: number, wrappedBy: (hit: Own) => Wrapped[]) {
    return this.plans.editHits<Own>(position, async (hit, node) => {
      let results: Record<string, ResultForm> | undefined;
      for (const wrapped of wrappedBy(hit)) {
        const { owner, name, descriptor } = wrapped;
        const start = owner ? this.hierarchy.get(owner) : node;
        const form = start && isSuspendDescriptor(descriptor) && (await this.formOf(start, wrapped));
        if (form) results = { ...results, [`${start.name}.${name}${descriptor}`]: form };
      }
      return results ? { ...hit, results } : hit;
    });
  }

  private membersOf({ shard }: WorldClass): MemberTable {
    return getOrAdd(this.tables, shard, () => shard.members());
  }

  private kotlinAncestorsOf(node: WorldClass): WorldClass[] {
    const { hierarchy } = this;
    return hierarchy.known(hierarchy.ancestorsOf(node)).filter((each) => this.membersOf(each).isKotlin(each.index));
  }

  private async formOf(start: WorldClass, { name, descriptor }: Wrapped): Promise<ResultForm | undefined> {
    const ofBody = this.hierarchy.get(interfaceOfDefaults(start.name) as InternalName);
    if (ofBody) return this.formOf(ofBody, { name, descriptor: descriptor.replace(`L${ofBody.name};`, '') });
    const isIt = (each: Method): boolean => each.name === name && each.descriptor === descriptor;
    for (const node of [start, ...this.kotlinAncestorsOf(start)]) {
      const members = this.membersOf(node);
      const method = members.methods(node.index).find(isIt);
      if (!method) continue;
      // An edit to a class that was read plans everything again. So a member is read only if its name has the suffix
      // that a value class gives it, or may have been chosen with `@JvmName`.
      const isRenamed = valueClassSuffix(name) !== '' || valueClassMarks(members, node.index).includes(JVM_NAME);
      const mayReturnOne = members.isKotlin(node.index) && (isRenamed || method.access & Access.STATIC);
      return mayReturnOne ? this.readForm(node, method) : undefined;
    }
    return undefined;
  }

  private async readForm(node: WorldClass, { name, descriptor }: Method): Promise<ResultForm | undefined> {
    const file = await this.read(node);
    const method = findMember(file.pool, file.methods, name, descriptor);
    const valueClasses = method && (await this.readValueClasses(suspendResultClass(file, method)));
    if (!method || !valueClasses?.size) return undefined;
    const ancestors: ClassFile[] = [];
    for (const each of this.kotlinAncestorsOf(node)) ancestors.push(await this.read(each));
    return suspendResultOf(file, method, (each) => valueClasses.get(each), ancestors);
  }

  /** The class if it is a value class, with those that it wraps. */
  private async readValueClasses(outermost: string | undefined): Promise<Map<string, ClassFile>> {
    const files = new Map<string, ClassFile>();
    for (let name = outermost; name !== undefined && !files.has(name); ) {
      const node = this.hierarchy.get(name as InternalName);
      if (!node || !valueClassMarks(this.membersOf(node), node.index).includes(JVM_INLINE)) break;
      const file = await this.read(node);
      files.set(name, file);
      name = metadataOf(file)?.wrappedType()?.className;
    }
    return files;
  }
}
