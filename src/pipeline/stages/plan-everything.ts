/** The slow path of the plan stage: reads the hooks, and plans every class against the whole hierarchy. */

import { hierarchyOf, jdkTypes } from '../../archive/jdk-types.ts';
import { at, groupBy, sum } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { ClassRecord } from '../../cache/graph/records.ts';
import { planOf } from '../../cache/graph/records.ts';
import { wovenKey } from '../../cache/keys.ts';
import { ClassFormatError } from '../../classfile/bytes.ts';
import type { Hook, HookSet } from '../../hooks/hook.ts';
import { encodeAims, type Matched, ShardMatcher } from '../../plan/aims.ts';
import { type Completion, completePlans } from '../../plan/complete-plans.ts';
import type { Hierarchy } from '../../plan/hierarchy.ts';
import { needsClassPath } from '../../plan/kinds/table.ts';
import { checkHookCode } from '../../plan/misses/hook-code.ts';
import { describeShortfalls } from '../../plan/misses/shortfalls.ts';
import { planClasses } from '../../plan/planner.ts';
import { type Plans, plannedHooks } from '../../plan/plans.ts';
import { cyclicHierarchy, hierarchyTooDeep } from '../../plan/problems.ts';
import { planMoves } from '../../plan/replacements.ts';
import type { World, WorldClass, WorldShard } from '../../plan/world.ts';
import { classReader, readBytes } from '../class-reader.ts';
import { type Build, inputsOf, makeWorld } from '../context.ts';
import { forUser } from '../messages.ts';
import { writesOnlyChanges } from '../output-folder.ts';
import { type Planning, Records } from '../planning.ts';
import { BuildFailed } from '../problems.ts';
import type { Indexing, Shard } from '../sources.ts';
import { allEnded, WORTH_A_WORKER } from '../workers/pool.ts';
import { History } from './causes.ts';
import { hiddenEntries } from './changes.ts';
import { requireSummaries } from './index-shards.ts';
import { describeDamage, describeDuplicates, describeMistakes } from './input-checks.ts';
import { readAllHooks, recordOf, shapeOf } from './read-hooks.ts';
import { sightOf } from './sight.ts';
import { spareTestLibraries } from './test-libraries.ts';

/**
 * Real class hierarchies are a few dozen deep at most. The limit bounds memory, since planning keeps the chain of
 * supertypes of each class that a `Scope` selects.
 */
const MOST_SUPERTYPES_IN_CHAIN = 1000;

const SHARDS_PER_MATCH = 8;

export async function planEverything(build: Build, indexing: Indexing): Promise<Planning> {
  const { shards, inputShards } = indexing;
  if (sum(shards, ({ state }) => state.count) > WORTH_A_WORKER.classesToPlan) await build.pool.startWorkers();
  const compiled = hierarchyOf(shards);
  const set = await readAllHooks(inputShards, compiled, build.options);
  const { hooks, exempt } = set;
  const unmoved = makeWorld(shards, compiled, exempt, build.options);
  const reaches = spareTestLibraries(build, unmoved, hooks);
  const { moves, diagnostics: ofMoves } = planMoves(unmoved, hooks, reaches);
  const hierarchy = moves.length > 0 ? hierarchyOf(shards, moves) : compiled;
  const world = { ...unmoved, hierarchy };

  await requireSummaries(build, indexing, shards);
  const needsInherited = hooks.some(needsClassPath);
  const aims = encodeAims(hooks, hierarchy);
  const matching = findCandidates(build, aims, needsInherited ? shards : inputShards);
  const fault = faultOf(hierarchy);
  const duplicates = hierarchy.shadowed.filter((node) => node.shard.isInput && !node.name.endsWith('package-info'));
  // `--out-changes` writes one copy of each class, and leaves it to the build tool to judge duplicates.
  const ofDuplicates = writesOnlyChanges(build.options.output) ? [] : describeDuplicates(hierarchy, duplicates);
  const diagnostics = [
    ...describeDamage(world, hooks),
    ...set.diagnostics,
    ...ofDuplicates,
    ...ofMoves,
    ...describeMistakes(build, indexing, world, set),
  ];
  const matched = [...(await matching)];
  if (needsInherited) matched.push([jdkTypes(), new ShardMatcher(aims).match(jdkTypes().summary())]);
  const candidates = new Map(matched.map(([shard, found]) => [shard, found.candidates]));
  const clues = new Map(matched.flatMap(([shard, found]) => (shard.isInput ? [[shard, found.clues]] : [])));
  if (fault) throw new BuildFailed(forUser([...indexing.errors, ...diagnostics, fault], () => set));

  const plans = planClasses(world, hooks, candidates, reaches, sightOf(build));
  const completion = await completePlans(world, set, plans, readBytes);
  const ofCode = await checkCode(build, world, hooks, plans);
  const shortfalls = describeShortfalls(world, hooks, plans, clues);
  const records = recordsOf(build, indexing, new History(build, indexing, world, hooks), hierarchy, plans, set.support);
  const record = recordOf(set, {
    watched: duplicates.map((node) => node.name),
    planned: [...new Set([...completion.consulted, ...ofCode.consulted])],
    referenced: shortfalls.referenced,
    shape: shapeOf(set),
    moves: moves.length > 0 ? moves : undefined,
    hidden: writesOnlyChanges(build.options.output) ? hiddenEntries(build, indexing, hierarchy) : undefined,
  });
  return {
    indexing,
    world,
    hooks: record,
    records,
    diagnostics: [
      ...diagnostics,
      ...plans.diagnostics,
      ...completion.diagnostics,
      ...ofCode.diagnostics,
      ...shortfalls.diagnostics,
    ],
  };
}

