/** Finds texts among the strings of a packed table, in a time that does not grow with the number of texts. */

import { encodeModifiedUtf8 } from '../classfile/modified-utf8.ts';

/** A set is quicker than a list where it serves many tables. */
export type Texts = TextSet | readonly string[];

const SLOTS_PER_TEXT = 16;

/** Names and descriptors share long beginnings and endings, so it samples five places. Equal hashes prove nothing. */
function hashOf(bytes: Uint8Array, start: number, length: number): number {
  if (length === 0) return 0;
  const middle = start + (length >> 1);
  const last = start + length - 1;
  let hash = length * 31 + (bytes[start] as number);
  hash = hash * 31 + (bytes[start + (length >> 2)] as number);
  hash = hash * 31 + (bytes[middle] as number);
  hash = hash * 31 + (bytes[last - (length >> 2)] as number);
  return (hash * 31 + (bytes[last] as number)) | 0;
}

export class TextSet {
  private readonly slots: (Uint8Array[] | undefined)[];
  private readonly hasLength: Uint8Array;

  constructor(texts: Iterable<string>) {
    const encoded = [...new Set(texts)].map(encodeModifiedUtf8);
    this.slots = new Array(2 ** Math.ceil(Math.log2(encoded.length * SLOTS_PER_TEXT + 1))).fill(undefined);
    this.hasLength = new Uint8Array(encoded.reduce((most, { length }) => Math.max(most, length + 1), 0));
    for (const bytes of encoded) {
      const slot = hashOf(bytes, 0, bytes.length) & (this.slots.length - 1);
      this.slots[slot] = [...(this.slots[slot] ?? []), bytes];
      this.hasLength[bytes.length] = 1;
    }
  }

  /** `text` holds strings one after another, which end at `ends`. Gives 1 for each that is in the set. */
  findIn(text: Uint8Array, ends: Uint32Array): Uint8Array {
    const { slots, hasLength } = this;
    const marks = new Uint8Array(ends.length);
    if (hasLength.length === 0) return marks;
    for (let id = 0, start = 0; id < marks.length; start = ends[id++] as number) {
      const length = (ends[id] as number) - start;
      if (length >= hasLength.length || hasLength[length] !== 1) continue;
      const slot = slots[hashOf(text, start, length) & (slots.length - 1)];
      if (slot === undefined) continue;
      for (let other = 0; other < slot.length; other++) {
        const bytes = slot[other] as Uint8Array;
        let at = bytes.length === length ? 0 : length + 1;
        while (at < length && bytes[at] === text[start + at]) at++;
        if (at === length) marks[id] = 1;
      }
    }
    return marks;
  }
}
