/** Reads a method's code: its instructions, its line numbers (JVMS 4.7.12) and the names of its parameters. */

import { type Attribute, findAttribute } from './attributes.ts';
import { type ByteRange, ByteReader, ClassFormatError, cutShort, u2At } from './bytes.ts';
import { type ClassFile, isStatic, type Member } from './class-file.ts';
import { type CodeAttribute, codeOf, findOpcodes, indexAt, opcodeAt } from './code-attribute.ts';
import { type ConstantPool, Tag, wrongConstant } from './constant-pool.ts';
import { parseMethodType, sizeOf, typeOfClass } from './descriptors.ts';
import { expandFrames, labelOfNew, slotsOf, storedFrames, UNINITIALIZED_THIS } from './frames.ts';
import { type Code, type Instruction, label, type TryBlock } from './instructions.ts';
import { readJump } from './jumps.ts';
import { mapPacked } from './map-packed.ts';
import { OBJECT } from './names.ts';
import { namesLocal, Op } from './opcodes.ts';

const LINE_ROW = 4;

/** The rows of each LineNumberTable. A row is an offset and a line. */
function lineRows(pool: ConstantPool, { attributes }: CodeAttribute): ByteRange[] {
  const tables: ByteRange[] = [];
  for (let position = 0; position < attributes.length; position++) {
    const { nameIndex, bytes, start, end } = attributes[position] as Attribute;
    if (!pool.utf8Is(nameIndex, 'LineNumberTable')) continue;
    const rowsEnd = start + 2 + LINE_ROW * u2At(bytes, start);
    if (rowsEnd > end) throw cutShort();
    tables.push({ bytes, start: start + 2, end: rowsEnd });
  }
  return tables;
}

/** The highest line number below `limit`, or 0. */
export function lastLineIn(pool: ConstantPool, code: CodeAttribute, limit: number): number {
  const tables = lineRows(pool, code);
  let last = 0;
  for (let position = 0; position < tables.length; position++) {
    const { bytes, start, end } = tables[position] as ByteRange;
    for (let row = start; row < end; row += LINE_ROW) {
      const line = u2At(bytes, row + 2);
      if (line > last && line < limit) last = line;
    }
  }
  return last;
}

export function lineAt(pool: ConstantPool, code: CodeAttribute, offset: number): number | undefined {
  const tables = lineRows(pool, code);
  let nearest = -1;
  let found: number | undefined;
  for (let position = 0; position < tables.length; position++) {
    const { bytes, start, end } = tables[position] as ByteRange;
    for (let row = start; row < end; row += LINE_ROW) {
      const from = ((bytes[row] as number) << 8) | (bytes[row + 1] as number);
      if (from > offset || from <= nearest) continue;
      nearest = from;
      found = ((bytes[row + 2] as number) << 8) | (bytes[row + 3] as number);
    }
  }
  return found;
}

/** The name index of each variable that is live on entry, by slot. */
function initialVariables(pool: ConstantPool, method: Member): Map<number, number> {
  const names = new Map<number, number>();
  for (const each of codeOf(pool, method)?.attributes ?? []) {
    if (!pool.utf8Is(each.nameIndex, 'LocalVariableTable')) continue;
    for (const [start, , name, , slot] of new ByteReader(each).table((row) => row.list(5, () => row.u2()))) {
      if (start === 0) names.set(slot as number, name as number);
    }
  }
  return names;
}

/** From `MethodParameters`, else from the local variable table, else `arg0`, `arg1` and so on. */
export function parameterNames(pool: ConstantPool, method: Member): string[] {
  const declared = findAttribute(pool, method.attributes, 'MethodParameters');
  const reader = declared && new ByteReader(declared);
  const listed = reader?.list(reader.u1(), () => reader.u4() >>> 16) ?? [];
  const variables = initialVariables(pool, method);
  let slot = isStatic(method) ? 0 : 1;
  return parseMethodType(pool.utf8(method.descriptorIndex)).parameters.map((type, position) => {
    const index = listed[position] || variables.get(slot);
    slot += sizeOf(type);
    return index ? pool.utf8(index) : `arg${position}`;
  });
}

/** Decoded code. Each label's number is its original offset, and every `new` has a label. */
export interface DecodedCode extends Code {
  /** The locals on entry. */
  readonly initialLocals: readonly string[];
  /** The position in `instructions` of the instruction at each offset. */
  readonly positions: readonly (number | undefined)[];
}

const SHORT_FORMS_PER_TYPE = 4;
const NOT_LOADABLE: readonly number[] = [Tag.FIELDREF, Tag.METHODREF, Tag.INTERFACE_METHODREF, Tag.INVOKE_DYNAMIC];

function accepts(op: number, tag: number): boolean {
  if (op === Op.LDC) return !NOT_LOADABLE.includes(tag);
  if (op <= Op.PUTFIELD) return tag === Tag.FIELDREF;
  if (op <= Op.INVOKEINTERFACE) return tag === Tag.METHODREF || tag === Tag.INTERFACE_METHODREF;
  return tag === (op === Op.INVOKEDYNAMIC ? Tag.INVOKE_DYNAMIC : Tag.CLASS);
}

function withConstant(pool: ConstantPool, op: number, index: number): Instruction {
  if (!accepts(op, pool.tag(index))) throw wrongConstant(index);
  return { op, constant: pool.constant(index) };
}

