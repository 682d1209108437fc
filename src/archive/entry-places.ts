/**
 * Reads a few classes of a jar from where an earlier build found them. Listing a large jar takes longer than weaving
 * the few classes that an edit to a hook concerns. A place is only a guess, so the caller must check what it gets.
 */

import { inflateRawSync } from 'node:zlib';
import { type ByteSource, readRange, withFile } from './byte-source.ts';
import type { ShardRef } from './contract.ts';
import { EntryTable } from './entry-table.ts';
import { LOCAL, MAX_ENTRY_BYTES, STORED } from './zip-format.ts';
import { expecting } from './zip-reader.ts';

/** Where the entry's local header starts, and the size of its data before and after inflating. */
export type EntryPlace = readonly [start: number, storedSize: number, size: number];

/** The places of these classes of a shard. Only the archive's own entries have them, not those of a nested jar. */
export function placesIn(ref: ShardRef, indices: readonly number[]): EntryPlace[] | undefined {
  if (ref.kind !== 'zip' || ref.bytes || ref.host) return undefined;
  const table = new EntryTable(ref.file, ref.entries);
  return indices.map((entry) => [table.start(entry), table.storedSize(entry), table.size(entry)]);
}

function readAt(source: ByteSource, [start, storedSize, size]: EntryPlace): Buffer {
  const header = readRange(source, start, LOCAL.length);
  const variable = header.readUInt16LE(LOCAL.nameLength) + header.readUInt16LE(LOCAL.extraLength);
  const data = readRange(source, start + LOCAL.length + variable, storedSize);
  if (header.readUInt16LE(LOCAL.method) === STORED) return data;
  return inflateRawSync(data, expecting(Math.min(size, MAX_ENTRY_BYTES)));
}

/** Gives nothing if the places hold no entries any more. Listing the jar then reports any real fault in it. */
export function readPlaces(file: string, places: readonly EntryPlace[]): Buffer[] | undefined {
  try {
    return withFile(file, (source) => places.map((place) => readAt(source, place)));
  } catch {
    return undefined;
  }
}
