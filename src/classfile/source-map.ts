/**
 * The `SourceDebugExtension` attribute (JVMS 4.7.11), which maps a class's line numbers to the lines of several source
 * files in the format of JSR 45. Kotlin writes one for inline functions. Only the default stratum is changed.
 */
import { findAttribute } from './attributes.ts';
import { ByteReader } from './bytes.ts';
import type { ClassFile } from './class-file.ts';

export interface SourceLine {
  /** The file's name, without folders. */
  readonly file: string;
  /** Where a debugger finds the file, from the root of the sources. */
  readonly path: string;
  readonly line: number;
}

interface Range {
  readonly fileId: number;
  readonly input: number;
  readonly count: number;
  readonly output: number;
  /** How many output lines each input line has. */
  readonly step: number;
}

interface Stratum {
  readonly files: Map<number, Omit<SourceLine, 'line'>>;
  readonly ranges: Range[];
  /** The row numbers at which to insert further files and further lines. */
  filesEnd: number;
  linesEnd: number;
}

const FILE_ROW = /^(\+)?\s*(\d+)\s+(.*)$/;
const LINE_ROW = /^(\d+)(?:#(\d+))?(?:,(\d+))?:(\d+)(?:,(\d+))?$/;

const rowsOf = (map: string): string[] => map.split(/\r\n?|\n/);

/** The third row names the default stratum. */
function readStratum(rows: readonly string[], name = rows[2]): Stratum {
  const stratum: Stratum = { files: new Map(), ranges: [], filesEnd: -1, linesEnd: -1 };
  let section = '';
  let fileId = 0;
  for (let at = rows.indexOf(`*S ${name}`) + 1; at > 0 && at < rows.length; at++) {
    const row = rows[at] as string;
    if (row.startsWith('*S') || row.startsWith('*E')) break;
    if (row.startsWith('*')) section = row.trim();
    const [, hasPath, id, file = ''] = (section === '*F' && FILE_ROW.exec(row)) || [];
    if (id) stratum.files.set(Number(id), { file, path: hasPath ? (rows[++at] ?? file) : file });
    const [, input, named, count = 1, output, step = 1] = (section === '*L' && LINE_ROW.exec(row.trim())) || [];
    if (named) fileId = Number(named);
    if (input) stratum.ranges.push({ fileId, input: +input, count: +count, output: Number(output), step: +step });
    if (section === '*F') stratum.filesEnd = at + 1;
    if (section === '*L') stratum.linesEnd = at + 1;
  }
  return stratum;
}

/** Returns undefined if the class has no SMAP, or has one that `extendSourceMap` cannot extend. */
export function readSourceMap({ pool, attributes }: ClassFile): string | undefined {
  const found = findAttribute(pool, attributes, 'SourceDebugExtension');
  const map = found?.bytes.toString('utf8', found.start, found.end);
  if (!map?.startsWith('SMAP')) return undefined;
  const { filesEnd, linesEnd } = readStratum(rowsOf(map));
  return filesEnd > 0 && linesEnd > filesEnd ? map : undefined;
}

export function sourceFileOf({ pool, attributes }: ClassFile): string | undefined {
  const found = findAttribute(pool, attributes, 'SourceFile');
  return found && pool.utf8(new ByteReader(found).u2());
}

/** For a class with no SourceFile attribute, debuggers assume the Java file of the outermost class. */
export function ownSource(file: ClassFile): Omit<SourceLine, 'line'> {
  const folder = file.name.slice(0, file.name.lastIndexOf('/') + 1);
  const name = sourceFileOf(file) ?? `${file.name.slice(folder.length).replace(/(?<=.)\$.*/, '')}.java`;
  return { file: name, path: folder + name };
}

function rangeAt(ranges: readonly Range[], line: number): Range | undefined {
  return ranges.find(({ output, count, step }) => line >= output && line < output + count * step);
}

/** Gives the place in the source of each line number of a class. */
export function sourceLines(file: ClassFile): (line: number) => SourceLine {
  const own = ownSource(file);
  const { files, ranges } = readStratum(rowsOf(readSourceMap(file) ?? ''));
  return (line) => {
    const range = rangeAt(ranges, line);
    if (!range) return { ...own, line };
    const named = files.get(range.fileId) ?? own;
    return { ...named, line: range.input + Math.floor((line - range.output) / range.step) };
  };
}

/**
 * Gives the line in the class's own file for each line number. Code that Kotlin has inlined gets the line of the call,
 * or undefined where Kotlin recorded none.
 */
export function ownLines(file: ClassFile): (line: number) => number | undefined {
  const rows = rowsOf(readSourceMap(file) ?? '');
  const [sources, calls] = [readStratum(rows).ranges, readStratum(rows, 'KotlinDebug').ranges];
  return (line) => {
    const range = rangeAt(sources, line);
    return !range || range.input === range.output ? line : rangeAt(calls, line)?.input;
  };
}

export function lastMappedLine(map: string | undefined, limit: number): number {
  if (map === undefined) return 0;
  const ends = readStratum(rowsOf(map)).ranges.map(({ output, count, step }) => output + count * step - 1);
  return ends.reduce((last, end) => (end < limit ? Math.max(last, end) : last), 0);
}

/** Maps the first `count` lines to themselves. The stratum has Kotlin's name, which Android Studio and R8 look for. */
export function plainSourceMap(classFile: ClassFile, count: number): string {
  const { file, path } = ownSource(classFile);
  return ['SMAP', file, 'Kotlin', '*S Kotlin', '*F', `+ 1 ${file}`, path, '*L', `1#1,${count}:1`, '*E', ''].join('\n');
}

export function extendSourceMap(map: string, added: readonly { source: SourceLine; line: number }[]): string {
  const rows = rowsOf(map);
  const { files, filesEnd, linesEnd } = readStratum(rows);
  const newFiles: string[] = [];
  const newLines = added.map(({ source, line }) => {
    let id = [...files].find(([, { file, path }]) => file === source.file && path === source.path)?.[0];
    if (id === undefined) {
      id = Math.max(0, ...files.keys()) + 1;
      files.set(id, source);
      newFiles.push(`+ ${id} ${source.file}`, source.path);
    }
    return `${source.line}#${id}:${line}`;
  });
  return rows
    .toSpliced(linesEnd, 0, ...newLines)
    .toSpliced(filesEnd, 0, ...newFiles)
    .join('\n');
}
