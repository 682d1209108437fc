import { ClassFormatError } from './class-format-error.ts';

/** A range of a buffer. Cheaper to make than a `Buffer` slice, and a class has hundreds. */
export interface ByteRange {
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
}

export function wholeRange(bytes: Buffer): ByteRange {
  return { bytes, start: 0, end: bytes.length };
}

/** For offsets whose bounds have been checked. */
export function u2At(bytes: Buffer, at: number): number {
  return ((bytes[at] as number) << 8) | (bytes[at + 1] as number);
}

export function s4At(bytes: Buffer, at: number): number {
  return (u2At(bytes, at) << 16) | u2At(bytes, at + 2);
}

/** Reads big-endian values, and never past the end of its range. */
export class ByteReader {
  readonly bytes: Buffer;
  readonly end: number;
  at: number;

  constructor({ bytes, start, end }: ByteRange) {
    this.bytes = bytes;
    this.at = start;
    this.end = end;
  }

  /** Returns the offset of the first byte skipped. */
  skip(length: number): number {
    const start = this.at;
    if (length > this.end - start) throw new ClassFormatError('the file or one of its attributes is cut short');
    this.at = start + length;
    return start;
  }

  u1(): number {
    return this.bytes[this.skip(1)] as number;
  }

  u2(): number {
    return u2At(this.bytes, this.skip(2));
  }

  u4(): number {
    return s4At(this.bytes, this.skip(4)) >>> 0;
  }

  list<Item>(count: number, read: (reader: ByteReader) => Item): Item[] {
    const items: Item[] = [];
    for (let left = count; left > 0; left--) items.push(read(this));
    return items;
  }

  /** A table whose length is given by a leading `u2`. */
  table<Item>(read: (reader: ByteReader) => Item): Item[] {
    return this.list(this.u2(), read);
  }
}
