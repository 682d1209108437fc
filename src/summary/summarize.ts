/** Class files to the two tables of a summary. A summary depends on no hook, so it outlives every hook edit. */

import { sum } from '../base/collections.ts';
import { runsWasm } from '../base/hashes.ts';
import { encodeModifiedUtf8 } from '../classfile/modified-utf8.ts';
import { summarizePlainly } from './plain-summarizer.ts';

export interface Summary {
  readonly classes: Buffer;
  readonly members: Buffer;
}

/** What wasm/main.ts exports. */
interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer };
  readonly maxClassSize: { readonly value: number };
  readonly maxEntrySize: { readonly value: number };
  readonly classAt: { readonly value: number };
  readonly entryAt: { readonly value: number };
  readonly tableAt: { readonly value: number };
  begin(count: number, size: number): void;
  addClass(size: number, entrySize: number): void;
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
  private readonly memory: Buffer;

  constructor(binary: Uint8Array) {
    this.exports = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
    this.memory = Buffer.from(this.exports.memory.buffer);
  }

  /** Gives nothing if a class is damaged, or the shard is too large for the module's tables. */
  summarize(entries: readonly string[], contents: readonly Buffer[]): Summary | undefined {
    const { exports, memory } = this;
    const [classAt, entryAt] = [exports.classAt.value, exports.entryAt.value];
    const [maxClassSize, maxEntrySize] = [exports.maxClassSize.value, exports.maxEntrySize.value];
    const size = sum(contents, ({ length }) => length);
    exports.begin(contents.length, size);
    try {
      for (let index = 0; index < contents.length; index++) {
        const bytes = contents[index] as Buffer;
        const name = entries[index] as string;
        const entry = NOT_PLAIN_ASCII.test(name) ? encodeModifiedUtf8(name).toString('latin1') : name;
        if (bytes.length > maxClassSize || entry.length > maxEntrySize) return undefined;
        memory.set(bytes, classAt);
        exports.addClass(bytes.length, memory.write(entry, entryAt, 'latin1'));
      }
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) return undefined;
      throw error;
    }
    return { classes: this.copyTable(exports.finishClasses()), members: this.copyTable(exports.finishMembers()) };
  }

  private copyTable(size: number): Buffer {
    const start = this.exports.tableAt.value;
    return Buffer.from(this.memory.buffer.slice(start, start + size));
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
