/** Class files to the two tables of a summary. A summary depends on no hook, so it outlives every hook edit. */

import { sum } from '../base/collections.ts';
import { runsWasm, type Sha256 } from '../base/hashes.ts';
import { encodeModifiedUtf8 } from '../classfile/modified-utf8.ts';
import { summarizePlainly } from './plain-summarizer.ts';

export interface Summary {
  readonly classes: Buffer;
  readonly members: Buffer;
}

/** A shard of a zip, still compressed, in the form that its digest covers. cache-format/README.md lays it out. */
export interface ZippedShard {
  readonly digest: Sha256;
  readonly count: number;
  /** About the size of all its classes. */
  readonly size: number;
  /** Each name loses this many leading bytes, then gains `namePrefix`. */
  readonly nameSkip: number;
  readonly namePrefix: string;
  /** Each entry's method, stored size and name. */
  readonly description: Buffer;
  /** Each entry's data as a gzip member: first the deflated ones, then from `deflatedEnd` on the stored ones. */
  readonly members: Buffer;
  readonly deflatedEnd: number;
}

/** What wasm/main.ts exports. */
interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer };
  readonly transferAt: { readonly value: number };
  readonly transferSize: { readonly value: number };
  readonly entryAt: { readonly value: number };
  readonly maxEntrySize: { readonly value: number };
  begin(count: number, size: number): void;
  addClass(start: number, size: number, entrySize: number): void;
  addZipped(descriptions: number, deflated: number, stored: number, nameSkip: number, prefixSize: number): void;
  finishClasses(): number;
  finishMembers(): number;
}

declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
  RuntimeError: ErrorConstructor;
  CompileError: ErrorConstructor;
};
/** scripts/wasm.js compiles this when the package is built; it is Base64. Tests that import the sources have none. */
declare const SUMMARIZER_WASM: string | undefined;

const NOT_PLAIN_ASCII = /[^ -~]/;

/** Each method gives nothing if a class is damaged, or the shard is too large for the module's tables. */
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

  summarize(entries: readonly string[], contents: readonly Buffer[]): Summary | undefined {
    const { exports, transfer } = this;
    const size = sum(contents, ({ length }) => length);
    const summary = this.tablesAfter(contents.length, size, () =>
      contents.every((bytes, index) => {
        const entrySize = this.putEntry(entries[index] as string);
        if (entrySize === undefined || bytes.length > transfer.length) return false;
        transfer.set(bytes);
        exports.addClass(transfer.byteOffset, bytes.length, entrySize);
        return true;
      }),
    );
    return summary && { classes: summary.classes, members: Buffer.from(new Uint8Array(summary.members).buffer) };
  }

  /** It also gives nothing for a name that is not ASCII. The member table lasts only until the next call. */
  summarizeZipped(zipped: ZippedShard): Summary | undefined {
    const { count, size, nameSkip, namePrefix, description, members, deflatedEnd } = zipped;
    const { exports, transfer } = this;
    return this.tablesAfter(count, size, () => {
      const prefixSize = this.putEntry(namePrefix);
      if (prefixSize === undefined || description.length + members.length > transfer.length) return false;
      transfer.set(description);
      transfer.set(members, description.length);
      const membersAt = transfer.byteOffset + description.length;
      exports.addZipped(transfer.byteOffset, membersAt, membersAt + deflatedEnd, nameSkip, prefixSize);
      return true;
    });
  }

  /** Returns the name's size, if it fits. */
  private putEntry(name: string): number | undefined {
    const encoded = NOT_PLAIN_ASCII.test(name) ? encodeModifiedUtf8(name).toString('latin1') : name;
    return encoded.length > this.entry.length ? undefined : this.entry.write(encoded, 'latin1');
  }

  /** The member table is a view of the module's memory. */
  private tablesAfter(count: number, size: number, addClasses: () => boolean): Summary | undefined {
    const { exports, transfer } = this;
    exports.begin(count, size);
    try {
      if (!addClasses()) return undefined;
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) return undefined;
      throw error;
    }
    const classes = Buffer.from(new Uint8Array(transfer.subarray(0, exports.finishClasses())).buffer);
    return { classes, members: transfer.subarray(0, exports.finishMembers()) };
  }
}

/** Null where WebAssembly cannot run. */
let wasm: WasmSummarizer | null | undefined;

function loadWasm(): WasmSummarizer | null {
  if (typeof SUMMARIZER_WASM !== 'string' || !runsWasm()) return null;
  try {
    return new WasmSummarizer(Buffer.from(SUMMARIZER_WASM, 'base64'));
  } catch (error) {
    // The address space had no room for the module's memory, or the processor lacks the vector instructions.
    if (error instanceof RangeError || error instanceof WebAssembly.CompileError) return null;
    throw error;
  }
}

function quickSummarizer(): WasmSummarizer | null {
  if (wasm === undefined) wasm = loadWasm();
  return wasm;
}

export function summarize(entries: readonly string[], contents: readonly Buffer[]): Summary {
  return quickSummarizer()?.summarize(entries, contents) ?? summarizePlainly(entries, contents);
}

/**
 * Gives what `summarize` would give for the inflated classes. If it gives nothing, the caller must inflate them, which
 * also finds any fault. The member table lasts only until this thread next summarizes.
 */
export function summarizeZipped(zipped: ZippedShard): Summary | undefined {
  return quickSummarizer()?.summarizeZipped(zipped);
}
