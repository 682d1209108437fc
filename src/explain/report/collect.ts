/** Gathers the report's data from the stored graph and the store. */

import path from 'node:path';
import { hierarchyOf } from '../../archive/jdk-types.ts';
import { at, getOrAdd, groupBy, sum } from '../../base/collections.ts';
import { splitParts } from '../../base/encoding.ts';
import { type ClassRecord, diagnosticsOf, type HookRecord, type SourceState } from '../../cache/graph/records.ts';
import { lacksSizeAsIn010 } from '../../cache/graph/rows-0.1.0.ts';
import type { StoredShard } from '../../cache/graph/stored-world.ts';
import type { ObjectKey } from '../../cache/pack-file.ts';
import { readEach } from '../../cache/store.ts';
import { readClassFile } from '../../classfile/class-file.ts';
import { toBinaryName } from '../../classfile/names.ts';
import type { Hook } from '../../hooks/hook.ts';
import { makeWorld } from '../../pipeline/context.ts';
import { describeCause } from '../../pipeline/report.ts';
import { showTarget } from '../../plan/kinds/table.ts';
import type { Miss } from '../../plan/misses/judge.ts';
import { MissFinder } from '../../plan/misses/misses.ts';
import { describeMiss } from '../../plan/misses/problems.ts';
import { hookName, showLimits, showSelector } from '../../plan/problems.ts';
import type { WorldClass } from '../../plan/world.ts';
import { kindOf, showAim, sitesOf } from '../hook-list.ts';
import { type LastBuild, loadMembers } from '../last-build.ts';
import { libraryNames } from '../libraries.ts';
import type { ReportData, ReportHook, ReportLibrary } from './data.ts';

interface Planned {
  readonly shard: StoredShard;
  readonly record: ClassRecord;
}

/** Counts the methods after weaving in the stored products, and subtracts those that the summaries list. */
function countAddedMethods(build: LastBuild, woven: readonly Planned[]): number {
  const products = woven.map(({ record }) => ({ key: record.key as ObjectKey }));
  const methodsIn = (file: Buffer): number => readClassFile(file).methods.length;
  const after = readEach(build, products, (_, product) => sum(splitParts(product).slice(1), methodsIn));
  const before = [...groupBy(woven, ({ shard }) => shard)].map(([shard, group]) => {
    const members = shard.members();
    return sum(group, ({ record }) => members.methods(record.index).length);
  });
  return sum(after, (count) => count) - sum(before, (count) => count);
}

async function describeLibrary(
  build: LastBuild,
  [source, name]: readonly [SourceState, string],
  planned: readonly Planned[],
  hasMembers: boolean,
): Promise<ReportLibrary> {
  const woven = planned.filter(({ record }) => record.key && record.outcome?.changed);
  const evicted = await build.store.look(woven.map(({ record }) => record.key as ObjectKey));
  const outcomes = woven.map(({ record }) => record.outcome);
  return {
    name,
    path: source.path,
    classes: sum(source.shards, ({ count }) => count),
    woven: woven.length,
    methodsAdded: hasMembers && evicted.length === 0 ? countAddedMethods(build, woven) : null,
    bytesAdded: outcomes.some(lacksSizeAsIn010) ? null : sum(outcomes, (outcome) => outcome?.bytesAdded ?? 0),
  };
}

function describeHooks({ hooks, disabled, dormant }: HookRecord): ReportHook[] {
  const aimOf = (hook: Hook | undefined): string =>
    hook
      ? [
          showAim({ kind: kindOf(hook), target: showTarget(hook) }),
          ...hook.selectors.map(showSelector),
          ...showLimits(hook),
        ].join(', ')
      : '';
  return [
    ...hooks.map((hook) => ({ name: hookName(hook), aim: aimOf(hook), isDisabled: false })),
    ...disabled.map((name) => ({
      name,
      aim: aimOf(dormant.find((hook) => hookName(hook) === name)),
      isDisabled: true,
    })),
  ];
}

function findMisses(build: LastBuild, planned: readonly Planned[]): (readonly [WorldClass, Miss])[][] {
  const { shards, hooks: record, state } = build;
  const hit = new Map(record.hooks.map((hook) => [hook, new Set<WorldClass>()]));
  for (const {
    shard,
    record: { index, hits, outcome },
  } of planned) {
    for (const [position, { hook }] of hits.entries())
      if (outcome?.siteCounts[position]) hit.get(at(record.hooks, hook))?.add(at(shard.nodes, index));
  }
  const world = makeWorld(shards, hierarchyOf(shards), record.exempt, state);
  return new MissFinder(world).everyMiss(record.hooks, (hook, node) => hit.get(hook)?.has(node) === true);
}

export async function collectReport(build: LastBuild): Promise<ReportData> {
  const { state, shards, graph, hooks } = build;
  const inputs = state.sources.filter(({ isInput }) => isInput);
  const libraryOf = new Map(inputs.flatMap((source, library) => source.shards.map((shard) => [shard, library])));
  const planned = shards.flatMap((shard) => shard.storedRecords().map((record) => ({ shard, record })));
  const byLibrary = groupBy(planned, ({ shard }) => libraryOf.get(shard.state));
  const hasMembers = await loadMembers(build, shards);

  const classes = new Map<WorldClass, number>();
  const idOf = (node: WorldClass): number => getOrAdd(classes, node, () => classes.size);
  const classOf = ({ shard, record }: Planned): number => idOf(at(shard.nodes, record.index));
  const sites = planned.flatMap((each) =>
    sitesOf(each.record).flatMap((ofHit, position) =>
      ofHit.map(
        ({ method, line = 0, owner = '' }) =>
          [at(each.record.hits, position).hook, classOf(each), method, line, owner] as const,
      ),
    ),
  );
  const misses = (hasMembers ? findMisses(build, planned) : []).flatMap((ofHook, hook) =>
    ofHook.map(([node, miss]) => [hook, idOf(node), describeMiss(at(hooks.hooks, hook), miss)] as const),
  );
  // Consecutive builds that had nothing to do share one build number.
  const lastWithWork = state.hadNothingToDo ? state.build - 1 : state.build;
  const changes = planned
    .filter(({ record }) => record.last.build === lastWithWork)
    .map(
      (each) =>
        [classOf(each), each.record.last.action, each.record.last.causes.map(describeCause).join('; ')] as const,
    );

  return {
    output: path.join(build.cacheDir, graph.name),
    time: state.time,
    hooks: describeHooks(hooks),
    libraries: await Promise.all(
      [...libraryNames(build)].map((named, library) =>
        describeLibrary(build, named, byLibrary.get(library) ?? [], hasMembers),
      ),
    ),
    classes: [...classes.keys()].map(({ name, shard }) => [
      toBinaryName(name),
      libraryOf.get((shard as StoredShard).state) ?? 0,
    ]),
    sites,
    misses,
    hasMisses: hasMembers,
    changes,
    isUpToDate: state.hadNothingToDo,
    messages: [...state.scanDiagnostics, ...diagnosticsOf(state)],
  };
}
