// Reads packs as cache-format/README.md specifies them, with none of the product's code.
import xxhash from 'xxhash-wasm';
import { readTree } from '../support/workspace.ts';

export const { h64Raw: xxh64 } = await xxhash();

export interface PackRecord {
  key: string;
  /** Both share the pack's memory. */
  value: Buffer;
  record: Buffer;
}

export function recordsOf(pack: Buffer): PackRecord[] {
  const records: PackRecord[] = [];
  for (let at = 0; at < pack.length; ) {
    const valueAt = 14 + pack.readUInt16LE(at + 8);
    const record = pack.subarray(at, at + valueAt + pack.readUInt32LE(at + 10));
    if (record.readBigUInt64LE(0) !== xxh64(record.subarray(8))) throw new Error(`a wrong checksum at ${at}`);
    records.push({ key: record.toString('latin1', 14, valueAt), value: record.subarray(valueAt), record });
    at += record.length;
  }
  return records;
}

export function valuesIn(cache: string): PackRecord[] {
  return Object.values(readTree(`${cache}/packs`)).flatMap(recordsOf);
}
