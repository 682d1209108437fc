/** What a class inherits under a method's name and descriptor (JVMS 5.4.3.3), which a created override calls. */
import { Access, VISIBILITY } from '../classfile/access-flags.ts';
import { type InternalName, OBJECT, packageOf } from '../classfile/names.ts';
import type { TargetMethod } from '../hooks/hook.ts';
import type { ClassNode } from './class-table.ts';
import type { Edges, Hierarchy } from './hierarchy.ts';

export type Inherited =
  | { readonly kind: 'method'; readonly from: InternalName; readonly access: number }
  | { readonly kind: 'unknown' }
  | { readonly kind: 'none' };

/** The access flags with which a class declares the method, if it does. */
export type Declaration<Shard> = (node: ClassNode<Shard>) => number | undefined;

const PUBLIC_FINAL = Access.PUBLIC | Access.FINAL;

/** Built in, so that a hierarchy is fully known without a JDK on the class path. */
const OBJECT_METHODS = new Map<string, number>([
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

export function findInherited<Shard>(
  hierarchy: Hierarchy<Shard>,
  subject: Edges,
  target: TargetMethod,
  declaration: Declaration<Shard>,
): Inherited {
  const accessIn = (name: InternalName): number | undefined => {
    const node = hierarchy.get(name);
    return name === OBJECT ? OBJECT_METHODS.get(target.name + target.descriptor) : node && declaration(node);
  };
  const superclasses = hierarchy.superclassesOf(subject);
  for (const from of superclasses) {
    if (hierarchy.isUnknown(from)) return { kind: 'unknown' };
    const access = accessIn(from);
    if (access === undefined) continue;
    const visibility = access & VISIBILITY;
    const isVisible = visibility === 0 ? packageOf(from) === packageOf(subject.name) : visibility !== Access.PRIVATE;
    if (isVisible) return { kind: 'method', from, access };
  }

  const interfaces = hierarchy.ancestorsOf(subject).filter((name) => !superclasses.includes(name));
  const declared = interfaces.flatMap((from) => {
    const access = accessIn(from);
    return access === undefined || access & (Access.PRIVATE | Access.STATIC) ? [] : [{ from, access }];
  });
  const overridden = new Set(declared.flatMap(({ from }) => hierarchy.ancestorsOf(hierarchy.get(from) as Edges)));
  const specific = declared.filter(({ from }) => !overridden.has(from));
  const method = specific.find(({ access }) => (access & Access.ABSTRACT) === 0) ?? specific[0];
  if (method) return { kind: 'method', ...method };
  return { kind: interfaces.some((name) => hierarchy.isUnknown(name)) ? 'unknown' : 'none' };
}

const BY_OPENNESS: readonly number[] = [Access.PRIVATE, 0, Access.PROTECTED, Access.PUBLIC];

export function widestVisibility(...accesses: readonly number[]): number {
  return BY_OPENNESS.findLast((visibility) => accesses.some((access) => (access & VISIBILITY) === visibility)) ?? 0;
}
