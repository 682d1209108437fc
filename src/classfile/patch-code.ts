/** Edits a method's code as bytes, keeping all that the compiler wrote and moving what refers to offsets. */
import { attribute } from './attributes.ts';
import type { ByteRange } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import type { ClassFile } from './class-file.ts';
import { type CodeAttribute, type ExceptionEntry, opcodeAt, writeCodeAttribute } from './code-attribute.ts';
import { noInstructionAt } from './decode-code.ts';
import { JumpWriter, readJump } from './jumps.ts';
import { checkLimit, MAX_U2 } from './limits.ts';
import { fallsThrough, nextOffset, Op } from './opcodes.ts';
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

/**
 * Code that runs on entry to a handler, by the constant index of the type caught. `ANY_CATCH` serves every type that
 * has no entry of its own, and is the only one allowed where the handler has a frame. It must keep the frame's types.
 */
export type Prologue = ReadonlyMap<number, ByteRange>;
export const ANY_CATCH = -1;

/** Each map is keyed by the offset of an instruction. New code holds no jumps. */
export class CodePatch {
  /** Where a `new` is replaced, frames that held its result hold null. */
  readonly replacements = new Map<number, ByteRange>();
  readonly prologues = new Map<number, Prologue>();
  extraStack = 0;
  extraLocals = 0;
}

interface Layout {
  readonly out: ByteWriter;
  /** By old offset, the new offset of the instruction; -1 inside one. */
  readonly offsets: Int32Array;
  /** By old offset, where each prologue starts, and where it is entered for each type caught. */
  readonly prologues: ReadonlyMap<number, { readonly start: number; readonly entries: ReadonlyMap<number, number> }>;
  /** The old offsets that are jumped to. A jump to a handler is no exception, so it skips the prologue. */
  readonly jumpedTo: ReadonlySet<number>;
}

function instructionAt(offsets: Int32Array, offset: number): number {
  const moved = offsets[offset] ?? -1;
  if (moved < 0) throw noInstructionAt(offset);
  return moved;
}

function layOut(code: CodeAttribute, patch: CodePatch): Layout {
  const { bytes, start } = code;
  const length = code.end - start;
  const out = new ByteWriter(length + 64);
  const jumps = new JumpWriter(out);
  const offsets = new Int32Array(length + 1).fill(-1);
  const prologues = new Map<number, { start: number; entries: Map<number, number> }>();
  const jumpedTo = new Set<number>();
  let isFallenInto = true;
  for (let offset = 0, next = 0; offset < length; offset = next) {
    next = nextOffset(bytes, start, length, offset);
    const prologue = patch.prologues.get(offset);
    if (prologue) {
      const entries = new Map<number, number>();
      prologues.set(offset, { start: out.length, entries });
      for (const [typeIndex, run] of prologue) {
        if (isFallenInto || entries.size > 0) jumps.write({ op: Op.GOTO, targets: [offset] });
        entries.set(typeIndex, out.length);
        out.append(run);
      }
    }
    offsets[offset] = out.length;
    const op = opcodeAt(code, offset);
    const replacement = patch.replacements.get(offset);
    const jump = op >= Op.IFEQ ? readJump(code, offset) : undefined;
    if (replacement) out.append(replacement);
    else if (jump) jumps.write(jump);
    else out.copy(bytes, start + offset, start + next);
    isFallenInto = fallsThrough(op);
  }
  offsets[length] = checkLimit(out.length, MAX_U2, 'bytes of code');
  jumps.resolve((target) => {
    jumpedTo.add(target);
    return instructionAt(offsets, target);
  });
  return { out, offsets, prologues, jumpedTo };
}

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
    const entry = layout.prologues.get(frame.offset)?.entries.get(ANY_CATCH);
    const stack = frame.stack.map(moveItem);
    moved.push({ offset: entry ?? offset, form: frame.form, locals: frame.locals.map(moveItem), stack });
    if (entry !== undefined && layout.jumpedTo.has(frame.offset))
      moved.push({ offset, form: Form.ONE_ITEM, locals: [], stack });
  }
  return moved;
}

/** The contents of the patched `Code` attribute. */
export function patchCode(file: ClassFile, code: CodeAttribute, patch: CodePatch): ByteRange {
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
  const frames = moveFrames(storedFrames(file, code), layout, patch);
  const attributes = code.attributes.map((each) =>
    frames.length > 0 && file.pool.utf8Is(each.nameIndex, 'StackMapTable')
      ? attribute(each.nameIndex, writeFrames(frames))
      : relocateAttribute(file.pool, each, moved),
  );
  const maxStack = code.maxStack + patch.extraStack;
  const maxLocals = code.maxLocals + patch.extraLocals;
  return writeCodeAttribute({
    bytes: out.bytes,
    start: 0,
    end: out.length,
    maxStack,
    maxLocals,
    exceptions,
    attributes,
  });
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
