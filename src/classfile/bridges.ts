/** The methods that a compiler adds so that a call under one descriptor reaches a method that is declared elsewhere. */
import { Access } from './access-flags.ts';
import type { Member } from './class-file.ts';
import { codeOf, findOpcodes, indexAt } from './code-attribute.ts';
import type { ConstantPool } from './constant-pool.ts';
import { Op } from './opcodes.ts';

/** The offset at which a bridge calls this method of a superclass without virtual dispatch, if it does. */
export function superCallIn(pool: ConstantPool, method: Member, name: string, descriptor: string): number | undefined {
  const code = method.access & Access.BRIDGE && pool.utf8Is(method.nameIndex, name) && codeOf(pool, method);
  if (!code) return undefined;
  return findOpcodes(code, Op.INVOKESPECIAL, Op.INVOKESPECIAL).find((offset) => {
    const index = indexAt(code, offset);
    const called = index < pool.count ? pool.memberRef(index) : undefined;
    return called?.name === name && called.descriptor === descriptor;
  });
}
