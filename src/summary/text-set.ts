/** Finds texts among the strings of a packed table, in a time that does not grow with the number of texts. */

import { encodeModifiedUtf8 } from '../classfile/modified-utf8.ts';

/** Pass a `TextSet` to search many tables, since a list is converted to one for each search. */
export type Texts = TextSet | readonly string[];

const SLOTS_PER_TEXT = 16;
const DOLLAR = 0x24;
const DASH = 0x2d;
/** A string with a slash cannot be a method's name. */
const SLASH = 0x2f;

/**
 * Names and descriptors often share long prefixes and suffixes, so the hash samples five spread-out bytes. The caller
 * must still compare the bytes.
 */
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
  private readonly hasInitial = new Uint8Array(256);

  constructor(texts: Iterable<string>) {
    const encoded = [...new Set(texts)].map(encodeModifiedUtf8);
    this.slots = new Array(2 ** Math.ceil(Math.log2(encoded.length * SLOTS_PER_TEXT + 1))).fill(undefined);
    this.hasLength = new Uint8Array(encoded.reduce((most, { length }) => Math.max(most, length + 1), 0));
    for (const bytes of encoded) {
      const slot = hashOf(bytes, 0, bytes.length) & (this.slots.length - 1);
      this.slots[slot] = [...(this.slots[slot] ?? []), bytes];
      this.hasLength[bytes.length] = 1;
      this.hasInitial[bytes[0] ?? 0] = 1;
    }
  }

  private has(text: Uint8Array, start: number, length: number): boolean {
    const slot = this.slots[hashOf(text, start, length) & (this.slots.length - 1)];
    if (slot === undefined) return false;
    for (let other = 0; other < slot.length; other++) {
      const bytes = slot[other] as Uint8Array;
      if (bytes.length !== length) continue;
      let at = 0;
      while (at < length && bytes[at] === text[start + at]) at++;
      if (at === length) return true;
    }
    return false;
  }

  /** `text` holds strings one after another, which end at `ends`. Gives 1 for each that is in the set. */
  findIn(text: Uint8Array, ends: Uint32Array): Uint8Array {
    const { hasLength, hasInitial } = this;
    const isFound = new Uint8Array(ends.length);
    if (hasLength.length === 0) return isFound;
    for (
      let id = 0, start = 0, count = isFound.length, tooLong = hasLength.length;
      id < count;
      start = ends[id++] as number
    ) {
      const length = (ends[id] as number) - start;
      if (length >= tooLong || hasLength[length] === 0) continue;
      if ((length === 0 || hasInitial[text[start] as number] === 1) && this.has(text, start, length)) isFound[id] = 1;
    }
    return isFound;
  }

  /** Whether a string is in the set, or names a class nested in one that is. */
  hasOwnerOfAny(text: Uint8Array, ends: Uint32Array): boolean {
    for (let id = 0, start = 0; id < ends.length; start = ends[id++] as number) {
      if (this.hasInitial[text[start] as number] !== 1) continue;
      const end = ends[id] as number;
      for (let at = start + 1; at <= end; at++)
        if ((at === end || text[at] === DOLLAR) && this.has(text, start, at - start)) return true;
    }
    return false;
  }

  /**
   * Also sets `isFound` for each string that is a name from the set followed by `-` or `$` and a suffix, as in Kotlin's
   * mangled names.
   */
  addSuffixed(text: Uint8Array, ends: Uint32Array, isFound: Uint8Array): void {
    const { hasInitial } = this;
    for (let id = 0, start = 0, count = isFound.length; id < count; start = ends[id++] as number) {
      if (hasInitial[text[start] as number] !== 1) continue;
      const end = ends[id] as number;
      for (let at = start + 1; at < end; at++) {
        const byte = text[at] as number;
        if (byte > SLASH) continue;
        if (byte === SLASH) break;
        if ((byte === DASH || byte === DOLLAR) && this.has(text, start, at - start)) isFound[id] = 1;
      }
    }
  }
}
