/** Tells the idle hooks that are sound from those that have a mistake. */

import { isNear } from '../../base/nearest.ts';
import { Access } from '../../classfile/access-flags.ts';
import { ClassFormatError } from '../../classfile/bytes.ts';
import { findMember } from '../../classfile/class-file.ts';
import type { InternalName } from '../../classfile/names.ts';
import type { Hook } from '../../hooks/hook.ts';
import { isInlineFunction } from '../../kotlin/generated-methods.ts';
import { matches } from '../candidates.ts';
import { planKind } from '../kinds/table.ts';
import { onlyClassOf } from '../scope.ts';
import type { ReadClass } from '../world.ts';
import { type Judge, type Miss, type MissName, nameOfMiss, targetHolders } from './judge.ts';
import { missKind } from './kinds/table.ts';
import { isTarget, writtenName } from './lookalikes.ts';

/**
 * `unused`: the target exists, and the program does not use it. `other-program`: the hook may suit another program,
 * which excuses only a dependency's hook, or one with `@MayMatchNothing`.
 */
type Excuse = 'unused' | 'other-program';

async function methodExists(hook: Hook, judge: Judge, read: ReadClass): Promise<boolean | undefined> {
  const { target } = hook;
  if (!target) return undefined;
  for (const node of targetHolders(hook, judge.world.hierarchy)) {
    const members = judge.membersOf(node);
    const method = members
      .methods()
      .find(
        (each) => isTarget(hook, each) || (members.isKotlin && isTarget(hook, { ...each, name: writtenName(each) })),
      );
    if (!method) continue;
    if (target.name === '<init>') return true;
    if (target.isStatic !== (((method.access ?? 0) & Access.STATIC) !== 0)) return false;
    if (!members.isKotlin) return true;
    // Kotlin copies the code of an inline function, so the program may use one and still have no call.
    const file = await read(node);
    const declared = findMember(file.pool, file.methods, method.name, method.descriptor);
    return !declared || !isInlineFunction(file, declared);
  }
  return false;
}

/** Whether a known class has what the hook looks for. Undefined if the hook names nothing that could be looked up. */
export async function targetExists(hook: Hook, judge: Judge, read: ReadClass): Promise<boolean | undefined> {
  try {
    return await (missKind(hook.kind).targetExists ?? methodExists)(hook, judge, read);
  } catch (error) {
    if (error instanceof ClassFormatError) return false;
    throw error;
  }
}

/** A name that differs only in digits, such as `retrofit2` from `retrofit`, belongs to another version of a library. */
export function isMisspelling(name: InternalName, meant: InternalName): boolean {
  return isNear(name, meant) && name.replace(/\d/g, '') !== meant.replace(/\d/g, '');
}

/** The one class that the hook names has the method, and no program could wrap it there. */
const UNWRAPPABLE: readonly MissName[] = ['platform', 'abstract', 'native', 'final'];
/** The program has nothing that the hook should have hit. */
const FAR: readonly MissName[] = ['overload', 'unrelated', 'abstract'];

/** Whether the only references to the target are in code that the hook is meant to leave alone, or of another kind. */
function isSpared(hook: Hook, miss: Miss, judge: Judge): boolean {
  if (miss.kind === 'no-site') return hook.target?.name !== '<init>';
  if (miss.kind !== 'regex' && miss.kind !== 'limited') return miss.kind === 'hook-class';
  // Patterns that leave the hook no class at all are a mistake.
  const regex = 'nameRegex' in hook ? hook.nameRegex : undefined;
  return judge.world.shards.some(
    ({ isInput, nodes }) =>
      isInput && nodes.some((node) => node.isClass && matches(regex, node.name) && !judge.barred(hook, node)),
  );
}

interface Facts {
  readonly miss: Miss | undefined;
  readonly exists: boolean | undefined;
  /** A class or an annotation that the hook names is unknown. */
  readonly isAbsent: boolean;
}

export function excuseOf(hook: Hook, { miss, exists, isAbsent }: Facts, judge: Judge): Excuse | undefined {
  const name = miss && nameOfMiss(miss);
  if (
    name === 'companion' ||
    name === 'property' ||
    (name && UNWRAPPABLE.includes(name) && onlyClassOf(hook.selectors))
  )
    return undefined;
  if (isAbsent || exists === undefined) return 'other-program';
  const isFar = !name || FAR.includes(name);
  // A class in the hook's scope may have a method that the named class lacks.
  if (!exists)
    return isFar || ['name', 'descriptor', 'undeclared', 'unknown-supertype', 'owner'].includes(name)
      ? undefined
      : 'other-program';
  return isFar || (miss && planKind(hook.kind).hitsReferences && isSpared(hook, miss, judge))
    ? 'unused'
    : 'other-program';
}
