/** Reads the hooks out of the inputs. */

import type { ShardRef } from '../../archive/contract.ts';
import { at } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { encodeJson } from '../../base/encoding.ts';
import { type Fingerprint, fingerprint } from '../../base/hashes.ts';
import type { HookRecord } from '../../cache/graph/records.ts';
import { readClassFile } from '../../classfile/class-file.ts';
import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import type { Hook, HookSet } from '../../hooks/hook.ts';
import { readHooks } from '../../hooks/read-hooks.ts';
import { Hierarchy } from '../../plan/hierarchy.ts';
import { describeForeignElements } from '../../plan/misses/foreign-hooks.ts';
import { codeFactsOf } from '../../plan/misses/hook-code.ts';
import { hookName } from '../../plan/problems.ts';
import { nodesOf, type WorldClass, type WorldShard } from '../../plan/world.ts';
import { holdsAnyOf, Trait } from '../../summary/class-table.ts';
import { PackedTable } from '../../summary/packed-table.ts';
import { TextSet } from '../../summary/text-set.ts';
import type { Build } from '../context.ts';
import { unknownDisabled } from '../problems.ts';
import type { Indexing, Shard } from '../sources.ts';
import { readChecked } from '../workers/shard-tasks.ts';
import { withCollectCalls } from './read-collect-calls.ts';

export interface ReadHooks extends Omit<HookSet, 'disabled'> {
  readonly disabled: readonly string[];
  readonly dormant: readonly Hook[];
  /** Every class that was looked up while the hooks were read, whether it was found or not. */
  readonly consulted: readonly InternalName[];
}

export async function readAllHooks(
  shards: readonly Shard[],
  hierarchy: Hierarchy<WorldShard>,
  { disable, debugHooks, deferCollect }: Build['options'],
): Promise<ReadHooks> {
  const isRoot = (node: WorldClass): boolean => (node.traits & Trait.USES_HOOK_API) !== 0;
  const roots = [...new Set(shards.flatMap((shard) => shard.nodes.filter(isRoot)).map((node) => node.name))].sort();
  const refs = new Map<Shard, ShardRef>();
  const wanted = disable.map((name) => name.replaceAll(/[/#]/g, '.'));
  const isEnabled = (className: InternalName, methodName: string): boolean =>
    !wanted.includes(toBinaryName(className)) && !wanted.includes(`${toBinaryName(className)}.${methodName}`);

  // Listing a jar is asynchronous, but `readHooks` is not. So if it looks up a class in a jar that is not listed yet,
  // the jar is listed and `readHooks` runs again.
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
    const set = readHooks(roots, lookUp, isEnabled, { keepsLines: debugHooks });
    const switchedOff = set.disabled?.length ? readHooks(roots, lookUp, (...hook) => !isEnabled(...hook)).hooks : [];
    if (unlisted.size > 0) continue;
    const hookFiles = [...new Set(set.hooks.map(({ className }) => className))].map((name) =>
      readClassFile(lookUp(name) as Buffer),
    );
    const declared = {
      ...set,
      disabled: (set.disabled ?? []).map(hookName),
      dormant: switchedOff.map((hook) => ({ ...hook, body: '' })),
      consulted: [...consulted],
      diagnostics: [...set.diagnostics, ...unknownNames(wanted, set), ...describeForeignElements(hookFiles)],
    };
    return withCollectCalls(declared, shards, deferCollect === true);
  }
}

function unknownNames(wanted: readonly string[], { hooks, disabled = [] }: HookSet): Diagnostic[] {
  const known = [...hooks, ...disabled].flatMap((hook) => [toBinaryName(hook.className), hookName(hook)]);
  return wanted.filter((name) => !known.includes(name)).map((name) => unknownDisabled(name, known));
}

/** Serializes a hook without its code, to tell whether the hook has the same targets in two builds. */
export function withoutCode(hook: Hook): string {
  return JSON.stringify({ ...hook, lineTable: undefined, digest: undefined, body: undefined });
}

export function shapeOf({ hooks, dormant, packages, disabled, exempt, support, diagnostics }: ReadHooks): Fingerprint {
  return fingerprint(
    encodeJson([
      hooks.map(withoutCode),
      hooks.map(codeFactsOf),
      dormant.map(withoutCode),
      packages,
      disabled,
      exempt,
      support,
      diagnostics,
    ]),
  );
}

/**
 * Builds the graph's row for the hooks. Its `watched` list has `ofPlans.watched` and the classes that were looked up
 * while the hooks were read.
 */
export function recordOf(
  { hooks, disabled, dormant, exempt, consulted, locations }: ReadHooks,
  ofPlans: Pick<HookRecord, 'watched' | 'planned' | 'referenced' | 'shape' | 'hidden' | 'moves'>,
): HookRecord {
  const { planned, referenced, shape, hidden, moves } = ofPlans;
  const watched = [...new Set([...consulted, ...ofPlans.watched])].sort();
  return { hooks, disabled, dormant, exempt, watched, planned, referenced, locations, shape, hidden, moves };
}

/**
 * Reads the hooks again after the `edited` classes changed without a change to their outlines. Only the shards that
 * hold a class which is looked up are decoded. Returns undefined if anything but the hooks' code has changed.
 */
export async function rereadHooks(
  build: Build,
  indexing: Indexing,
  before: Pick<HookRecord, 'watched' | 'shape'>,
  edited: readonly InternalName[],
): Promise<ReadHooks | undefined> {
  const tables = indexing.shards.map((shard) => ({
    shard,
    table: new PackedTable(build.graph.read(shard.state.classes)),
  }));
  const watched = new Set(before.watched);
  const holders = new Set<Shard>();
  for (let asked = before.watched; ; ) {
    const names = new TextSet(asked);
    for (const { shard, table } of tables) if (holdsAnyOf(table, names)) holders.add(shard);
    const shards = tables.map(({ shard }) => shard).filter((shard) => holders.has(shard));
    const hierarchy = new Hierarchy(nodesOf(shards));
    // An edit to one of several copies of a class may add or end a warning about duplicates, which only full planning
    // finds.
    if (edited.some((name) => hierarchy.copiesOf(name).length > 1)) return undefined;
    const set = await readAllHooks(
      shards.filter(({ isInput }) => isInput),
      hierarchy,
      build.options,
    );
    asked = set.consulted.filter((name) => !watched.has(name));
    for (const name of asked) watched.add(name);
    if (asked.length > 0) continue;
    return shapeOf(set) === before.shape ? set : undefined;
  }
}
