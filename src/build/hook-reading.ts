/** Reads the hooks out of the inputs. */
import type { ShardRef } from '../archive/contract.ts';
import { at } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { type InternalName, toBinaryName } from '../classfile/names.ts';
import { Trait } from '../graph/class-table.ts';
import type { Hierarchy } from '../graph/hierarchy.ts';
import { hookName } from '../graph/problems.ts';
import type { WorldClass, WorldShard } from '../graph/world.ts';
import type { HookSet } from '../hooks/hook.ts';
import { readHooks } from '../hooks/read-hooks.ts';
import type { Shard } from './build.ts';
import { unknownDisabled } from './problems.ts';
import { readChecked } from './tasks/shard-tasks.ts';

export interface ReadHooks extends Omit<HookSet, 'disabled'> {
  readonly disabled: readonly string[];
  /** Every class that was asked for, found or not. */
  readonly consulted: readonly InternalName[];
}

export async function readAllHooks(
  inputs: readonly WorldClass[],
  hierarchy: Hierarchy<WorldShard>,
  disable: readonly string[],
): Promise<ReadHooks> {
  const roots = [
    ...new Set(inputs.filter((node) => node.traits & Trait.USES_HOOK_API).map((node) => node.name)),
  ].sort();
  const refs = new Map<Shard, ShardRef>();
  const wanted = disable.map((name) => name.replaceAll(/[/#]/g, '.'));
  const isEnabled = (className: InternalName, methodName: string): boolean =>
    !wanted.includes(toBinaryName(className)) && !wanted.includes(`${toBinaryName(className)}.${methodName}`);

  // Listing a jar is asynchronous and reading hooks is not, so a look-up in a jar not yet listed means another round.
  for (let unlisted = new Set(roots.map((name) => hierarchy.get(name)?.shard as Shard)); ; ) {
    for (const shard of unlisted) refs.set(shard, await shard.ref());
    unlisted = new Set();
    const consulted = new Set(roots);
    const lookUp = (name: InternalName): Buffer | undefined => {
      consulted.add(name);
      const node = hierarchy.get(name);
      if (!node?.shard.isInput) return undefined;
      const ref = refs.get(node.shard as Shard);
      if (!ref) unlisted.add(node.shard as Shard);
      return ref && at(readChecked({ path: node.shard.path, ref, classes: [node] }), 0);
    };
    const set = readHooks(roots, lookUp, isEnabled);
    if (unlisted.size > 0) continue;
    return {
      ...set,
      disabled: (set.disabled ?? []).map(hookName),
      consulted: [...consulted],
      diagnostics: [...set.diagnostics, ...unknownNames(wanted, set)],
    };
  }
}

function unknownNames(wanted: readonly string[], { hooks, disabled = [] }: HookSet): Diagnostic[] {
  const known = [...hooks, ...disabled].flatMap((hook) => [toBinaryName(hook.className), hookName(hook)]);
  return wanted.filter((name) => !known.includes(name)).map((name) => unknownDisabled(name, known));
}
