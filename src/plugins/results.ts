/** The results of calls in the store: their keys and their encoding. cache-format/plugins.md specifies both. */

import { CacheDamage } from '../base/errors.ts';
import { decodeJson, splitFrames } from '../base/frames.ts';
import { type Sha256, sha256 } from '../base/hashes.ts';
import { encodeProduct } from '../cache/objects.ts';
import type { ObjectKey } from '../cache/pack-file.ts';
import type { PluginCallKind } from '../public/weave.ts';
import { type CallOutput, checkFileName, checkText, type Query, toSelection } from './protocol.ts';

/** The queries that one call made, each once, in order. */
export type Reads = readonly Query[];

export interface Result {
  readonly key: ObjectKey;
  readonly reads: Reads;
  readonly files: readonly string[];
  readonly diagnostics: CallOutput['diagnostics'];
  /** Of the class, if a transform changed it. */
  readonly hash: Sha256 | undefined;
}

export function callId(plugin: Sha256, kind: PluginCallKind, classes: readonly Sha256[]): Sha256 {
  return sha256(JSON.stringify([plugin, kind, classes]));
}

/** The answers are part of the key, so a result is found exactly where everything that it read is as it was. */
export function resultKey(call: Sha256, reads: Reads, answers: readonly Sha256[]): ObjectKey {
  return `plugin-result/${sha256(JSON.stringify([call, reads, answers]))}` as ObjectKey;
}

/** Of the `Reads[]` that the call has been seen to make. It is only a hint at which result keys to try. */
export function readsKey(call: Sha256): ObjectKey {
  return `plugin-reads/${call}` as ObjectKey;
}

export function encodeResult(reads: Reads, { files, diagnostics }: CallOutput): Buffer {
  return encodeProduct(
    { reads, files: files.map(([name]) => name), diagnostics },
    files.map(([, contents]) => contents),
  );
}

function checkReads(reads: Reads): Reads {
  return reads.map((query): Query => {
    if (query[0] === 'find') return ['find', toSelection(query[1])];
    checkText(query[0], 'a query', /^(?:get|supertypes|read)$/);
    return [query[0], checkText(query[1], 'a name')];
  });
}

function checked<Value>(decode: () => Value): Value {
  try {
    return decode();
  } catch {
    throw new CacheDamage('store', "a plug-in's result is malformed");
  }
}

export function decodeReads(value: Buffer): Reads[] {
  return checked(() => decodeJson<Reads[]>(value).map(checkReads));
}

export function decodeResult(key: ObjectKey, kind: PluginCallKind, value: Buffer): Result {
  return checked(() => {
    const [description, ...contents] = splitFrames(value);
    const { reads, files, diagnostics } = decodeJson<Result>(description);
    if (files.length !== contents.length) throw new RangeError();
    for (const { severity, message } of diagnostics) {
      checkText(severity, 'a severity', /^(?:error|warning|notice)$/);
      checkText(message, 'a message');
    }
    const [changed] = kind === 'transform' ? contents : [];
    const names = kind === 'transform' ? [] : files.map(checkFileName);
    return { key, reads: checkReads(reads), files: names, diagnostics, hash: changed && sha256(changed) };
  });
}
