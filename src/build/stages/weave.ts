/** The fourth stage: a woven class comes from the store, else from the remote, and only else from the weaver. */

import { at, byCodeUnit, groupBy } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { ClassRecord, Edit, Totals } from '../../cache/graph/records.ts';
import { productDescription } from '../../cache/objects.ts';
import { type ObjectKey, PackReader } from '../../cache/pack-file.ts';
import type { Hook } from '../../hooks/hook.ts';
import type { Action } from '../../public/weave.ts';
import { allEnded, type Build, type Shard, type Source } from '../context.ts';
import type { WeaveJob } from '../workers/shard-tasks.ts';
import { planOf } from './keep-plans.ts';
import { isWorthWorkers } from './publish.ts';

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

// What an input's records come to: its counts, its diagnostics, and how its output differs from it.

const NO_TOTALS: Totals = { woven: 0, sites: [], diagnostics: [] };

function recordsOf(source: Source): ClassRecord[] {
  return source.shards.flatMap((shard) => shard.loadRecords());
}

/** Whether this build looked at any of its plans. If not, what was stored about them still holds. */
export function isReplanned(source: Source): boolean {
  return source.shards.length === 0 || source.shards.some((shard) => shard.records);
}

export function totalsOf(source: Source): Totals {
  if (!isReplanned(source)) return source.previous?.totals ?? NO_TOTALS;
  const sites = new Map<number, number>();
  const diagnostics: Diagnostic[] = [];
  let woven = 0;
  for (const { hits, outcome, entry } of recordsOf(source)) {
    if (!outcome) continue;
    if (outcome.changed) woven++;
    for (const [position, { hook }] of hits.entries())
      sites.set(hook, (sites.get(hook) ?? 0) + at(outcome.siteCounts, position));
    for (const found of outcome.diagnostics)
      diagnostics.push({ ...found, message: `${source.path}: ${entry}: ${found.message}` });
  }
  return { woven, sites: [...sites], diagnostics: folded(diagnostics) };
}

/** An input that was woven before would bring a warning for each of its classes, so the first stands for all. */
function folded(diagnostics: readonly Diagnostic[]): readonly Diagnostic[] {
  const isRepeat = ({ code }: Diagnostic): boolean => code === 'already-woven';
  const [first, ...more] = diagnostics.filter(isRepeat);
  if (!first || more.length === 0) return diagnostics;
  const message = `${first.message}\nThe same holds for ${more.length} more of this input's classes.`;
  return [...diagnostics.filter((each) => !isRepeat(each)), { ...first, message }];
}

export function editsOf(source: Source): Edit[] {
  const edits: Edit[] = [];
  for (const { key, outcome, entry } of recordsOf(source)) {
    if (!key || !outcome?.changed) continue;
    edits.push([entry, key, 0]);
    // A companion lies beside its class, which in a multi-release jar or an AAR is not where its name says.
    const folder = entry.slice(0, entry.lastIndexOf('/') + 1);
    for (const [position, name] of outcome.companions.entries()) {
      edits.push([`${folder}${name.slice(name.lastIndexOf('/') + 1)}.class`, key, position + 1]);
    }
  }
  return edits.sort(([a], [b]) => byCodeUnit(a, b));
}
