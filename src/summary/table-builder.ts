/** Writes a packed table. Strings are interned as bytes: decoding every name in an app would cost more than inflating it. */

import { encodeModifiedUtf8 } from '../classfile/modified-utf8.ts';
import { HEADER_SIZE } from './packed-table.ts';

const MAX_SHORT_WORD = 0xffff;
const MULTIPLIER = 0x9e3779b1 | 0;

/**
 * Strings are compared and copied as doubles, the widest load that needs no BigInt. Eight bytes of modified UTF-8 are
 * never a NaN or a zero, since it has no byte 0 and none above 0xEF.
 */
const DOUBLE = 8;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function grown(numbers: Int32Array, least: number): Int32Array {
  const larger = new Int32Array(least * 2);
  larger.set(numbers);
  return larger;
}

/** Six samples, which take in all of a string of up to 24 bytes. A match is compared in full anyway. */
function hashOf(source: DataView, start: number, length: number): number {
  let hash = length;
  if (length < 4) {
    for (let at = 0; at < length; at++) hash = (hash << 8) | source.getUint8(start + at);
    hash = Math.imul(hash, MULTIPLIER);
  } else {
    for (let sample = 0; sample <= 5; sample++) {
      const at = start + ((((length - 4) * sample) / 5) | 0);
      hash = Math.imul(hash ^ (hash >>> 15) ^ source.getInt32(at, true), MULTIPLIER);
    }
  }
  return hash ^ (hash >>> 16);
}

export class TableBuilder {
  private words: Int32Array = new Int32Array(1 << 17);
  wordCount = 0;
  private hasWideCount = false;
  private stringCount = 0;
  /** String `id` spans `offsets[id]` to `offsets[id + 1]`. */
  private offsets: Int32Array = new Int32Array(1 << 14);
  private text: DataView = new DataView(new ArrayBuffer(1 << 20));
  /** Open addressing. A slot is two numbers: a string's id plus one, and its hash. */
  private slots: Int32Array = new Int32Array(1 << 15);

  /** Makes room for this many more words and strings, and this many more bytes of text. The hot paths check for none. */
  reserve(count: number, textSize: number): void {
    const strings = this.stringCount + count + 1;
    if (this.wordCount + count > this.words.length) this.words = grown(this.words, this.wordCount + count);
    if (strings > this.offsets.length) this.offsets = grown(this.offsets, strings);
    if (strings * 2 >= this.slots.length || this.stringCount * 4 > this.slots.length) this.rehash(strings);
    const size = (this.offsets[this.stringCount] as number) + textSize;
    if (size <= this.text.byteLength) return;
    const larger = new Uint8Array(size * 2);
    larger.set(new Uint8Array(this.text.buffer));
    this.text = viewOf(larger);
  }

  /** A word is a 16-bit value, or a string's id, at most plus one. */
  add(word: number): void {
    this.words[this.wordCount++] = word;
  }

  /** For a count that the class file's format does not bound. */
  addCount(count: number): void {
    if (count > MAX_SHORT_WORD) this.hasWideCount = true;
    this.add(count);
  }

  internText(text: string): number {
    const bytes = encodeModifiedUtf8(text);
    return this.intern(viewOf(bytes), 0, bytes.length);
  }

  intern(source: DataView, start: number, length: number): number {
    const { slots, offsets, text } = this;
    const hash = hashOf(source, start, length);
    const mask = slots.length - 2;
    const last = length - DOUBLE;
    let slot = hash & mask;
    for (let held = slots[slot] as number; held !== 0; held = slots[slot] as number) {
      const own = offsets[held - 1] as number;
      if (slots[slot + 1] === hash && (offsets[held] as number) - own === length) {
        let at = 0;
        if (last < 0) while (at < length && text.getUint8(own + at) === source.getUint8(start + at)) at++;
        else {
          while (at < last && text.getFloat64(own + at, true) === source.getFloat64(start + at, true)) at += DOUBLE;
          if (at >= last && text.getFloat64(own + last, true) === source.getFloat64(start + last, true)) at = length;
        }
        if (at === length) return held - 1;
      }
      slot = (slot + 2) & mask;
    }

    const id = this.stringCount++;
    const own = offsets[id] as number;
    if (last < 0) for (let at = 0; at < length; at++) text.setUint8(own + at, source.getUint8(start + at));
    else {
      for (let at = 0; at < last; at += DOUBLE) text.setFloat64(own + at, source.getFloat64(start + at, true), true);
      text.setFloat64(own + last, source.getFloat64(start + last, true), true);
    }
    offsets[id + 1] = own + length;
    slots[slot] = id + 1;
    slots[slot + 1] = hash;
    return id;
  }

  private rehash(strings: number): void {
    const old = this.slots;
    const slots = new Int32Array(2 ** Math.ceil(Math.log2(strings * 4 + 1)));
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      let slot = (old[from + 1] as number) & mask;
      while (slots[slot] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from] as number;
      slots[slot + 1] = old[from + 1] as number;
    }
    this.slots = slots;
  }

  /** Returns the table and leaves the builder empty, with its memory ready for the next. */
  finish(): Buffer {
    const { stringCount, wordCount } = this;
    const Words = stringCount > MAX_SHORT_WORD || this.hasWideCount ? Uint32Array : Uint16Array;
    const wordsAt = HEADER_SIZE + stringCount * 4;
    const textAt = wordsAt + wordCount * Words.BYTES_PER_ELEMENT;
    const textSize = this.offsets[stringCount] as number;
    const table = Buffer.allocUnsafeSlow(textAt + textSize);
    new Uint32Array(table.buffer, 0, 3).set([stringCount, wordCount, Words.BYTES_PER_ELEMENT]);
    new Int32Array(table.buffer, HEADER_SIZE, stringCount).set(this.offsets.subarray(1, stringCount + 1));
    new Words(table.buffer, wordsAt, wordCount).set(this.words.subarray(0, wordCount));
    table.set(new Uint8Array(this.text.buffer, 0, textSize), textAt);
    this.wordCount = this.stringCount = 0;
    this.hasWideCount = false;
    this.slots.fill(0);
    return table;
  }
}
