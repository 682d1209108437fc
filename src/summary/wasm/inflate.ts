/**
 * Inflates (RFC 1951) many short streams. An inflater of one stream mostly waits: for each code before it can look up
 * the next, and after each branch that the processor guessed wrong. This one takes turns between three streams, and
 * treats a literal as a match of one byte, so that it seldom branches.
 *
 * It gives up on all that zlib refuses, and on a few odd streams that zlib takes. What it inflates is only summarized:
 * a class that is woven comes from zlib, and must have the fingerprint that was taken here.
 */

import { bitCount, Codes, countOf, extraOf, leastDistance, lookUp, peek, STOP, valueAt } from './huffman.ts';
import { List } from './pool.ts';
import { expect } from './table.ts';

/** Matches are copied in long strides, so each stream needs this much room after its output. */
export const OVERRUN: u32 = 64;
const LANE_COUNT = 3;
const SHORTEST_MATCH: u32 = 3;
const STORED_BLOCK: u32 = 0;
const FIXED_BLOCK: u32 = 1;
const DYNAMIC_BLOCK: u32 = 2;

/** Four numbers for each stream: where its input starts and ends, and where its output does. */
const streams: List = new List();
let taken: u32 = 0;

/** Works on one stream at a time. */
class Lane extends Codes {
  /** The lanes that have a stream form a ring. */
  next: Lane | null = null;
  /** In bits. */
  position: u32 = 0;
  inputEnd: u32 = 0;
  start: u32 = 0;
  out: u32 = 0;
  end: u32 = 0;
  isLastBlock: bool = true;

  /** Goes on to the next block that has codes, in this stream or else in a new one. False if no stream is left. */
  advance(): bool {
    while (!this.isLastBlock || this.takeStream()) {
      expect(this.position < 8 * this.inputEnd && this.out <= this.end);
      const header = u32(peek(this.position));
      const type = (header >> 1) & 3;
      this.isLastBlock = (header & 1) === 1;
      this.position += 3;
      expect(type <= DYNAMIC_BLOCK);
      if (type === STORED_BLOCK) this.copyStored();
      else if (type === FIXED_BLOCK) this.useFixed();
      else this.position = this.read(this.position);
      if (type !== STORED_BLOCK) return true;
    }
    return false;
  }

  /** The last stream must have used all its input and filled its output. */
  private takeStream(): bool {
    expect(this.out === this.end && (this.position + 7) >> 3 === this.inputEnd);
    if (taken === streams.count) return false;
    this.position = 8 * streams.at(taken++);
    this.inputEnd = streams.at(taken++);
    this.start = this.out = streams.at(taken++);
    this.end = streams.at(taken++);
    return true;
  }

  private copyStored(): void {
    const at = (this.position + 7) >> 3;
    const length = u32(load<u16>(at));
    expect((length ^ u32(load<u16>(at, 2))) === 0xffff && this.out + length <= this.end);
    memory.copy(this.out, at + 4, length);
    this.out += length;
    this.position = 8 * (at + 4 + length);
  }
}

const lanes: Lane[] = [new Lane(), new Lane(), new Lane()];

function copyMatch(out: u32, source: u32, length: u32, distance: u32): void {
  if (distance < length) {
    expect(source !== out);
    for (let at: u32 = 0; at < length; at++) store<u8>(out + at, load<u8>(source + at));
    return;
  }
  v128.store(out, v128.load(source));
  v128.store(out, v128.load(source, 16), 16);
  v128.store(out, v128.load(source, 32), 32);
  for (let at: u32 = 48; at < length; at += 16) v128.store(out + at, v128.load(source + at));
}

/** In each turn a lane takes up to two literals, and then a literal or a match. Returns the first whose block ends. */
function takeTurns(first: Lane): Lane {
  let lane = first;
  while (true) {
    const table = lane.literals;
    const mask = lane.literalMask;
    let position = lane.position;
    let out = lane.out;
    let bits = peek(position);
    let cell = lookUp(table, mask, bits);
    // Where the symbol is no literal, these two steps write a byte that is soon overwritten, and do not move on.
    let count = countOf(cell);
    let used = bitCount(cell) & -count;
    store<u8>(out, load<u8>(valueAt(cell)));
    out += count;
    position += used;
    bits >>= used;
    cell = lookUp(table, mask, bits);
    count = countOf(cell);
    used = bitCount(cell) & -count;
    store<u8>(out, load<u8>(valueAt(cell)));
    out += count;
    position += used;
    bits >>= used;

    cell = lookUp(table, mask, bits);
    const value = u32(load<u8>(valueAt(cell)));
    position += bitCount(cell);
    if (bitCount(cell) >= STOP) {
      expect(value === 0);
      lane.position = position - STOP;
      lane.out = out;
      return lane;
    }
    // All ones for a match, and zero for a literal, which is copied from its cell.
    const ifMatch = countOf(cell) - 1;
    const length = 1 + (ifMatch & (value + SHORTEST_MATCH - 1 + extraOf(cell, bits)));
    bits = peek(position);
    const ofDistance = lookUp(lane.distances, lane.distanceMask, bits);
    const distance = leastDistance(ofDistance) + extraOf(ofDistance, bits);
    const from = out - (ifMatch & distance);
    expect(from >= lane.start);
    expect(out + length <= lane.end);
    lane.position = position + (ifMatch & bitCount(ofDistance));
    lane.out = out + length;
    copyMatch(out, valueAt(cell) ^ (ifMatch & (from ^ valueAt(cell))), length, distance);
    lane = changetype<Lane>(lane.next);
  }
}

export function forgetStreams(): void {
  streams.count = taken = 0;
}

/** The output must lie above the first 64 KiB of memory, so that no distance leads below zero. */
export function addStream(input: u32, inputSize: u32, output: u32, size: u32): void {
  streams.push(input);
  streams.push(input + inputSize);
  streams.push(output);
  streams.push(output + size);
}

/** Links the lanes that are busy into a ring, and returns one of them. `busy` has a bit for each lane. */
function link(busy: i32): Lane {
  let after = lanes[ctz(busy)];
  for (let index = LANE_COUNT - 1; index >= 0; index--) {
    if ((busy & (1 << index)) === 0) continue;
    lanes[index].next = after;
    after = lanes[index];
  }
  return after;
}

export function inflateStreams(): void {
  let busy = 0;
  for (let index = 0; index < LANE_COUNT; index++) {
    const lane = lanes[index];
    lane.position = lane.inputEnd = lane.out = lane.end = 0;
    lane.isLastBlock = true;
    if (lane.advance()) busy |= 1 << index;
  }
  while (busy !== 0) {
    let lane = takeTurns(link(busy));
    while (lane.advance()) lane = takeTurns(lane);
    busy &= ~(1 << lanes.indexOf(lane));
  }
}
