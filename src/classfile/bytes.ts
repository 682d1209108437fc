// Most of a build runs before V8 has optimized it, and calls are then slow. So in this folder, the functions that run
// for each instruction, constant or member read and write their bytes themselves, and loop by index. Tables of
// numbers are enums, whose uses the bundler replaces with the numbers.

/** The bytes are no class file. The message gives the cause, and the caller adds the file's name. */
export class ClassFormatError extends Error {}

export function cutShort(): ClassFormatError {
  return new ClassFormatError('the file or one of its attributes is cut short');
}

/** A range of a buffer. Cheaper to make than a `Buffer` slice, and a class has hundreds. */
export interface ByteRange {
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
}

export function wholeRange(bytes: Buffer): ByteRange {
  return { bytes, start: 0, end: bytes.length };
}

/** Checks no bounds: the caller must have done so. */
export function u2At(bytes: Buffer, at: number): number {
  return ((bytes[at] as number) << 8) | (bytes[at + 1] as number);
}

export function s4At(bytes: Buffer, at: number): number {
  const high = ((bytes[at] as number) << 24) | ((bytes[at + 1] as number) << 16);
  return high | ((bytes[at + 2] as number) << 8) | (bytes[at + 3] as number);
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
    if (length > this.end - start) throw cutShort();
    this.at = start + length;
    return start;
  }

  u1(): number {
    return this.bytes[this.skip(1)] as number;
  }

  u2(): number {
    const { bytes, at } = this;
    if (at + 2 > this.end) throw cutShort();
    this.at = at + 2;
    return ((bytes[at] as number) << 8) | (bytes[at + 1] as number);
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

/** Below this length a loop beats making a view to copy from. */
const SHORT_COPY = 32;

/** Writes big-endian values into a buffer that grows. */
export class ByteWriter {
  bytes: Buffer;
  length = 0;
  private capacity: number;

  constructor(capacity = 128) {
    this.bytes = Buffer.allocUnsafe(capacity);
    this.capacity = capacity;
  }

  private grow(): void {
    const old = this.bytes;
    this.capacity = this.length * 2;
    this.bytes = Buffer.allocUnsafe(this.capacity);
    this.bytes.set(old);
  }

  /** Reserves `count` bytes for the caller to fill, and returns their offset. May replace the buffer in `bytes`. */
  claim(count: number): number {
    const at = this.length;
    this.length = at + count;
    if (at + count > this.capacity) this.grow();
    return at;
  }

  u1(value: number): this {
    const at = this.length++;
    if (at >= this.capacity) this.grow();
    this.bytes[at] = value;
    return this;
  }

  u2(value: number): this {
    const at = this.length;
    this.length = at + 2;
    if (at + 2 > this.capacity) this.grow();
    const { bytes } = this;
    bytes[at] = value >> 8;
    bytes[at + 1] = value;
    return this;
  }

  u4(value: number): this {
    this.setU4(this.claim(4), value);
    return this;
  }

  setU2(at: number, value: number): void {
    this.bytes[at] = value >> 8;
    this.bytes[at + 1] = value;
  }

  setU4(at: number, value: number): void {
    const { bytes } = this;
    bytes[at] = value >> 24;
    bytes[at + 1] = value >> 16;
    bytes[at + 2] = value >> 8;
    bytes[at + 3] = value;
  }

  /** Writes the characters up to the first that is NUL or not ASCII, and returns their number. */
  ascii(text: string): number {
    const { length } = text;
    const start = this.claim(length);
    const { bytes } = this;
    let count = 0;
    for (; count < length; count++) {
      const unit = text.charCodeAt(count);
      if (unit === 0 || unit >= 0x80) break;
      bytes[start + count] = unit;
    }
    this.length = start + count;
    return count;
  }

  copy(source: Buffer, start: number, end: number): this {
    let at = this.claim(end - start);
    const bytes = this.bytes;
    if (end - start > SHORT_COPY) bytes.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
    else for (let from = start; from < end; from++) bytes[at++] = source[from] as number;
    return this;
  }

  append(range: ByteRange): this {
    return this.copy(range.bytes, range.start, range.end);
  }

  toRange(): ByteRange {
    return { bytes: this.bytes, start: 0, end: this.length };
  }

  toBuffer(): Buffer {
    return this.bytes.subarray(0, this.length);
  }
}
