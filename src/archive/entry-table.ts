import { asBuffer } from '../base/encoding.ts';
import type { EntryColumns } from './contract.ts';
import { damagedEntry } from './problems.ts';
import { CENTRAL, EXTRA, LOCAL, MAX_U32, readU64, ZIP64_FIELDS } from './zip-format.ts';

/** Reads entries' fields in place, by index, so that no entry costs an object or a string. */
export class EntryTable {
  readonly count: number;
  readonly records: Buffer;
  readonly view: DataView;
  readonly #origin: number;

  constructor(
    readonly file: string,
    readonly columns: EntryColumns,
  ) {
    this.count = columns.recordAt.length;
    this.records = asBuffer(columns.records);
    this.#origin = columns.recordAt[0] ?? 0;
    this.view = new DataView(this.records.buffer, this.records.byteOffset, this.records.length);
  }

  recordAt(entry: number): number {
    return (this.columns.recordAt[entry] as number) - this.#origin;
  }

  /** The entry whose record holds this index of `records`. */
  entryAt(at: number): number {
    let low = 0;
    for (let high = this.count; high - low > 1; ) {
      const middle = (low + high) >>> 1;
      if (this.recordAt(middle) <= at) low = middle;
      else high = middle;
    }
    return low;
  }

  recordEnd(entry: number): number {
    return this.nameEnd(entry) + this.u16(entry, CENTRAL.extraLength) + this.u16(entry, CENTRAL.commentLength);
  }

  start(entry: number): number {
    return this.columns.starts[entry] as number;
  }

  end(entry: number): number {
    return this.columns.ends[entry] as number;
  }

  u16(entry: number, field: number): number {
    return this.view.getUint16(this.recordAt(entry) + field, true);
  }

  u32(entry: number, field: number): number {
    return this.view.getUint32(this.recordAt(entry) + field, true);
  }

  method(entry: number): number {
    return this.u16(entry, CENTRAL.method);
  }

  crc(entry: number): number {
    return this.u32(entry, CENTRAL.crc);
  }

  size(entry: number): number {
    return this.wide(entry, CENTRAL.size);
  }

  storedSize(entry: number): number {
    return this.wide(entry, CENTRAL.storedSize);
  }

  /** Reads one of `ZIP64_FIELDS`, from the zip64 extra block if its value does not fit in 32 bits. */
  wide(entry: number, field: number): number {
    const value = this.u32(entry, field);
    return value === MAX_U32 ? readU64(this.records, this.zip64FieldAt(entry, field)) : value;
  }

  nameStart(entry: number): number {
    return this.recordAt(entry) + CENTRAL.length;
  }

  nameEnd(entry: number): number {
    return this.nameStart(entry) + this.u16(entry, CENTRAL.nameLength);
  }

  nameBytes(entry: number): Buffer {
    return this.records.subarray(this.nameStart(entry), this.nameEnd(entry));
  }

  comment(entry: number): Buffer {
    const end = this.recordEnd(entry);
    return this.records.subarray(end - this.u16(entry, CENTRAL.commentLength), end);
  }

  /** The JVM reads a jar's names as UTF-8, whatever the entry's flags say. */
  name(entry: number): string {
    return this.records.toString('utf8', this.nameStart(entry), this.nameEnd(entry));
  }

  /** Where the entry's data starts in the zip, given that `bytes` has its local header at `at`. */
  dataStart(entry: number, bytes: Buffer, at: number): number {
    if (bytes.readUInt32LE(at) !== LOCAL.magic) throw damagedEntry(this.file, this.name(entry), 'header');
    const variable = bytes.readUInt16LE(at + LOCAL.nameLength) + bytes.readUInt16LE(at + LOCAL.extraLength);
    const start = this.start(entry) + LOCAL.length + variable;
    if (start + this.storedSize(entry) > this.end(entry)) throw damagedEntry(this.file, this.name(entry), 'overlap');
    return start;
  }

  /** For a field that does not fit in 32 bits, returns the index in `records` of its value in the zip64 extra block. */
  zip64FieldAt(entry: number, field: number): number {
    const overflowed: number[] = ZIP64_FIELDS.filter((other) => this.u32(entry, other) === MAX_U32);
    const extraEnd = this.nameEnd(entry) + this.u16(entry, CENTRAL.extraLength);
    for (let block = this.nameEnd(entry); block + EXTRA.length <= extraEnd; ) {
      const blockEnd = block + EXTRA.length + this.records.readUInt16LE(block + EXTRA.dataLength);
      const at = block + EXTRA.length + 8 * overflowed.indexOf(field);
      const isZip64 = this.records.readUInt16LE(block) === EXTRA.zip64Tag;
      if (isZip64 && at + 8 <= Math.min(blockEnd, extraEnd)) return at;
      block = blockEnd;
    }
    throw damagedEntry(this.file, this.name(entry), 'zip64');
  }
}
