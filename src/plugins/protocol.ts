/** What the build and a plug-in's thread say to each other. */
import type { MessagePort } from 'node:worker_threads';
import type { Diagnostic } from '../public/diagnostic.ts';
import type { PluginCallKind } from '../public/weave.ts';
import type { Selection } from './selection.ts';

export interface ThreadData {
  /** An absolute path, or a package to look up from `baseDir`. */
  readonly module: string;
  readonly baseDir: string;
  readonly options: unknown;
  /** A graph query blocks the thread until `answered` is set and the answer lies in `answers`. */
  readonly answers: MessagePort;
  readonly answered: Int32Array;
  /** The position of the request that is being served, to name its class should the thread die. */
  readonly running: Int32Array;
}

export interface Description {
  readonly name: string;
  readonly cacheKey: string;
  readonly selection: Selection;
  readonly kinds: readonly PluginCallKind[];
}

export interface Request {
  readonly kind: PluginCallKind;
  readonly classes: readonly Uint8Array[];
}

export type Query =
  readonly [kind: 'get' | 'supertypes' | 'read', name: string] | readonly [kind: 'find', selection: Selection];

export interface CallOutput {
  /** A transform gives one file, named '', or none if it changed nothing. */
  readonly files: readonly (readonly [name: string, contents: Uint8Array])[];
  readonly diagnostics: readonly Pick<Diagnostic, 'severity' | 'message'>[];
}

export type Attempt<Value> = { readonly value: Value } | { readonly failure: string };

/** The first reply, unasked, is a `Loaded`. Then each list of requests gets outputs, and `null` the files loaded by now. */
export type Message = { readonly query: Query; readonly request: number } | { readonly reply: unknown };

export interface Loaded {
  readonly description: Attempt<Description>;
  readonly files: readonly string[];
}
