/**
 * Turns the codes of a deflate block (RFC 1951, 3.2) into decoding tables. A table is indexed by the next bits of the
 * input, as many as its longest code has. Each cell is four bytes, which the functions below read.
 */

import { expect } from './table.ts';

const LONGEST_CODE: u32 = 15;
const LONGEST_HEADER_CODE: u32 = 7;
const DECODING_TABLE_SIZE: u32 = 4 << LONGEST_CODE;
/** Added to the bit count of a symbol that is neither a literal nor a length. */
export const STOP: u32 = 0x80;

const END_OF_BLOCK: u32 = 256;
const LITERAL_SYMBOLS: u32 = 288;
const DISTANCE_SYMBOLS: u32 = 32;
const HEADER_SYMBOLS: u32 = 19;
/** The last two symbols of each kind have codes in a fixed block, but no meaning. */
const UNUSED_SYMBOLS: u32 = 2;
const REPEAT_LAST: u32 = 16;

/** Each symbol's cell, still without the length of its code. */
const LITERALS: u32 = u32(memory.data(4 * LITERAL_SYMBOLS, 16));
const DISTANCES: u32 = u32(memory.data(4 * DISTANCE_SYMBOLS, 16));
const HEADERS: u32 = u32(memory.data(4 * HEADER_SYMBOLS, 16));
const HEADER_ORDER: u32 = u32(memory.data<u8>([16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]));
const HEADER_TABLE: u32 = u32(memory.data(4 << LONGEST_HEADER_CODE, 16));
/** The length of each symbol's code, a byte each, with room to read and write in long strides. */
const LENGTHS_SIZE: u32 = 384;
const LENGTHS: u32 = u32(memory.data(LENGTHS_SIZE, 16));
/** The symbols, sorted into a bucket for each length of code, and where each bucket ends. */
const BUCKET_SIZE: u32 = 2 * LITERAL_SYMBOLS;
const BUCKETS: u32 = u32(memory.data((LONGEST_CODE + 1) * BUCKET_SIZE, 16));
const BUCKET_ENDS: u32 = u32(memory.data(4 * (LONGEST_CODE + 1), 16));

/** At least 57 bits of the input, from a position that counts bits. */
export function peek(position: u32): u64 {
  return load<u64>(position >> 3) >> (position & 7);
}

export function lookUp(table: u32, mask: u32, bits: u64): u32 {
  return table + 4 * (u32(bits) & mask);
}

/** The bits that a symbol takes, with the extra bits after its code. */
export function bitCount(cell: u32): u32 {
  return load<u8>(cell, 1);
}

/** The number in a symbol's extra bits. */
export function extraOf(cell: u32, bits: u64): u32 {
  return (u32(bits) & ~(-1 << bitCount(cell))) >> u32(load<u8>(cell));
}

/** The bytes that a symbol writes by itself: 1 for a literal, and 0 for a length. In a header, the least run. */
export function countOf(cell: u32): u32 {
  return load<u8>(cell, 2);
}

/** Where a cell has its literal, its least length less three, or in a header the length of code that it gives. */
export function valueAt(cell: u32): u32 {
  return cell + 3;
}

export function leastDistance(cell: u32): u32 {
  return load<u16>(cell, 2);
}

function define(symbols: u32, symbol: u32, extraBits: u32, count: u32, value: u32): void {
  store<u32>(symbols + 4 * symbol, (extraBits << 8) | (count << 16) | (value << 24));
}

/** A symbol with no meaning gets a value that `inflate` refuses: a `STOP` that is not 0, or a distance of 0. */
function defineSymbols(): void {
  for (let byte: u32 = 0; byte < END_OF_BLOCK; byte++) define(LITERALS, byte, 0, 1, byte);
  define(LITERALS, END_OF_BLOCK, STOP, 0, 0);
  const longest = LITERAL_SYMBOLS - UNUSED_SYMBOLS - 1;
  for (let rank: u32 = 0, least: u32 = 0; END_OF_BLOCK + 1 + rank < longest; rank++) {
    const extraBits = max<u32>(rank >> 2, 1) - 1;
    define(LITERALS, END_OF_BLOCK + 1 + rank, extraBits, 0, least);
    least += 1 << extraBits;
  }
  define(LITERALS, longest, 0, 0, 255);
  for (let symbol = longest + 1; symbol < LITERAL_SYMBOLS; symbol++) define(LITERALS, symbol, STOP, 0, 1);
  for (let symbol: u32 = 0, least: u32 = 1; symbol < DISTANCE_SYMBOLS - UNUSED_SYMBOLS; symbol++) {
    const extraBits = max<u32>(symbol >> 1, 1) - 1;
    define(DISTANCES, symbol, extraBits, least & 0xff, least >> 8);
    least += 1 << extraBits;
  }
  for (let length: u32 = 0; length <= LONGEST_CODE; length++) define(HEADERS, length, 0, 1, length);
  define(HEADERS, REPEAT_LAST, 2, 3, REPEAT_LAST);
  define(HEADERS, REPEAT_LAST + 1, 3, 3, 0);
  define(HEADERS, REPEAT_LAST + 2, 7, 11, 0);
}

function clearLengths(): void {
  for (let at: u32 = 0; at < LENGTHS_SIZE; at += 16) v128.store(at, i8x16.splat(0), LENGTHS);
}

/** One bit for each of 16 bytes, set where the byte is not zero. */
function nonZero(at: u32): u32 {
  return i8x16.bitmask(i8x16.ne(v128.load(at), i8x16.splat(0)));
}

