/**
 * The sixth stage: writes the variant's graph, in one batch. It comes last: a build that is killed before it leaves
 * outputs whose stamps the graph does not know, and the next build compares those with what they should be.
 */

import type { Diagnostic } from '../../base/diagnostic.ts';
import type { RowId, SourceState, Totals, VariantState } from '../../cache/graph/records.ts';
import { diagnosticsOf } from '../../cache/graph/records.ts';
import { variantName } from '../../cache/graph/variant-graph.ts';
import { VERSIONS } from '../../cache/keys.ts';
import { CLOCK_TICK_MS } from '../../files/file-tree.ts';
import type { PluginReport } from '../../public/weave.ts';
import { type Attempt, type Build, failOnErrors, type Source } from '../context.ts';
import { writesOnlyChanges } from '../output-folder.ts';
import type { Planning } from './plan.ts';
import type { Weaving } from './weave.ts';
import type { Writing } from './write.ts';

export interface PipelineResult {
  readonly state: VariantState;
  readonly diagnostics: readonly Diagnostic[];
  readonly removals?: readonly string[];
  readonly plugins?: readonly PluginReport[];
}

export function commit(
  attempt: Attempt,
  build: Build,
  planning: Planning,
  weaving: Weaving,
  writing: Writing,
): Promise<PipelineResult> {
  const { options, graph } = build;
  const state: VariantState = {
    build: build.number,
    hadNothingToDo: false,
    time: build.snapshot.time,
    optionsHash: build.optionsHash,
    summaryVersion: VERSIONS.summary,
    weaverVersion: VERSIONS.weaver,
    hasChangesOnly: writesOnlyChanges(options.output) || undefined,
    directory: variantName(build.cache.path, '.'),
    include: options.include,
    exclude: options.exclude,
    sources: build.sources.map((source) =>
      stateOf(build, source, weaving.totals.get(source) as Totals, writing.rows.get(source)),
    ),
    outputs: writing.states,
    hooks: graph.stageJson(planning.hooks),
    diagnostics: planning.diagnostics,
    scanDiagnostics: build.scanDiagnostics,
    idle: weaving.idle,
    plugins: build.chain?.state(),
  };
  return save(attempt, build, state, writing);
}

/** A build with nothing to do repeats the stored messages. A run of such builds is recorded once. */
export function commitUnchanged(attempt: Attempt, build: Build, last: VariantState): Promise<PipelineResult> {
  const isRecorded = last.hadNothingToDo || last.build === build.number;
  return save(attempt, build, isRecorded ? last : { ...last, build: build.number, hadNothingToDo: true }, {
    written: 0,
  });
}

async function save(
  attempt: Attempt,
  build: Build,
  state: VariantState,
  { written, removals }: Pick<Writing, 'written' | 'removals'>,
): Promise<PipelineResult> {
  const { graph, storedState } = build;
  attempt.wrote(written);
  const diagnostics = failOnErrors(build, diagnosticsOf(state));
  build.phase('commit');
  const remote = await attempt.closeRemote();
  await attempt.keeper.save(() => {
    const latest = graph.makeLatest();
    if (state === storedState && latest.length === 0) return undefined;
    // A variant with nothing to do is in use all the same, and eviction goes by its time.
    return [...graph.transition(storedState, { ...state, time: Date.now(), remote }), ...latest];
  }, graph.name);
  return { state, diagnostics, removals, plugins: build.chain?.report() };
}

function stateOf({ graph, snapshot }: Build, source: Source, totals: Totals, edits: RowId | undefined): SourceState {
  const { name, path, isInput, links } = source;
  const trusted = source.tree.withoutRecent(snapshot.time, CLOCK_TICK_MS);
  const shards = source.shards.map(({ state, records }) =>
    records ? { ...state, records: records.length > 0 ? graph.stageJson(records) : undefined } : state,
  );
  return {
    name,
    path,
    isInput,
    tree: trusted === source.tree ? source.ids : trusted.stage(graph),
    links,
    shards,
    totals,
    edits,
  };
}
