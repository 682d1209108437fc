/** What a build lends to one run of the pipeline. Only the first and the last stage need all of it. */

import type { Recent } from '../base/collections.ts';
import type { RowId } from '../cache/graph/records.ts';
import type { BuildOptions } from '../config/options.ts';
import type { KeptChain } from '../plugins/chain/kept.ts';
import type { RemoteTotals } from '../public/weave.ts';
import type { CacheKeeper } from './cache-keeper.ts';
import type { Reporter } from './listeners.ts';
import type { RemoteSync } from './remote/sync.ts';
import type { Pool } from './workers/pool.ts';

/**
 * A build under `--watch`. An edit first gets a hasty build, which stats only the files that the watcher reported. A
 * follow-up build then stats all files.
 */
export interface WatchRound {
  /** The pool is kept from one build to the next, so that its workers need not start again. */
  readonly pool: Pool;
  /** What the plug-ins keep from one build to the next, by variant. */
  readonly keptChains: Map<string, KeptChain>;
  readonly decodedRows: Recent<RowId, unknown>;
  /** Set for a hasty build: the real paths of the class files that were written since the last build. */
  readonly edited?: Promise<readonly string[]>;
  /** Set for a follow-up build. The graph counts a hasty build and its follow-up as one build. */
  readonly isFollowUp?: boolean;
}

/** One run of the pipeline. A build makes another attempt after a fault that it can recover from. */
export interface Attempt extends Partial<Omit<WatchRound, 'pool'>> {
  readonly options: BuildOptions;
  /** The name of the output's graph in the cache. */
  readonly variant: string;
  readonly keeper: CacheKeeper;
  readonly pool: Pool;
  readonly reporter: Reporter;
  /** Runs `cleanUp` when the attempt ends, whether it succeeds or not. */
  atEnd(cleanUp: () => void): void;
  /** Stops the workers, which can then exit while this thread commits. Under `--watch` they keep running. */
  dismissWorkers(): Promise<void>;
  openRemote(): Promise<RemoteSync | undefined>;
  /** Waits for the uploads to finish. */
  closeRemote(): Promise<RemoteTotals | undefined>;
}
