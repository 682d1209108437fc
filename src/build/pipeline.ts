/** One attempt at a build: index, plan, weave, emit. Each stage does only what the last build's graph leaves open. */

import { at, sameItems } from '../base/collections.ts';
import { type Diagnostic, isError } from '../base/diagnostic.ts';
import { encodeJson } from '../base/frames.ts';
import { type Fingerprint, fingerprint } from '../base/hashes.ts';
import type { SourceState, Totals, VariantState } from '../cache/graph/records.ts';
import { SUMMARY_VERSION } from '../cache/objects.ts';
import { CLOCK_TICK_MS } from '../files/file-tree.ts';
import type { World } from '../plan/world.ts';
import type { Chain } from '../plugins/chain/chain.ts';
import { programDigest } from '../program.ts';
import type { PluginReport } from '../public/weave.ts';
import { WEAVER_VERSION } from '../weave/weaver-version.ts';
import { allEnded, type Build, inputsOf, type Source, shardsOf } from './context.ts';
import { Destination } from './output-folder.ts';
import { BuildFailed, strictFailure } from './problems.ts';
import { indexSources } from './stages/index-shards.ts';
import { keepPlans, type Planning } from './stages/keep-plans.ts';
import { emit } from './stages/publish.ts';
import type { Snapshot } from './stages/scan.ts';
import { editsOf, isReplanned, plannedIn, supply, totalsOf } from './stages/weave.ts';
import { type EditRows, findOutputs, Updater } from './stages/write.ts';

export interface PipelineResult {
  /** The state to store. It is `build.previous` itself if there is nothing new to remember. */
  readonly state: VariantState;
  readonly diagnostics: readonly Diagnostic[];
  readonly written: number;
  readonly plugins?: readonly PluginReport[];
}

function signatureOf({ options, sources }: Build): Fingerprint {
  const { output, include, exclude, disable, plugins } = options;
  const layout = sources.map(({ name, path, isInput }) => [name, path, isInput]);
  return fingerprint(
    encodeJson([programDigest, layout, output.kind, include, exclude, disable, plugins !== undefined]),
  );
}

export async function runPipeline(build: Build, snapshot: Snapshot): Promise<PipelineResult> {
  const { plugins } = build.options;
  if (!plugins) return runStages(build, snapshot, undefined);
  build.phase('plug-ins');
  const chain = await (await import('../plugins/chain/chain.ts')).loadChain(build, plugins);
  try {
    return { ...(await runStages(build, snapshot, chain)), plugins: chain.report() };
  } finally {
    chain.stop();
  }
}

async function runStages(build: Build, snapshot: Snapshot, chain: Chain | undefined): Promise<PipelineResult> {
  const { previous, options, sharing } = build;
  const signature = signatureOf(build);
  const sameOptions = previous?.signature === signature;
  // A push has to see every input, since the remote may lack what was built before.
  const reusable = sameOptions && !sharing?.isPushing ? previous : undefined;
  const destination = new Destination(options.output);
  const outputs = findOutputs(build, destination);
  const review = (found: readonly Diagnostic[]): Diagnostic[] =>
    reviewed([...snapshot.diagnostics, ...found], options.strict);

  const isUntouched = [...build.sources, ...outputs].every((each) => each.isUntouched);
  const samePlugins = previous?.plugins?.digest === chain?.digest;
  if (reusable && samePlugins && isUntouched && destination.isTidy(outputs.map(({ name }) => name))) {
    const isCounted = reusable.hadNothingToDo || reusable.build === build.number;
    const state = isCounted ? reusable : { ...reusable, build: build.number, hadNothingToDo: true };
    return { state, diagnostics: review(diagnosticsOf(state)), written: 0 };
  }

  build.phase('index');
  await indexSources(build);
  if (build.errors.length === 0) await chain?.beforeWeaving();
  const woven = await planAndWeave(build, build.errors.length === 0 ? reusable : undefined);
  const { hooks } = woven.planning.hooks;
  const found = [
    ...build.errors,
    ...woven.planning.diagnostics,
    ...woven.idle.diagnostics,
    ...[...woven.totals.values()].flatMap((totals) => totals.diagnostics),
  ];
  if (!found.some(isError)) await chain?.afterWeaving(hooks);
  for (const diagnostic of chain?.diagnostics ?? []) found.push(diagnostic);
  review(found);

  build.phase('write');
  const rows: EditRows = new Map(
    inputsOf(build).map((source) => {
      if (!isReplanned(source) && !chain?.touches(source)) return [source, source.previous?.edits];
      const edits = chain ? chain.withEdits(source, editsOf(source)) : editsOf(source);
      return [source, edits.length > 0 ? build.graph.stageJson(edits) : undefined];
    }),
  );
  const updater = new Updater(build, rows, sameOptions);
  const updates = outputs.flatMap((output) => updater.updateOf(output) ?? []);
  const needed = new Set(updates.flatMap(({ keys }) => keys));
  const needy = updates.flatMap(({ keys, output }) => (keys.length > 0 ? output.sources : []));
  await supply(
    build,
    hooks,
    plannedIn(shardsOf(needy)).filter(({ key }) => needed.has(key)),
  );
  if (sharing?.isPushing && !options.dryRun)
    await allEnded([sharing.push(build, hooks), ...(chain ? [chain.push(sharing)] : [])]);
  const { states, written } = options.dryRun
    ? { states: [], written: 0 }
    : await emit(build, destination, outputs, updates, (ofOutputs) => review([...found, ...ofOutputs]));

  const state: VariantState = {
    build: build.number,
    hadNothingToDo: false,
    time: snapshot.time,
    signature,
    summaryVersion: SUMMARY_VERSION,
    weaverVersion: WEAVER_VERSION,
    include: options.include,
    exclude: options.exclude,
    sources: build.sources.map((source) =>
      stateOf(build, source, woven.totals.get(source) as Totals, rows, snapshot.time),
    ),
    outputs: states,
    hooks: build.graph.stageJson(woven.planning.hooks),
    diagnostics: woven.planning.diagnostics,
    idle: woven.idle,
    plugins: chain?.state(),
  };
  return { state, diagnostics: review(diagnosticsOf(state)), written };
}

