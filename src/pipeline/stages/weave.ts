/** The fourth stage: takes each woven class from the store or the remote cache, and weaves those that neither has. */

import { at, groupBy } from '../../base/collections.ts';
import { type Diagnostic, isError } from '../../base/diagnostic.ts';
import { type ClassRecord, planOf, type Totals, type VariantState } from '../../cache/graph/records.ts';
import { type Outcome, productDescription } from '../../cache/objects.ts';
import { withPackReader } from '../../cache/pack-file.ts';
import type { Action } from '../../public/weave.ts';
import type { Build } from '../context.ts';
import type { Planned, Planning, Records } from '../planning.ts';
import { fetchWoven } from '../remote/woven.ts';
import type { Shard, Source } from '../sources.ts';
import { allEnded, areWritesWorthWorkers, WORTH_A_WORKER } from '../workers/pool.ts';
import type { WeaveJob } from '../workers/shard-tasks.ts';
import { Advisor, NO_IDLE_HOOKS } from './advice.ts';

export interface Weaving {
  /** The records of the plan stage, now with an outcome for each class that has a plan. */
  readonly records: Records;
  readonly totals: ReadonlyMap<Source, Totals>;
  readonly idle: VariantState['idle'];
  /** The messages from indexing, planning and weaving. They may include errors. */
  readonly diagnostics: readonly Diagnostic[];
}

export async function weave(build: Build, planning: Planning): Promise<Weaving> {
  build.reporter.phase('weave');
  const { indexing } = planning;
  const unwoven = planning.records
    .plannedIn([...planning.records.renewed.keys()])
    .filter(({ record }) => !record.outcome);
  const advisor = new Advisor(build, planning);
  const records = planning.records.with(await ensureWoven(build, planning, unwoven, () => advisor.adviseMeanwhile()));

  const totals = new Map(build.sources.map((source) => [source, totalsOf(source, indexing.shardsOf(source), records)]));
  const ofPlans = [...indexing.errors, ...planning.diagnostics];
  const ofClasses = [...totals.values()].flatMap(({ diagnostics }) => diagnostics);
  // A hook may have no site only because of an error, and a warning about that hook would then mislead.
  const hasFailed = ofPlans.some(isError) || ofClasses.some(isError);
  const idle = hasFailed ? NO_IDLE_HOOKS : await advisor.findIdleHooks([...totals.values()]);
  return { records, totals, idle, diagnostics: [...ofPlans, ...idle.diagnostics, ...ofClasses] };
}

/**
 * Makes sure that the store has a product for each of these classes. Returns the classes whose records change: those
 * that were woven or downloaded, and those that had no outcome yet. `meanwhile` runs beside the workers.
 */
export async function ensureWoven(
  build: Build,
  planning: Planning,
  wanted: readonly Planned[],
  meanwhile?: () => Promise<void>,
): Promise<Planned[]> {
  const missing = new Set(await build.store.look(wanted.map(({ key }) => key)));
  // Equal classes with equal plans have the same key, and are woven once.
  const toMake = new Set(wanted.filter(({ key }) => missing.delete(key)));
  const bySource = groupBy(toMake, ({ shard }) => shard.source);
  // If the write stage will need workers, they may as well start now.
  const jarSizes = [...bySource.keys()].flatMap(({ tree }) => (tree.isFile ? [tree.size] : []));
  const areMany = toMake.size > WORTH_A_WORKER.classesToWeave;
  if (areWritesWorthWorkers(jarSizes) || (areMany && !build.remote)) await build.pool.startWorkers();
  const largestFirst = [...bySource].sort(([a], [b]) => b.tree.size - a.tree.size);
  const making = largestFirst.map(([source, classes]) => make(build, planning, source, classes));
  const made = (await allEnded(meanwhile ? [...making, meanwhile().then(() => [])] : making)).flat();

  const outcomes = new Map(made.map(({ key, record }) => [key, record.outcome]));
  const restored = withPackReader((reader) =>
    wanted
      .filter((planned) => !planned.record.outcome && !toMake.has(planned))
      .map((planned) => {
        const outcome =
          outcomes.get(planned.key) ?? productDescription<Outcome>(reader.read(build.store.require(planned.key)));
        return settled(build, planned, 'restored', outcome);
      }),
  );
  return [...made, ...restored];
}

