/** The first stage: opens the cache, lists and stats the inputs and the outputs, and sees whether there is work. */

import fs from 'node:fs';
import { at, sum } from '../../base/collections.ts';
import { isSystemError } from '../../base/errors.ts';
import type { VariantState } from '../../cache/graph/records.ts';
import { VariantGraph } from '../../cache/graph/variant-graph.ts';
import { optionsHashOf } from '../../cache/keys.ts';
import type { BuildOptions } from '../../config/options.ts';
import { refusePluginFilesInOutput } from '../../config/overlaps.ts';
import { prepareHashing } from '../../files/address-space.ts';
import { FileTree, sameTree } from '../../files/file-tree.ts';
import type { OutputLock } from '../../files/output-lock.ts';
import { DISK, type Scanner } from '../../files/scanning.ts';
import type { Chain } from '../../plugins/chain/chain.ts';
import type { Attempt } from '../attempt.ts';
import { type Build, inputsOf } from '../context.ts';
import { lockOf, OutputFolder, writesOnlyChanges } from '../output-folder.ts';
import { OutputBusy } from '../problems.ts';
import { Source } from '../sources.ts';
import { WORTH_A_WORKER } from '../workers/pool.ts';
import { recordedScanner } from './recorded-scanner.ts';
import { followManifests, type Snapshot, type SourceSnapshot, takeSnapshot } from './snapshot.ts';
import type { Output } from './updates.ts';

/** The outputs as the build found them. */
export interface Outputs {
  readonly folder: OutputFolder;
  readonly list: readonly Output[];
  /** Held, unless the build is a dry run or has nothing to do. */
  readonly lock: OutputLock;
}

export interface Scanned {
  readonly build: Build;
  readonly outputs: Outputs;
  /** The loaded plug-ins, if the build has any. */
  readonly chain: Chain | undefined;
  /** The last build's state, if no file, option or plug-in has changed since. */
  readonly upToDate?: VariantState;
}

export async function scan(attempt: Attempt): Promise<Scanned> {
  attempt.reporter.phase('scan');
  const { build, scanner } = await scanInputs(attempt);
  const chain = await loadPlugins(attempt);
  const { options, stateWithSameOptions, storedState, sources } = build;
  const lock = lockOf(options.output);
  const recorded = storedState?.outputs.map(({ name }) => name) ?? [];
  let folder = new OutputFolder(options, recorded);

  // A build with nothing to do writes nothing, so it takes no lock.
  const hasSameInputs =
    stateWithSameOptions?.plugins?.digest === chain?.digest && sources.every((source) => source.isUntouched);
  const untouched =
    stateWithSameOptions && hasSameInputs && folder.isTidy ? untouchedOutputs(build, folder, scanner) : undefined;
  if (!untouched && !options.dryRun) {
    attempt.atEnd(() => {
      try {
        folder.closeStaging(lock);
      } finally {
        lock.release();
      }
    });
    if (!lock.tryToAcquire()) throw new OutputBusy();
    // Another build may have written the folder since it was listed.
    folder = new OutputFolder(options, recorded);
  }
  const list = untouched ?? findOutputs(build, folder, scanner);
  return {
    build: { ...build, scanDiagnostics: [...build.scanDiagnostics, ...folder.notices] },
    outputs: { folder, list, lock },
    chain,
    upToDate: untouched && stateWithSameOptions,
  };
}

/** A large first build will need workers, which can start while the main thread scans. */
function isLargeFirstBuild({ cacheDir, inputs }: BuildOptions): boolean {
  if (cacheDir !== undefined && fs.existsSync(cacheDir)) return false;
  return sum(inputs, (input) => (fs.existsSync(input) ? fs.statSync(input).size : 0)) > WORTH_A_WORKER.bytesToIndex;
}

