import type { Code } from '../classfile/instructions.ts';
import { isReturn } from '../classfile/opcodes.ts';
import { reachedWithout } from '../classfile/reachable-code.ts';

/** Whether the code can return without running the instruction at `position`, and without an exception. */
export function isOnSomePathsOnly(code: Code, position: number): boolean {
  const reached = reachedWithout({ ...code, tryBlocks: [] }, (at) => at === position);
  return code.instructions.some(({ op }, at) => isReturn(op) && reached.has(at));
}
