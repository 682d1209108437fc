/** How the results of plug-in calls are encoded in the store. cache-format/plugins.md is the specification. */

import { decodeJson, splitParts } from '../base/encoding.ts';
import { CacheDamage } from '../base/errors.ts';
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
  /** The digest of the new class, if the call is a transform that changed it. */
  readonly hash: Sha256 | undefined;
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
    const [description, ...contents] = splitParts(value);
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
