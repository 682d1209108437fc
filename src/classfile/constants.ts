/** Constants with every index resolved: plain data that means the same in any class. */

import { Tag } from './constant-pool.ts';
import { Op } from './opcodes.ts';

export interface NumberConstant {
  readonly tag: typeof Tag.INTEGER | typeof Tag.FLOAT | typeof Tag.LONG | typeof Tag.DOUBLE;
  /** In hex, so that every NaN and every long survives JSON. */
  readonly bits: string;
}

export interface TextConstant {
  readonly tag: typeof Tag.CLASS | typeof Tag.STRING | typeof Tag.METHOD_TYPE;
  readonly text: string;
}

export interface MemberRef {
  readonly tag: typeof Tag.FIELDREF | typeof Tag.METHODREF | typeof Tag.INTERFACE_METHODREF;
  readonly owner: string;
  readonly name: string;
  readonly descriptor: string;
}

export interface MethodHandle {
  readonly tag: typeof Tag.METHOD_HANDLE;
  readonly kind: number;
  readonly member: MemberRef;
}

export interface DynamicConstant {
  readonly tag: typeof Tag.DYNAMIC | typeof Tag.INVOKE_DYNAMIC;
  readonly name: string;
  readonly descriptor: string;
  readonly bootstrap: MethodHandle;
  readonly arguments: readonly Constant[];
}

export type Constant = NumberConstant | TextConstant | MemberRef | MethodHandle | DynamicConstant;

/** The kinds of handle that stand for a call (JVMS 5.4.3.5). */
export const HandleKind = { VIRTUAL: 5, STATIC: 6, SPECIAL: 7, NEW: 8, INTERFACE: 9 } as const;

export const OPCODE_OF_HANDLE: Readonly<Record<number, number>> = {
  [HandleKind.VIRTUAL]: Op.INVOKEVIRTUAL,
  [HandleKind.STATIC]: Op.INVOKESTATIC,
  [HandleKind.SPECIAL]: Op.INVOKESPECIAL,
  [HandleKind.NEW]: Op.INVOKESPECIAL,
  [HandleKind.INTERFACE]: Op.INVOKEINTERFACE,
};

export function methodRef(owner: string, name: string, descriptor: string, isInterface = false): MemberRef {
  return { tag: isInterface ? Tag.INTERFACE_METHODREF : Tag.METHODREF, owner, name, descriptor };
}

export function fieldRef(owner: string, name: string, descriptor: string): MemberRef {
  return { tag: Tag.FIELDREF, owner, name, descriptor };
}

export function staticHandle(member: MemberRef): MethodHandle {
  return { tag: Tag.METHOD_HANDLE, kind: HandleKind.STATIC, member };
}

export function isMemberRef(constant: Constant | undefined): constant is MemberRef {
  return constant !== undefined && constant.tag >= Tag.FIELDREF && constant.tag <= Tag.INTERFACE_METHODREF;
}
