/** The data of the report's page. To stay small, long lists are tuples that name things by index. */

import type { Diagnostic } from '../../base/diagnostic.ts';

export interface ReportData {
  /** The build's output, as seen from the current folder. */
  readonly output: string;
  readonly time: number;
  readonly hooks: readonly ReportHook[];
  readonly libraries: readonly ReportLibrary[];
  readonly classes: readonly (readonly [name: string, library: number])[];
  readonly sites: readonly (readonly [hook: number, inClass: number, method: string, line: number, owner: string])[];
  readonly misses: readonly (readonly [hook: number, inClass: number, reason: string])[];
  /** False if the cache lacks summaries of inputs that have changed since the build. */
  readonly hasMisses: boolean;
  /** What the last build that had work to do did with each class, and why. */
  readonly changes: readonly (readonly [inClass: number, action: string, causes: string])[];
  /** Whether later builds ran and had nothing to do. */
  readonly isUpToDate: boolean;
  readonly messages: readonly Diagnostic[];
}

export interface ReportHook {
  readonly name: string;
  /** The hook's annotation, target and selectors. */
  readonly aim: string;
  readonly isDisabled: boolean;
}

export interface ReportLibrary {
  readonly name: string;
  readonly path: string;
  readonly classes: number;
  readonly woven: number;
  /** Each count is null if the cache no longer has the data. */
  readonly methodsAdded: number | null;
  readonly bytesAdded: number | null;
}
