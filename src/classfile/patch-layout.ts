import { type ByteRange, ByteWriter } from './bytes.ts';
import { type CodeAttribute, type ExceptionEntry, opcodeAt } from './code-attribute.ts';
import { noInstructionAt } from './decode-code.ts';
import { JumpWriter, readJump, shortTarget } from './jumps.ts';
import { checkLimit, MAX_U2 } from './limits.ts';
import { mapPacked } from './map-packed.ts';
import { fallsThrough, isJump, isShortJump, LENGTHS, nextOffset, Op } from './opcodes.ts';

/**
 * Code that runs on entry to a handler, by the constant index of the type caught. `ANY_CATCH` serves every type that
 * has no code of its own. The code must leave an exception of the same type on the stack.
 */
export type Prologue = ReadonlyMap<number, ByteRange>;
export const ANY_CATCH = -1;

/** The key of a prologue's own catch-all handler. */
export const OWN_HANDLER = -2;

/** Which handlers cover a prologue: those of the instruction that follows it, less `without`, plus `catchAll`. */
export interface Guard {
  readonly without: readonly ExceptionEntry[];
  /** An extra catch-all handler: the offset of an existing handler, or new code that ends by throwing. */
  readonly catchAll?: number | ByteRange;
}

/** Each map is keyed by the offset of an instruction. New code holds no jumps. */
export class CodePatch {
  /** If a `new` is replaced by another instruction, its uninitialized type becomes null in every frame. */
  readonly replacements = new Map<number, ByteRange>();
  readonly prologues = new Map<number, Prologue>();
  readonly guards = new Map<number, Guard>();
  /** The constant for `Throwable`, where a frame of a prologue must name that class. */
  throwableIndex = 0;
  extraStack = 0;
  extraLocals = 0;
}

export interface Layout {
  readonly out: ByteWriter;
  /** By old offset, the instruction's new offset. Negative for an offset in the middle of an instruction. */
  readonly offsets: readonly number[];
  /** By old offset, where each prologue starts, and where it is entered for each type caught. */
  readonly prologues: ReadonlyMap<
    number,
    { readonly start: number; readonly startsByType: ReadonlyMap<number, number> }
  >;
  /** The old offsets of the patched handlers that are jumped to. A jump is no exception, so it skips the prologue. */
  readonly jumpedTo: ReadonlySet<number>;
  /** The old offsets of the branches that had to be widened. */
  readonly widened: ReadonlySet<number>;
}

export function instructionAt(offsets: readonly number[], offset: number): number {
  const moved = offsets[offset] ?? -1;
  if (moved < 0) throw noInstructionAt(offset);
  return moved;
}

/** Marks in `offsets` the instructions that are patched or widened, until their new offsets are known. */
const PATCHED = -2;

const NONE: ReadonlySet<number> = new Set();

/** Records the new offsets of unchanged instructions. Returns the offset of the first that may change length. */
function skipUnchanged(
  { bytes, start, end }: CodeAttribute,
  from: number,
  shift: number,
  offsets: number[],
  jumps: JumpWriter,
): number {
  const length = end - start;
  let offset = from;
  while (offset < length && offsets[offset] !== PATCHED) {
    const op = bytes[start + offset] as number;
    if (op >= Op.IFEQ && (op <= Op.LOOKUPSWITCH || op >= Op.IFNULL)) {
      if (isShortJump(op)) jumps.shortJumps.push(offset + shift, shortTarget(bytes, start, offset));
      else if (isJump(op)) break;
    }
    offsets[offset] = offset + shift;
    const next = offset + (LENGTHS[op] as number);
    offset = next > offset && next <= length ? next : nextOffset(bytes, start, length, offset);
  }
  return offset;
}

function isFallenInto(code: CodeAttribute, offsets: readonly number[], offset: number): boolean {
  let previous = offset - 1;
  while ((offsets[previous] ?? 0) < 0) previous--;
  return previous < 0 || fallsThrough(opcodeAt(code, previous));
}

export function layOut(code: CodeAttribute, patch: CodePatch, widened: ReadonlySet<number> = NONE): Layout {
  const { bytes, start } = code;
  const length = code.end - start;
  const out = new ByteWriter(length + 64);
  const jumps = new JumpWriter(out);
  const offsets = new Array<number>(length + 1).fill(-1);
  const setPatched = (_: unknown, offset: number): void => {
    offsets[offset] = PATCHED;
  };
  patch.prologues.forEach(setPatched);
  patch.replacements.forEach(setPatched);
  widened.forEach(setPatched);
  const prologues = new Map<number, { start: number; startsByType: Map<number, number> }>();
  const jumpedTo = new Set<number>();
  for (let next = 0; next < length; ) {
    const offset = skipUnchanged(code, next, out.length - next, offsets, jumps);
    out.copy(bytes, start + next, start + offset);
    if (offset === length) break;
    next = nextOffset(bytes, start, length, offset);
    const prologue = patch.prologues.get(offset);
    if (prologue) {
      const startsByType = new Map<number, number>();
      prologues.set(offset, { start: out.length, startsByType });
      let mustJump = isFallenInto(code, offsets, offset);
      const add = (run: ByteRange, typeIndex: number): void => {
        if (mustJump) jumps.write({ op: Op.GOTO, targets: [offset] });
        mustJump = typeIndex !== OWN_HANDLER;
        startsByType.set(typeIndex, out.length);
        out.append(run);
      };
      const catchAll = patch.guards.get(offset)?.catchAll;
      if (typeof catchAll === 'object') add(catchAll, OWN_HANDLER);
      prologue.forEach(add);
    }
    offsets[offset] = out.length;
    const replacement = patch.replacements.get(offset);
    const jump = readJump(code, offset);
    if (replacement) out.append(replacement);
    else if (!jump) out.copy(bytes, start + offset, start + next);
    else if (widened.has(offset)) jumps.writeWide(jump, next);
    else jumps.write(jump);
  }
  offsets[length] = checkLimit(out.length, MAX_U2, 'bytes of code');
  const offsetOf = (target: number): number => {
    if (prologues.has(target)) jumpedTo.add(target);
    return instructionAt(offsets, target);
  };
  const tooFar = mapPacked(jumps.outOfReach(offsetOf), (moved) => offsets.indexOf(moved));
  if (tooFar.some((offset) => offset >= 0)) return layOut(code, patch, new Set([...widened, ...tooFar]));
  jumps.resolve(offsetOf);
  return { out, offsets, prologues, jumpedTo, widened };
}
