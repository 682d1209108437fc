/** Gathers the report's data from the stored graph and the store. */

import path from 'node:path';
import { hierarchyOf } from '../../archive/jdk-types.ts';
import { at, getOrAdd, groupBy, sum } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { splitParts } from '../../base/encoding.ts';
import { type ClassRecord, diagnosticsOf } from '../../cache/graph/records.ts';
import { lacksSizeAsIn010 } from '../../cache/graph/rows-0.1.0.ts';
import type { StoredShard } from '../../cache/graph/stored-world.ts';
import type { ObjectKey } from '../../cache/pack-file.ts';
import { readEach } from '../../cache/store.ts';
import { readClassFile } from '../../classfile/class-file.ts';
import { showMethod, toBinaryName } from '../../classfile/names.ts';
import type { Hook } from '../../hooks/hook.ts';
import { makeWorld } from '../../pipeline/context.ts';
import { describeCause } from '../../pipeline/report.ts';
import type { Hierarchy } from '../../plan/hierarchy.ts';
import { showTarget } from '../../plan/kinds/table.ts';
import type { Miss } from '../../plan/misses/judge.ts';
import { MissFinder } from '../../plan/misses/misses.ts';
import { describeMiss } from '../../plan/misses/problems.ts';
import { hookName, showLimits, showSelector } from '../../plan/problems.ts';
import type { WorldClass, WorldShard } from '../../plan/world.ts';
import { kindOf, memberAt, showAim, sitesOf } from '../hook-list.ts';
import { type LastBuild, loadMembers } from '../last-build.ts';
import { libraryNames } from '../libraries.ts';
import type { ReportData, ReportHook, ReportSite, ReportWoven } from './data.ts';
import { type Nameable, withSubjects } from './messages.ts';

interface Planned {
  readonly shard: StoredShard;
  readonly record: ClassRecord;
}

/** Counts the methods in a stored product, less those that the summary lists. Null if the cache lacks either. */
async function countAddedMethods(
  build: LastBuild,
  woven: readonly Planned[],
  hasMembers: boolean,
): Promise<(number | null)[]> {
  const keyOf = ({ record }: Planned): ObjectKey => record.key as ObjectKey;
  const evicted = new Set(await build.store.look(woven.map(keyOf)));
  const counts = new Map<Planned, number>();
  for (const [shard, group] of hasMembers ? groupBy(woven, (each) => each.shard) : []) {
    const members = shard.members();
    const stored = group.map((each) => ({ each, key: keyOf(each) })).filter(({ key }) => !evicted.has(key));
    readEach(build, stored, ({ each }, product) => {
      const after = sum(splitParts(product).slice(1), (file) => readClassFile(file).methods.length);
      counts.set(each, after - members.methods(each.record.index).length);
    });
  }
  return woven.map((each) => counts.get(each) ?? null);
}

