/** Reads the calls of `Collect` out of the inputs. */

import { Access } from '../../classfile/access-flags.ts';
import type { InternalName } from '../../classfile/names.ts';
import { isListClass } from '../../hooks/collect-calls.ts';
import type { HookSet } from '../../hooks/hook.ts';
import { readCollectCalls } from '../../hooks/kinds/collect.ts';
import { hookName } from '../../plan/problems.ts';
import type { WorldClass } from '../../plan/world.ts';
import { Trait } from '../../summary/class-table.ts';
import type { Shard } from '../sources.ts';
import { readChecked } from '../workers/shard-tasks.ts';

type Read = Pick<HookSet, 'hooks' | 'packages' | 'diagnostics'> & {
  readonly disabled: readonly string[];
  readonly consulted: readonly InternalName[];
};

function mayCollect({ traits, access, name }: WorldClass): boolean {
  return (traits & Trait.CALLS_COLLECT) !== 0 || ((access & Access.SYNTHETIC) !== 0 && isListClass(name));
}

/** Adds a hook for each query, after the others. With `isDeferred` the queries are only named, as disabled hooks are. */
export async function withCollectCalls<Declared extends Read>(
  set: Declared,
  shards: readonly Shard[],
  isDeferred: boolean,
): Promise<Declared> {
  const classes: [InternalName, Buffer][] = [];
  for (const shard of shards) {
    const nodes = shard.nodes.filter(mayCollect);
    const contents = nodes.length > 0 ? readChecked({ path: shard.path, ref: await shard.ref(), classes: nodes }) : [];
    for (const [position, { name }] of nodes.entries()) classes.push([name, contents[position] as Buffer]);
  }
  const { hooks, diagnostics } = readCollectCalls(classes);
  const filled = isDeferred ? [] : hooks;
  return {
    ...set,
    hooks: [...set.hooks, ...filled],
    packages: [...set.packages, ...filled.map(() => [])],
    disabled: [...set.disabled, ...(isDeferred ? hooks.map(hookName) : [])],
    consulted: [...new Set([...set.consulted, ...classes.map(([name]) => name)])],
    diagnostics: [...set.diagnostics, ...diagnostics],
  };
}
