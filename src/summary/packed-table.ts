/**
 * Numbers and interned strings, laid out so that a reader decodes only the strings it asks for.
 *
 * Little-endian: u32 string count, u32 word count, u32 word size (2 or 4), u32 end offset of each string, the words,
 * the strings in modified UTF-8.
 */

import { isAscii } from 'node:buffer';
import { getOrAdd } from '../base/collections.ts';
import { CacheDamage } from '../base/errors.ts';
import { decodeModifiedUtf8, encodeModifiedUtf8 } from '../classfile/modified-utf8.ts';
import { TextSet, type Texts } from './text-set.ts';

const HEADER_SIZE = 12;

/** The bytes of a text in modified UTF-8, held as a Latin-1 string. */
export const rawText = (text: string): string => encodeModifiedUtf8(text).toString('latin1');

/** Writes a packed table. Its strings are given as `rawText` makes them. */
export class TableBuilder {
  readonly words: number[] = [];
  private readonly ids = new Map<string, number>();

  intern(raw: string): number {
    return getOrAdd(this.ids, raw, () => this.ids.size);
  }

  /** Adds a word for each value: a number as it is, and a string's id. */
  add(...values: readonly (number | string)[]): void {
    for (const value of values) this.words.push(typeof value === 'string' ? this.intern(value) : value);
  }

  addList(items: readonly (readonly (number | string)[])[]): void {
    for (const item of [[items.length], ...items]) this.add(...item);
  }

  finish(): Buffer {
    const strings = [...this.ids.keys()];
    const words = (this.words.some((word) => word > 0xffff) ? Uint32Array : Uint16Array).from(this.words);
    const ends: number[] = [];
    for (const { length } of strings) ends.push((ends.at(-1) ?? 0) + length);
    const header = Uint32Array.from([strings.length, words.length, words.BYTES_PER_ELEMENT, ...ends]);
    return Buffer.concat([
      Buffer.from(header.buffer),
      Buffer.from(words.buffer),
      Buffer.from(strings.join(''), 'latin1'),
    ]);
  }
}

export class PackedTable {
  readonly words: Uint16Array | Uint32Array;
  readonly stringCount: number;
  private readonly ends: Uint32Array;
  private readonly text: Buffer;
  private readonly textSize: number;
  private readonly decoded: (string | undefined)[];
  private ascii: string | undefined = undefined;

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
    this.textSize = this.text.length;
    this.decoded = new Array(stringCount);
  }

  word(position: number): number {
    const word = this.words[position];
    if (word === undefined) throw new CacheDamage('store', 'a summary ends early');
    return word;
  }

  string(id: number): string {
    const known = this.decoded[id];
    if (known !== undefined) return known;
    const end = this.ends[id];
    if (end === undefined || end > this.textSize) throw new CacheDamage('store', 'a summary lacks a string');
    const start = id === 0 ? 0 : (this.ends[id - 1] as number);
    const text = this.ascii?.slice(start, end) ?? this.decode(start, end);
    this.decoded[id] = text;
    return text;
  }

  private decode(start: number, end: number): string {
    try {
      return decodeModifiedUtf8(this.text, start, end);
    } catch {
      // The bytes are not valid modified UTF-8, so no hook can match them. The weaver reports the class if it ever
      // needs this string.
      return this.text.toString('latin1', start, end);
    }
  }

  /** Decodes all strings with one native call where they are ASCII, for a reader that will want many. */
  decodeAll(): void {
    if (isAscii(this.text)) this.ascii = this.text.toString('latin1');
  }

  /** Returns an array by string id, with 1 for each string that is among `texts`. No string is decoded. */
  find(texts: Texts): Uint8Array {
    const set = texts instanceof TextSet ? texts : new TextSet(texts);
    return set.findIn(this.text, this.ends);
  }

  mentionsAnyOf(classes: TextSet): boolean {
    return classes.hasOwnerOfAny(this.text, this.ends);
  }

  /** Returns a copy of `isFound` that also marks Kotlin's mangled forms of the names in `texts`. */
  withSuffixed(isFound: Uint8Array, texts: TextSet): Uint8Array {
    const all = isFound.slice();
    texts.addSuffixed(this.text, this.ends, all);
    return all;
  }
}
