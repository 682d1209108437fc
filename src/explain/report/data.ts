/** The data of the report's page. To stay small, long lists are tuples that name things by index. */

import type { Diagnostic } from '../../base/diagnostic.ts';

export interface ReportData {
  /** The build's output, as seen from the current folder. */
  readonly output: string;
  readonly time: number;
  readonly hooks: readonly ReportHook[];
  /** The inputs that hold classes. */
  readonly libraries: readonly ReportLibrary[];
  readonly classes: readonly (readonly [name: string, library: number])[];
  /** What the sites call, create, read or write. The first is empty, for the sites that are methods or handlers. */
  readonly members: readonly string[];
  readonly woven: readonly ReportWoven[];
  readonly sites: readonly ReportSite[];
  readonly misses: readonly ReportMiss[];
  /** False if the cache lacks summaries of inputs that have changed since the build. */
  readonly hasMisses: boolean;
  readonly changes: readonly ReportChange[];
  /** Whether later builds ran and had nothing to do. */
  readonly isUpToDate: boolean;
  readonly messages: readonly ReportMessage[];
}

/** A class that weaving changed. A count is null if the cache no longer has the data. */
export type ReportWoven = readonly [inClass: number, methodsAdded: number | null, bytesAdded: number | null];
/** The line is 0 if the class has no line numbers. */
export type ReportSite = readonly [hook: number, inClass: number, method: string, line: number, member: number];
export type ReportMiss = readonly [hook: number, inClass: number, reason: string];
/** What the last build that had work to do did with a class, and why. */
export type ReportChange = readonly [inClass: number, action: string, causes: string];

export interface ReportHook {
  /** An overloaded hook's name ends with its parameters. */
  readonly name: string;
  /** The hook's annotation, target and selectors. */
  readonly aim: string;
  /** The hook's other annotations. The search passes over them, since `@Skip` names classes that have no site. */
  readonly modifiers: string;
  /** The name of the method or field that the hook looks for, and the classes that its selectors name. */
  readonly target?: string;
  readonly owners: readonly string[];
  /** The library that declares the hook. */
  readonly library?: number;
  readonly isDisabled: boolean;
  /** For a hook with no site, the message that says why. */
  readonly idleMessage?: number;
}

export interface ReportLibrary {
  readonly name: string;
  readonly path: string;
  readonly classes: number;
}

/** A message, with the hooks that it is about and the libraries that it names by path or by a class. */
export interface ReportMessage extends Diagnostic {
  readonly hooks: readonly number[];
  readonly libraries: readonly number[];
}
