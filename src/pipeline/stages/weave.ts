/** The fourth stage: a woven class comes from the store, else from the remote, and only else from the weaver. */

import { placesIn, readPlaces } from '../../archive/entry-places.ts';
import { at, groupBy } from '../../base/collections.ts';
import type { Diagnostic } from '../../base/diagnostic.ts';
import { isError } from '../../base/diagnostic.ts';
import { fingerprint } from '../../base/hashes.ts';
import type { ClassRecord, Totals } from '../../cache/graph/records.ts';
import { planOf, type VariantState } from '../../cache/graph/records.ts';
import { productDescription } from '../../cache/objects.ts';
import { type ObjectKey, withPackReader } from '../../cache/pack-file.ts';
import type { Hook } from '../../hooks/hook.ts';
import type { Action } from '../../public/weave.ts';
import { allEnded, type Build, failOnErrors, inputsOf, type Shard, type Source, shardsOf } from '../context.ts';
import { areWritesWorthWorkers, WORTH_A_WORKER } from '../workers/pool.ts';
import type { OverlaidRef, WeaveJob } from '../workers/shard-tasks.ts';
import { Advisor, NO_IDLE_HOOKS } from './advice.ts';
import type { Planning } from './plan.ts';

export interface Weaving {
  readonly totals: ReadonlyMap<Source, Totals>;
  readonly idle: VariantState['idle'];
  /** The messages of all stages so far. None of them is an error. */
  readonly diagnostics: readonly Diagnostic[];
}

/** Ends the build if any stage so far has found an error. */
export async function weave(build: Build, planning: Planning, made: (source: Source) => void): Promise<Weaving> {
  build.phase('weave');
  const { hooks } = planning.hooks;
  const replanned = shardsOf(inputsOf(build)).filter((shard) => shard.records);
  const unwoven = plannedIn(replanned).filter(({ record }) => !record.outcome);
  const advisor = new Advisor(build, planning);
  await ensureWoven(build, hooks, unwoven, { meanwhile: () => advisor.adviseMeanwhile(replanned), made });

  const totals = new Map(build.sources.map((source) => [source, totalsOf(source)]));
  const ofPlans = [...build.errors, ...planning.diagnostics];
  const ofClasses = [...totals.values()].flatMap(({ diagnostics }) => diagnostics);
  // After an error, a hook may hit nothing only because of that error, and plug-ins would be given the wrong classes.
  const hasFailed = ofPlans.some(isError) || ofClasses.some(isError);
  const idle = hasFailed ? NO_IDLE_HOOKS : await advisor.findIdleHooks([...totals.values()]);
  if (!hasFailed) await build.chain?.afterWeaving(hooks);
  const diagnostics = [...ofPlans, ...idle.diagnostics, ...ofClasses, ...(build.chain?.diagnostics ?? [])];
  failOnErrors(build, diagnostics);
  return { totals, idle, diagnostics };
}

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

/** What the main thread does while classes are being woven. */
interface SideWork {
  meanwhile?(): Promise<void>;
  /** Told of each input whose last missing class has been woven or downloaded. */
  made?(source: Source): void;
}

/** Weaves each class that no cache holds, and gives each record its outcome. */
export async function ensureWoven(
  build: Build,
  hooks: readonly Hook[],
  wanted: readonly Planned[],
  { meanwhile, made }: SideWork = {},
): Promise<void> {
  const missing = new Set(await build.store.look(wanted.map(({ key }) => key)));
  // Equal classes under equal plans are woven once.
  const toMake = wanted.filter(({ key }) => missing.delete(key));
  const bySource = groupBy(toMake, ({ shard }) => shard.source);
  // If writing will need workers, they might as well start now.
  const jarSizes = [...bySource.keys()].flatMap(({ tree }) => (tree.isFile ? [tree.size] : []));
  const areFew = toMake.length <= WORTH_A_WORKER.classesToWeave;
  if (areWritesWorthWorkers(jarSizes) || (!areFew && !build.remote)) await build.pool.startWorkers();
  const largestFirst = [...bySource].sort(([a], [b]) => b.tree.size - a.tree.size);
  const making = largestFirst.map(([source, classes]) =>
    make(build, hooks, source, classes, areFew).then(() => made?.(source)),
  );
  await allEnded([...making, ...(meanwhile ? [meanwhile()] : [])]);

  const outcomes = new Map(toMake.map(({ key, record }) => [key, record.outcome]));
  withPackReader((reader) => {
    for (const { key, record } of wanted.filter(({ record }) => !record.outcome)) {
      const location = build.store.location(key);
      settle(build, record, 'restored', outcomes.get(key) ?? (location && productDescription(reader.read(location))));
    }
  });
}