function unfold(plain: number, shortForm: number): Instruction {
  return { op: plain + Math.floor(shortForm / SHORT_FORMS_PER_TYPE), value: shortForm % SHORT_FORMS_PER_TYPE };
}

export function decodeInstruction(pool: ConstantPool, code: CodeAttribute, offset: number): Instruction {
  const { bytes } = code;
  const at = code.start + offset;
  const op = opcodeAt(code, offset);
  const byte = bytes[at + 1] as number;
  if (op >= Op.ILOAD_0 && op <= Op.ALOAD_3) return unfold(Op.ILOAD, op - Op.ILOAD_0);
  if (op >= Op.ISTORE_0 && op <= Op.ASTORE_3) return unfold(Op.ISTORE, op - Op.ISTORE_0);
  if (op === Op.IINC) return { op, value: byte, increment: bytes.readInt8(at + 2) };
  if (namesLocal(op) || op === Op.NEWARRAY) return { op, value: byte };
  if (op === Op.BIPUSH) return { op, value: bytes.readInt8(at + 1) };
  if (op === Op.SIPUSH) return { op, value: bytes.readInt16BE(at + 1) };
  if (op >= Op.LDC && op <= Op.LDC2_W) return withConstant(pool, Op.LDC, op === Op.LDC ? byte : indexAt(code, offset));
  if (op === Op.WIDE) {
    const local = { op: byte, value: u2At(bytes, at + 2) };
    return byte === Op.IINC ? { ...local, increment: bytes.readInt16BE(at + 4) } : local;
  }
  if (op === Op.MULTIANEWARRAY) return { ...withConstant(pool, op, indexAt(code, offset)), value: bytes[at + 3] };
  const hasIndex = (op >= Op.GETSTATIC && op <= Op.ANEWARRAY) || op === Op.CHECKCAST || op === Op.INSTANCEOF;
  return hasIndex ? withConstant(pool, op, indexAt(code, offset)) : (readJump(code, offset) ?? { op });
}

function initialLocalsOf({ pool, name }: ClassFile, method: Member): string[] {
  const { parameters } = parseMethodType(pool.utf8(method.descriptorIndex));
  if (isStatic(method)) return slotsOf(parameters);
  const isFresh = pool.utf8Is(method.nameIndex, '<init>') && name !== OBJECT;
  return slotsOf([isFresh ? UNINITIALIZED_THIS : typeOfClass(name), ...parameters]);
}

/**
 * Keeps frames and line numbers, and drops the code's other attributes. Each offset in `wanted` gets a label, if an
 * instruction starts there or the code ends there.
 */
export function decodeCode(
  file: ClassFile,
  method: Member,
  code: CodeAttribute,
  wanted: readonly number[] = [],
): DecodedCode {
  const { pool } = file;
  const length = code.end - code.start;
  const initialLocals = initialLocalsOf(file, method);
  const frames = expandFrames(pool, storedFrames(file, code), initialLocals);
  const offsets = findOpcodes(code, Op.NOP, Op.JSR_W);
  const decoded = mapPacked(offsets, (offset) => decodeInstruction(pool, code, offset));
  const tryBlocks = mapPacked(code.exceptions, ({ start, end, handler, typeIndex }): TryBlock => {
    if (start >= end) throw new ClassFormatError('an exception handler covers no code');
    return typeIndex === 0 ? { start, end, handler } : { start, end, handler, type: pool.className(typeIndex) };
  });

  const labels = new Set(wanted);
  const positions = new Array<number | undefined>(length);
  for (let rank = 0; rank < offsets.length; rank++) positions[offsets[rank] as number] = rank;
  const addLabel = (offset: number): void => {
    if (positions[offset] === undefined) throw noInstructionAt(offset);
    labels.add(offset);
  };
  decoded.forEach(({ op, targets }, rank) => {
    if (op === Op.NEW) addLabel(offsets[rank] as number);
    else targets?.forEach(addLabel);
  });
  for (const { start, end, handler } of tryBlocks) [start, handler, end === length ? start : end].forEach(addLabel);
  const labelNew = (type: string): void => {
    const made = labelOfNew(type);
    if (made !== undefined) addLabel(made);
  };
  frames.forEach(({ locals, stack }, offset) => {
    addLabel(offset);
    locals.forEach(labelNew);
    stack.forEach(labelNew);
  });
  const lines = new Map<number, number>();
  for (const { bytes, start, end } of lineRows(pool, code))
    for (let row = start; row < end; row += LINE_ROW) lines.set(u2At(bytes, row), u2At(bytes, row + 2));

  const instructions: Instruction[] = [];
  for (let rank = 0; rank < offsets.length; rank++) {
    const offset = offsets[rank] as number;
    const line = lines.get(offset);
    if (line !== undefined) instructions.push({ op: Op.LINE, value: line });
    if (labels.has(offset)) instructions.push(label(offset, frames.get(offset)));
    positions[offset] = instructions.push(decoded[rank] as Instruction) - 1;
  }
  if (labels.has(length) || tryBlocks.some(({ end }) => end === length)) instructions.push(label(length));
  return { maxStack: code.maxStack, maxLocals: code.maxLocals, instructions, tryBlocks, initialLocals, positions };
}

export function noInstructionAt(offset: number): ClassFormatError {
  return new ClassFormatError(`a method refers to offset ${offset}, where no instruction starts`);
}
