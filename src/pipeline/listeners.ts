/** How a running build reports what it does. No stage reads any of this back. */

import type { Diagnostic } from '../base/diagnostic.ts';
import type { ClassRecord } from '../cache/graph/records.ts';
import type { Snapshot } from './stages/snapshot.ts';

export interface Progress {
  readonly phase: string;
  readonly done: number;
  readonly total: number;
}

/** What a build tells its caller. */
export interface BuildListener {
  /** Takes a message that cannot wait for the report, such as that the build is waiting for a lock. */
  notify?(diagnostic: Diagnostic): void;
  /** Called only in a build that is large enough for workers, once all workers have loaded their code. */
  workersStarted?(): void;
  progress?(progress: Progress): void;
}

/** What the stages tell the build. The report and the recovery need these facts even if a stage throws later. */
export interface Reporter {
  phase(name: string): void;
  scanned(snapshot: Snapshot): void;
  /** Takes the new record of a class that was woven, restored, downloaded or reverted. */
  handled(record: ClassRecord): void;
  /** Takes a count of output files that were written or removed. */
  wrote(count: number): void;
}
