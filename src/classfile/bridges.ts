/** Bridge methods, which a compiler adds to forward a call to a method with another descriptor or in a superclass. */
import { Access } from './access-flags.ts';
import { type ClassFile, findMember, isStatic, type Member } from './class-file.ts';
import { codeOf, findOpcodes, indexAt } from './code-attribute.ts';
import type { ConstantPool } from './constant-pool.ts';
import type { MemberRef } from './constants.ts';
import { parseMethodType } from './descriptors.ts';
import { Op } from './opcodes.ts';

/** If `method` is a bridge that calls this method with `invokespecial`, returns the offset of that call. */
export function superCallIn(pool: ConstantPool, method: Member, name: string, descriptor: string): number | undefined {
  const code = method.access & Access.BRIDGE && pool.utf8Is(method.nameIndex, name) && codeOf(pool, method);
  if (!code) return undefined;
  return findOpcodes(code, Op.INVOKESPECIAL, Op.INVOKESPECIAL).find((offset) => {
    const index = indexAt(code, offset);
    const called = index < pool.count ? pool.memberRef(index) : undefined;
    return called?.name === name && called.descriptor === descriptor;
  });
}

/** The calls that a bridge makes to methods of its own name, in order. Empty for a method that is no bridge. */
export function bridgedCalls(pool: ConstantPool, method: Member): MemberRef[] {
  const code = method.access & Access.BRIDGE && codeOf(pool, method);
  if (!code) return [];
  return findOpcodes(code, Op.INVOKEVIRTUAL, Op.INVOKEINTERFACE)
    .map((offset) => pool.memberRef(indexAt(code, offset)))
    .filter(({ name }) => pool.utf8Is(method.nameIndex, name));
}

/** The descriptor of the bridge's target, if that is an instance method of the same name in the same class. */
export function bridgedDescriptor({ pool, methods, name: className }: ClassFile, bridge: Member): string | undefined {
  const called = bridgedCalls(pool, bridge).findLast(({ owner }) => owner === className);
  const arity = (descriptor: string): number => parseMethodType(descriptor).parameters.length;
  const declared = called && findMember(pool, methods, called.name, called.descriptor);
  const fits = declared && !isStatic(declared) && arity(called.descriptor) === arity(pool.utf8(bridge.descriptorIndex));
  return fits ? called.descriptor : undefined;
}
