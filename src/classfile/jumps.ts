import { type ByteRange, type ByteWriter, s4At, u2At } from './bytes.ts';
import { checkShortJump, fitsShortJump } from './limits.ts';
import { isConditional, isShortJump, isSwitch, isWideJump, Op, switchOperands } from './opcodes.ts';

/** A branch or a switch. A switch's default is its first target. */
export interface Jump {
  readonly op: number;
  readonly targets: readonly number[];
  readonly keys?: readonly number[];
}

export function shortTarget(bytes: Buffer, codeStart: number, offset: number): number {
  return offset + ((u2At(bytes, codeStart + offset + 1) << 16) >> 16);
}

/** Decodes the instruction at `offset` if it is a jump. The caller must have checked that it is complete. */
export function readJump({ bytes, start }: ByteRange, offset: number): Jump | undefined {
  const op = bytes[start + offset] as number;
  if (isShortJump(op)) return { op, targets: [shortTarget(bytes, start, offset)] };
  if (isWideJump(op)) return { op, targets: [offset + s4At(bytes, start + offset + 1)] };
  if (!isSwitch(op)) return undefined;
  const word = (position: number): number => s4At(bytes, start + switchOperands(offset) + 4 * position);
  const isTable = op === Op.TABLESWITCH;
  const targets = [offset + word(0)];
  const keys: number[] = [];
  for (let row = 0; row < (isTable ? word(2) - word(1) + 1 : word(1)); row++) {
    keys.push(isTable ? word(1) + row : word(2 + 2 * row));
    targets.push(offset + word(isTable ? 3 + row : 3 + 2 * row));
  }
  return { op, targets, keys };
}

/** Writes jumps into code that begins at offset 0 of `out`, and fills in their distances once offsets are known. */
export class JumpWriter {
  /** Pairs of a short jump's offset and its target. */
  readonly shortJumps: number[] = [];
  private readonly wideGaps: { from: number; at: number; target: number }[] = [];

  constructor(private readonly out: ByteWriter) {}

  write({ op, targets, keys = [] }: Jump): void {
    const { out } = this;
    const from = out.length;
    out.u1(op);
    if (isShortJump(op)) {
      this.shortJumps.push(from, targets[0] as number);
      out.u2(0);
      return;
    }
    const leaveGap = (position: number): void => {
      this.wideGaps.push({ from, at: out.length, target: targets[position] as number });
      out.u4(0);
    };
    if (isSwitch(op)) while (out.length < switchOperands(from)) out.u1(0);
    leaveGap(0);
    if (op === Op.TABLESWITCH) out.u4(keys[0] as number).u4(keys.at(-1) as number);
    if (op === Op.LOOKUPSWITCH) out.u4(keys.length);
    keys.forEach((key, row) => {
      if (op === Op.LOOKUPSWITCH) out.u4(key);
      leaveGap(row + 1);
    });
  }

  /** The offsets of the branches that cannot reach their targets. */
  outOfReach(offsetOf: (target: number) => number): number[] {
    const { shortJumps } = this;
    if (fitsShortJump(this.out.length)) return [];
    return shortJumps.filter(
      (from, at) => at % 2 === 0 && !fitsShortJump(offsetOf(shortJumps[at + 1] as number) - from),
    );
  }

  /** Writes a branch with `goto_w`, which reaches any target. A conditional branch is inverted, and skips to `next`. */
  writeWide({ op, targets }: Jump, next: number): void {
    // Conditions come in opposite pairs, counted from `ifeq`; `ifnull` and `ifnonnull` are a pair of their own.
    const opposite = op >= Op.IFNULL ? op ^ 1 : Op.IFEQ + ((op - Op.IFEQ) ^ 1);
    if (isConditional(op)) this.write({ op: opposite, targets: [next] });
    this.write({ op: op === Op.JSR ? Op.JSR_W : Op.GOTO_W, targets });
  }

  resolve(offsetOf: (target: number) => number): void {
    const { shortJumps, out } = this;
    for (let pair = 0; pair < shortJumps.length; pair += 2) {
      const from = shortJumps[pair] as number;
      out.setU2(from + 1, checkShortJump(offsetOf(shortJumps[pair + 1] as number) - from));
    }
    if (this.wideGaps.length > 0)
      for (const { from, at, target } of this.wideGaps) out.setU4(at, offsetOf(target) - from);
  }
}