/**
 * Checks the classes and members that hook code refers to. Hooks that hit nothing are skipped, since their code never
 * runs.
 */
async function checkCode(build: Build, world: World, hooks: readonly Hook[], plans: Plans): Promise<Completion> {
  const busy = plannedHooks(plans);
  const { read, consulted } = classReader();
  const checked = hooks.filter((_, position) => busy.has(position));
  const diagnostics = await checkHookCode(world, checked, read, build.options.plugins !== undefined).catch(
    (error: unknown) => {
      // These checks only give warnings, so a class that cannot be parsed must not fail the build.
      if (error instanceof ClassFormatError) return [];
      throw error;
    },
  );
  return { diagnostics, consulted: consulted() };
}

/** Makes a record for each class that has a plan, or had one in the last build. */
function recordsOf(
  build: Build,
  { inputShards }: Indexing,
  history: History,
  hierarchy: Hierarchy<WorldShard>,
  { hits }: Plans,
  support: HookSet['support'],
): Records {
  const supports = new Map(support);
  const concerned = new Set(hits.keys());
  const inputs = inputsOf(build);
  for (const name of [...supports.keys(), ...inputs.flatMap((source) => [...history.recordsOf(source).keys()])]) {
    for (const node of hierarchy.copiesOf(name)) concerned.add(node);
  }
  const byShard = groupBy(concerned, (node) => node.shard);
  const renewed = new Map<Shard, ClassRecord[]>();
  for (const shard of inputShards) {
    const earlier = history.recordsOf(shard.source);
    const records: ClassRecord[] = [];
    renewed.set(shard, records);
    for (const node of (byShard.get(shard) ?? []).sort((a, b) => a.index - b.index)) {
      const { index, name, entry, fingerprint } = node;
      const plan = { hits: hits.get(node) ?? [], support: supports.get(name) };
      const key = plan.hits.length > 0 || plan.support ? wovenKey(fingerprint, planOf(plan)) : undefined;
      const before = earlier.get(name)?.find((record) => record.entry === entry);
      if (!key && !before?.key) continue;
      if (before && before.key === key) {
        records.push({ ...before, index, hits: plan.hits });
        continue;
      }
      // The weave stage replaces this action in each record that has a key. A record without a key has lost its plan,
      // and stays `reverted`.
      const last = {
        build: build.number,
        action: 'reverted',
        causes: history.causes(shard.source, node, plan, before),
      } as const;
      const record: ClassRecord = { index, name, entry, fingerprint, ...plan, key, last };
      records.push(record);
      if (!key) build.reporter.handled(record);
    }
  }
  return new Records(renewed);
}

async function findCandidates(build: Build, aims: string, shards: readonly Shard[]): Promise<Map<WorldShard, Matched>> {
  const batches = [...groupBy(shards.keys(), (position) => Math.floor(position / SHARDS_PER_MATCH)).values()];
  const found = await allEnded(
    batches.map((batch) => {
      const summaries = batch.map((position) => at(shards, position).summaryLocation());
      return build.pool.run('match', { summaries, aims });
    }),
  );
  return new Map(found.flat().map((matched, position) => [at(shards, position), matched]));
}

/** Finds a cycle or an overlong chain of supertypes. All code that walks the hierarchy assumes there is neither. */
function faultOf(hierarchy: World['hierarchy']): Diagnostic | undefined {
  const cycle = hierarchy.findCycle();
  if (cycle) return cyclicHierarchy(cycle.map((name) => hierarchy.get(name) as WorldClass));
  const deep = hierarchy.findDeeperThan(MOST_SUPERTYPES_IN_CHAIN);
  return deep && hierarchyTooDeep(deep, MOST_SUPERTYPES_IN_CHAIN);
}
