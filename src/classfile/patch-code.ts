/** Edits a method's code as bytes. Everything that the compiler wrote is kept, and all offsets are updated. */

import { type Attribute, attribute, readAnnotation } from './attributes.ts';
import { type ByteRange, ByteReader, ByteWriter, ClassFormatError, cutShort, u2At } from './bytes.ts';
import { type CodeAttribute, type ExceptionEntry, opcodeAt, writeCodeAttribute } from './code-attribute.ts';
import type { ConstantPool } from './constant-pool.ts';
import { Form, type Item, ItemTag, item, itemOperand, itemTag, type StoredFrame, writeFrames } from './frames.ts';
import { mapPacked } from './map-packed.ts';
import { isConditional, nextOffset, Op } from './opcodes.ts';
import { ANY_CATCH, type CodePatch, instructionAt, type Layout, layOut, OWN_HANDLER } from './patch-layout.ts';

/** The new offset at which an exception of this type enters the handler. */
function handlerStart(handler: number, typeIndex: number, { offsets, prologues }: Layout): number {
  const startsByType = prologues.get(handler)?.startsByType;
  return startsByType?.get(typeIndex) ?? startsByType?.get(ANY_CATCH) ?? instructionAt(offsets, handler);
}

/**
 * Moves an exception table entry, and splits its range around the prologues that it must not cover. A handler that
 * caught its own prologue's exceptions would loop.
 */
function moveException(entry: ExceptionEntry, layout: Layout, patch: CodePatch, moved: Relocation): ExceptionEntry[] {
  const { typeIndex } = entry;
  instructionAt(layout.offsets, entry.start);
  instructionAt(layout.offsets, entry.end);
  const handler = handlerStart(entry.handler, typeIndex, layout);
  const pieces: ExceptionEntry[] = [];
  let start = moved.boundary(entry.start);
  if (patch.guards.size > 0 || (entry.start <= entry.handler && entry.handler < entry.end)) {
    layout.prologues.forEach((prologue, offset) => {
      const isLeftOut = offset === entry.handler || patch.guards.get(offset)?.without.includes(entry);
      if (!isLeftOut || offset < entry.start || offset >= entry.end) return;
      if (start < prologue.start) pieces.push({ start, end: prologue.start, handler, typeIndex });
      start = instructionAt(layout.offsets, offset);
    });
  }
  pieces.push({ start, end: moved.boundary(entry.end), handler, typeIndex });
  return pieces;
}

/**
 * The exception table entries that guards add. They come last, since any other entry that still covers a guarded
 * prologue belongs to an inner `try`.
 */
function guardingEntries(layout: Layout, { guards }: CodePatch): ExceptionEntry[] {
  return [...guards].flatMap(([offset, { catchAll }]) => {
    const startsByType = layout.prologues.get(offset)?.startsByType;
    if (catchAll === undefined || !startsByType) return [];
    const start = Math.min(...[...startsByType].flatMap(([typeIndex, at]) => (typeIndex === OWN_HANDLER ? [] : [at])));
    const handler =
      typeof catchAll === 'number' ? handlerStart(catchAll, 0, layout) : (startsByType.get(OWN_HANDLER) as number);
    return [{ start, end: instructionAt(layout.offsets, offset), handler, typeIndex: 0 }];
  });
}

/** Updates the offset in each uninitialized type. Most frames have none, and are returned as they are. */
function moveItems(items: readonly Item[], { offsets }: Layout, patch: CodePatch): readonly Item[] {
  let moved: Item[] | undefined;
  for (let position = 0; position < items.length; position++) {
    const each = items[position] as Item;
    if (itemTag(each) !== ItemTag.UNINITIALIZED) continue;
    const made = itemOperand(each);
    moved ??= items.slice();
    const replacement = patch.replacements.get(made);
    moved[position] =
      replacement && opcodeAt(replacement, 0) !== Op.NEW
        ? ItemTag.NULL
        : item(ItemTag.UNINITIALIZED, instructionAt(offsets, made));
  }
  return moved ?? items;
}

function moveFrames(frames: readonly StoredFrame[], layout: Layout, patch: CodePatch): StoredFrame[] {
  const moved: StoredFrame[] = [];
  for (let position = 0; position < frames.length; position++) {
    const frame = frames[position] as StoredFrame;
    const offset = instructionAt(layout.offsets, frame.offset);
    const locals = moveItems(frame.locals, layout, patch);
    const stack = moveItems(frame.stack, layout, patch);
    const startsByType = layout.prologues.get(frame.offset)?.startsByType;
    if (!startsByType) {
      moved.push({ offset, form: frame.form, locals, stack });
      continue;
    }
    // The first frame of a prologue takes over the handler's locals, and those after it repeat them.
    let form = frame.form;
    startsByType.forEach((offset, typeIndex) => {
      const caught =
        typeIndex === ANY_CATCH ? stack : [item(ItemTag.OBJECT, typeIndex > 0 ? typeIndex : patch.throwableIndex)];
      moved.push({ offset, form, locals: form === Form.FULL ? locals : [], stack: caught });
      form = Form.ONE_ITEM;
    });
    if (layout.jumpedTo.has(frame.offset)) moved.push({ offset, form, locals: [], stack });
  }
  return moved;
}

/** Gives the code's frames, with one more at each of these offsets. */
type FrameSupplier = (offsets: readonly number[]) => readonly StoredFrame[];

