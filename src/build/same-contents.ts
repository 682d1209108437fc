import fs from 'node:fs';

const CHUNK_SIZE = 1 << 18;

/** Whether both are regular files, not links, with the same bytes. */
export function sameContents(a: string, b: string): boolean {
  const [first, second] = [a, b].map((file) => fs.lstatSync(file, { throwIfNoEntry: false }));
  if (!first?.isFile() || !second?.isFile() || first.size !== second.size) return false;
  const descriptors: number[] = [];
  try {
    for (const file of [a, b]) descriptors.push(fs.openSync(file, 'r'));
    const size = Math.min(CHUNK_SIZE, first.size);
    const buffers = descriptors.map(() => Buffer.allocUnsafe(size));
    for (let position = 0; position < first.size; position += size) {
      const [ours, theirs] = descriptors.map((descriptor, side) => {
        const buffer = buffers[side] as Buffer;
        return buffer.subarray(0, fs.readSync(descriptor, buffer, 0, size, position));
      }) as [Buffer, Buffer];
      if (!ours.equals(theirs)) return false;
    }
    return true;
  } catch {
    return false;
  } finally {
    for (const descriptor of descriptors) fs.closeSync(descriptor);
  }
}
