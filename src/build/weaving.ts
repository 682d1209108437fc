/** The fourth stage: a woven class comes from the store, else from the remote, and only else from the weaver. */

import { at, groupBy } from '../base/collections.ts';
import { productDescription } from '../cache/objects.ts';
import { type ObjectKey, PackReader } from '../cache/pack-file.ts';
import type { ClassRecord } from '../graph/records.ts';
import type { Hook } from '../hooks/hook.ts';
import type { Action } from '../public/weave.ts';
import { allEnded, type Build, type Shard, type Source } from './build.ts';
import { isWorthWorkers } from './emitting.ts';
import { planOf } from './replanning.ts';
import type { WeaveJob } from './tasks/shard-tasks.ts';

/** Starting a worker costs about as much as weaving this many classes. */
const CLASSES_WORTH_A_WORKER = 400;

/** A class with a plan. */
export interface Planned {
  readonly shard: Shard;
  readonly record: ClassRecord;
  readonly key: ObjectKey;
}

export function plannedIn(shards: readonly Shard[]): Planned[] {
  return shards.flatMap((shard) =>
    shard.loadRecords().flatMap((record) => (record.key ? [{ shard, record, key: record.key }] : [])),
  );
}

/** Sees to it that the store has the product of each class, and each record its outcome. */
export async function supply(build: Build, hooks: readonly Hook[], wanted: readonly Planned[]): Promise<void> {
  const missing = new Set(await build.store.look(wanted.map(({ key }) => key)));
  // Equal classes under equal plans are woven once.
  const toMake = wanted.filter(({ key }) => missing.delete(key));
  const bySource = groupBy(toMake, ({ shard }) => shard.source);
  // If writing will need workers, they might as well start now.
  const jarSizes = [...bySource.keys()].flatMap(({ tree }) => (tree.isFile ? [tree.size] : []));
  if (isWorthWorkers(jarSizes) || (toMake.length > CLASSES_WORTH_A_WORKER && !build.sharing)) await build.pool.hire();
  await allEnded([...bySource].map(([source, classes]) => make(build, hooks, source, classes)));

  const made = new Map(toMake.map(({ key, record }) => [key, record.outcome]));
  const reader = new PackReader();
  try {
    for (const { key, record } of wanted.filter(({ record }) => !record.outcome)) {
      const location = build.store.location(key);
      settle(build, record, 'restored', made.get(key) ?? (location && productDescription(reader.read(location))));
    }
  } finally {
    reader.close();
  }
}

function settle(build: Build, record: ClassRecord, action: Action, outcome: ClassRecord['outcome']): void {
  const causes = record.last.build === build.number ? record.last.causes : [{ kind: 'evicted' } as const];
  record.last = { build: build.number, action, causes };
  record.outcome = outcome;
  build.handled.add(record);
}

async function make(build: Build, hooks: readonly Hook[], source: Source, classes: readonly Planned[]): Promise<void> {
  const shared = await build.sharing?.fetchWoven(build, source, new Set(classes.map(({ key }) => key)));
  const rest = classes.filter(({ key, record }) => {
    const outcome = shared?.stored.get(key);
    if (outcome) settle(build, record, 'downloaded', outcome);
    return !outcome;
  });
  if (rest.length > CLASSES_WORTH_A_WORKER) await build.pool.hire();
  await allEnded(
    [...groupBy(rest, ({ shard }) => shard)].map(async ([shard, group]) => {
      const jobs = group.map(({ key, record }): WeaveJob => {
        return {
          key,
          index: record.index,
          fingerprint: record.fingerprint,
          plan: planOf(record),
          offer: shared?.offers.get(key),
        };
      });
      const used = [...new Set(group.flatMap(({ record }) => record.hits.map(({ hook }) => at(hooks, hook))))];
      const argument = { path: shard.path, ref: await shard.ref(), jobs, hooks: used, target: build.target };
      const { woven, locations } = await build.pool.run('weave', argument);
      for (const location of locations) build.store.add(location);
      for (const [position, { outcome, tookOffer }] of woven.entries()) {
        settle(build, at(group, position).record, tookOffer ? 'downloaded' : 'rewoven', outcome);
      }
    }),
  );
}
