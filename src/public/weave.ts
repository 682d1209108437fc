import type { Diagnostic } from './diagnostic.ts';

/** What the library's `weave` takes. Each field is the flag of the same name, and overrides the config file. */
export interface WeaveOptions {
  readonly inputs?: readonly string[];
  readonly out?: string;
  readonly outJar?: string;
  readonly outChanges?: string;
  readonly asJars?: boolean;
  readonly mainClass?: string;
  /** Each is `PATTERN=ACTION`, where the action is `first`, `last`, `join` or `drop`. */
  readonly merge?: readonly string[];
  readonly classpath?: readonly string[];
  readonly testClasses?: readonly string[];
  readonly testLibrary?: readonly string[];
  /** Each is `INPUT=NAME`. */
  readonly libraryName?: readonly string[];
  readonly cacheDir?: string;
  /** In bytes. */
  readonly maxCacheSize?: number;
  readonly include?: readonly string[];
  readonly exclude?: readonly string[];
  readonly disable?: readonly string[];
  readonly strict?: boolean;
  readonly debugHooks?: boolean;
  readonly deferCollect?: boolean;
  /** Each is some of the inputs, separated as in a class path. */
  readonly packagedApart?: readonly string[];
  readonly dryRun?: boolean;
  readonly remote?: {
    readonly url?: string;
    readonly push?: boolean;
    readonly layout?: 'bazel' | 'flat';
    readonly namespace?: string;
    readonly publicKey?: string;
    readonly allowHttp?: boolean;
  };
  /** The config file. Without inputs, it is `lancet-inc.config.json` by default. */
  readonly config?: string;
  readonly variant?: string;
}

/** What `weave --json` prints and the library's `weave` returns. Fields are only ever added. */
export interface WeaveReport {
  /** False if there was an error, or a warning under `strict`. The output is then left unchanged. */
  readonly ok: boolean;
  /** In input order. */
  readonly outputs: readonly { readonly input: string; readonly output: string }[];
  /** The dotted names of the classes that the weaver ran on in this build. */
  readonly rewoven: readonly string[];
  /** The number of class files in the inputs. */
  readonly classes: number;
  /** The number of classes that differ from the inputs through weaving, whichever build wove them. */
  readonly woven: number;
  /** The numbers of classes that this build took from the local cache, and from the remote one. */
  readonly restored: number;
  readonly downloaded: number;
  /** The number of output files written or removed. */
  readonly written: number;
  readonly diagnostics: readonly Diagnostic[];
  readonly milliseconds: number;
  readonly remote?: RemoteTotals;
  /** In the order of the chain, if the build has plug-ins and succeeded. */
  readonly plugins?: readonly PluginReport[];
  /** In a dry run: what would be done to each class, and why. */
  readonly changes?: readonly ClassChange[];
  /** In a dry run: the paths that would be removed from the output. */
  readonly removals?: readonly string[];
  /** Only with `--profile`. */
  readonly profile?: Timings;
}

export interface ClassChange {
  readonly class: string;
  readonly action: Action;
  readonly causes: readonly { readonly kind: string; readonly message: string }[];
}

/** In milliseconds. Phases follow one another; tasks run inside them, on all threads at once. */
export interface Timings {
  readonly phases: Readonly<Record<string, number>>;
  readonly tasks: Readonly<Record<string, { readonly count: number; readonly milliseconds: number }>>;
  readonly threads: number;
}

/** `reverted` means that a class was woven before, and is now copied unchanged. */
export type Action = 'rewoven' | 'restored' | 'downloaded' | 'reverted';

export interface RemoteTotals {
  readonly url: string;
  readonly hits: number;
  readonly misses: number;
  readonly uploads: number;
  readonly requests: number;
  readonly bytesDownloaded: number;
  readonly bytesUploaded: number;
}

export type PluginCallKind = 'transform' | 'generate' | 'aggregate';

export type PluginAction = 'ran' | 'restored' | 'downloaded';

export interface PluginReport {
  readonly name: string;
  /** The calls that this build made. An aggregate has no class. */
  readonly ran: readonly { readonly call: PluginCallKind; readonly class?: string }[];
  /** The numbers of results that this build took from the local cache, and from the remote one. */
  readonly restored: number;
  readonly downloaded: number;
}
