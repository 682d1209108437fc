import { ClassFormatError, s4At } from './bytes.ts';

/** Opcodes (JVMS 7). Of a family that differs only by type, such as the loads, only the first and last are named. */
export enum Op {
  NOP = 0x00,
  ACONST_NULL = 0x01,
  ICONST_0 = 0x03,
  LCONST_0 = 0x09,
  FCONST_0 = 0x0b,
  DCONST_0 = 0x0e,
  BIPUSH = 0x10,
  SIPUSH = 0x11,
  LDC = 0x12,
  LDC_W = 0x13,
  LDC2_W = 0x14,
  ILOAD = 0x15,
  ALOAD = 0x19,
  ILOAD_0 = 0x1a,
  ALOAD_0 = 0x2a,
  ALOAD_3 = 0x2d,
  IALOAD = 0x2e,
  AALOAD = 0x32,
  SALOAD = 0x35,
  ISTORE = 0x36,
  ASTORE = 0x3a,
  ISTORE_0 = 0x3b,
  ASTORE_3 = 0x4e,
  IASTORE = 0x4f,
  AASTORE = 0x53,
  SASTORE = 0x56,
  POP = 0x57,
  POP2 = 0x58,
  DUP = 0x59,
  DUP_X1 = 0x5a,
  DUP_X2 = 0x5b,
  DUP2 = 0x5c,
  DUP2_X1 = 0x5d,
  DUP2_X2 = 0x5e,
  SWAP = 0x5f,
  IADD = 0x60,
  IDIV = 0x6c,
  LDIV = 0x6d,
  IREM = 0x70,
  LREM = 0x71,
  INEG = 0x74,
  ISHL = 0x78,
  IAND = 0x7e,
  IOR = 0x80,
  IINC = 0x84,
  I2L = 0x85,
  I2B = 0x91,
  I2C = 0x92,
  I2S = 0x93,
  IFEQ = 0x99,
  IFNE = 0x9a,
  IFGE = 0x9c,
  IF_ICMPEQ = 0x9f,
  IF_ICMPNE = 0xa0,
  IF_ACMPEQ = 0xa5,
  IF_ACMPNE = 0xa6,
  GOTO = 0xa7,
  JSR = 0xa8,
  RET = 0xa9,
  TABLESWITCH = 0xaa,
  LOOKUPSWITCH = 0xab,
  IRETURN = 0xac,
  ARETURN = 0xb0,
  RETURN = 0xb1,
  GETSTATIC = 0xb2,
  PUTSTATIC = 0xb3,
  GETFIELD = 0xb4,
  PUTFIELD = 0xb5,
  INVOKEVIRTUAL = 0xb6,
  INVOKESPECIAL = 0xb7,
  INVOKESTATIC = 0xb8,
  INVOKEINTERFACE = 0xb9,
  INVOKEDYNAMIC = 0xba,
  NEW = 0xbb,
  NEWARRAY = 0xbc,
  ANEWARRAY = 0xbd,
  ARRAYLENGTH = 0xbe,
  ATHROW = 0xbf,
  CHECKCAST = 0xc0,
  INSTANCEOF = 0xc1,
  MONITORENTER = 0xc2,
  MONITOREXIT = 0xc3,
  WIDE = 0xc4,
  MULTIANEWARRAY = 0xc5,
  IFNULL = 0xc6,
  IFNONNULL = 0xc7,
  GOTO_W = 0xc8,
  JSR_W = 0xc9,
  /** Marks a position in decoded code. No class file holds it. */
  LABEL = 0x100,
  /** Starts a source line in decoded code. */
  LINE = 0x101,
}

/** By opcode; 0 where the length varies or the opcode is not defined. */
export const LENGTHS = new Uint8Array(256)
  .fill(1, Op.NOP, Op.JSR_W)
  .fill(2, Op.ILOAD, Op.ALOAD + 1)
  .fill(2, Op.ISTORE, Op.ASTORE + 1)
  .fill(3, Op.IFEQ, Op.JSR + 1)
  .fill(3, Op.GETSTATIC, Op.ANEWARRAY + 1);
