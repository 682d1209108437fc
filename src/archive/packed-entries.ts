import { type ByteSource, ReadWindow } from './byte-source.ts';
import type { EntryTable } from './entry-table.ts';
import { DEFLATED, LOCAL, MAX_U16 } from './zip-format.ts';
import { inflateMembers, unpackEntry } from './zip-reader.ts';

// RFC 1952, 2.3: ID1, ID2, CM = deflate, then zeros; after the data, its CRC-32 and size.
const MEMBER_MAGIC = 0x088b1f;
const MEMBER_HEADER = 10;
const MEMBER_TRAILER = 8;

/** Reading across a gap of this size costs less than another system call. */
const BRIDGED_GAP = 4096;
const WINDOW_BYTES = 256 * 1024;

/**
 * The data of some entries, still compressed, each framed as a gzip member. The deflated ones come first, so that one
 * native call inflates and checks them all: a call for each would spend as long on setting up as on inflating.
 */
export class PackedEntries {
  /** These bytes depend only on the entries' order, methods, CRCs, sizes and data, so a shard's digest hashes them. */
  readonly members: Buffer;
  readonly #table: EntryTable;
  readonly #entries: ArrayLike<number>;
  readonly #memberAt: Uint32Array;
  #deflatedEnd = 0;
  #inflatedSize = 0;

  constructor(source: ByteSource, table: EntryTable, entries: ArrayLike<number>) {
    this.#table = table;
    this.#entries = entries;
    this.#memberAt = new Uint32Array(entries.length);
    this.members = Buffer.allocUnsafe(this.#layOut());
    this.#fill(new ReadWindow(source));
  }

  unpackAll(): Buffer[] {
    const inflated = inflateMembers(this.members.subarray(0, this.#deflatedEnd), this.#inflatedSize);
    const contents: Buffer[] = [];
    let at = 0;
    for (let index = 0; index < this.#entries.length; index++) {
      const entry = this.#entries[index] as number;
      if (inflated && this.#table.method(entry) === DEFLATED) {
        const start = at;
        at += this.#table.size(entry);
        contents.push(inflated.subarray(start, at));
      } else {
        // If the batch failed, inflating each entry alone either names the damaged one or accepts padding that gzip
        // refuses.
        const start = (this.#memberAt[index] as number) + MEMBER_HEADER;
        contents.push(
          unpackEntry(this.#table, entry, this.members.subarray(start, start + this.#table.storedSize(entry))),
        );
      }
    }
    return contents;
  }

  #layOut(): number {
    const table = this.#table;
    const stored: number[] = [];
    let at = 0;
    const place = (index: number): void => {
      this.#memberAt[index] = at;
      at += MEMBER_HEADER + table.storedSize(this.#entries[index] as number) + MEMBER_TRAILER;
    };
    for (let index = 0; index < this.#entries.length; index++) {
      const entry = this.#entries[index] as number;
      if (table.method(entry) === DEFLATED) {
        place(index);
        this.#inflatedSize += table.size(entry);
      } else stored.push(index);
    }
    this.#deflatedEnd = at;
    for (const index of stored) place(index);
    return at;
  }

  #fill(window: ReadWindow): void {
    const table = this.#table;
    const view = new DataView(this.members.buffer, this.members.byteOffset, this.members.length);
    for (let index = 0; index < this.#entries.length; index++) {
      const entry = this.#entries[index] as number;
      const start = table.start(entry);
      if (!window.holds(start, usedEnd(table, entry))) window.load(start, this.#runEnd(index));
      const data = window.indexOf(table.dataStart(entry, window.bytes, window.indexOf(start)));
      const member = this.#memberAt[index] as number;
      const storedSize = table.storedSize(entry);
      view.setUint32(member, MEMBER_MAGIC, true);
      view.setUint32(member + 4, 0);
      view.setUint16(member + 8, 0);
      window.bytes.copy(this.members, member + MEMBER_HEADER, data, data + storedSize);
      view.setUint32(member + MEMBER_HEADER + storedSize, table.crc(entry), true);
      view.setUint32(member + MEMBER_HEADER + storedSize + 4, table.size(entry), true);
    }
  }

  /** Returns how far to read, so that the wanted entries which closely follow this one come in the same system call. */
  #runEnd(index: number): number {
    const first = this.#entries[index] as number;
    const limit = this.#table.start(first) + WINDOW_BYTES;
    let end = usedEnd(this.#table, first);
    for (let next = index + 1; next < this.#entries.length; next++) {
      const entry = this.#entries[next] as number;
      const gap = this.#table.start(entry) - end;
      if (gap < 0 || gap > BRIDGED_GAP || usedEnd(this.#table, entry) > limit) break;
      end = usedEnd(this.#table, entry);
    }
    return end;
  }
}

/** Returns the furthest position that an entry's header and data can reach. A zip may have unused bytes after that. */
export function usedEnd(table: EntryTable, entry: number): number {
  return Math.min(table.end(entry), table.start(entry) + LOCAL.length + 2 * MAX_U16 + table.storedSize(entry));
}
