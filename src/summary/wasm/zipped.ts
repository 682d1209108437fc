/**
 * Summarizes a shard of a zip from the two runs of bytes that its digest covers, which cache-format/README.md lays out:
 * the entries' descriptions, and their data wrapped as gzip members.
 */

import { addClass, entryAt, maxEntrySize } from './classes.ts';
import { crc32 } from './crc32.ts';
import { addStream, forgetStreams, inflateStreams, OVERRUN } from './inflate.ts';
import { MAX_CLASS_SIZE } from './pool.ts';
import { expect } from './table.ts';

const STORED: u32 = 0;
const DESCRIPTION_HEADER: u32 = 8;
const MEMBER_HEADER: u32 = 10;
const MEMBER_TRAILER: u32 = 8;
/** Classes are inflated in batches of about this size, which stay in the processor's cache until they are read. */
const BATCH_SIZE: u32 = 1 << 18;

const batch: u32 = u32(heap.alloc(BATCH_SIZE + MAX_CLASS_SIZE + OVERRUN));

/** Walks the entries in the order of their descriptions. */
class Cursor {
  description: u32 = 0;
  private nextDeflated: u32 = 0;
  private nextStored: u32 = 0;
  /** Where the entry's content belongs if it must be inflated. */
  output: u32 = 0;

  begin(descriptions: u32, deflated: u32, stored: u32): void {
    this.description = descriptions;
    this.nextDeflated = deflated;
    this.nextStored = stored;
  }

  get isStored(): bool {
    return load<u16>(this.description) === STORED;
  }

  get storedSize(): u32 {
    return bswap<u32>(load<u32>(this.description, 2));
  }

  get nameSize(): u32 {
    return (u32(load<u8>(this.description, 6)) << 8) | load<u8>(this.description, 7);
  }

  get data(): u32 {
    return (this.isStored ? this.nextStored : this.nextDeflated) + MEMBER_HEADER;
  }

  get crc(): u32 {
    return load<u32>(this.data + this.storedSize);
  }

  get size(): u32 {
    return load<u32>(this.data + this.storedSize, 4);
  }

  step(): void {
    const next = this.data + this.storedSize + MEMBER_TRAILER;
    if (this.isStored) this.nextStored = next;
    else {
      this.output += this.size + OVERRUN;
      this.nextDeflated = next;
    }
    this.description += DESCRIPTION_HEADER + this.nameSize;
  }
}

const inflating: Cursor = new Cursor();
const reading: Cursor = new Cursor();

function inflateBatch(end: u32): void {
  forgetStreams();
  for (
    inflating.output = batch;
    inflating.description < end && inflating.output < batch + BATCH_SIZE;
    inflating.step()
  ) {
    expect(inflating.size <= MAX_CLASS_SIZE);
    if (inflating.isStored) expect(inflating.size === inflating.storedSize);
    else addStream(inflating.data, inflating.storedSize, inflating.output, inflating.size);
  }
  inflateStreams();
}

/**
 * Puts the entry's name after the prefix at `entryAt`, and returns the size of both. It takes only ASCII, which is the
 * same in UTF-8 and in modified UTF-8.
 */
function copyName(nameSkip: u32, prefixSize: u32): u32 {
  const name = reading.description + DESCRIPTION_HEADER + nameSkip;
  const size = reading.nameSize - nameSkip;
  expect(reading.nameSize >= nameSkip && prefixSize + size + 16 <= maxEntrySize);
  for (let at: u32 = 0; at < size; at += 16) {
    const bytes = v128.load(name + at);
    const firstOdd = u32(ctz(i8x16.bitmask(i8x16.le_s(bytes, i8x16.splat(0)))));
    expect(firstOdd >= min<u32>(size - at, 16));
    v128.store(entryAt + prefixSize + at, bytes);
  }
  return prefixSize + size;
}

/** The descriptions end where the deflated members start. The caller has put the names' prefix at `entryAt`. */
export function addZipped(descriptions: u32, deflated: u32, stored: u32, nameSkip: u32, prefixSize: u32): void {
  inflating.begin(descriptions, deflated, stored);
  reading.begin(descriptions, deflated, stored);
  while (inflating.description < deflated) {
    inflateBatch(deflated);
    for (reading.output = batch; reading.description < inflating.description; reading.step()) {
      const content = reading.isStored ? reading.data : reading.output;
      expect(crc32(content, reading.size) === reading.crc);
      addClass(content, reading.size, copyName(nameSkip, prefixSize));
    }
  }
}
