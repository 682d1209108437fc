/**
 * Line numbers for hook code. They lie beyond the end of the woven class's source, so that a stack trace blames no line
 * that never ran, and `why` turns them into the hook's name. A hook that was read with its lines gets one number for
 * each, and a source map (JSR 45) leads a debugger from the number to the hook's source.
 */
import type { ClassFile, Member } from '../classfile/class-file.ts';
import { codeOf } from '../classfile/code-attribute.ts';
import { lastLineIn } from '../classfile/decode-code.ts';
import { extendSourceMap, lastMappedLine, plainSourceMap, readSourceMap } from '../classfile/source-map.ts';
import type { HookBody } from '../hooks/hook-body.ts';

/** The source may hold further classes, whose lines are not known here, so a wide gap is left. */
const STEP = 10_000;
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

export class HookLines {
  private readonly firsts = new Map<string, { readonly first: number; readonly body: HookBody }>();
  private next: number | undefined = undefined;

  constructor(private readonly file: ClassFile) {}

  /** Reserves line numbers for the hook, and returns the first. Undefined if the class has used up all line numbers. */
  claim(body: HookBody): number | undefined {
    if (this.next === undefined) {
      const last = Math.max(lastLineOf(this.file), lastMappedLine(readSourceMap(this.file), LAST_LINE));
      const rounded = Math.ceil((last + STEP / 2) / STEP) * STEP;
      this.next = 1 + (rounded < LAST_LINE ? rounded : last);
    }
    const count = body.lines?.length ?? 1;
    if (!this.firsts.has(idOf(body)) && this.next + count <= LAST_LINE) {
      this.firsts.set(idOf(body), { first: this.next, body });
      this.next += count;
    }
    return this.firsts.get(idOf(body))?.first;
  }

  rangeOf(body: HookBody): [first: number, last: number] | undefined {
    const first = this.firsts.get(idOf(body))?.first;
    return first === undefined ? undefined : [first, first + (body.lines?.length ?? 1) - 1];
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
