import type { ByteRange } from './byte-reader.ts';

/** Below this length a loop beats the call into `Buffer.copy`. */
const SHORT_COPY = 48;

/** Writes big-endian values into a buffer that grows. */
export class ByteWriter {
  bytes: Buffer;
  length = 0;

  constructor(capacity = 128) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  /** Returns the offset of the bytes claimed. It may replace `bytes`. */
  private claim(count: number): number {
    const at = this.length;
    this.length = at + count;
    if (this.length > this.bytes.length) {
      const grown = Buffer.allocUnsafe(this.length * 2);
      this.bytes.copy(grown, 0, 0, at);
      this.bytes = grown;
    }
    return at;
  }

  u1(value: number): this {
    const at = this.claim(1);
    this.bytes[at] = value;
    return this;
  }

  u2(value: number): this {
    this.setU2(this.claim(2), value);
    return this;
  }

  u4(value: number): this {
    return this.u2(value >>> 16).u2(value);
  }

  setU2(at: number, value: number): void {
    this.bytes[at] = value >> 8;
    this.bytes[at + 1] = value;
  }

  setU4(at: number, value: number): void {
    this.setU2(at, value >>> 16);
    this.setU2(at + 2, value);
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
