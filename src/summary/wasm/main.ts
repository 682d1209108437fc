/**
 * The summarizer in AssemblyScript, which scripts/wasm.js compiles. It writes the same bytes as ../plain-summarizer.ts,
 * but is fast from the first class on, where JavaScript must wait for V8's optimizer. It traps on a damaged or very
 * large class, and leaves the error message to the plain summarizer.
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
