import { entryTooLarge, inflatesTooFar } from './problems.ts';

export const MIB = 1024 * 1024;

// docs/inputs.md states these limits. Entries that are only copied are never inflated, and may have any size.
export const MAX_ENTRIES = 2_000_000;
export const MAX_DIRECTORY_BYTES = 256 * MIB;
/** For a class, a manifest or a service list. */
export const MAX_ENTRY_BYTES = 64 * MIB;
/** For all jars inside one AAR together. */
export const MAX_NESTED_JAR_BYTES = 512 * MIB;
/** For a file that goes from a directory into a merged jar. */
export const MAX_MERGED_FILE_BYTES = 1024 * MIB;
const MAX_INFLATION_RATIO = 200;
/** Up to this size, no ratio can do harm. */
export const HARMLESS_BYTES = 16 * MIB;

/** Judges stated sizes. Inflating stops at the stated size, so a false statement cannot get round the limits. */
export function checkSize(file: string, what: string, storedSize: number, size: number, limit: number): void {
  if (size > limit || storedSize > limit) throw entryTooLarge(file, what, Math.max(size, storedSize), limit);
  if (size > HARMLESS_BYTES && size > storedSize * MAX_INFLATION_RATIO) {
    throw inflatesTooFar(file, what, storedSize, size, MAX_INFLATION_RATIO);
  }
}
