/**
 * The summarizer in AssemblyScript, which scripts/wasm.js compiles. It writes the bytes that ../plain-summarizer.ts
 * writes, with no wait for V8 to warm up. It traps on whatever is damaged or very large, and words no message.
 */

import { classes, members } from './classes.ts';
import { SPARE } from './table.ts';

export { addClass, begin, entryAt, maxEntrySize } from './classes.ts';

/** Large enough for any table that this module can build. */
export const transferSize: u32 = 5 << 20;
/** The caller puts each class here, and later reads the finished tables from here. */
export const transferAt: u32 = u32(heap.alloc(transferSize + SPARE));

/** Returns the table's size. */
export function finishClasses(): u32 {
  classes.copyTo(transferAt);
  return classes.size;
}

export function finishMembers(): u32 {
  members.copyTo(transferAt);
  return members.size;
}
