import { closeSync, openSync, writeSync } from 'node:fs';
import type { ByteSource } from './byte-source.ts';

/** Large enough for any zip header, and small enough to stay in the processor's cache between a read and a write. */
const BUFFER_BYTES = 256 * 1024;

/** Sequential output through one reused buffer. */
export class ByteSink {
  readonly buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  /** Writing numbers through this view is several times as fast as through the methods of `buffer`. */
  readonly view = new DataView(this.buffer.buffer, this.buffer.byteOffset);
  readonly #drain: (bytes: Buffer) => void;
  #drained = 0;
  #used = 0;

  constructor(drain: (bytes: Buffer) => void) {
    this.#drain = drain;
  }

  get position(): number {
    return this.#drained + this.#used;
  }

  /** Reserves `length` bytes in `buffer` and returns their index. The caller must fill them before its next call. */
  reserve(length: number): number {
    if (this.#used + length > BUFFER_BYTES) this.flush();
    this.#used += length;
    return this.#used - length;
  }

  write(bytes: Uint8Array): void {
    for (let from = 0, { length } = bytes; from < length; from += BUFFER_BYTES) {
      const part = length <= BUFFER_BYTES ? bytes : bytes.subarray(from, from + BUFFER_BYTES);
      this.buffer.set(part, this.reserve(part.length));
    }
  }

  copy(source: ByteSource, start: number, end: number): void {
    for (let from = start; from < end; from += BUFFER_BYTES) {
      const length = Math.min(BUFFER_BYTES, end - from);
      source.readInto(this.buffer, this.reserve(length), from, length);
    }
  }

  flush(): void {
    this.#drain(this.buffer.subarray(0, this.#used));
    this.#drained += this.#used;
    this.#used = 0;
  }
}

export function writeToFile<T>(file: string, write: (sink: ByteSink) => T): T {
  const fd = openSync(file, 'w');
  try {
    const sink = new ByteSink((bytes) => {
      for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done);
    });
    const result = write(sink);
    sink.flush();
    return result;
  } finally {
    closeSync(fd);
  }
}

export function writeToMemory(write: (sink: ByteSink) => void): Buffer {
  const chunks: Buffer[] = [];
  const sink = new ByteSink((bytes) => chunks.push(Buffer.from(bytes)));
  write(sink);
  sink.flush();
  return Buffer.concat(chunks);
}
