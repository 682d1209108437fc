/**
 * The sixth stage: writes the variant's graph in one batch, after the outputs. A build that is killed before this stage
 * leaves outputs whose stamps the graph does not know, so the next build checks their contents.
 */

import { resolve } from 'node:path';
import type { Diagnostic } from '../../base/diagnostic.ts';
import type { HookRecord, SourceState, Totals, VariantState } from '../../cache/graph/records.ts';
import { diagnosticsOf } from '../../cache/graph/records.ts';
import { variantName } from '../../cache/graph/variant-graph.ts';
import { VERSIONS } from '../../cache/keys.ts';
import { CLOCK_TICK_MS } from '../../files/file-tree.ts';
import type { PluginResults } from '../../plugins/chain/results.ts';
import type { PluginReport } from '../../public/weave.ts';
import type { Attempt } from '../attempt.ts';
import { type Build, failOnErrors } from '../context.ts';
import { forUser } from '../messages.ts';
import { writesOnlyChanges } from '../output-folder.ts';
import type { Planning } from '../planning.ts';
import type { Source } from '../sources.ts';
import type { Weaving } from './weave.ts';
import type { Writing } from './write.ts';

export interface PipelineResult {
  readonly state: VariantState;
  readonly diagnostics: readonly Diagnostic[];
  readonly removals?: readonly string[];
  readonly plugins?: readonly PluginReport[];
}

interface StageResults {
  readonly planning: Planning;
  readonly weaving: Weaving;
  readonly plugins: PluginResults | undefined;
  readonly writing: Writing;
}

export async function commit(attempt: Attempt, build: Build, results: StageResults): Promise<PipelineResult> {
  const { planning, weaving, plugins, writing } = results;
  const { options, graph } = build;
  const state: VariantState = {
    build: build.number,
    hadNothingToDo: false,
    time: build.scanTime,
    optionsHash: build.optionsHash,
    summaryVersion: VERSIONS.summary,
    weaverVersion: VERSIONS.weaver,
    hasChangesOnly: writesOnlyChanges(options.output) || undefined,
    directory: variantName(build.cache.path, '.'),
    include: options.include,
    exclude: options.exclude,
    sources: build.sources.map((source) => stateOf(build, source, results)),
    outputs: writing.states,
    hooks: graph.stageJson(planning.hooks),
    diagnostics: planning.diagnostics,
    scanDiagnostics: build.scanDiagnostics,
    idle: weaving.idle,
    plugins: plugins?.state(),
  };
  build.reporter.wrote(writing.written);
  const diagnostics = await save(attempt, build, state, planning.hooks);
  return { state, diagnostics, removals: writing.removals, plugins: plugins?.report };
}

/** A build with nothing to do repeats the stored messages. Several such builds in a row count as one in the graph. */
export async function commitUnchanged(
  attempt: Attempt,
  build: Build,
  last: VariantState,
  plugins: readonly PluginReport[] | undefined,
): Promise<PipelineResult> {
  const isRecorded = last.hadNothingToDo || last.build === build.number;
  const state = isRecorded ? last : { ...last, build: build.number, hadNothingToDo: true };
  return { state, diagnostics: await save(attempt, build, state), plugins };
}

/** Names are no part of the options' hash, so even a build with nothing to do may bring new ones. */
function withLibraryNames(state: VariantState, { options }: Build): VariantState {
  const nameOf = ({ path, isInput }: SourceState) => (isInput ? options.libraryNames?.get(resolve(path)) : undefined);
  if (state.sources.every((source) => source.libraryName === nameOf(source))) return state;
  return { ...state, sources: state.sources.map((source) => ({ ...source, libraryName: nameOf(source) })) };
}

/** Returns all messages of the build. */
async function save(attempt: Attempt, build: Build, state: VariantState, hooks?: HookRecord): Promise<Diagnostic[]> {
  const { graph, storedState } = build;
  const diagnostics = failOnErrors(
    build,
    forUser(diagnosticsOf(state), () => hooks ?? graph.readJson(state.hooks)),
  );
  build.reporter.phase('commit');
  const remote = await attempt.closeRemote();
  await attempt.keeper.save(() => {
    const latest = graph.makeLatest();
    const named = withLibraryNames(state, build);
    if (named === storedState && latest.length === 0) return undefined;
    // The time is renewed even if there was nothing to do, since eviction removes the variants that were used longest
    // ago.
    return [...graph.transition(storedState, { ...named, time: Date.now(), remote }), ...latest];
  }, graph.name);
  return diagnostics;
}

function stateOf(
  { graph, scanTime }: Build,
  source: Source,
  { planning, weaving, writing }: StageResults,
): SourceState {
  const { name, path, isInput, links } = source;
  const trusted = source.tree.withoutRecent(scanTime, CLOCK_TICK_MS);
  const shards = planning.indexing.shardsOf(source).map((shard) => {
    const records = writing.records.renewed.get(shard);
    if (!records) return shard.state;
    return { ...shard.state, records: records.length > 0 ? graph.stageJson(records) : undefined };
  });
  return {
    name,
    path,
    isInput,
    tree: trusted === source.tree ? source.ids : trusted.stage(graph),
    links,
    shards,
    totals: weaving.totals.get(source) as Totals,
    edits: writing.rows.get(source),
  };
}
