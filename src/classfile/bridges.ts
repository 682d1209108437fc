/** The methods that a compiler adds so that a call under one descriptor reaches a method that is declared elsewhere. */
import { Access } from './access-flags.ts';
import type { ClassFile, Member } from './class-file.ts';
import { findMember, isStatic } from './class-file.ts';
import { codeOf, findOpcodes, indexAt } from './code-attribute.ts';
import type { ConstantPool } from './constant-pool.ts';
import { parseMethodType } from './descriptors.ts';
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

/** The descriptor of the class's own method of the same name to which a bridge leads, by virtual dispatch. */
export function bridgedDescriptor({ pool, methods, name: className }: ClassFile, bridge: Member): string | undefined {
  const code = bridge.access & Access.BRIDGE && codeOf(pool, bridge);
  if (!code) return undefined;
  const name = pool.utf8(bridge.nameIndex);
  const called = findOpcodes(code, Op.INVOKEVIRTUAL, Op.INVOKEINTERFACE)
    .map((offset) => pool.memberRef(indexAt(code, offset)))
    .findLast((member) => member.owner === className && member.name === name);
  const arity = (descriptor: string): number => parseMethodType(descriptor).parameters.length;
  const declared = called && findMember(pool, methods, name, called.descriptor);
  const fits = declared && !isStatic(declared) && arity(called.descriptor) === arity(pool.utf8(bridge.descriptorIndex));
  return fits ? called.descriptor : undefined;
}