for (const op of [Op.TABLESWITCH, Op.LOOKUPSWITCH, Op.WIDE]) LENGTHS[op] = 0;
for (const op of [Op.BIPUSH, Op.LDC, Op.RET, Op.NEWARRAY]) LENGTHS[op] = 2;
for (const op of [Op.SIPUSH, Op.LDC_W, Op.LDC2_W, Op.IINC, Op.CHECKCAST, Op.INSTANCEOF]) LENGTHS[op] = 3;
for (const op of [Op.IFNULL, Op.IFNONNULL]) LENGTHS[op] = 3;
LENGTHS[Op.MULTIANEWARRAY] = 4;
for (const op of [Op.INVOKEINTERFACE, Op.INVOKEDYNAMIC, Op.GOTO_W, Op.JSR_W]) LENGTHS[op] = 5;

/** Where the operands of a switch at `offset` begin: they are aligned to four bytes from the start of the code. */
export function switchOperands(offset: number): number {
  return (offset + 4) & ~3;
}

function varyingLength(bytes: Buffer, codeStart: number, offset: number): number {
  const op = bytes[codeStart + offset];
  const operands = switchOperands(offset);
  const at = codeStart + operands;
  if (op === Op.WIDE) {
    const widened = bytes[codeStart + offset + 1] ?? Op.NOP;
    if (namesLocal(widened)) return widened === Op.IINC ? 6 : 4;
  } else if (op === Op.TABLESWITCH) {
    const cases = s4At(bytes, at + 8) - s4At(bytes, at + 4) + 1;
    if (cases > 0) return operands - offset + 12 + 4 * cases;
  } else if (op === Op.LOOKUPSWITCH) {
    const cases = s4At(bytes, at + 4);
    if (cases >= 0) return operands - offset + 8 + 8 * cases;
  }
  throw new ClassFormatError(`a method has an invalid instruction at offset ${offset}`);
}

/** The offset of the instruction after the one at `offset`. */
export function nextOffset(bytes: Buffer, codeStart: number, codeLength: number, offset: number): number {
  const next = offset + (LENGTHS[bytes[codeStart + offset] as number] || varyingLength(bytes, codeStart, offset));
  if (next > codeLength) throw new ClassFormatError(`the instruction at offset ${offset} runs past its method's end`);
  return next;
}

export function isLoad(op: number): boolean {
  return op >= Op.ILOAD && op <= Op.ALOAD;
}

export function isStore(op: number): boolean {
  return op >= Op.ISTORE && op <= Op.ASTORE;
}

export function namesLocal(op: number): boolean {
  return isLoad(op) || isStore(op) || op === Op.IINC || op === Op.RET;
}

export function isShortJump(op: number): boolean {
  return (op >= Op.IFEQ && op <= Op.JSR) || op === Op.IFNULL || op === Op.IFNONNULL;
}

export function isConditional(op: number): boolean {
  return isShortJump(op) && op !== Op.GOTO && op !== Op.JSR;
}

export function isWideJump(op: number): boolean {
  return op === Op.GOTO_W || op === Op.JSR_W;
}

export function isSwitch(op: number): boolean {
  return op === Op.TABLESWITCH || op === Op.LOOKUPSWITCH;
}

export function isJump(op: number): boolean {
  return op >= Op.IFNULL || (op >= Op.IFEQ && op <= Op.LOOKUPSWITCH && op !== Op.RET);
}

export function isReturn(op: number): boolean {
  return op >= Op.IRETURN && op <= Op.RETURN;
}

export function fallsThrough(op: number): boolean {
  return !(op === Op.GOTO || op === Op.GOTO_W || op === Op.ATHROW || (op >= Op.RET && op <= Op.RETURN));
}
