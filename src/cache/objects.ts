/** How each kind of value in the store is encoded. `keys.ts` makes their keys. */

import { at, sum } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { decodeJson, encodeJson, joinParts, splitParts } from '../base/encoding.ts';
import { CacheDamage } from '../base/errors.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Summary } from '../summary/summarize.ts';
import type { ClassPlan, WovenClass } from '../weave/class-plan.ts';

export function encodeSummary({ classes, members }: Summary): Buffer {
  return joinParts([classes, members]);
}

export function decodeSummary(value: Buffer): Summary {
  const [classes, members] = splitParts(value);
  if (!classes || !members) throw new CacheDamage('store', 'a summary lacks a table');
  return { classes, members };
}

/** The result of weaving a class, except for the class files themselves. */
export interface Outcome {
  /** False where the plan turned out to have no site. */
  readonly changed: boolean;
  /** The count of sites for each hit of the plan. */
  readonly siteCounts: readonly number[];
  /** `WovenSite[]` as JSON. Only `why` and `hooks` parse it. */
  readonly sites: string;
  /** The added classes, under the name that the stored format uses. Read this field with `addedClassesOf`. */
  readonly companions: readonly InternalName[];
  /** How much larger the woven and the added classes are than the unwoven class. */
  readonly bytesAdded: number;
  readonly diagnostics: readonly Diagnostic[];
}

export function addedClassesOf(outcome: Outcome): readonly InternalName[] {
  return outcome.companions;
}

export function outcomeOf(source: Buffer, plan: ClassPlan, woven: WovenClass): Outcome {
  const siteCounts = plan.hits.map(() => 0);
  for (const { hit } of woven.sites) siteCounts[hit] = at(siteCounts, hit) + 1;
  return {
    changed: woven.bytes !== source,
    siteCounts,
    sites: JSON.stringify(woven.sites),
    companions: woven.addedClasses.map(({ name }) => name),
    bytesAdded: sum([woven, ...woven.addedClasses], ({ bytes }) => bytes.length) - source.length,
    diagnostics: woven.diagnostics,
  };
}

/** A product is a JSON description followed by the contents of files: for weaving, the woven class and the added ones. */
export function encodeProduct(description: unknown, files: readonly Uint8Array[]): Buffer {
  return joinParts([encodeJson(description), ...files]);
}

export function productDescription<Description>(value: Buffer): Description {
  return decodeJson(splitParts(value)[0]);
}

export function productFile(value: Buffer, part: number): Buffer {
  const file = splitParts(value)[part + 1];
  if (!file) throw new CacheDamage('store', 'an entry lacks a file');
  return file;
}
