/**
 * Memory for bytes that are needed only briefly. New memory costs a page fault for each 4 KiB, and makes V8 collect
 * garbage sooner.
 */
export class ReusedBuffer {
  private bytes: Buffer | undefined;

  /** The next call overwrites what this one gives, so nothing may keep it, or post it to another thread. */
  take(size: number): Buffer {
    if (!this.bytes || this.bytes.length < size) this.bytes = Buffer.allocUnsafeSlow(2 * size);
    return this.bytes.subarray(0, size);
  }
}
