/** The CRC-32 of zip and gzip (RFC 1952, 8). WebAssembly has no instruction for it. */

import { MAX_CLASS_SIZE } from './pool.ts';

const POLYNOMIAL: u32 = 0xedb88320;
const STRIDE: u32 = 16;
const ROW_SIZE: u32 = 4 * 256;
/** Row `n` has, for each byte, what it adds to the CRC when `n` more bytes follow it. */
const ROWS: u32 = u32(memory.data(STRIDE * ROW_SIZE, 16));

/**
 * x^300 + x^155 + x^117 + x^89 + 1 is a multiple of the polynomial (Russell, "Chorba: A novel CRC32 implementation").
 * So the CRC stays the same if a byte is dropped, and added to those that lie 145, 183, 211 and 300 further on. That
 * takes sixteen bytes at a time, and leaves only a short tail to the tables.
 */
const REACH: u32 = 300;
const TAIL_SIZE: u32 = REACH + 2 * STRIDE;
/** The bytes as they were when they were dropped, with zeros before them. */
const dropped: u32 = u32(heap.alloc(REACH + MAX_CLASS_SIZE + TAIL_SIZE)) + REACH;
const TAIL: u32 = u32(memory.data(TAIL_SIZE, 16));

function fillRows(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
    store<u32>(ROWS + 4 * byte, crc);
  }
  for (let at = ROWS + ROW_SIZE; at < ROWS + STRIDE * ROW_SIZE; at += 4) {
    const above = load<u32>(at - ROW_SIZE);
    store<u32>(at, (above >> 8) ^ share(above, 0));
  }
}

function share(byte: u32, following: u32): u32 {
  return load<u32>(following * ROW_SIZE + 4 * (byte & 0xff), ROWS);
}

function shareOfWord(word: u32, following: u32): u32 {
  const first = share(word, following + 3) ^ share(word >> 8, following + 2);
  return first ^ (share(word >> 16, following + 1) ^ share(word >> 24, following));
}

function update(initial: u32, start: u32, end: u32): u32 {
  let crc = initial;
  let at = start;
  for (; at + STRIDE <= end; at += STRIDE) {
    const rest =
      shareOfWord(load<u32>(at, 4), 8) ^ shareOfWord(load<u32>(at, 8), 4) ^ shareOfWord(load<u32>(at, 12), 0);
    crc = rest ^ shareOfWord(load<u32>(at) ^ crc, 12);
  }
  for (; at < end; at++) crc = (crc >> 8) ^ share(crc ^ load<u8>(at), 0);
  return crc;
}

/** Sixteen bytes of the input, with what the dropped bytes add to them. */
function folded(start: u32, at: u32): v128 {
  const before = dropped + at - REACH;
  const far = v128.xor(v128.load(before), v128.load(before, 89));
  return v128.xor(v128.xor(v128.load(start + at), far), v128.xor(v128.load(before, 117), v128.load(before, 155)));
}

/** It takes `MAX_CLASS_SIZE` bytes at most. */
export function crc32(start: u32, size: u32): u32 {
  if (size < 2 * REACH) return ~update(~0, start, start + size);
  const count = (size - REACH) & ~(STRIDE - 1);
  // Starting from all ones is the same as inverting the first four bytes.
  v128.store(dropped, v128.xor(v128.load(start), i32x4(~0, 0, 0, 0)));
  for (let at = STRIDE; at < count; at += STRIDE) v128.store(dropped + at, folded(start, at));
  for (let at = count; at < size; at += STRIDE) {
    v128.store(dropped + at, i8x16.splat(0));
    v128.store(TAIL + at - count, folded(start, at));
  }
  return ~update(0, TAIL, TAIL + size - count);
}

fillRows();
