import type { Diagnostic } from '../base/diagnostic.ts';
import { toBinaryName } from '../classfile/names.ts';
import type { Action, ClassRecord, RemoteTotals } from '../graph/records.ts';
import { describeCause } from './causes-text.ts';

/** What `weave --json` prints and the library's `weave` returns. Fields are only ever added. */
export interface WeaveReport {
  /** False if there was an error, or a warning under `strict`. The output is then as it was. */
  readonly ok: boolean;
  /** In input order. */
  readonly outputs: readonly { readonly input: string; readonly output: string }[];
  /** The dotted names of the classes that the weaver ran on in this build. */
  readonly rewoven: readonly string[];
  /** The class files among the inputs. */
  readonly classes: number;
  /** The classes that weaving changes, whichever build wove them. */
  readonly woven: number;
  /** The classes that this build took from the local cache, and from the remote one. */
  readonly restored: number;
  readonly downloaded: number;
  /** The output files written or removed. */
  readonly written: number;
  readonly diagnostics: readonly Diagnostic[];
  readonly milliseconds: number;
  readonly remote?: RemoteTotals;
  /** In a dry run: what would be done to each class, and why. */
  readonly changes?: readonly ClassChange[];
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

export function changeOf({ name, last }: ClassRecord): ClassChange {
  const causes = last.causes.map((cause) => ({ kind: cause.kind, message: describeCause(cause) }));
  return { class: toBinaryName(name), action: last.action, causes };
}
