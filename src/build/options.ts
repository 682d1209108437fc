import type { Diagnostic } from '../base/diagnostic.ts';
import type { RemoteSettings } from '../cache/remote/settings.ts';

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
}

export interface Progress {
  readonly phase: string;
  readonly done: number;
  readonly total: number;
}

export interface BuildListener {
  /** For what cannot wait for the report, such as that the build is waiting. */
  notify?(diagnostic: Diagnostic): void;
  progress?(progress: Progress): void;
}
