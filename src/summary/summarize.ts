/**
 * Turns class files into the two tables of a summary. A summary does not depend on the hooks, so it stays valid after
 * any hook edit.
 */

import { sum } from '../base/collections.ts';
import { runsWasm } from '../base/hashes.ts';
import { rawText } from './packed-table.ts';
import { type Summary, summarizePlainly } from './plain-summarizer.ts';

export type { Summary };

/** What wasm/main.ts exports. */
interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer };
  readonly transferAt: { readonly value: number };
  readonly transferSize: { readonly value: number };
  readonly entryAt: { readonly value: number };
  readonly maxEntrySize: { readonly value: number };
  begin(count: number, size: number): void;
  addClass(start: number, size: number, entrySize: number): void;
  finishClasses(): number;
  finishMembers(): number;
}

declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
  RuntimeError: ErrorConstructor;
};
/** scripts/wasm.js compiles this when the package is built; it is Base64. Tests that import the sources have none. */
declare const SUMMARIZER_WASM: string | undefined;

const NOT_PLAIN_ASCII = /[^ -~]/;

export class WasmSummarizer {
  private readonly exports: Exports;
  /** The module allocates all that it needs when it starts, so its memory never moves. */
  private readonly transfer: Buffer;
  private readonly entry: Buffer;

  constructor(binary: Uint8Array) {
    this.exports = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
    const { memory, transferAt, transferSize, entryAt, maxEntrySize } = this.exports;
    this.transfer = Buffer.from(memory.buffer, transferAt.value, transferSize.value);
    this.entry = Buffer.from(memory.buffer, entryAt.value, maxEntrySize.value);
  }

  /** Returns undefined if a class is damaged, or if the shard is too large for the module's tables. */
  summarize(entries: readonly string[], contents: readonly Buffer[]): Summary | undefined {
    const { exports, transfer } = this;
    const size = sum(contents, ({ length }) => length);
    exports.begin(contents.length, size);
    try {
      for (let index = 0; index < contents.length; index++) {
        const bytes = contents[index] as Buffer;
        const entrySize = this.putEntry(entries[index] as string);
        if (entrySize === undefined || bytes.length > transfer.length) return undefined;
        transfer.set(bytes);
        exports.addClass(transfer.byteOffset, bytes.length, entrySize);
      }
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) return undefined;
      throw error;
    }
    const copyTable = (tableSize: number): Buffer =>
      Buffer.from(new Uint8Array(transfer.subarray(0, tableSize)).buffer);
    return { classes: copyTable(exports.finishClasses()), members: copyTable(exports.finishMembers()) };
  }

  /** Writes an entry's name into the module's memory. Returns the name's size, or undefined if it does not fit. */
  private putEntry(name: string): number | undefined {
    const encoded = NOT_PLAIN_ASCII.test(name) ? rawText(name) : name;
    return encoded.length > this.entry.length ? undefined : this.entry.write(encoded, 'latin1');
  }
}

/** Null where WebAssembly cannot run. */
let wasm: WasmSummarizer | null | undefined;

function loadWasm(): WasmSummarizer | null {
  if (typeof SUMMARIZER_WASM !== 'string' || !runsWasm()) return null;
  try {
    return new WasmSummarizer(Buffer.from(SUMMARIZER_WASM, 'base64'));
  } catch (error) {
    // The address space had no room for the module's memory.
    if (error instanceof RangeError) return null;
    throw error;
  }
}

export function summarize(entries: readonly string[], contents: readonly Buffer[]): Summary {
  if (wasm === undefined) wasm = loadWasm();
  return wasm?.summarize(entries, contents) ?? summarizePlainly(entries, contents);
}
