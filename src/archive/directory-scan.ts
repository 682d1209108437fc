// A build lists each jar once, mostly before V8 has optimised anything. So these are flat loops over typed arrays, with
// no call or object for each entry: through EntryTable's accessors the same work takes three times as long.
import type { EndRecord } from './end-record.ts';
import { hasClassSuffixAt, hashNameAt } from './entry-names.ts';
import { EntryTable } from './entry-table.ts';
import { MAX_ENTRIES } from './limits.ts';
import { damagedDirectory, damagedEntry, encryptedEntry, tooManyEntries, unknownMethod } from './problems.ts';
import { CENTRAL, DEFLATED, FLAG_ENCRYPTED, LOCAL, MAX_U32, STORED } from './zip-format.ts';

/** The arrays may be longer than there are entries. */
interface Fields {
  readonly recordAt: Uint32Array;
  readonly starts: Float64Array;
  readonly storedSizes: Float64Array;
  readonly sizes: Float64Array;
  readonly hashes: Int32Array;
  readonly hasClassSuffix: Uint8Array;
}

export interface DirectoryScan extends Pick<Fields, 'storedSizes' | 'sizes' | 'hashes' | 'hasClassSuffix'> {
  /** In the order of the central directory. */
  readonly entries: EntryTable;
  /** The entries' indices in the order of their data. */
  readonly fileOrder: Uint32Array;
}

export function scanDirectory(file: string, records: Buffer, { base, directoryStart }: EndRecord): DirectoryScan {
  const capacity = Math.min(Math.floor(records.length / CENTRAL.length), MAX_ENTRIES + 1);
  const fields: Fields = {
    recordAt: new Uint32Array(capacity),
    starts: new Float64Array(capacity),
    storedSizes: new Float64Array(capacity),
    sizes: new Float64Array(capacity),
    hashes: new Int32Array(capacity),
    hasClassSuffix: new Uint8Array(capacity),
  };
  const unusual: number[] = [];
  const count = decode(new DataView(records.buffer, records.byteOffset, records.length), base, fields, unusual);
  if (count > MAX_ENTRIES) throw tooManyEntries(file, MAX_ENTRIES);
  if (count < 0) throw damagedDirectory(file);

  const { storedSizes, sizes, hasClassSuffix } = fields;
  const starts = fields.starts.subarray(0, count);
  const ends = new Float64Array(count);
  const entries = new EntryTable(file, { records, recordAt: fields.recordAt.subarray(0, count), starts, ends });
  for (const entry of unusual) {
    checkReadable(entries, entry);
    starts[entry] = base + entries.wide(entry, CENTRAL.offset);
    storedSizes[entry] = entries.storedSize(entry);
    sizes[entry] = entries.size(entry);
  }
  const fileOrder = orderByStart(starts);
  const overlapping = fillEnds(fileOrder, starts, storedSizes, ends, directoryStart);
  if (overlapping >= 0) throw damagedEntry(file, entries.name(overlapping), 'overlap');
  return { entries, fileOrder, storedSizes, sizes, hashes: fields.hashes.subarray(0, count), hasClassSuffix };
}

/** Gives the count, or -1 for a malformed directory. Entries that need zip64 or cannot be read go to `unusual`. */
function decode(view: DataView, base: number, fields: Fields, unusual: number[]): number {
  const { recordAt, starts, storedSizes, sizes, hashes, hasClassSuffix } = fields;
  const length = view.byteLength;
  let entry = 0;
  for (let at = 0; at < length && entry <= MAX_ENTRIES; entry++) {
    const nameStart = at + CENTRAL.length;
    if (nameStart > length || view.getInt32(at, true) !== CENTRAL.signature) return -1;
    const nameEnd = nameStart + view.getUint16(at + CENTRAL.nameLength, true);
    const end =
      nameEnd + view.getUint16(at + CENTRAL.extraLength, true) + view.getUint16(at + CENTRAL.commentLength, true);
    if (end > length) return -1;
    const method = view.getUint16(at + CENTRAL.method, true);
    const offset = view.getUint32(at + CENTRAL.offset, true);
    const storedSize = view.getUint32(at + CENTRAL.storedSize, true);
    const size = view.getUint32(at + CENTRAL.size, true);
    const isEncrypted = (view.getUint8(at + CENTRAL.flags) & FLAG_ENCRYPTED) !== 0;
    const isWide = offset === MAX_U32 || storedSize === MAX_U32 || size === MAX_U32;
    if (isEncrypted || isWide || (method !== DEFLATED && method !== STORED)) unusual.push(entry);
    recordAt[entry] = at;
    starts[entry] = base + offset;
    storedSizes[entry] = storedSize;
    sizes[entry] = size;
    hashes[entry] = hashNameAt(view, nameStart, nameEnd);
    hasClassSuffix[entry] = hasClassSuffixAt(view, nameStart, nameEnd) ? 1 : 0;
    at = end;
  }
  return entry;
}

/** Like the JVM, refuses the whole zip for one entry that is encrypted or strangely compressed. */
function checkReadable(entries: EntryTable, entry: number): void {
  if (entries.u16(entry, CENTRAL.flags) & FLAG_ENCRYPTED) throw encryptedEntry(entries.file, entries.name(entry));
  const method = entries.method(entry);
  if (method !== STORED && method !== DEFLATED) throw unknownMethod(entries.file, entries.name(entry), method);
}

function orderByStart(starts: Float64Array): Uint32Array {
  const order = new Uint32Array(starts.length);
  let isAscending = true;
  for (let entry = 1; entry < order.length; entry++) {
    order[entry] = entry;
    if ((starts[entry] as number) < (starts[entry - 1] as number)) isAscending = false;
  }
  return isAscending ? order : order.sort((a, b) => (starts[a] as number) - (starts[b] as number));
}

/** Gives an entry that runs into what follows it, or -1. */
function fillEnds(
  fileOrder: Uint32Array,
  starts: Float64Array,
  storedSizes: Float64Array,
  ends: Float64Array,
  directoryStart: number,
): number {
  let end = directoryStart;
  for (let rank = fileOrder.length - 1; rank >= 0; rank--) {
    const entry = fileOrder[rank] as number;
    ends[entry] = end;
    end = starts[entry] as number;
    if (end + LOCAL.length + (storedSizes[entry] as number) > (ends[entry] as number)) return entry;
  }
  return -1;
}
