import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { cutOff, notRegularFile, unreadable } from './problems.ts';
import { checkSize } from './zip-format.ts';

/** Random access to a file, or to a jar held in memory. */
export interface ByteSource {
  /** The name that messages use. */
  readonly file: string;
  readonly size: number;
  /** Delivers all the bytes asked for, or throws. */
  readInto(target: Buffer, at: number, position: number, length: number): void;
}

export function readRange(source: ByteSource, position: number, length: number): Buffer {
  if (position + length > source.size) throw cutOff(source.file);
  const bytes = Buffer.allocUnsafe(length);
  source.readInto(bytes, 0, position, length);
  return bytes;
}

export function memorySource(file: string, bytes: Uint8Array): ByteSource {
  return {
    file,
    size: bytes.length,
    readInto(target, at, position, length) {
      if (position + length > bytes.length) throw cutOff(file);
      target.set(bytes.subarray(position, position + length), at);
    },
  };
}

/** A range of another source, such as a jar that is stored inside a jar. */
export function sliceSource(file: string, outer: ByteSource, start: number, size: number): ByteSource {
  return {
    file,
    size,
    readInto(target, at, position, length) {
      if (position + length > size) throw cutOff(file);
      outer.readInto(target, at, start + position, length);
    },
  };
}

/** The file is open only until `use` returns. */
export function withFile<T>(file: string, use: (source: ByteSource) => T): T {
  // Without O_NONBLOCK, opening a named pipe would wait for a writer.
  const fd = reading(file, () => openSync(file, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0)));
  try {
    const stats = fstatSync(fd);
    if (!stats.isFile()) throw notRegularFile(file);
    return use({
      file,
      size: stats.size,
      readInto(target, at, position, length) {
        for (let done = 0; done < length; ) {
          const count = reading(file, () => readSync(fd, target, at + done, length - done, position + done));
          if (count === 0) throw cutOff(file);
          done += count;
        }
      },
    });
  } finally {
    closeSync(fd);
  }
}

export function readWholeFile(file: string, limit: number): Buffer {
  return withFile(file, (source) => {
    checkSize(file, 'the file', source.size, source.size, limit);
    return readRange(source, 0, source.size);
  });
}

function reading<T>(file: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw unreadable(file, error);
  }
}

/** Holds a range of a source in a reused buffer, so that several neighbouring entries are read in one system call. */
export class ReadWindow {
  bytes = Buffer.alloc(0);
  readonly #source: ByteSource;
  #start = 0;
  #end = 0;

  constructor(source: ByteSource) {
    this.#source = source;
  }

  holds(start: number, end: number): boolean {
    return start >= this.#start && end <= this.#end;
  }

  load(start: number, end: number): void {
    if (this.bytes.length < end - start) this.bytes = Buffer.allocUnsafe(end - start);
    this.#source.readInto(this.bytes, 0, start, end - start);
    this.#start = start;
    this.#end = end;
  }

  /** The index in `bytes` of a position that the window holds. */
  indexOf(position: number): number {
    return position - this.#start;
  }
}