function describeHook(hook: Hook, all: readonly Hook[]): Omit<ReportHook, 'isDisabled'> {
  const name = hookName(hook);
  const isOverloaded = all.some((other) => other !== hook && hookName(other) === name);
  return {
    name: isOverloaded ? name + showMethod('', hook.descriptor).replace(/^[^(]*/, '') : name,
    aim: [showAim({ kind: kindOf(hook), target: showTarget(hook) }), ...hook.selectors.map(showSelector)].join(', '),
    modifiers: [...showLimits(hook), ...(hook.order ? [`@HookOrder(${hook.order})`] : [])].join(', '),
    target: hook.target?.name,
    owners: hook.selectors.map((selector) => toBinaryName(selector.name)),
  };
}

/** The enabled hooks, then the disabled ones. Of a disabled hook that is not valid, only the name is known. */
function describeHooks(
  { hooks: { hooks, disabled, dormant }, state: { idle } }: LastBuild,
  messages: readonly Diagnostic[],
  libraryOf: Nameable['libraryOf'],
): ReportHook[] {
  const valid = [...hooks, ...dormant];
  const idleMessages = new Map(idle.hooks.map((hook, position) => [hook, at(idle.diagnostics, position)]));
  const invalid = disabled.filter((name) => !dormant.some((hook) => hookName(hook) === name));
  return [
    ...valid.map((hook, index) => {
      const idleMessage = idleMessages.get(index);
      return {
        ...describeHook(hook, valid),
        library: libraryOf(hook.className),
        isDisabled: index >= hooks.length,
        idleMessage: idleMessage && messages.indexOf(idleMessage),
      };
    }),
    ...invalid.map((name) => ({ name, aim: '', modifiers: '', owners: [], isDisabled: true })),
  ];
}

function findMisses(
  build: LastBuild,
  hierarchy: Hierarchy<WorldShard>,
  planned: readonly Planned[],
): (readonly [WorldClass, Miss])[][] {
  const { shards, hooks: record, state } = build;
  const hit = new Map(record.hooks.map((hook) => [hook, new Set<WorldClass>()]));
  for (const {
    shard,
    record: { index, hits, outcome },
  } of planned) {
    for (const [position, { hook }] of hits.entries())
      if (outcome?.siteCounts[position]) hit.get(at(record.hooks, hook))?.add(at(shard.nodes, index));
  }
  const world = makeWorld(shards, hierarchy, record.exempt, state);
  return new MissFinder(world).everyMiss(record.hooks, (hook, node) => hit.get(hook)?.has(node) === true);
}

/** Leaves out the classes whose plan turned out to have no site: the weaver ran on them, and changed nothing. */
function changedByLastBuild({ state }: LastBuild, planned: readonly Planned[]): Planned[] {
  // Consecutive builds that had nothing to do share one build number.
  const lastWithWork = state.hadNothingToDo ? state.build - 1 : state.build;
  return planned.filter(({ record }) => record.last.build === lastWithWork && record.outcome?.changed !== false);
}

export async function collectReport(build: LastBuild): Promise<ReportData> {
  const { state, shards, graph } = build;
  const { hooks, dormant, locations } = build.hooks;
  const inputs = [...libraryNames(build)].filter(([source]) => source.shards.length > 0);
  const libraries = new Map(inputs.flatMap(([source], library) => source.shards.map((shard) => [shard, library])));
  const libraryOf = (node: WorldClass | undefined) => node && libraries.get((node.shard as StoredShard).state);
  const planned = shards.flatMap((shard) => shard.storedRecords().map((record) => ({ shard, record })));
  const hasMembers = await loadMembers(build, shards);
  const hierarchy = hierarchyOf(shards, build.hooks.moves);

  const classes = new Map<WorldClass, number>();
  const idOf = (node: WorldClass): number => getOrAdd(classes, node, () => classes.size);
  const classOf = ({ shard, record }: Planned): number => idOf(at(shard.nodes, record.index));
  const members = new Map([['', 0]]);
  const sites = planned.flatMap((each) =>
    sitesOf(each.record).flatMap((ofHit, position) => {
      const { hook } = at(each.record.hits, position);
      return ofHit.map((site): ReportSite => {
        const member = getOrAdd(members, memberAt(at(hooks, hook), site) ?? site.owner ?? '', () => members.size);
        return [hook, classOf(each), site.method, site.line ?? 0, member];
      });
    }),
  );
  const misses = (hasMembers ? findMisses(build, hierarchy, planned) : []).flatMap((ofHook, hook) =>
    ofHook.map(([node, miss]) => [hook, idOf(node), describeMiss(at(hooks, hook), miss)] as const),
  );
  const changes = changedByLastBuild(build, planned).map((each) => {
    const { action, causes } = each.record.last;
    return [classOf(each), action, causes.map(describeCause).join('; ')] as const;
  });
  const changed = planned.filter(({ record }) => record.key && record.outcome?.changed);
  const woven = (await countAddedMethods(build, changed, hasMembers)).map((methodsAdded, position): ReportWoven => {
    const each = at(changed, position);
    const { outcome } = each.record;
    return [classOf(each), methodsAdded, lacksSizeAsIn010(outcome) ? null : (outcome?.bytesAdded ?? 0)];
  });
  const messages = [...state.scanDiagnostics, ...diagnosticsOf(state)];
  const nameable: Nameable = {
    hooks: [...hooks, ...dormant],
    libraryPaths: inputs.map(([source]) => source.path),
    libraryOf: (name) => libraryOf(hierarchy.get(name)),
  };

  return {
    output: path.join(build.cacheDir, graph.name),
    time: state.time,
    hooks: describeHooks(build, messages, nameable.libraryOf),
    libraries: inputs.map(([source, name]) => ({
      name,
      path: source.path,
      classes: sum(source.shards, ({ count }) => count),
    })),
    classes: [...classes.keys()].map((node) => [toBinaryName(node.name), libraryOf(node) ?? 0]),
    members: [...members.keys()],
    woven,
    sites,
    misses,
    hasMisses: hasMembers,
    changes,
    isUpToDate: state.hadNothingToDo,
    messages: messages.map((message) => ({ ...withSubjects(message, nameable), ...locations?.[message.hook ?? ''] })),
  };
}
