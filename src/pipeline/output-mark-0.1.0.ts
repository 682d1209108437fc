/** The first build of release 0.1.0 (01c6d12) wrote a mark that claimed the whole folder, and listed no outputs. */

/**
 * Returns the names that such a mark is taken to list: the outputs that the graph has `recorded`, and those that this
 * build has `wanted`. Any other file may be the user's. A damaged mark has no list either, and is read in the same way.
 */
export function namesInMarkOf010(recorded: readonly string[], wanted: readonly string[]): string[] {
  return [...recorded, ...wanted];
}
