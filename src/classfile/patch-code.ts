/** Edits a method's code as bytes, keeping all that the compiler wrote and moving what refers to offsets. */

import { type Attribute, attribute, readAnnotation } from './attributes.ts';
import { type ByteRange, ByteReader, ByteWriter, ClassFormatError } from './bytes.ts';
import type { ClassFile } from './class-file.ts';
import { type CodeAttribute, type ExceptionEntry, opcodeAt, writeCodeAttribute } from './code-attribute.ts';
import type { ConstantPool } from './constant-pool.ts';
import {
  Form,
  type Item,
  ItemTag,
  item,
  itemOperand,
  itemTag,
  type StoredFrame,
  storedFrames,
  writeFrames,
} from './frames.ts';
import { mapPacked } from './map-packed.ts';
import { isConditional, nextOffset, Op } from './opcodes.ts';
import { ANY_CATCH, type CodePatch, instructionAt, type Layout, layOut } from './patch-layout.ts';

/** The pieces that an entry becomes. A handler must not catch what its own prologue throws, or it would loop. */
function moveException(entry: ExceptionEntry, layout: Layout, moved: Relocation): ExceptionEntry[] {
  const { typeIndex } = entry;
  for (const offset of [entry.start, entry.end]) instructionAt(layout.offsets, offset);
  const [start, end] = [moved.boundary(entry.start), moved.boundary(entry.end)];
  const body = instructionAt(layout.offsets, entry.handler);
  const prologue = layout.prologues.get(entry.handler);
  const handler = prologue?.entries.get(typeIndex) ?? prologue?.entries.get(ANY_CATCH) ?? body;
  if (!prologue || handler < start || handler >= end) return [{ start, end, handler, typeIndex }];
  const after = { start: body, end, handler, typeIndex };
  return start < prologue.start ? [{ start, end: prologue.start, handler, typeIndex }, after] : [after];
}

function moveFrames(frames: readonly StoredFrame[], layout: Layout, patch: CodePatch): StoredFrame[] {
  const moveItem = (each: Item): Item => {
    if (itemTag(each) !== ItemTag.UNINITIALIZED) return each;
    const made = itemOperand(each);
    return patch.replacements.has(made)
      ? ItemTag.NULL
      : item(ItemTag.UNINITIALIZED, instructionAt(layout.offsets, made));
  };
  const moved: StoredFrame[] = [];
  for (const frame of frames) {
    const offset = instructionAt(layout.offsets, frame.offset);
    const locals = mapPacked(frame.locals, moveItem);
    const stack = mapPacked(frame.stack, moveItem);
    const entries = layout.prologues.get(frame.offset)?.entries;
    if (!entries) {
      moved.push({ offset, form: frame.form, locals, stack });
      continue;
    }
    // The first frame of a prologue takes over the handler's locals, and those after it repeat them.
    let form = frame.form;
    for (const [typeIndex, entry] of entries) {
      const caught = typeIndex === ANY_CATCH ? stack : [item(ItemTag.OBJECT, typeIndex)];
      moved.push({ offset: entry, form, locals: form === Form.FULL ? locals : [], stack: caught });
      form = Form.ONE_ITEM;
    }
    if (layout.jumpedTo.has(frame.offset)) moved.push({ offset, form, locals: [], stack });
  }
  return moved;
}

/** Gives the code's frames, with one more at each of these offsets. */
export type FrameSupplier = (offsets: readonly number[]) => readonly StoredFrame[];

function framesNeeded(
  file: ClassFile,
  code: CodeAttribute,
  { widened }: Layout,
  withMore: FrameSupplier,
): readonly StoredFrame[] {
  const frames = storedFrames(file, code);
  const conditionals = [...widened].filter((offset) => isConditional(opcodeAt(code, offset)));
  if (frames.length === 0 || conditionals.length === 0) return frames;
  return withMore(conditionals.map((offset) => nextOffset(code.bytes, code.start, code.end - code.start, offset)));
}

/** The contents of the patched `Code` attribute. */
export function patchCode(file: ClassFile, code: CodeAttribute, patch: CodePatch, withMore: FrameSupplier): ByteRange {
  const layout = layOut(code, patch);
  const { out, offsets } = layout;
  const exceptions: ExceptionEntry[] = [];
  const firstPieces: number[] = [];
  // Debug tables are not verified, and obfuscators leave offsets in them that point at no instruction.
  const instruction = (offset: number): number => {
    let at = Math.min(offset, offsets.length - 1);
    while ((offsets[at] as number) < 0) at--;
    return offsets[at] as number;
  };
  const moved: Relocation = {
    instruction,
    boundary: (offset) => layout.prologues.get(offset)?.start ?? instruction(offset),
    exceptionEntry: (position) => firstPieces[position] ?? position,
  };
  for (const entry of code.exceptions) {
    firstPieces.push(exceptions.length);
    exceptions.push(...moveException(entry, layout, moved));
  }
  const frames = moveFrames(framesNeeded(file, code, layout, withMore), layout, patch);
  const attributes = mapPacked(code.attributes, (each) =>
    frames.length > 0 && file.pool.utf8Is(each.nameIndex, 'StackMapTable')
      ? attribute(each.nameIndex, writeFrames(frames))
      : relocateAttribute(file.pool, each, moved),
  );
  const maxStack = code.maxStack + patch.extraStack;
  const maxLocals = code.maxLocals + patch.extraLocals;
  return writeCodeAttribute(out.toRange(), { maxStack, maxLocals, exceptions, attributes });
}