function settle(build: Build, record: ClassRecord, action: Action, outcome: ClassRecord['outcome']): void {
  const causes = record.last.build === build.number ? record.last.causes : [{ kind: 'evicted' } as const];
  record.last = { build: build.number, action, causes };
  record.outcome = outcome;
  build.handled.add(record);
}

/** This thread may read the classes only if the build has few to make. Otherwise each thread reads its own shards. */
async function make(
  build: Build,
  hooks: readonly Hook[],
  source: Source,
  classes: readonly Planned[],
  areFew: boolean,
): Promise<void> {
  const shared = await build.remote?.fetchWoven(build, hooks, source, classes);
  const rest = classes.filter(({ key, record }) => {
    const outcome = shared?.stored.get(key);
    if (outcome) settle(build, record, 'downloaded', outcome);
    return !outcome;
  });
  if (rest.length > WORTH_A_WORKER.classesToWeave) await build.pool.startWorkers();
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
      const records = group.map(({ record }) => record);
      const from = (areFew && readFromPlaces(shard, records)) || (await locate(shard, records));
      const argument = { path: shard.path, from, jobs, hooks: used, target: build.target };
      const { woven, locations } = await build.pool.run('weave', argument);
      for (const location of locations) build.store.add(location);
      for (const [position, { outcome, tookOffer }] of woven.entries()) {
        settle(build, at(group, position).record, tookOffer ? 'downloaded' : 'rewoven', outcome);
      }
    }),
  );
}

/** The classes' bytes, if their jar is untouched and they still lie where they did. */
function readFromPlaces({ source, overlay }: Shard, records: readonly ClassRecord[]): Buffer[] | undefined {
  const places = records.flatMap(({ place }) => (place ? [place] : []));
  if (!source.isUntouched || overlay || places.length < records.length) return undefined;
  const contents = readPlaces(source.path, places);
  const isRight = (bytes: Buffer, position: number): boolean =>
    fingerprint(bytes) === at(records, position).fingerprint;
  return contents?.every(isRight) ? contents : undefined;
}

/** Lists the shard's source, and notes the classes' places for the next build. */
async function locate(shard: Shard, records: readonly ClassRecord[]): Promise<OverlaidRef> {
  const ref = await shard.ref();
  const places = placesIn(
    ref,
    records.map(({ index }) => index),
  );
  for (const [position, record] of records.entries()) record.place = places?.[position];
  return ref;
}

// What an input's records add up to: its counts and its diagnostics.

const NO_TOTALS: Totals = { woven: 0, sites: [], diagnostics: [] };

export function recordsOf(source: Source): ClassRecord[] {
  return source.shards.flatMap((shard) => shard.loadRecords());
}

/** Whether this build looked at any of the input's plans. If not, what was stored about them still holds. */
export function isReplanned(source: Source): boolean {
  return source.shards.length === 0 || source.shards.some((shard) => shard.records);
}

function totalsOf(source: Source): Totals {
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

/** An input that was woven before would bring an error for each of its classes, so the first stands for all. */
function folded(diagnostics: readonly Diagnostic[]): readonly Diagnostic[] {
  const isRepeat = ({ code }: Diagnostic): boolean => code === 'already-woven';
  const [first, ...more] = diagnostics.filter(isRepeat);
  if (!first || more.length === 0) return diagnostics;
  const message = `${first.message} The same holds for ${more.length} more of this input's classes.`;
  return [...diagnostics.filter((each) => !isRepeat(each)), { ...first, message }];
}
