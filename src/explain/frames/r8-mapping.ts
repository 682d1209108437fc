/**
 * Writes the hooks' own lines into R8's mapping file, as frames of inlined methods, which every retracing tool shows.
 * R8 makes such frames from Kotlin's source maps, but loses them where it inlines a method into another class. A source
 * map would also put the hooks' lines into every woven class, so that moving a hook rewove them all.
 */

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createInterface } from 'node:readline';
import { at } from '../../base/collections.ts';
import { UserError } from '../../base/diagnostic.ts';
import { hookFrameAt, type LineFile, mappedMethod, type TracedHook } from './line-file.ts';

const CLASS_ROW = /^([^\s#]\S*) -> (\S+):$/;
const METHOD_ROW = /^\s+(\d+):(\d+):(\S+) (?:([^(]+)\.)?([^.(]+)(\([^)]*\))(?::(\d+)(?::(\d+))?)? -> (.+)$/;
/** Only a class with a line number of five digits can hold hook code. */
const HIGH_LINE = /\d{5}/;
const HASH_ROW = '# pg_map_hash: SHA-256 ';
/** R8's name for a class that is gone, except for code that was inlined. */
const REMOVED = 'R8$$REMOVED$$CLASS$$';
const REMOVED_FRAMES = /(?<=removeInnerFrames\()\d+/;

interface MappedFrame {
  readonly owner: string;
  readonly method: string;
  readonly parameters: string;
  /** The row's text between the two ranges of lines. */
  readonly declaration: string;
  readonly first: number;
  /** Undefined for a caller, which has one line. */
  readonly last?: number;
  /** The comments after the row, in which R8 says more about it. */
  readonly notes: string[];
}

/** The rows for one range of minified lines: the frames that they stand for, innermost first. */
interface Stack {
  readonly from: number;
  readonly to: number;
  readonly minified: string;
  readonly frames: MappedFrame[];
  readonly rows: string[];
}

function stacksIn(className: string, rows: readonly string[]): (Stack | string)[] {
  const found: (Stack | string)[] = [];
  let stack: Stack | undefined;
  for (const row of rows) {
    const [, from, to, returns, owner, method = '', parameters = '', first, last, minified] =
      METHOD_ROW.exec(row) ?? [];
    if (minified === undefined) {
      if (!row.trimStart().startsWith('#')) stack = undefined;
      stack?.frames.at(-1)?.notes.push(row);
    } else {
      if (stack?.from !== Number(from) || stack.to !== Number(to) || stack.minified !== minified) {
        stack = { from: Number(from), to: Number(to), minified, frames: [], rows: [] };
        found.push(stack);
      }
      // A row with no original lines has kept its numbers.
      const end = first === undefined ? to : last;
      stack.frames.push({
        ...{ owner: owner ?? className, method, parameters, notes: [] },
        declaration: `${returns} ${owner ? `${owner}.` : ''}${method}${parameters}`,
        first: Number(first ?? from),
        last: end === undefined ? undefined : Number(end),
      });
    }
    (stack?.rows ?? found).push(row);
  }
  return found;
}

/** Whether each minified line stands for a line of its own, and not all for the same. */
function counts({ from, to }: Stack, { first, last }: MappedFrame): boolean {
  return last !== undefined && last - first === to - from;
}

function lineOf(stack: Stack, frame: MappedFrame, minifiedLine: number): number {
  return counts(stack, frame) ? frame.first + minifiedLine - stack.from : frame.first;
}

class Composer {
  readonly usedHooks = new Set<TracedHook>();

  constructor(private readonly lines: LineFile) {}

  /** R8 joins consecutive lines into one range. Each line of hook code needs a range of its own. */
  rowsOf(stack: Stack): string[] {
    const isHook = (line: number): boolean =>
      stack.frames.some((frame) => hookFrameAt(this.lines, frame, lineOf(stack, frame, line)));
    const end = stack.frames.some((frame) => counts(stack, frame)) ? stack.to : stack.from;
    const starts = [stack.from];
    for (let line = stack.from + 1; line <= end; line++) if (isHook(line) || isHook(line - 1)) starts.push(line);
    if (!starts.some(isHook)) return stack.rows;
    return starts.flatMap((from, index) => this.part(stack, from, (starts[index + 1] ?? stack.to + 1) - 1));
  }

  private part(stack: Stack, from: number, to: number): string[] {
    const row = (declaration: string, first: number, last?: number): string =>
      `    ${from}:${to}:${declaration}:${first}${last === undefined ? '' : `:${last}`} -> ${stack.minified}`;
    const rowsOfFrames = stack.frames.map((frame, depth) => {
      const first = lineOf(stack, frame, from);
      const found = hookFrameAt(this.lines, frame, first);
      if (!found) return [row(frame.declaration, first, counts(stack, frame) ? first + to - from : frame.last)];
      const { hook, line, callerLine, isCopy } = found;
      this.usedHooks.add(hook);
      const ofHook = row(mappedMethod(`${hook.class}.${hook.method}`, hook.descriptor), line, depth ? undefined : line);
      // The outermost frame says which method was renamed, so it stays.
      return isCopy && depth < stack.frames.length - 1 ? [ofHook] : [ofHook, row(frame.declaration, callerLine)];
    });
    const recounted = (frames: string): string => String(rowsOfFrames.slice(0, Number(frames)).flat().length);
    return rowsOfFrames.flatMap((rows, depth) => [
      ...rows,
      ...at(stack.frames, depth)
        // A method has one signature, however many ranges it has.
        .notes.filter((note) => from === stack.from || !note.includes('residualsignature'))
        .map((note) => note.replace(REMOVED_FRAMES, recounted)),
    ]);
  }
}

/** Gives the rows before the first class, and then each class's. The file may be larger than a string can be. */
async function* sectionsOf(file: string): AsyncGenerator<string[]> {
  let rows: string[] = [];
  for await (const row of createInterface({ input: fs.createReadStream(file), crlfDelay: Infinity })) {
    if (CLASS_ROW.test(row)) {
      yield rows;
      rows = [];
    } else if (/^[^\s#]/.test(row)) throw new UserError('bad-mapping', `${file} is no mapping file of R8's`);
    rows.push(row);
  }
  yield rows;
}

/** Writes the composed mapping to the open file `out`. Returns the number of hooks that have a frame in it. */
async function compose(lines: LineFile, file: string, out: number): Promise<number> {
  const composer = new Composer(lines);
  const listed = new Set<string>();
  let lastRemoved = -1;
  // The hash covers all that follows its row. It is filled in at the end.
  let [hash, hashAt, length] = [createHash('sha256'), -1, 0];
  const write = (rows: readonly string[]): void => {
    const bytes = Buffer.from(rows.map((row) => `${row}\n`).join(''));
    fs.writeFileSync(out, bytes);
    hash.update(bytes);
    length += bytes.length;
  };
  for await (const rows of sectionsOf(file)) {
    const [, name, minified = ''] = CLASS_ROW.exec(rows[0] ?? '') ?? [];
    if (name === undefined) {
      const position = rows.findIndex((row) => row.startsWith(HASH_ROW));
      write(rows.slice(0, position + 1));
      if (position >= 0)
        [hash, hashAt] = [createHash('sha256'), length - 1 - at(rows, position).length + HASH_ROW.length];
      write(rows.slice(position + 1));
      continue;
    }
    listed.add(name);
    if (minified.startsWith(REMOVED)) lastRemoved = Math.max(lastRemoved, Number(minified.slice(REMOVED.length)) || 0);
    const parts = rows.some((row) => HIGH_LINE.test(row)) ? stacksIn(name, rows) : rows;
    write(parts.flatMap((part) => (typeof part === 'string' ? part : composer.rowsOf(part))));
  }
  // A tool takes a frame's file from the entry of its class, and R8 has removed most hook classes.
  for (const hook of composer.usedHooks) {
    if (listed.has(hook.class)) continue;
    listed.add(hook.class);
    write([
      `${hook.class} -> ${REMOVED}${++lastRemoved}:`,
      `# ${JSON.stringify({ id: 'sourceFile', fileName: hook.file })}`,
    ]);
  }
  if (hashAt >= 0) fs.writeSync(out, hash.digest('hex'), hashAt);
  return composer.usedHooks.size;
}

/** Replaces the file in one step, and only if it changes. Returns the number of hooks that gained frames. */
export async function addToMapping(lines: LineFile, file: string): Promise<number> {
  const target = fs.realpathSync(file);
  const staged = `${target}.${process.pid}.tmp`;
  const out = fs.openSync(staged, 'w', fs.statSync(target).mode);
  try {
    const count = await compose(lines, file, out).finally(() => fs.closeSync(out));
    if (count > 0) fs.renameSync(staged, target);
    return count;
  } finally {
    fs.rmSync(staged, { force: true });
  }
}
