/**
 * The summarizer in AssemblyScript, which scripts/wasm.js compiles. It writes the bytes that ../plain-summarizer.ts
 * writes, with no wait for V8 to warm up. It traps on whatever is damaged or very large, and words no message.
 */

import { classes, members } from './classes.ts';
import { MAX_CLASS_SIZE } from './pool.ts';
import { SPARE } from './table.ts';

export { addClass, begin, entryAt, maxEntrySize } from './classes.ts';
export { addZipped } from './zipped.ts';

/** A shard ends with the class that takes it past 8 MiB. No table is this large. */
export const transferSize: u32 = (8 << 20) + MAX_CLASS_SIZE;
/** The caller puts a class or a zipped shard here, and later finds the tables here. */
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
