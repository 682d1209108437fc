/** What a class inherits under a method's name and descriptor (JVMS 5.4.3.3), which a created override calls. */

import { Access, VISIBILITY } from '../classfile/access-flags.ts';
import { type InternalName, OBJECT, packageOf } from '../classfile/names.ts';
import type { InsertHook } from '../hooks/hook.ts';
import type { ClassNode } from '../summary/class-table.ts';
import { type Edges, type Hierarchy, OBJECT_METHODS } from './hierarchy.ts';

export type Inherited =
  | { readonly kind: 'method'; readonly from: InternalName; readonly access: number; readonly ofInterface: boolean }
  /** `from` is not on the class path, and may declare it. */
  | { readonly kind: 'unknown'; readonly from: InternalName; readonly ofInterface: boolean }
  | { readonly kind: 'none' };

/** The access flags with which a class declares the method, if it does. */
type Declaration<Shard> = (node: ClassNode<Shard>) => number | undefined;

export function findInherited<Shard>(
  hierarchy: Hierarchy<Shard>,
  subject: Edges,
  { target, selectors }: InsertHook,
  declaration: Declaration<Shard>,
): Inherited {
  const accessIn = (name: InternalName): number | undefined => {
    const node = hierarchy.get(name);
    return name === OBJECT ? OBJECT_METHODS.get(target.name + target.descriptor) : node && declaration(node);
  };
  const superclasses = hierarchy.superclassesOf(subject);
  for (const from of superclasses) {
    if (hierarchy.isUnknown(from)) return { kind: 'unknown', from, ofInterface: false };
    const access = accessIn(from);
    if (access !== undefined && isVisible(access, from, subject.name))
      return { kind: 'method', from, access, ofInterface: false };
  }

  // Sorted, so that a choice among equals does not depend on the order of `implements` clauses.
  const classes = new Set(superclasses);
  const interfaces = hierarchy
    .ancestorsOf(subject)
    .filter((name) => !classes.has(name))
    .sort();
  const declared = interfaces.flatMap((from) => {
    const access = accessIn(from);
    return access === undefined || access & (Access.PRIVATE | Access.STATIC) ? [] : [{ from, access }];
  });
  const overridden = new Set(declared.flatMap(({ from }) => hierarchy.ancestorsOf(hierarchy.get(from) as Edges)));
  const specific = declared.filter(({ from }) => !overridden.has(from));
  const method = specific.find(({ access }) => (access & Access.ABSTRACT) === 0) ?? specific[0];
  if (method) return { kind: 'method', ...method, ofInterface: true };
  const unknown = target.isStatic ? [] : interfaces.filter((name) => hierarchy.isUnknown(name));
  const from = unknown.find((name) => selectors.some((selector) => selector.name === name)) ?? unknown[0];
  return from ? { kind: 'unknown', from, ofInterface: true } : { kind: 'none' };
}

/** Whether a subclass can override a method that `from` declares (JVMS 5.4.5). */
export function isVisible(access: number, from: InternalName, subclass: InternalName): boolean {
  const visibility = access & VISIBILITY;
  return visibility === 0 ? packageOf(from) === packageOf(subclass) : visibility !== Access.PRIVATE;
}

const BY_OPENNESS: readonly number[] = [Access.PRIVATE, 0, Access.PROTECTED, Access.PUBLIC];

export function widestVisibility(...accesses: readonly number[]): number {
  return BY_OPENNESS.findLast((visibility) => accesses.some((access) => (access & VISIBILITY) === visibility)) ?? 0;
}
