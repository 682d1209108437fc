/** The `Code` attribute (JVMS 4.7.3), its instructions left as bytes. */

import { type Attribute, attributesLength, readAttributes, writeAttributes } from './attributes.ts';
import { type ByteRange, ByteReader, ByteWriter, ClassFormatError, s4At, u2At } from './bytes.ts';
import type { Member } from './class-file.ts';
import type { ConstantPool } from './constant-pool.ts';
import { checkLimit, MAX_U2 } from './limits.ts';
import { LENGTHS, nextOffset } from './opcodes.ts';

/** `max_stack`, `max_locals` and `code_length`. */
const CODE_HEADER = 8;
const EXCEPTION_ENTRY = 8;

export interface ExceptionEntry {
  readonly start: number;
  readonly end: number;
  readonly handler: number;
  /** 0 catches everything. */
  readonly typeIndex: number;
}

/** `start` and `end` delimit the instructions, not the whole attribute. */
export interface CodeAttribute extends ByteRange {
  readonly maxStack: number;
  readonly maxLocals: number;
  readonly exceptions: readonly ExceptionEntry[];
  readonly attributes: readonly Attribute[];
}

function readExceptions(reader: ByteReader): ExceptionEntry[] {
  const { bytes } = reader;
  const entries: ExceptionEntry[] = [];
  for (let at = reader.skip(EXCEPTION_ENTRY * reader.u2()); at < reader.at; at += EXCEPTION_ENTRY) {
    const handler = u2At(bytes, at + 4);
    entries.push({ start: u2At(bytes, at), end: u2At(bytes, at + 2), handler, typeIndex: u2At(bytes, at + 6) });
  }
  return entries;
}

export function readCodeAttribute(contents: ByteRange): CodeAttribute {
  const reader = new ByteReader(contents);
  const maxStack = reader.u2();
  const maxLocals = reader.u2();
  const start = reader.skip(reader.u4());
  const end = reader.at;
  if (end === start || end - start > MAX_U2) throw new ClassFormatError(`a method has ${end - start} bytes of code`);
  const exceptions = readExceptions(reader);
  return { bytes: contents.bytes, start, end, maxStack, maxLocals, exceptions, attributes: readAttributes(reader) };
}

export function writeCodeAttribute(instructions: ByteRange, code: Omit<CodeAttribute, keyof ByteRange>): ByteRange {
  const length = instructions.end - instructions.start;
  const tables = 2 + EXCEPTION_ENTRY * code.exceptions.length + attributesLength(code.attributes);
  const out = new ByteWriter(CODE_HEADER + length + tables);
  out.u2(checkLimit(code.maxStack, MAX_U2, 'stack slots')).u2(checkLimit(code.maxLocals, MAX_U2, 'local variables'));
  out.u4(checkLimit(length, MAX_U2, 'bytes of code')).append(instructions);
  out.u2(checkLimit(code.exceptions.length, MAX_U2, 'exception handlers'));
  for (const { start, end, handler, typeIndex } of code.exceptions) out.u2(start).u2(end).u2(handler).u2(typeIndex);
  writeAttributes(out, code.attributes);
  return out.toRange();
}

export function codeOf(pool: ConstantPool, method: Member): CodeAttribute | undefined {
  const found = method.code(pool);
  return found && readCodeAttribute(found);
}

/** The `code_length` of a `Code` attribute, capped at what the attribute really holds. */
function codeLength({ bytes, start, end }: ByteRange): number {
  return Math.min(s4At(bytes, start + CODE_HEADER - 4) >>> 0, end - start - CODE_HEADER);
}

/** A quick test that does not parse the attribute. May be true for a damaged one, which `readCodeAttribute` refuses. */
export function mayHaveHandlers(contents: ByteRange): boolean {
  const at = contents.start + CODE_HEADER + codeLength(contents);
  return at + 2 > contents.end || u2At(contents.bytes, at) > 0;
}

/**
 * A quick test for an opcode from `firstOp` to `lastOp` whose constant is marked in `isWanted`. The test ignores
 * instruction boundaries, so it can give false positives but no false negatives.
 */
export function mayUse(contents: ByteRange, isWanted: Uint8Array, firstOp: number, lastOp: number): boolean {
  const { bytes } = contents;
  const end = contents.start + CODE_HEADER + codeLength(contents);
  for (let at = contents.start + CODE_HEADER; at < end; at++) {
    const op = bytes[at] as number;
    if (op >= firstOp && op <= lastOp) {
      const index = ((bytes[at + 1] as number) << 8) | (bytes[at + 2] as number);
      if (index < isWanted.length && isWanted[index] === 1) return true;
    }
  }
  return false;
}

/** The offsets of the instructions whose opcodes lie between `first` and `last`. */
export function findOpcodes({ bytes, start, end }: ByteRange, first: number, last: number): number[] {
  const offsets: number[] = [];
  const length = end - start;
  for (let offset = 0; offset < length; ) {
    const op = bytes[start + offset] as number;
    if (op >= first && op <= last) offsets.push(offset);
    const next = offset + (LENGTHS[op] as number);
    offset = next > offset && next <= length ? next : nextOffset(bytes, start, length, offset);
  }
  return offsets;
}

export function opcodeAt(code: ByteRange, offset: number): number {
  return code.bytes[code.start + offset] as number;
}

/** The constant pool index that follows the opcode. */
export function indexAt(code: ByteRange, offset: number): number {
  return u2At(code.bytes, code.start + offset + 1);
}