function sortIntoBuckets(lengths: u32, count: u32): void {
  for (let length: u32 = 1; length <= LONGEST_CODE; length++) {
    store<u32>(4 * length, BUCKETS + length * BUCKET_SIZE, BUCKET_ENDS);
  }
  for (let first: u32 = 0; first < count; first += 32) {
    let used = nonZero(lengths + first) | (nonZero(lengths + first + 16) << 16);
    if (count - first < 32) used &= ~(-1 << (count - first));
    for (; used !== 0; used &= used - 1) {
      const symbol = first + ctz(used);
      const bucket = 4 * u32(load<u8>(lengths + symbol));
      const end = load<u32>(bucket, BUCKET_ENDS);
      store<u16>(end, symbol);
      store<u32>(bucket, end + 2, BUCKET_ENDS);
    }
  }
}

/** Repeats the first `size` bytes of a table after them. It writes 64 bytes at least. */
function double(table: u32, size: u32): void {
  for (let at = table; at < table + size; at += 64) {
    v128.store(at + size, v128.load(at));
    v128.store(at + size, v128.load(at, 16), 16);
    v128.store(at + size, v128.load(at, 32), 32);
    v128.store(at + size, v128.load(at, 48), 48);
  }
}

/** Returns the mask for `lookUp`. It gives up unless the codes use up all patterns of bits, as zlib's always do. */
function fillTable(table: u32, longest: u32, symbols: u32, lengths: u32, count: u32): u32 {
  sortIntoBuckets(lengths, count);
  let mask: u32 = 0;
  // The input has each code's highest bit first, so `code` counts with its bits reversed.
  let code: u32 = 0;
  let unused: i32 = 1;
  for (let length: u32 = 1; unused > 0; length++) {
    expect(length <= longest);
    double(table, 4 * (mask + 1));
    mask = 2 * mask + 1;
    const end = load<u32>(4 * length, BUCKET_ENDS);
    let at = BUCKETS + length * BUCKET_SIZE;
    unused = 2 * unused - i32((end - at) / 2);
    for (; at < end; at += 2) {
      store<u32>(table + 4 * code, load<u32>(symbols + 4 * u32(load<u16>(at))) + length * 0x101);
      const carry: u32 = 0x80000000 >>> clz((code ^ mask) | 1);
      code = (code & (carry - 1)) | carry;
    }
  }
  expect(unused === 0);
  for (let longer = popcnt(mask) + 1; longer <= LONGEST_CODE; longer++) {
    expect(load<u32>(4 * longer, BUCKET_ENDS) === BUCKETS + longer * BUCKET_SIZE);
  }
  return mask;
}

/** Reads the lengths of `count` codes, which a third code has compressed. Returns the position after them. */
function readLengths(start: u32, headerCount: u32, count: u32): u32 {
  clearLengths();
  let bits = peek(start);
  for (let rank: u32 = 0; rank < headerCount; rank++, bits >>= 3) {
    store<u8>(load<u8>(rank, HEADER_ORDER), u32(bits) & 7, LENGTHS);
  }
  const mask = fillTable(HEADER_TABLE, LONGEST_HEADER_CODE, HEADERS, LENGTHS, HEADER_SYMBOLS);
  clearLengths();
  let position = start + 3 * headerCount;
  let length = REPEAT_LAST;
  let at: u32 = 0;
  while (at < count) {
    bits = peek(position);
    // Four symbols take 56 bits at most.
    for (let left = 4; left > 0 && at < count; left--) {
      const cell = lookUp(HEADER_TABLE, mask, bits);
      const value = u32(load<u8>(valueAt(cell)));
      length = select<u32>(length, value, value === REPEAT_LAST);
      // Only a run of zeros is longer than eight. The next run overwrites what is too much.
      v128.store64_lane(LENGTHS + at, i8x16.splat(i8(length)), 0);
      at += countOf(cell) + extraOf(cell, bits);
      position += bitCount(cell);
      bits >>= bitCount(cell);
    }
  }
  expect(at === count && load<u8>(LENGTHS) !== REPEAT_LAST);
  return position;
}

/** The two tables of a block. */
export class Codes {
  readonly literals: u32 = u32(heap.alloc(DECODING_TABLE_SIZE));
  readonly distances: u32 = u32(heap.alloc(DECODING_TABLE_SIZE));
  literalMask: u32 = 0;
  distanceMask: u32 = 0;

  /** RFC 1951, 3.2.6. */
  useFixed(): void {
    memory.fill(LENGTHS, 8, LITERAL_SYMBOLS);
    memory.fill(LENGTHS + 144, 9, 112);
    memory.fill(LENGTHS + END_OF_BLOCK, 7, 24);
    memory.fill(LENGTHS + LITERAL_SYMBOLS, 5, DISTANCE_SYMBOLS);
    this.fill(LITERAL_SYMBOLS, DISTANCE_SYMBOLS);
  }

  /** RFC 1951, 3.2.7. Returns the position after the header. */
  read(position: u32): u32 {
    const counts = u32(peek(position));
    const literalCount = END_OF_BLOCK + 1 + (counts & 31);
    const distanceCount: u32 = 1 + ((counts >> 5) & 31);
    expect(literalCount <= LITERAL_SYMBOLS - UNUSED_SYMBOLS && distanceCount <= DISTANCE_SYMBOLS - UNUSED_SYMBOLS);
    const end = readLengths(position + 14, 4 + ((counts >> 10) & 15), literalCount + distanceCount);
    this.fill(literalCount, distanceCount);
    return end;
  }

  private fill(literalCount: u32, distanceCount: u32): void {
    this.literalMask = fillTable(this.literals, LONGEST_CODE, LITERALS, LENGTHS, literalCount);
    this.distanceMask = fillTable(this.distances, LONGEST_CODE, DISTANCES, LENGTHS + literalCount, distanceCount);
  }
}

defineSymbols();