/** Returns the class with a new record, which says what this build did with it, and reports that record. */
function settled(build: Build, { shard, key, record: old }: Planned, action: Action, outcome: Outcome): Planned {
  const causes = old.last.build === build.number ? old.last.causes : [{ kind: 'evicted' } as const];
  const record: ClassRecord = { ...old, outcome, last: { build: build.number, action, causes } };
  build.reporter.handled(record);
  return { shard, key, record };
}

/** Downloads or weaves these classes of one input. */
async function make(build: Build, planning: Planning, source: Source, classes: readonly Planned[]): Promise<Planned[]> {
  const { remote, pool, store, target } = build;
  const shared = remote && (await fetchWoven(build, remote, planning, source, classes));
  const downloaded = classes.flatMap((planned) => {
    const outcome = shared?.stored.get(planned.key);
    return outcome ? [settled(build, planned, 'downloaded', outcome)] : [];
  });
  const rest = classes.filter(({ key }) => !shared?.stored.has(key));
  if (rest.length > WORTH_A_WORKER.classesToWeave) await pool.startWorkers();
  const byShard = await allEnded(
    [...groupBy(rest, ({ shard }) => shard)].map(async ([shard, group]) => {
      const jobs = group.map(({ key, record }): WeaveJob => {
        const { index, fingerprint } = record;
        return { key, index, fingerprint, plan: planOf(record), offer: shared?.offers.get(key) };
      });
      const used = new Set(
        group.flatMap(({ record }) => record.hits.map(({ hook }) => at(planning.hooks.hooks, hook))),
      );
      const argument = { path: shard.path, ref: await shard.ref(), jobs, hooks: [...used], target };
      const { woven, locations } = await pool.run('weave', argument);
      for (const location of locations) store.add(location);
      return woven.map(({ outcome, tookOffer }, position) =>
        settled(build, at(group, position), tookOffer ? 'downloaded' : 'rewoven', outcome),
      );
    }),
  );
  return [...downloaded, ...byShard.flat()];
}

const NO_TOTALS: Totals = { woven: 0, sites: [], diagnostics: [] };

/** Adds up the counts and the messages in a source's records. */
function totalsOf(source: Source, shards: readonly Shard[], records: Records): Totals {
  if (records.areAsStored(shards)) return source.previous?.totals ?? NO_TOTALS;
  const sites = new Map<number, number>();
  const diagnostics: Diagnostic[] = [];
  let woven = 0;
  for (const { hits, outcome, entry } of records.in(shards)) {
    if (!outcome) continue;
    if (outcome.changed) woven++;
    for (const [position, { hook }] of hits.entries())
      sites.set(hook, (sites.get(hook) ?? 0) + at(outcome.siteCounts, position));
    for (const found of outcome.diagnostics)
      diagnostics.push({ ...found, message: `${source.path}: ${entry}: ${found.message}` });
  }
  return { woven, sites: [...sites], diagnostics: folded(diagnostics) };
}

/** An already woven input gives the same error for each woven class, so only the first is shown, with a count. */
function folded(diagnostics: readonly Diagnostic[]): readonly Diagnostic[] {
  const isRepeat = ({ code }: Diagnostic): boolean => code === 'already-woven';
  const [first, ...more] = diagnostics.filter(isRepeat);
  if (!first || more.length === 0) return diagnostics;
  const message = `${first.message} The same holds for ${more.length} more of this input's classes.`;
  return [...diagnostics.filter((each) => !isRepeat(each)), { ...first, message }];
}
