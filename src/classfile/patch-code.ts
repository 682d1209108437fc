/** Edits a method's code as bytes, keeping all that the compiler wrote and moving what refers to offsets. */

import { attribute } from './attributes.ts';
import type { ByteRange } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import type { ClassFile } from './class-file.ts';
import { type CodeAttribute, type ExceptionEntry, opcodeAt, writeCodeAttribute } from './code-attribute.ts';
import { mapPacked } from './map-packed.ts';
import { isConditional, nextOffset, Op } from './opcodes.ts';
import { ANY_CATCH, type CodePatch, instructionAt, type Layout, layOut } from './patch-layout.ts';
import { type Relocation, relocateAttribute } from './relocate-attributes.ts';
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
} from './stack-map-table.ts';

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

/** The same result as `patchCode` with no work but a copy, if the patch only swaps calls for code of the same length. */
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
