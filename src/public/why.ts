import type { PluginAction, PluginCallKind, RemoteTotals, WeaveOptions } from './weave.ts';

export type WhyOptions = Pick<WeaveOptions, 'cacheDir' | 'out' | 'outJar' | 'outChanges' | 'config' | 'variant'>;

/** A place where a hook was applied. */
export interface Site {
  /** The method that was wrapped, or that holds the call, handler or lambda, as Java would declare it. */
  readonly method: string;
  readonly line?: number;
  /** The owner of a wrapped call, or the interface of a wrapped lambda. */
  readonly owner?: string;
  /** What the site calls or creates, where the hook names no single member. */
  readonly member?: string;
}

/** How one selector came to choose a class. */
export interface Choice {
  /** The class itself; for a `@Proxy`, the owner of the call. */
  readonly subject: string;
  readonly scope: string;
  readonly path: readonly { readonly relation: 'extends' | 'implements'; readonly class: string }[];
  /** Such as `a.B extends java.io.InputStream, LEAF`. */
  readonly message: string;
}

export interface HookHit {
  readonly hook: string;
  readonly kind: string;
  readonly target: string;
  /** The method is an override that `mayCreateSuper` added. */
  readonly created: boolean;
  readonly chosenBy: readonly Choice[];
  readonly sites: readonly Site[];
}

export interface ClassCopy {
  /** The input or class path element that holds the class. */
  readonly input: string;
  readonly entry: string;
  readonly role: 'input' | 'classpath' | 'hook-class' | 'excluded' | 'generated';
  /** Innermost first. */
  readonly hits: readonly HookHit[];
  readonly misses: readonly { readonly hook: string; readonly kind: string; readonly message: string }[];
  /** The calls of `Collect` that list the class, and the classes that make each. Absent if there are none. */
  readonly listedBy?: readonly { readonly hook: string; readonly callers: readonly string[] }[];
  /** What the last build did: `rewoven`, `restored`, `downloaded`, `reverted` or `left-alone`. */
  readonly lastBuild: string;
  /** The latest build that wove, restored or reverted the class. This may be earlier than the last build. */
  readonly lastChange?: {
    readonly action: string;
    readonly causes: readonly { readonly kind: string; readonly message: string }[];
  };
  /** The calls of plug-ins that were given the class, in the order of the chain. */
  readonly plugins: readonly PluginCall[];
  /** For a generated class: the call, and the classes that the call was given. */
  readonly generatedBy?: PluginCall & { readonly from: readonly string[] };
}

export interface PluginCall {
  readonly plugin: string;
  readonly call: PluginCallKind;
  readonly stage: 'before-weaving' | 'after-weaving';
  /** Whether the call is a transform that changed the class. */
  readonly changed: boolean;
  /** The paths of the files that the call generated. */
  readonly generated: readonly string[];
  readonly lastBuild: PluginAction;
}

/** What was asked about, where that is not a class. */
export interface Subject {
  readonly kind: 'method' | 'hook' | 'frame' | 'added-class';
  /** The hooks whose code the subject is, or that have a site in the subject. */
  readonly hooks: readonly string[];
  readonly message: string;
}

/** What `why --json` prints and the library's `why` returns. Fields are only ever added. */
export interface WhyReport extends ClassCopy {
  readonly class: string;
  /** The same name in other inputs, or as versions in a multi-release jar. */
  readonly otherCopies: readonly ClassCopy[];
  /** False if near misses cannot be found, because the cache lacks a summary and the input has changed since. */
  readonly missesAreComplete: boolean;
  readonly subject?: Subject;
  /** Facts about the whole build that bear on the answer, such as that it had no hooks. */
  readonly notes?: readonly string[];
  readonly remote?: RemoteTotals;
}