function framesNeeded(
  frames: readonly StoredFrame[],
  code: CodeAttribute,
  { widened }: Layout,
  withMore: FrameSupplier,
): readonly StoredFrame[] {
  const conditionals = widened.size > 0 ? [...widened].filter((offset) => isConditional(opcodeAt(code, offset))) : [];
  if (frames.length === 0 || conditionals.length === 0) return frames;
  return withMore(conditionals.map((offset) => nextOffset(code.bytes, code.start, code.end - code.start, offset)));
}

/** The contents of the patched `Code` attribute. `stored` are the code's frames. */
export function patchCode(
  pool: ConstantPool,
  code: CodeAttribute,
  stored: readonly StoredFrame[],
  patch: CodePatch,
  withMore: FrameSupplier,
): ByteRange {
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
  const boundaries = offsets.slice();
  layout.prologues.forEach(({ start }, offset) => {
    boundaries[offset] = start;
  });
  const moved: Relocation = {
    instruction,
    boundary: (offset) => ((boundaries[offset] as number) >= 0 ? (boundaries[offset] as number) : instruction(offset)),
    exceptionEntry: (position) => firstPieces[position] ?? position,
  };
  for (const entry of code.exceptions) {
    firstPieces.push(exceptions.length);
    exceptions.push(...moveException(entry, layout, patch, moved));
  }
  if (patch.guards.size > 0) exceptions.push(...guardingEntries(layout, patch));
  const frames = moveFrames(framesNeeded(stored, code, layout, withMore), layout, patch);
  const attributes = mapPacked(code.attributes, (each) =>
    frames.length > 0 && pool.utf8Is(each.nameIndex, 'StackMapTable')
      ? attribute(each.nameIndex, writeFrames(frames))
      : relocateAttribute(pool, each, moved),
  );
  const maxStack = code.maxStack + patch.extraStack;
  const maxLocals = code.maxLocals + patch.extraLocals;
  return writeCodeAttribute(out.toRange(), { maxStack, maxLocals, exceptions, attributes });
}

/** A fast path for `patchCode`, if every replacement is as long as the instruction it replaces. Otherwise undefined. */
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
  /** The new start or end of a range. The result lies before any code that was inserted in front of the instruction. */
  readonly boundary: (offset: number) => number;
  readonly instruction: (offset: number) => number;
  readonly exceptionEntry: (position: number) => number;
}

/** The `target_type`s that occur in code (JVMS table 4.7.20-B). */
const Target = { LOCAL_VARIABLE: 0x40, RESOURCE: 0x41, CATCH: 0x42, CAST: 0x47, LAST: 0x4b } as const;

/** This target is not valid in code. It holds no offset, though, so it is skipped and not refused. */
const SUPERTYPE_TARGET = 0x10;

const TYPE_ANNOTATIONS = ['RuntimeVisibleTypeAnnotations', 'RuntimeInvisibleTypeAnnotations'];

/** The sizes of rows. */
const Row = { LINE: 4, ANNOTATED_VARIABLE: 6, VARIABLE: 10 } as const;

/** Each row of the table at `start` begins with an offset and, if `hasLength`, a length. Returns the table's end. */
function moveRows(bytes: Buffer, start: number, rowSize: number, hasLength: boolean, { boundary }: Relocation): number {
  const end = start + 2 + rowSize * u2At(bytes, start);
  if (end > bytes.length) throw cutShort();
  for (let row = start + 2; row < end; row += rowSize) {
    const offset = ((bytes[row] as number) << 8) | (bytes[row + 1] as number);
    const moved = boundary(offset);
    bytes[row] = moved >> 8;
    bytes[row + 1] = moved;
    if (!hasLength) continue;
    const length = boundary(offset + (((bytes[row + 2] as number) << 8) | (bytes[row + 3] as number))) - moved;
    bytes[row + 2] = length >> 8;
    bytes[row + 3] = length;
  }
  return end;
}

function moveTypeAnnotations(out: ByteWriter, pool: ConstantPool, moved: Relocation): void {
  const reader = new ByteReader(out.toRange());
  const rewrite = (map: (value: number) => number): void => out.setU2(reader.at, map(reader.u2()));
  for (let left = reader.u2(); left > 0; left--) {
    const target = reader.u1();
    if (target === Target.LOCAL_VARIABLE || target === Target.RESOURCE)
      reader.at = moveRows(out.bytes, reader.at, Row.ANNOTATED_VARIABLE, true, moved);
    else if (target === Target.CATCH) rewrite(moved.exceptionEntry);
    else if (target > Target.CATCH && target <= Target.LAST) rewrite(moved.instruction);
    else if (target === SUPERTYPE_TARGET) reader.skip(2);
    else throw new ClassFormatError(`code holds a type annotation with the target ${target}`);
    if (target >= Target.CAST) reader.skip(1);
    const pathLength = reader.u1();
    reader.skip(2 * pathLength);
    readAnnotation(reader, pool);
  }
}

/** Returns a copy of the attribute with its offsets updated. An unknown attribute is returned unchanged. */
export function relocateAttribute(pool: ConstantPool, original: Attribute, moved: Relocation): Attribute {
  const { nameIndex } = original;
  const name = pool.utf8(nameIndex);
  const isLines = name === 'LineNumberTable';
  const isVariables = name === 'LocalVariableTable' || name === 'LocalVariableTypeTable';
  if (!isLines && !isVariables && !TYPE_ANNOTATIONS.includes(name)) return original;
  const out = new ByteWriter(original.end - original.start).append(original);
  if (isLines || isVariables) moveRows(out.bytes, 0, isLines ? Row.LINE : Row.VARIABLE, isVariables, moved);
  else moveTypeAnnotations(out, pool, moved);
  return { nameIndex, bytes: out.bytes, start: 0, end: out.length };
}
