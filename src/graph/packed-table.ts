/**
 * Numbers and interned strings, laid out so that a reader decodes only the strings it asks for.
 *
 * Little-endian: u32 string count, u32 word count, u32 word size (2 or 4), u32 end offset of each string, the words,
 * the strings in modified UTF-8.
 */
import { CacheDamage } from '../base/damage.ts';
import { decodeModifiedUtf8, encodeModifiedUtf8 } from '../classfile/modified-utf8.ts';

const HEADER_SIZE = 12;
const MAX_SHORT_WORD = 0xffff;

function grown(numbers: Int32Array): Int32Array {
  const larger = new Int32Array(numbers.length * 2);
  larger.set(numbers);
  return larger;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/**
 * Strings are compared and copied as doubles, the widest load that needs no BigInt. Eight bytes of modified UTF-8 are
 * never a NaN or a zero, since it has no byte 0 and none above 0xEF.
 */
const WORD = 8;
const SAMPLES = 6;

/** Takes in all of a short string, and samples of a long one: `holds` reads all of it anyway. */
function hashOf(source: DataView, start: number, length: number): number {
  let hash = length;
  if (length < 4) {
    for (let at = 0; at < length; at++) hash = Math.imul(hash ^ source.getUint8(start + at), 0x01000193);
  } else {
    const stride = length <= 4 * SAMPLES ? 4 : (length / SAMPLES) | 0;
    for (let at = length - 4; ; at = at > stride ? at - stride : 0) {
      hash = Math.imul(hash ^ (hash >>> 15) ^ source.getInt32(start + at, true), 0x9e3779b1);
      if (at === 0) break;
    }
  }
  return hash ^ (hash >>> 16);
}

/** Interns strings as bytes: decoding every name in an app would cost more than inflating it. */
export class TableBuilder {
  wordCount = 0;
  private words: Int32Array = new Int32Array(1 << 12);
  private largestWord = 0;
  private stringCount = 0;
  /** String `id` spans `offsets[id]` to `offsets[id + 1]`. */
  private offsets: Int32Array = new Int32Array(1 << 10);
  private text: DataView = new DataView(new ArrayBuffer(1 << 16));
  /** Open addressing. A slot is two numbers: a string's id plus one, and its hash. */
  private slots: Int32Array = new Int32Array(1 << 11);

  add(word: number): void {
    if (this.wordCount === this.words.length) this.words = grown(this.words);
    this.set(this.wordCount++, word);
  }

  set(position: number, word: number): void {
    if (word > this.largestWord) this.largestWord = word;
    this.words[position] = word;
  }

  internText(text: string): number {
    const bytes = encodeModifiedUtf8(text);
    return this.intern(viewOf(bytes), 0, bytes.length);
  }

  intern(source: DataView, start: number, length: number): number {
    const hash = hashOf(source, start, length);
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = hash & mask;
    for (let held = slots[slot] as number; held !== 0; held = slots[slot] as number) {
      if (slots[slot + 1] === hash && this.holds(held - 1, source, start, length)) return held - 1;
      slot = (slot + 2) & mask;
    }
    const id = this.append(source, start, length);
    slots[slot] = id + 1;
    slots[slot + 1] = hash;
    if (this.stringCount * 4 > slots.length) this.rehash();
    return id;
  }

  private holds(id: number, source: DataView, start: number, length: number): boolean {
    const { text, offsets } = this;
    const own = offsets[id] as number;
    if ((offsets[id + 1] as number) - own !== length) return false;
    if (length < WORD) {
      for (let at = 0; at < length; at++) if (text.getUint8(own + at) !== source.getUint8(start + at)) return false;
      return true;
    }
    const last = length - WORD;
    for (let at = 0; at < last; at += WORD) {
      if (text.getFloat64(own + at, true) !== source.getFloat64(start + at, true)) return false;
    }
    return text.getFloat64(own + last, true) === source.getFloat64(start + last, true);
  }

  private append(source: DataView, start: number, length: number): number {
    const own = this.offsets[this.stringCount] as number;
    if (own + length > this.text.byteLength) {
      const larger = new Uint8Array((own + length) * 2);
      larger.set(new Uint8Array(this.text.buffer));
      this.text = viewOf(larger);
    }
    const { text } = this;
    if (length < WORD) for (let at = 0; at < length; at++) text.setUint8(own + at, source.getUint8(start + at));
    else {
      const last = length - WORD;
      for (let at = 0; at < last; at += WORD) text.setFloat64(own + at, source.getFloat64(start + at, true), true);
      text.setFloat64(own + last, source.getFloat64(start + last, true), true);
    }
    if (this.stringCount + 2 > this.offsets.length) this.offsets = grown(this.offsets);
    this.offsets[this.stringCount + 1] = own + length;
    return this.stringCount++;
  }

  private rehash(): void {
    const old = this.slots;
    const slots = new Int32Array(old.length * 4);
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
    const Words = this.largestWord > MAX_SHORT_WORD ? Uint32Array : Uint16Array;
    const wordsAt = HEADER_SIZE + stringCount * 4;
    const textAt = wordsAt + wordCount * Words.BYTES_PER_ELEMENT;
    const textSize = this.offsets[stringCount] as number;
    const table = Buffer.allocUnsafeSlow(textAt + textSize);
    new Uint32Array(table.buffer, 0, 3).set([stringCount, wordCount, Words.BYTES_PER_ELEMENT]);
    new Int32Array(table.buffer, HEADER_SIZE, stringCount).set(this.offsets.subarray(1, stringCount + 1));
    new Words(table.buffer, wordsAt, wordCount).set(this.words.subarray(0, wordCount));
    table.set(new Uint8Array(this.text.buffer, 0, textSize), textAt);
    this.wordCount = this.stringCount = this.largestWord = 0;
    this.slots.fill(0);
    return table;
  }
}

export class PackedTable {
  readonly words: Uint16Array | Uint32Array;
  readonly stringCount: number;
  private readonly ends: Uint32Array;
  private readonly text: Buffer;
  private readonly decoded: (string | undefined)[];

  constructor(stored: Buffer) {
    const bytes = stored.byteOffset % 4 === 0 ? stored : Buffer.from(new Uint8Array(stored).buffer);
    const [stringCount = 0, wordCount = 0, wordSize = 0] =
      bytes.length < HEADER_SIZE ? [] : new Uint32Array(bytes.buffer, bytes.byteOffset, 3);
    const wordsAt = HEADER_SIZE + stringCount * 4;
    const textAt = wordsAt + wordCount * wordSize;
    if ((wordSize !== 2 && wordSize !== 4) || textAt > bytes.length)
      throw new CacheDamage('store', 'a summary is cut off');
    const Words = wordSize === 2 ? Uint16Array : Uint32Array;
    this.stringCount = stringCount;
    this.ends = new Uint32Array(bytes.buffer, bytes.byteOffset + HEADER_SIZE, stringCount);
    this.words = new Words(bytes.buffer as ArrayBuffer, bytes.byteOffset + wordsAt, wordCount);
    this.text = bytes.subarray(textAt);
    this.decoded = new Array(stringCount);
  }

  word(position: number): number {
    const word = this.words[position];
    if (word === undefined) throw new CacheDamage('store', 'a summary ends early');
    return word;
  }

  byteLengthOf(id: number): number {
    return (this.ends[id] as number) - (id === 0 ? 0 : (this.ends[id - 1] as number));
  }

  string(id: number): string {
    const known = this.decoded[id];
    if (known !== undefined) return known;
    const end = this.ends[id];
    if (end === undefined || end > this.text.length) throw new CacheDamage('store', 'a summary lacks a string');
    const start = end - this.byteLengthOf(id);
    let text: string;
    try {
      text = decodeModifiedUtf8(this.text, start, end);
    } catch {
      // No hook can name what is not text. The weaver reports the class if it has to read the string.
      text = this.text.toString('latin1', start, end);
    }
    this.decoded[id] = text;
    return text;
  }

  /** Decodes all strings with one native call where they are ASCII, for a reader that will want them all. */
  decodeAll(): void {
    const all = this.text.toString('latin1');
    if (Buffer.byteLength(all) !== all.length) return;
    for (let id = 0, start = 0; id < this.stringCount; start = this.ends[id++] as number) {
      this.decoded[id] = all.slice(start, this.ends[id]);
    }
  }

  /** Which strings are among `texts`, found without decoding any: 0, or the index into `texts` plus one, by id. */
  find(texts: readonly string[]): Uint32Array {
    const byLength: { bytes: Buffer; mark: number }[][] = [];
    texts.forEach((text, index) => {
      const bytes = encodeModifiedUtf8(text);
      byLength[bytes.length] = [...(byLength[bytes.length] ?? []), { bytes, mark: index + 1 }];
    });
    const { ends, text } = this;
    const marks = new Uint32Array(this.stringCount);
    for (let id = 0, start = 0; id < marks.length; start = ends[id++] as number) {
      const length = (ends[id] as number) - start;
      const sameLength = length < byLength.length ? byLength[length] : undefined;
      if (sameLength === undefined) continue;
      for (const { bytes, mark } of sameLength) {
        let at = 0;
        while (at < length && bytes[at] === text[start + at]) at++;
        if (at === length) marks[id] = mark;
      }
    }
    return marks;
  }
}
