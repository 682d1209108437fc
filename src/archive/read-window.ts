import type { ByteSource } from './byte-source.ts';

/** A part of a source in a reused buffer, so that neighbouring entries cost one system call between them. */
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
