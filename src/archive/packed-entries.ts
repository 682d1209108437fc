// Every class of a cold build passes through here, so these are flat loops, as the head of zip-directory.ts explains.

import { ReusedBuffer } from '../base/reused-buffer.ts';
import type { ByteSource } from './byte-source.ts';
import type { EntryTable } from './entry-table.ts';
import { CENTRAL, DEFLATED, LOCAL, MAX_U16, MAX_U32 } from './zip-format.ts';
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
 * The columns of `PackedEntries.#rows`, which has a row for each entry. `END` is what `usedEnd` returns for the entry.
 */
const Row = { START: 0, END: 1, STORED_SIZE: 2, SIZE: 3, CRC: 4, IS_DEFLATED: 5, MEMBER_AT: 6, WIDTH: 7 } as const;

const reused = new ReusedBuffer();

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
  readonly #entries: ArrayLike<number>;
  readonly #rows: Float64Array;

  /** `members` lies in a reused buffer, so an instance is valid only until this thread makes the next one. */
  constructor(source: ByteSource, table: EntryTable, entries: ArrayLike<number>) {
    this.#table = table;
    this.#entries = entries;
    const rows = new Float64Array(entries.length * Row.WIDTH);
    this.#rows = rows;
    const largest = readRows(table, entries, rows);
    this.#deflatedEnd = placeMembers(rows, 1, 0);
    const size = placeMembers(rows, 0, this.#deflatedEnd);
    // The file is read into the same buffer, after the members, since a copy within one buffer is the cheapest.
    const space = reused.take(size + Math.max(largest, WINDOW_BYTES));
    const view = new DataView(space.buffer, space.byteOffset, space.length);
    for (let first = 0; first < rows.length; ) {
      const end = endOfRun(rows, first);
      const start = rows[first + Row.START] as number;
      source.readInto(space, size, start, (rows[end - Row.WIDTH + Row.END] as number) - start);
      const faulty = wrapRun(space, view, size - start, rows, first, end);
      // `dataStart` finds the same fault, and throws it with its cause.
      if (faulty >= 0)
        table.dataStart(entries[faulty / Row.WIDTH] as number, space, size - start + (rows[faulty] as number));
      first = end;
    }
    this.members = space.subarray(0, size);
  }

  unpackAll(): Buffer[] {
    const [rows, contents] = [this.#rows, [] as Buffer[]];
    let size = 0;
    for (let row = 0; row < rows.length; row += Row.WIDTH)
      if (rows[row + Row.IS_DEFLATED] === 1) size += rows[row + Row.SIZE] as number;
    const inflated = inflateMembers(this.members.subarray(0, this.#deflatedEnd), size);
    for (let row = 0, at = 0; row < rows.length; row += Row.WIDTH) {
      if (inflated && rows[row + Row.IS_DEFLATED] === 1) {
        const start = at;
        at += rows[row + Row.SIZE] as number;
        contents.push(inflated.subarray(start, at));
      } else {
        // A stored entry, or the batch failed. Inflating each entry alone then either names the damaged entry, or
        // succeeds because the only fault was padding that gzip refuses.
        const start = (rows[row + Row.MEMBER_AT] as number) + MEMBER_HEADER;
        const data = Buffer.from(this.members.subarray(start, start + (rows[row + Row.STORED_SIZE] as number)));
        contents.push(unpackEntry(this.#table, this.#entries[contents.length] as number, data));
      }
    }
    return contents;
  }
}

/** Fills all columns but `MEMBER_AT`. Returns the most bytes that one entry takes in the zip. */
function readRows(table: EntryTable, entries: ArrayLike<number>, rows: Float64Array): number {
  const { view } = table;
  const { recordAt, starts, ends } = table.columns;
  const origin = recordAt[0] as number;
  let largest = 0;
  for (let index = 0, row = 0, count = entries.length; index < count; index++, row += Row.WIDTH) {
    const entry = entries[index] as number;
    const record = (recordAt[entry] as number) - origin;
    const start = starts[entry] as number;
    const narrowStoredSize = view.getUint32(record + CENTRAL.storedSize, true);
    const storedSize = narrowStoredSize === MAX_U32 ? table.storedSize(entry) : narrowStoredSize;
    const size = view.getUint32(record + CENTRAL.size, true);
    const end = Math.min(ends[entry] as number, start + MAX_LOCAL_HEADER + storedSize);
    if (end - start > largest) largest = end - start;
    rows[row + Row.START] = start;
    rows[row + Row.END] = end;
    rows[row + Row.STORED_SIZE] = storedSize;
    rows[row + Row.SIZE] = size === MAX_U32 ? table.size(entry) : size;
    rows[row + Row.CRC] = view.getInt32(record + CENTRAL.crc, true);
    rows[row + Row.IS_DEFLATED] = view.getUint16(record + CENTRAL.method, true) === DEFLATED ? 1 : 0;
  }
  return largest;
}

/**
 * Assigns consecutive positions from `start` to either the deflated or the stored entries. Returns the position after
 * the last.
 */
function placeMembers(rows: Float64Array, isDeflated: number, start: number): number {
  let at = start;
  for (let row = 0, end = rows.length; row < end; row += Row.WIDTH) {
    if (rows[row + Row.IS_DEFLATED] !== isDeflated) continue;
    rows[row + Row.MEMBER_AT] = at;
    at += MEMBER_HEADER + (rows[row + Row.STORED_SIZE] as number) + MEMBER_TRAILER;
  }
  return at;
}

/**
 * Finds the entries from `first` on that are close enough together to be read in one system call. Returns the row after
 * them.
 */
function endOfRun(rows: Float64Array, first: number): number {
  const limit = (rows[first + Row.START] as number) + WINDOW_BYTES;
  let row = first + Row.WIDTH;
  for (const end = rows.length; row < end; row += Row.WIDTH) {
    const gap = (rows[row + Row.START] as number) - (rows[row - Row.WIDTH + Row.END] as number);
    if (gap < 0 || gap > BRIDGED_GAP || (rows[row + Row.END] as number) > limit) break;
  }
  return row;
}

/**
 * Copies the data of these rows' entries from the read window into their gzip members. A position in the zip plus
 * `shift` is its index in `space`. Returns the first row with a damaged local header, or -1.
 */
function wrapRun(space: Buffer, view: DataView, shift: number, rows: Float64Array, first: number, end: number): number {
  for (let row = first; row < end; row += Row.WIDTH) {
    const header = shift + (rows[row + Row.START] as number);
    const storedSize = rows[row + Row.STORED_SIZE] as number;
    const variable = view.getUint16(header + LOCAL.nameLength, true) + view.getUint16(header + LOCAL.extraLength, true);
    const data = header + LOCAL.length + variable;
    const overlaps = data + storedSize > shift + (rows[row + Row.END] as number);
    if (overlaps || view.getInt32(header, true) !== LOCAL.magic) return row;
    const member = rows[row + Row.MEMBER_AT] as number;
    view.setInt32(member, MEMBER_MAGIC, true);
    view.setInt32(member + 4, 0);
    view.setInt16(member + 8, 0);
    space.copyWithin(member + MEMBER_HEADER, data, data + storedSize);
    view.setInt32(member + MEMBER_HEADER + storedSize, rows[row + Row.CRC] as number, true);
    view.setInt32(member + MEMBER_HEADER + storedSize + 4, rows[row + Row.SIZE] as number, true);
  }
  return -1;
}

/** Encodes what a digest needs besides the members: each entry's method, stored size, name length and name. */
export function describeEntries(table: EntryTable): Buffer {
  const { recordAt } = table.columns;
  const origin = recordAt[0] as number;
  // The copy is compacted in place, which is safe because each description is shorter than the record it comes from.
  const description = Buffer.from(table.records);
  const view = new DataView(description.buffer, description.byteOffset, description.length);
  let at = 0;
  for (let entry = 0, { count } = table; entry < count; entry++) {
    const record = (recordAt[entry] as number) - origin;
    const storedSize = view.getUint32(record + CENTRAL.storedSize, true);
    const nameLength = view.getUint16(record + CENTRAL.nameLength, true);
    view.setUint16(at, view.getUint16(record + CENTRAL.method, true));
    view.setUint32(at + 2, storedSize === MAX_U32 ? table.storedSize(entry) : storedSize);
    view.setUint16(at + 6, nameLength);
    description.copyWithin(at + DESCRIPTION_HEADER, record + CENTRAL.length, record + CENTRAL.length + nameLength);
    at += DESCRIPTION_HEADER + nameLength;
  }
  return description.subarray(0, at);
}

/** Returns the furthest position that an entry's header and data can reach. A zip may have unused bytes after that. */
export function usedEnd(table: EntryTable, entry: number): number {
  return Math.min(table.end(entry), table.start(entry) + MAX_LOCAL_HEADER + table.storedSize(entry));
}
