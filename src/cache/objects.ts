/** The kinds of value in the store: their keys and their encodings. */

import { at } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { CacheDamage } from '../base/errors.ts';
import { decodeJson, encodeJson, joinFrames, splitFrames } from '../base/frames.ts';
import { type Fingerprint, type Sha256, sha256 } from '../base/hashes.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Summary } from '../summary/summarize.ts';
import type { ClassPlan, WovenClass } from '../weave/class-plan.ts';
import { WEAVER_VERSION } from '../weave/weaver-version.ts';
import type { ObjectKey } from './pack-file.ts';

/** Changes whenever `summarize` gives other bytes for the same classes. */
export const SUMMARY_VERSION = 1;

export function summaryKey(shardDigest: Sha256): ObjectKey {
  return `summary/${SUMMARY_VERSION}/${shardDigest}` as ObjectKey;
}

export function encodeSummary({ classes, members }: Summary): Buffer {
  return joinFrames([classes, members]);
}

export function decodeSummary(value: Buffer): Summary {
  const [classes, members] = splitFrames(value);
  if (!classes || !members) throw new CacheDamage('store', 'a summary lacks a table');
  return { classes, members };
}

const MAX_REMEMBERED_PLANS = 10_000;
const planDigests = new Map<string, Sha256>();

/** Thousands of classes share a few hundred plans, so each plan is hashed once. */
export function wovenKey(source: Fingerprint, plan: ClassPlan): ObjectKey {
  const text = JSON.stringify(plan);
  let digest = planDigests.get(text);
  if (digest === undefined) {
    if (planDigests.size === MAX_REMEMBERED_PLANS) planDigests.clear();
    digest = sha256(text);
    planDigests.set(text, digest);
  }
  return `woven/${WEAVER_VERSION}/${source}/${digest}` as ObjectKey;
}

/** What weaving a class gave, its bytes aside. */
export interface Outcome {
  /** False where the plan turned out to have no site. */
  readonly changed: boolean;
  /** For each hit of the plan. */
  readonly siteCounts: readonly number[];
  /** `WovenSite[]` as JSON. Only `why` and `hooks` parse it. */
  readonly sites: string;
  readonly companions: readonly InternalName[];
  readonly diagnostics: readonly Diagnostic[];
}

export function outcomeOf(source: Buffer, plan: ClassPlan, woven: WovenClass): Outcome {
  const siteCounts = plan.hits.map(() => 0);
  for (const { hit } of woven.sites) siteCounts[hit] = at(siteCounts, hit) + 1;
  return {
    changed: woven.bytes !== source,
    siteCounts,
    sites: JSON.stringify(woven.sites),
    companions: woven.companions.map(({ name }) => name),
    diagnostics: woven.diagnostics,
  };
}

/** A product is a JSON description followed by the contents of files. For a woven class: it, then its companions. */
export function encodeProduct(description: unknown, files: readonly Uint8Array[]): Buffer {
  return joinFrames([encodeJson(description), ...files]);
}

export function productDescription<Description>(value: Buffer): Description {
  return decodeJson(splitFrames(value)[0]);
}

export function productFile(value: Buffer, part: number): Buffer {
  const file = splitFrames(value)[part + 1];
  if (!file) throw new CacheDamage('store', 'an entry lacks a file');
  return file;
}
