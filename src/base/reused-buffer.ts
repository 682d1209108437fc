/** Larger buffers are not kept, since a thread may live as long as a Gradle daemon. */
const MOST_KEPT = 16 * 1024 ** 2;

/**
 * Memory for bytes that are needed only briefly. New memory costs a page fault for each 4 KiB, and makes V8 collect
 * garbage sooner.
 */
export class ReusedBuffer {
  private bytes: Buffer | undefined;

  /** The next call overwrites the returned buffer, so do not keep the buffer or post it to another thread. */
  take(size: number): Buffer {
    if (size > MOST_KEPT) return Buffer.allocUnsafe(size);
    if (!this.bytes || this.bytes.length < size) this.bytes = Buffer.allocUnsafeSlow(2 * size);
    return this.bytes.subarray(0, size);
  }
}
