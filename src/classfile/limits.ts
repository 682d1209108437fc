/** The first major version with each feature (JVMS 4.1). */
export enum Since {
  CLASS_FILES = 45,
  CLASS_LITERALS = 49,
  STACK_MAPS = 50,
  INTERFACE_CODE = 52,
}

/** What is being written cannot be expressed in a class file (JVMS 4.11). The message gives the limit. */
export class LimitError extends Error {}

export const MAX_U2 = 0xffff;
export const MAX_PARAMETER_SLOTS = 255;

export function checkLimit(value: number, limit: number, what: string): number {
  if (value > limit) throw new LimitError(`it would need ${value} ${what}, and the JVM's limit is ${limit}`);
  return value;
}

export function fitsShortJump(distance: number): boolean {
  return distance >= -0x8000 && distance <= 0x7fff;
}

export function checkShortJump(distance: number): number {
  if (fitsShortJump(distance)) return distance;
  throw new LimitError(`a branch would span ${Math.abs(distance)} bytes of code, and the JVM's limit is 32767`);
}
