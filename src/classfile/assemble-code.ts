import { type Attribute, attribute } from './attributes.ts';
import { type ByteRange, ByteWriter } from './bytes.ts';
import { writeCodeAttribute } from './code-attribute.ts';
import { Tag } from './constant-pool.ts';
import type { Constant, MemberRef } from './constants.ts';
import { parseMethodType, sizeOf, sizeOfAll } from './descriptors.ts';
import { compressFrames, type Frame, writeFrames } from './frames.ts';
import type { Code, Instruction, Variable } from './instructions.ts';
import { type Jump, JumpWriter } from './jumps.ts';
import { Since } from './limits.ts';
import { VariableRanges, writeVariables } from './local-variables.ts';
import { mapPacked } from './map-packed.ts';
import { isLoad, isStore, namesLocal, Op } from './opcodes.ts';
import type { PoolBuilder } from './pool-builder.ts';

function writeLocal(out: ByteWriter, op: number, slot: number, increment: number): void {
  if (slot <= 3 && isLoad(op)) out.u1(Op.ILOAD_0 + 4 * (op - Op.ILOAD) + slot);
  else if (slot <= 3 && isStore(op)) out.u1(Op.ISTORE_0 + 4 * (op - Op.ISTORE) + slot);
  else if (slot <= 0xff && increment >= -0x80 && increment <= 0x7f) {
    out.u1(op).u1(slot);
    if (op === Op.IINC) out.u1(increment);
  } else {
    out.u1(Op.WIDE).u1(op).u2(slot);
    if (op === Op.IINC) out.u2(increment);
  }
}

function writeLdc(out: ByteWriter, constant: Constant, index: number): void {
  const { tag } = constant;
  const isDouble = tag === Tag.LONG || tag === Tag.DOUBLE || (tag === Tag.DYNAMIC && sizeOf(constant.descriptor) === 2);
  if (isDouble || index > 0xff) out.u1(isDouble ? Op.LDC2_W : Op.LDC_W).u2(index);
  else out.u1(Op.LDC).u1(index);
}

/** Any instruction but a jump. */
function writeInstruction(
  out: ByteWriter,
  pool: PoolBuilder,
  { op, value = 0, increment = 0, constant }: Instruction,
): void {
  if (constant && op === Op.LDC) writeLdc(out, constant, pool.add(constant));
  else if (constant) {
    out.u1(op).u2(pool.add(constant));
    if (op === Op.MULTIANEWARRAY) out.u1(value);
    else if (op === Op.INVOKEDYNAMIC) out.u2(0);
    else if (op === Op.INVOKEINTERFACE) {
      out.u1(1 + sizeOfAll(parseMethodType((constant as MemberRef).descriptor).parameters)).u1(0);
    }
  } else if (namesLocal(op)) writeLocal(out, op, value, increment);
  else if (op === Op.SIPUSH) out.u1(op).u2(value);
  else if (op === Op.BIPUSH || op === Op.NEWARRAY) out.u1(op).u1(value);
  else out.u1(op);
}

/** The bytes of instructions that hold no jump and no label. */
export function assembleRun(pool: PoolBuilder, instructions: readonly Instruction[]): ByteRange {
  const out = new ByteWriter(16);
  for (let position = 0; position < instructions.length; position++)
    writeInstruction(out, pool, instructions[position] as Instruction);
  return out.toRange();
}

/** Gives further attributes for code, once the offsets of its labels are known. */
export type AttributeSupplier = (offsetOf: (label: number) => number) => readonly Attribute[];

/** The contents of a `Code` attribute, for a class of version `major`. */
export function assembleCode(pool: PoolBuilder, code: Code, major: number, more?: AttributeSupplier): ByteRange {
  const out = new ByteWriter();
  const jumps = new JumpWriter(out);
  const offsets = new Map<number, number>();
  // If several labels have the same offset, the last one's frame is written, since the others fall through to it.
  const frames = new Map<number, Frame>();
  const lines = new Map<number, number>();
  const ranges = code.initialNames && new VariableRanges(code.initialNames);
  const { instructions } = code;
  for (let position = 0; position < instructions.length; position++) {
    const instruction = instructions[position] as Instruction;
    const { op } = instruction;
    if (op === Op.LABEL) {
      ranges?.labelled(instruction, out.length);
      offsets.set(instruction.value as number, out.length);
      if (instruction.frame) frames.set(out.length, instruction.frame);
    } else if (op === Op.LINE) lines.set(out.length, instruction.value as number);
    else if (instruction.targets) jumps.write(instruction as Jump);
    else writeInstruction(out, pool, instruction);
    if (ranges && isStore(op)) ranges.stored(instruction, out.length);
  }
  lines.delete(out.length);
  const offsetOf = (label: number): number => offsets.get(label) as number;
  jumps.resolve(offsetOf);

  const exceptions = mapPacked(code.tryBlocks, ({ start, end, handler, type }) => ({
    start: offsetOf(start),
    end: offsetOf(end),
    handler: offsetOf(handler),
    typeIndex: type === undefined ? 0 : pool.classRef(type),
  })).filter(({ start, end }) => start < end);
  const attributes: Attribute[] = [];
  if (frames.size > 0 && major >= Since.STACK_MAPS) {
    attributes.push(attribute(pool.utf8('StackMapTable'), writeFrames(compressFrames(pool, frames, offsetOf))));
  }
  if (lines.size > 0) {
    const table = new ByteWriter().u2(lines.size);
    lines.forEach((line, offset) => {
      table.u2(offset).u2(line);
    });
    attributes.push(attribute(pool.utf8('LineNumberTable'), table.toRange()));
  }
  const kept = mapPacked(code.variables ?? [], ({ name, descriptor, signature, slot, start, end }): Variable => {
    return { name, descriptor, signature, slot, start: offsetOf(start), end: offsetOf(end) };
  });
  attributes.push(...writeVariables(pool, ranges ? kept.concat(ranges.finish(out.length)) : kept));
  if (more) attributes.push(...more(offsetOf));
  const { maxStack, maxLocals } = code;
  return writeCodeAttribute(out.toRange(), { maxStack, maxLocals, exceptions, attributes });
}
