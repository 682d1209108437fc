/**
 * Line numbers for hook code. They lie beyond the end of the woven class's source, so that a stack trace blames no line
 * that never ran. A hash of the hook chooses its numbers, so they stay the same when other hooks come and go, and a frame
 * from another version of the hook is not mistaken for this one. If the hook was read with its lines, a source map
 * (JSR 45) leads a debugger from each number to the hook's source.
 */
import { sha256 } from '../base/hashes.ts';
import type { ClassFile, Member } from '../classfile/class-file.ts';
import { codeOf } from '../classfile/code-attribute.ts';
import { lastLineIn } from '../classfile/decode-code.ts';
import { extendSourceMap, lastMappedLine, plainSourceMap, readSourceMap } from '../classfile/source-map.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import { lineOffsets } from '../hooks/line-numbers.ts';

/** The source may hold further classes, whose lines are not known here, so a wide gap is left. */
const STEP = 10_000;
/** No hook has a lower line number. */
export const LOWEST_HOOK_LINE = STEP + 1;
/** The hash chooses a first number this far into the free ones. JaCoCo needs memory for each line up to the last. */
const [NEAREST, FARTHEST] = [1000, 20_000];
/** Kotlin marks some generated code with the line 65,100. */
const LAST_LINE = 65_000;

function lastLineOf({ pool, methods }: ClassFile): number {
  let last = 0;
  for (let position = 0; position < methods.length; position++) {
    const code = codeOf(pool, methods[position] as Member);
    // Code that the weaver has assembled names its attributes with constants that this pool lacks.
    if (code?.attributes.every(({ nameIndex }) => nameIndex < pool.count))
      last = Math.max(last, lastLineIn(pool, code, LAST_LINE));
  }
  return last;
}

const idOf = ({ title, descriptor }: HookBody): string => title + descriptor;

interface Numbering {
  /** By instruction. */
  readonly offsets: readonly number[];
  readonly count: number;
  readonly preferred: number;
}

const numberings = new WeakMap<HookBody, Numbering>();

export function numberingOf(body: HookBody): Numbering {
  let numbering = numberings.get(body);
  if (!numbering) {
    const offsets = lineOffsets(body.code.instructions);
    const hash = Number.parseInt(sha256(idOf(body), JSON.stringify(body.code)).slice(0, 8), 16);
    const count = 1 + offsets.reduce((most, offset) => Math.max(most, offset), 0);
    numbering = { offsets, count, preferred: NEAREST + (hash % (FARTHEST - NEAREST)) };
    numberings.set(body, numbering);
  }
  return numbering;
}

export class HookLines {
  private readonly firsts = new Map<string, { readonly first: number; readonly body: HookBody }>();
  private lowest: number | undefined = undefined;

  constructor(private readonly file: ClassFile) {}

  /** Reserves line numbers for the hook, and returns the first. Undefined if the class has used up all line numbers. */
  claim(body: HookBody): number | undefined {
    const known = this.firsts.get(idOf(body));
    if (known) return known.first;
    if (this.lowest === undefined) {
      const last = Math.max(lastLineOf(this.file), lastMappedLine(readSourceMap(this.file), LAST_LINE));
      const rounded = Math.ceil((last + STEP / 2) / STEP) * STEP;
      this.lowest = 1 + (rounded < LAST_LINE ? rounded : last);
    }
    const { count, preferred } = numberingOf(body);
    const first = this.freeFrom(this.lowest + preferred, count) ?? this.freeFrom(this.lowest, count);
    if (first !== undefined) this.firsts.set(idOf(body), { first, body });
    return first;
  }

  /** The start of the first run of `count` numbers that no hook has. */
  private freeFrom(start: number, count: number): number | undefined {
    let free = start;
    for (const { first, body } of [...this.firsts.values()].sort((a, b) => a.first - b.first)) {
      if (first < free + count) free = Math.max(free, first + numberingOf(body).count);
    }
    return free + count <= LAST_LINE ? free : undefined;
  }

  rangeOf(body: HookBody): [first: number, last: number] | undefined {
    const first = this.firsts.get(idOf(body))?.first;
    return first === undefined ? undefined : [first, first + numberingOf(body).count - 1];
  }

  /** The class's source map with the hooks' lines added. Undefined if no hook was read with its line numbers. */
  sourceMap(): string | undefined {
    const mapped = [...this.firsts.values()].flatMap(({ body: { lines = [] }, first }) =>
      lines.map((source, position) => ({ source, line: first + position })),
    );
    if (mapped.length === 0) return undefined;
    const ownLines = Math.min(...[...this.firsts.values()].map(({ first }) => first)) - 1;
    return extendSourceMap(readSourceMap(this.file) ?? plainSourceMap(this.file, ownLines), mapped);
  }
}
