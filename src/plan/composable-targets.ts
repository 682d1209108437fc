/** The composables that a broad hook must leave alone, and the facts about a composable that its callers lack. */

import { getOrAdd } from '../base/collections.ts';
import { findMember } from '../classfile/class-file.ts';
import type { Descriptor, InternalName } from '../classfile/names.ts';
import { misfitOf } from '../hooks/composable-hooks.ts';
import type { AroundHook, ComposeConflict } from '../hooks/hook.ts';
import {
  type Composable,
  composableOfType,
  isComposableDescriptor,
  READ_ONLY,
  RUNTIME,
  readComposable,
} from '../kotlin/composables.ts';
import type { Method } from '../summary/member-table.ts';
import type { CallOwner, ReferenceHit } from '../weave/class-plan.ts';
import { forwardingOf, type Summarized } from './kotlin-targets.ts';
import type { PlanBuilder } from './plans.ts';
import type { ReadClass, World } from './world.ts';

/** A pattern that only lists names. */
const LISTS_NAMES = /^[\w|]+$/;

/**
 * Why the hook leaves out a composable that it has chosen among other methods. If the hook asks for this very method,
 * by its name or by an annotation on it, the method stays in the plan and the weaver reports the conflict as an error.
 */
export function reasonToSpare(
  hook: Pick<AroundHook, 'annotatedWith' | 'methods' | 'composable' | 'composeConflict'>,
  declarer: Summarized | undefined,
  { name, descriptor }: Pick<Method, 'name' | 'descriptor'>,
): ComposeConflict | undefined {
  if (!(hook.composeConflict || hook.composable) || !isComposableDescriptor(descriptor)) return undefined;
  const has = (annotation?: string): boolean => {
    if (!declarer || annotation === undefined) return false;
    const { members, index } = declarer;
    const position = members.methods(index).findIndex((each) => each.name === name && each.descriptor === descriptor);
    return members.usesOf(index, annotation as InternalName).has(position);
  };
  const isMarked = has(hook.annotatedWith) && !hook.annotatedWith?.startsWith(RUNTIME);
  if (isMarked || LISTS_NAMES.test(hook.methods?.java ?? '')) return undefined;
  return hook.composeConflict ?? misfitOf(hook.composable, has(READ_ONLY), descriptor.endsWith(')V'));
}

async function declaredComposable(
  { hierarchy }: World,
  read: ReadClass,
  owner: InternalName,
  name: string,
  descriptor: string,
): Promise<Composable | undefined> {
  const start = hierarchy.get(owner);
  for (const node of start ? [start, ...hierarchy.known(hierarchy.ancestorsOf(start))] : []) {
    const own = await read(node);
    const found = findMember(own.pool, own.methods, name, descriptor);
    if (!found) continue;
    // A method that only forwards has no declaration in the metadata.
    const subject = { name: node.name, members: node.shard.members(), index: node.index };
    const home = forwardingOf(subject, { name, descriptor: descriptor as Descriptor, access: found.access });
    const file = await read((home && hierarchy.get(home)) ?? node);
    const method = findMember(file.pool, file.methods, name, descriptor);
    return method && readComposable(file, method);
  }
  return undefined;
}

/** Adds what their declarations say to the composables whose calls the hook at this position wraps. */
export async function describeComposables(plans: PlanBuilder, position: number, read: ReadClass): Promise<void> {
  const known = new Map<string, Promise<Composable | undefined>>();
  await plans.editHits<ReferenceHit>(position, async (hit) => {
    const owners: CallOwner[] = [];
    for (const owner of hit.owners) {
      const { name, method = '', descriptor = '' } = owner;
      const find = () => declaredComposable(plans.world, read, name, method, descriptor);
      const declared = descriptor ? await getOrAdd(known, `${name}.${method}${descriptor}`, find) : undefined;
      owners.push(descriptor ? { ...owner, composable: declared ?? composableOfType(descriptor, false) } : owner);
    }
    return { ...hit, owners };
  });
}