/** The result of `patchCode` for the cost of a copy, if the patch only swaps calls for code of the same length. */
export function patchInPlace(contents: ByteRange, code: CodeAttribute, patch: CodePatch): ByteRange | undefined {
  if (patch.prologues.size > 0 || patch.extraStack > 0 || patch.extraLocals > 0) return undefined;
  const out = new ByteWriter(contents.end - contents.start).append(contents);
  for (const [offset, run] of patch.replacements) {
    const length = nextOffset(code.bytes, code.start, code.end - code.start, offset) - offset;
    if (run.end - run.start !== length || opcodeAt(code, offset) === Op.NEW) return undefined;
    run.bytes.copy(out.bytes, code.start - contents.start + offset, run.start, run.end);
  }
  return out.toRange();
}

// Brings the attributes of a `Code` attribute up to date with instructions that have moved.

export interface Relocation {
  /** Where a range that started or ended at this offset does now: before any code put in front of the instruction. */
  readonly boundary: (offset: number) => number;
  readonly instruction: (offset: number) => number;
  readonly exceptionEntry: (position: number) => number;
}

/** The `target_type`s that occur in code (JVMS table 4.7.20-B). */
const Target = { LOCAL_VARIABLE: 0x40, RESOURCE: 0x41, CATCH: 0x42, CAST: 0x47, LAST: 0x4b } as const;

/** It has no place in code, but holds no offset, so it is passed over and not refused. */
const SUPERTYPE_TARGET = 0x10;

/** Reads a copy of an attribute and overwrites the offsets in it, which never changes its length. */
class OffsetRewriter extends ByteReader {
  private readonly out: ByteWriter;
  private readonly moved: Relocation;

  constructor(original: Attribute, moved: Relocation) {
    const out = new ByteWriter(original.end - original.start).append(original);
    super(out.toRange());
    this.out = out;
    this.moved = moved;
  }

  private rewrite(map: (value: number) => number): void {
    this.out.setU2(this.at, map(this.u2()));
  }

  lines(): void {
    for (let left = this.u2(); left > 0; left--) {
      this.rewrite(this.moved.boundary);
      this.skip(2);
    }
  }

  /** A table whose rows begin with a start and a length. */
  ranges(restOfRow: number): void {
    for (let left = this.u2(); left > 0; left--) {
      const start = this.u2();
      const movedStart = this.moved.boundary(start);
      this.out.setU2(this.at - 2, movedStart);
      this.out.setU2(this.at, this.moved.boundary(start + this.u2()) - movedStart);
      this.skip(restOfRow);
    }
  }

  typeAnnotations(pool: ConstantPool): void {
    for (let left = this.u2(); left > 0; left--) {
      const target = this.u1();
      if (target === Target.LOCAL_VARIABLE || target === Target.RESOURCE) this.ranges(2);
      else if (target === Target.CATCH) this.rewrite(this.moved.exceptionEntry);
      else if (target > Target.CATCH && target <= Target.LAST) this.rewrite(this.moved.instruction);
      else if (target === SUPERTYPE_TARGET) this.skip(2);
      else throw new ClassFormatError(`code holds a type annotation with the target ${target}`);
      if (target >= Target.CAST) this.skip(1);
      const pathLength = this.u1();
      this.skip(2 * pathLength);
      readAnnotation(this, pool);
    }
  }
}

const REWRITES: Readonly<Record<string, (rewriter: OffsetRewriter, pool: ConstantPool) => void>> = {
  LineNumberTable: (rewriter) => rewriter.lines(),
  LocalVariableTable: (rewriter) => rewriter.ranges(6),
  LocalVariableTypeTable: (rewriter) => rewriter.ranges(6),
  RuntimeVisibleTypeAnnotations: (rewriter, pool) => rewriter.typeAnnotations(pool),
  RuntimeInvisibleTypeAnnotations: (rewriter, pool) => rewriter.typeAnnotations(pool),
};

/** An unknown attribute is kept as it is. */
export function relocateAttribute(pool: ConstantPool, original: Attribute, moved: Relocation): Attribute {
  const name = pool.utf8(original.nameIndex);
  if (!Object.hasOwn(REWRITES, name)) return original;
  const rewriter = new OffsetRewriter(original, moved);
  REWRITES[name]?.(rewriter, pool);
  return attribute(original.nameIndex, { bytes: rewriter.bytes, start: 0, end: rewriter.end });
}
