/** Constants with every pool index resolved, so that they can be copied from one class to another. */

import { Op } from './opcodes.ts';

/** Constant pool tags (JVMS 4.4). */
export enum Tag {
  UTF8 = 1,
  INTEGER = 3,
  FLOAT = 4,
  LONG = 5,
  DOUBLE = 6,
  CLASS = 7,
  STRING = 8,
  FIELDREF = 9,
  METHODREF = 10,
  INTERFACE_METHODREF = 11,
  NAME_AND_TYPE = 12,
  METHOD_HANDLE = 15,
  METHOD_TYPE = 16,
  DYNAMIC = 17,
  INVOKE_DYNAMIC = 18,
  MODULE = 19,
  PACKAGE = 20,
}

interface NumberConstant {
  readonly tag: Tag.INTEGER | Tag.FLOAT | Tag.LONG | Tag.DOUBLE;
  /** In hex, so that every NaN and every long survives JSON. */
  readonly bits: string;
}

interface TextConstant {
  readonly tag: Tag.CLASS | Tag.STRING | Tag.METHOD_TYPE;
  readonly text: string;
}

export interface MemberRef {
  readonly tag: Tag.FIELDREF | Tag.METHODREF | Tag.INTERFACE_METHODREF;
  readonly owner: string;
  readonly name: string;
  readonly descriptor: string;
}

export interface MethodHandle {
  readonly tag: Tag.METHOD_HANDLE;
  readonly kind: number;
  readonly member: MemberRef;
}

export interface DynamicConstant {
  readonly tag: Tag.DYNAMIC | Tag.INVOKE_DYNAMIC;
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
