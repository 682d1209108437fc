/** Writes a packed table of 16-bit words, as `TableBuilder` in ../packed-table.ts does. */

import { PRIME_1 as MULTIPLIER } from './xxh64.ts';

const MAX_WORD: u32 = 0xffff;
/**
 * V8 collects garbage sooner if a module has much memory, even unused memory. So these limits are only a few times what
 * real shards need.
 */
const MAX_WORDS: u32 = 1 << 19;
const MAX_TEXT: u32 = 3 << 20;
const HEADER_SIZE: u32 = 12;
/**
 * Strings are read and copied eight bytes at a time, so each region that holds strings has this many spare bytes at its
 * end.
 */
export const SPARE: u32 = 16;

/** Traps unless the condition holds. The plain summarizer then takes over the shard. */
export function expect(condition: bool): void {
  if (!condition) unreachable();
}

/** The last one to eight bytes of a string, or none. */
function tail(at: u32, length: u32): u64 {
  return length === 0 ? 0 : load<u64>(at) << (64 - 8 * u64(length));
}

function hashOf(start: u32, length: u32): u32 {
  let hash = u64(length);
  let at: u32 = 0;
  for (; at + 8 < length; at += 8) hash = rotl<u64>((hash ^ load<u64>(start + at)) * MULTIPLIER, 29);
  hash ^= tail(start + at, length - at);
  return u32(((hash ^ (hash >> 32)) * MULTIPLIER) >> 32);
}

export function sameBytes(a: u32, b: u32, length: u32): bool {
  let at: u32 = 0;
  for (; at + 8 < length; at += 8) if (load<u64>(a + at) !== load<u64>(b + at)) return false;
  return tail(a + at, length - at) === tail(b + at, length - at);
}

export class Table {
  private wordCount: u32 = 0;
  private stringCount: u32 = 0;
  private slotMask: u32 = 0;
  private readonly words: u32 = u32(heap.alloc(2 * MAX_WORDS));
  /** String `id` runs from `offsets[id]` to `offsets[id + 1]`. */
  private readonly offsets: u32 = u32(heap.alloc(4 * (MAX_WORD + 2)));
  private readonly text: u32 = u32(heap.alloc(MAX_TEXT + SPARE));
  /** Open addressing. A slot has the upper half of a string's hash, and its id plus one. */
  private readonly slots: u32 = u32(heap.alloc(8 * (MAX_WORD + 1)));

  /**
   * Empties the table. It uses only as many hash slots as `mostStrings` needs, so that the slots stay in the
   * processor's cache.
   */
  clear(mostStrings: u32): void {
    this.wordCount = this.stringCount = 0;
    this.slotMask = 0xffffffff >>> clz<u32>(2 * min<u32>(mostStrings, MAX_WORD) + 1);
    memory.fill(this.slots, 0, 4 * (this.slotMask + 1));
  }

  add(word: u32): void {
    expect(word <= MAX_WORD && this.wordCount < MAX_WORDS);
    store<u16>(this.words + 2 * this.wordCount++, word);
  }

  intern(start: u32, length: u32): u32 {
    const hash = hashOf(start, length);
    let slot = hash & this.slotMask;
    for (let held = load<u32>(this.slots + 4 * slot); held !== 0; held = load<u32>(this.slots + 4 * slot)) {
      if ((held ^ hash) <= MAX_WORD) {
        const id = (held & MAX_WORD) - 1;
        const own = load<u32>(this.offsets + 4 * id);
        const ownLength = load<u32>(this.offsets + 4 * id, 4) - own;
        if (ownLength === length && sameBytes(this.text + own, start, length)) return id;
      }
      slot = (slot + 1) & this.slotMask;
    }

    const id = this.stringCount++;
    const own = load<u32>(this.offsets + 4 * id);
    expect(this.stringCount <= this.slotMask / 2 && own + length <= MAX_TEXT);
    for (let at: u32 = 0; at < length; at += 8) store<u64>(this.text + own + at, load<u64>(start + at));
    store<u32>(this.offsets + 4 * id, own + length, 4);
    store<u32>(this.slots + 4 * slot, (hash & ~MAX_WORD) | this.stringCount);
    return id;
  }

  get size(): u32 {
    return HEADER_SIZE + 4 * this.stringCount + 2 * this.wordCount + load<u32>(this.offsets + 4 * this.stringCount);
  }

  /** Writes the table's `size` bytes. */
  copyTo(target: u32): void {
    const wordsAt = target + HEADER_SIZE + 4 * this.stringCount;
    const textAt = wordsAt + 2 * this.wordCount;
    store<u32>(target, this.stringCount);
    store<u32>(target, this.wordCount, 4);
    store<u32>(target, 2, 8);
    memory.copy(target + HEADER_SIZE, this.offsets + 4, 4 * this.stringCount);
    memory.copy(wordsAt, this.words, 2 * this.wordCount);
    memory.copy(textAt, this.text, target + this.size - textAt);
  }
}
