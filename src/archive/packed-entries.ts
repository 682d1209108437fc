/** Reads many entries of a zip at once. */

import { sum } from '../base/collections.ts';
import { type ByteSource, ReadWindow } from './byte-source.ts';
import type { EntryTable } from './entry-table.ts';
import { CENTRAL, DEFLATED, LOCAL, MAX_U16 } from './zip-format.ts';
import { inflateMembers, unpackEntry } from './zip-reader.ts';

// RFC 1952, 2.3: ID1, ID2, CM = deflate, then zeros; after the data, its CRC-32 and size.
const MEMBER_MAGIC = 0x088b1f;
const MEMBER_HEADER = 10;
const MEMBER_TRAILER = 8;
/** An entry's method, stored size and name length. */
const DESCRIPTION_HEADER = 8;
/** The longest that a local header can be. */
const MAX_LOCAL_HEADER = LOCAL.length + 2 * MAX_U16;
/** Reading across a gap of this size costs less than another system call. */
const BRIDGED_GAP = 4096;
const WINDOW_BYTES = 256 * 1024;

/**
 * The compressed data of some zip entries, each wrapped as a gzip member. The deflated entries come first, so that one
 * call to zlib inflates them all and checks their CRCs. With a call for each entry, zlib's set-up would take as long as
 * the inflating.
 */
export class PackedEntries {
  /** These bytes depend only on the entries' order, methods, CRCs, sizes and data, so a shard's digest hashes them. */
  readonly members: Buffer;
  /** Where the deflated entries end in `members`. */
  readonly #deflatedEnd: number;
  readonly #table: EntryTable;
  readonly #entries: readonly number[];
  readonly #deflated: readonly number[];
  /** Where each entry's data starts in `members`. */
  readonly #dataAt: readonly number[];

  constructor(source: ByteSource, table: EntryTable, entries: readonly number[]) {
    const memberSize = (entry: number): number => MEMBER_HEADER + table.storedSize(entry) + MEMBER_TRAILER;
    const members = Buffer.alloc(sum(entries, memberSize));
    const view = new DataView(members.buffer, members.byteOffset);
    const window = new ReadWindow(source);
    [this.members, this.#table, this.#entries] = [members, table, entries];
    this.#deflated = entries.filter((entry) => table.method(entry) === DEFLATED);
    this.#deflatedEnd = sum(this.#deflated, memberSize);
    let [nextDeflated, nextStored] = [0, this.#deflatedEnd];
    this.#dataAt = entries.map((entry, position) => {
      const start = table.start(entry);
      if (!window.holds(start, usedEnd(table, entry))) window.load(start, endOfRun(table, entries, position));
      const data = window.indexOf(table.dataStart(entry, window.bytes, window.indexOf(start)));
      const isDeflated = table.method(entry) === DEFLATED;
      const member = isDeflated ? nextDeflated : nextStored;
      view.setInt32(member, MEMBER_MAGIC, true);
      const dataAt = member + MEMBER_HEADER;
      const trailer = dataAt + window.bytes.copy(members, dataAt, data, data + table.storedSize(entry));
      view.setUint32(trailer, table.crc(entry), true);
      view.setUint32(trailer + 4, table.size(entry), true);
      if (isDeflated) nextDeflated = trailer + MEMBER_TRAILER;
      else nextStored = trailer + MEMBER_TRAILER;
      return dataAt;
    });
  }

  unpackAll(): Buffer[] {
    const table = this.#table;
    const size = sum(this.#deflated, (entry) => table.size(entry));
    const inflated = inflateMembers(this.members.subarray(0, this.#deflatedEnd), size);
    let end = 0;
    return this.#entries.map((entry, position) => {
      if (inflated && table.method(entry) === DEFLATED) {
        const start = end;
        end += table.size(entry);
        return inflated.subarray(start, end);
      }
      // A stored entry, or the batch failed. Inflating each entry alone then either names the damaged entry, or
      // succeeds because the only fault was padding that gzip refuses.
      const start = this.#dataAt[position] as number;
      return unpackEntry(table, entry, this.members.subarray(start, start + table.storedSize(entry)));
    });
  }
}

/** Where the entries from `first` on end, as far as they lie close enough together to be read in one system call. */
function endOfRun(table: EntryTable, entries: readonly number[], first: number): number {
  const limit = table.start(entries[first] as number) + WINDOW_BYTES;
  let end = usedEnd(table, entries[first] as number);
  for (let position = first + 1; position < entries.length; position++) {
    const entry = entries[position] as number;
    const gap = table.start(entry) - end;
    if (gap < 0 || gap > BRIDGED_GAP || usedEnd(table, entry) > limit) break;
    end = usedEnd(table, entry);
  }
  return end;
}

/** Encodes what a digest needs besides the members: each entry's method, stored size, name length and name. */
export function describeEntries(table: EntryTable): Buffer {
  // The copy is compacted in place, which is safe because each description is shorter than the record it comes from.
  const description = Buffer.from(table.records);
  const view = new DataView(description.buffer, description.byteOffset, description.length);
  let at = 0;
  for (let entry = 0; entry < table.count; entry++) {
    const nameLength = table.u16(entry, CENTRAL.nameLength);
    view.setUint16(at, table.method(entry));
    view.setUint32(at + 2, table.storedSize(entry));
    view.setUint16(at + 6, nameLength);
    description.copyWithin(at + DESCRIPTION_HEADER, table.nameStart(entry), table.nameStart(entry) + nameLength);
    at += DESCRIPTION_HEADER + nameLength;
  }
  return description.subarray(0, at);
}

/** Returns the furthest position that an entry's header and data can reach. A zip may have unused bytes after that. */
export function usedEnd(table: EntryTable, entry: number): number {
  return Math.min(table.end(entry), table.start(entry) + MAX_LOCAL_HEADER + table.storedSize(entry));
}
