import type { Diagnostic } from '../base/diagnostic.ts';
import type { RemoteSettings } from '../cache/remote/settings.ts';
import type { Pool } from './tasks/pool.ts';

/** One build, with every default filled in. Paths are as the user wrote them. */
export interface BuildOptions {
  readonly inputs: readonly string[];
  /** A folder with an output for each input, or one merged jar. */
  readonly output: { readonly kind: 'folder' | 'jar'; readonly path: string };
  readonly classpath: readonly string[];
  /** Absent for a build that uses no cache. */
  readonly cacheDir: string | undefined;
  readonly maxCacheSize: number;
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly disable: readonly string[];
  readonly strict: boolean;
  readonly dryRun: boolean;
  readonly remote: RemoteSettings | undefined;
  /** Absent if there are none. */
  readonly plugins?: PluginSettings;
}

export interface PluginSettings {
  /** A module is an absolute path, or a package to look up from `baseDir`. */
  readonly list: readonly { readonly module: string; readonly options?: unknown; readonly priority?: number }[];
  readonly baseDir: string;
  /** Builds add the files that the plug-ins are made of, for `--watch`. */
  readonly files: Set<string>;
}

/** A build under `--watch`. After an edit, a hasty build gets it into the output, and a thorough one then follows. */
export interface WatchRound {
  /** Its threads stay warm from one build to the next. */
  readonly pool: Pool;
  /** For a hasty build: the real paths of the class files that were written since the last build. */
  readonly edited?: readonly string[];
  /** For the thorough one, which counts as the same build. */
  readonly isFollowUp?: boolean;
}

export interface Progress {
  readonly phase: string;
  readonly done: number;
  readonly total: number;
}

export interface BuildListener {
  /** For what cannot wait for the report, such as that the build is waiting. */
  notify?(diagnostic: Diagnostic): void;
  /** Every worker has answered once. */
  workersStarted?(): void;
  phaseStarted?(name: string): void;
  progress?(progress: Progress): void;
}