async function scanInputs(attempt: Attempt): Promise<{ build: Build; scanner: Scanner }> {
  const { options, keeper, edited, pool, reporter } = attempt;
  if (isLargeFirstBuild(options)) await pool.startWorkers();
  await prepareHashing();
  let snapshot: Snapshot | undefined;
  const opening = keeper.open(() => {
    if (!edited) snapshot = takeSnapshot(options, DISK);
  });
  // Waits for `edited` even if the cache fails to open. `--watch` treats every edit before that promise resolves as
  // handled, so a later attempt must not scan any earlier.
  const cache = await opening.finally(() => edited);
  const storage = { graph: new VariantGraph(cache.database, attempt.variant, attempt.decodedRows), store: cache.store };
  const storedState = storage.graph.readState();
  const trustedState = keeper.trustsGraph ? storedState : undefined;
  const hints = await edited;
  const scanner = hints && trustedState ? recordedScanner(storage.graph, trustedState, hints) : DISK;
  if (!snapshot || keeper.hasWaited) snapshot = takeSnapshot(options, scanner);
  const storedLinks = ({ path, tree }: SourceSnapshot): readonly string[] | undefined => {
    const before = trustedState?.sources.find((source) => source.path === path && !source.isInput);
    return before && sameTree(before.tree, tree.stage(storage.graph)) ? before.links : undefined;
  };
  snapshot = followManifests(snapshot, options, storedLinks);
  reporter.scanned(snapshot);

  const remote = await attempt.openRemote();
  const optionsHash = optionsHashOf(options, snapshot.sources);
  const build: Build = {
    ...storage,
    options,
    pool,
    reporter,
    cache,
    target: cache.packTarget(options.maxCacheSize),
    remote,
    scanTime: snapshot.time,
    optionsHash,
    number: storedState && attempt.isFollowUp ? storedState.build : (storedState?.build ?? 0) + 1,
    storedState,
    trustedState,
    // A build that pushes plans everything, since the remote cache may lack the results of earlier builds.
    stateWithSameOptions: trustedState?.optionsHash === optionsHash && !remote?.isPushing ? trustedState : undefined,
    sources: snapshot.sources.map((source) => new Source(storage, pool, source, trustedState)),
    scanDiagnostics: snapshot.diagnostics,
  };
  return { build, scanner };
}

async function loadPlugins(attempt: Attempt): Promise<Chain | undefined> {
  const { plugins, output } = attempt.options;
  if (!plugins) return undefined;
  attempt.reporter.phase('plug-ins');
  const chain = await (await import('../../plugins/chain/chain.ts')).loadChain(attempt, plugins);
  refusePluginFilesInOutput(output, plugins.files);
  return chain;
}

function findOutputs(build: Build, folder: OutputFolder, scanner: Scanner): Output[] {
  const { options, trustedState: state, graph } = build;
  const inputs = inputsOf(build);
  // One name can mean an input's output in one build and a part of `--out-changes` in the next.
  const recorded = (state?.hasChangesOnly ?? false) === writesOnlyChanges(options.output) ? state?.outputs : [];
  return folder.names.map((name, position) => {
    const found = folder.isRespelled(name) ? undefined : scanner.output(folder.pathOf(name));
    const tree = found ?? FileTree.EMPTY;
    const ids = tree.stage(graph);
    const previous = recorded?.find((output) => output.name === name);
    return {
      name,
      path: folder.pathOf(name),
      staging: folder.stagingOf(name),
      sources: ['folder', 'changeJars'].includes(options.output.kind) ? [at(inputs, position)] : inputs,
      exists: found !== undefined,
      tree,
      ids,
      previous,
      isUntouched: found !== undefined && sameTree(previous?.tree, ids),
    };
  });
}

/**
 * Returns the outputs if all are as the last build left them. The lock is not held yet, so another build may be
 * removing files, and a file system error only means that the outputs have changed.
 */
function untouchedOutputs(build: Build, folder: OutputFolder, scanner: Scanner): Output[] | undefined {
  try {
    const outputs = findOutputs(build, folder, scanner);
    return outputs.every((output) => output.isUntouched) ? outputs : undefined;
  } catch (error) {
    if (isSystemError(error)) return undefined;
    throw error;
  }
}