interface Woven {
  readonly planning: Planning;
  readonly totals: ReadonlyMap<Source, Totals>;
  readonly idle: VariantState['idle'];
}

async function planAndWeave(build: Build, reusable: VariantState | undefined): Promise<Woven> {
  build.phase('plan');
  const planning: Planning & { world?: World } =
    (reusable && (await keepPlans(build, reusable))) ??
    (await (await import('./stages/plan.ts')).planEverything(build));
  const { hooks } = planning.hooks;

  build.phase('weave');
  const replanned = shardsOf(inputsOf(build)).filter((shard) => shard.records);
  await supply(
    build,
    hooks,
    plannedIn(replanned).filter(({ record }) => !record.outcome),
  );
  const totals = new Map(build.sources.map((source) => [source, totalsOf(source)]));
  const all = [...totals.values()];

  // Beside an error, a hook that hits nothing may only be the error's echo.
  const hasFailed = [...build.errors, ...planning.diagnostics, ...all.flatMap(({ diagnostics }) => diagnostics)].some(
    isError,
  );
  const busy = new Set(all.flatMap(({ sites }) => sites.flatMap(([hook, count]) => (count > 0 ? [hook] : []))));
  const idle = hasFailed ? [] : [...hooks.keys()].filter((hook) => !busy.has(hook));
  if (idle.length === 0) return { planning, totals, idle: { hooks: [], diagnostics: [] } };
  if (!planning.world && reusable && sameItems(idle, reusable.idle.hooks))
    return { planning, totals, idle: reusable.idle };

  const { describeIdleHooks, loadWorld } = await import('./stages/plan.ts');
  const world = planning.world ?? (await loadWorld(build, planning.hooks));
  return {
    planning,
    totals,
    idle: {
      hooks: idle,
      diagnostics: describeIdleHooks(
        world,
        idle.map((hook) => at(hooks, hook)),
      ),
    },
  };
}

function stateOf({ graph }: Build, source: Source, totals: Totals, rows: EditRows, time: number): SourceState {
  const { name, path, isInput } = source;
  const trusted = source.tree.withoutRecent(time, CLOCK_TICK_MS);
  const shards = source.shards.map(({ state, records }) =>
    records ? { ...state, records: records.length > 0 ? graph.stageJson(records) : undefined } : state,
  );
  return {
    name,
    path,
    isInput,
    tree: trusted === source.tree ? source.ids : trusted.stage(graph),
    shards,
    totals,
    edits: rows.get(source),
  };
}

function diagnosticsOf({ diagnostics, idle, sources, plugins, outputs }: VariantState): Diagnostic[] {
  return [
    diagnostics,
    idle.diagnostics,
    ...sources.map(({ totals }) => totals.diagnostics),
    plugins?.diagnostics ?? [],
    ...outputs.map((output) => output.diagnostics),
  ].flat();
}

/** Returns the diagnostics, unless they fail the build. */
function reviewed(diagnostics: Diagnostic[], strict: boolean): Diagnostic[] {
  if (diagnostics.some(isError)) throw new BuildFailed(diagnostics);
  const warnings = diagnostics.filter(({ severity }) => severity === 'warning').length;
  if (strict && warnings > 0) throw new BuildFailed([...diagnostics, strictFailure(warnings)]);
  return diagnostics;
}
