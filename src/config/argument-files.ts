// Build tools write one argument a line, unquoted; people write lines as they would type them. Both must work.

import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { argumentFileCycle, unclosedQuote } from './problems.ts';
import { portablePath, readTextFile } from './text-file.ts';

const TRAILING_COMMENT = /\s+#(?:\s.*)?$/;
const OPTION_OR_QUOTE = /^-|\s--[a-z]|"|(?:^|\s)'/;
/** A single quote opens only at the start of a word or of an option's value, so `O'Brien` is plain text. */
const PIECE = /\s+(?:#.*)?|"(?:[^"]|"")*"|(?<=^|[\s=])'(?:(?:[^']|'')*')?|./gs;

function exists(path: string): boolean {
  return existsSync(portablePath(path));
}

/** A backslash escapes nothing, as Windows paths need. A doubled quote stands for itself. */
function splitWords(line: string): string[] | undefined {
  const words: string[] = [];
  let startsWord = true;
  for (const { 0: piece, index } of line.matchAll(PIECE)) {
    const first = piece.charAt(0);
    const isQuoted = first === '"' || (first === "'" && (startsWord || line[index - 1] === '='));
    if (isQuoted && piece.length === 1) return undefined;
    const isGap = /\s/.test(first);
    const text = isQuoted ? piece.slice(1, -1).replaceAll(first + first, first) : piece;
    if (!isGap) words.push((startsWord ? '' : words.pop()) + text);
    startsWord = isGap;
  }
  return words;
}

function splitLine(line: string): string[] | undefined {
  if (line === '' || line.startsWith('#')) return [];
  if (/\s/.test(line) && exists(line)) return [line];
  const bare = line.replace(TRAILING_COMMENT, '');
  const [, option, value] = /^(--[\w-]+)[\s=]\s*(.+\s.+)$/.exec(bare) ?? [];
  if (option && value && exists(value)) return [option, value];
  if (OPTION_OR_QUOTE.test(bare)) return splitWords(line);
  const words = bare.split(/\s+/);
  return words.length > 1 && !exists(bare) && words.every(exists) ? words : [bare];
}

function readArguments(file: string): string[] {
  return readTextFile('argument file', file)
    .split('\n')
    .flatMap((line, index) => {
      const words = splitLine(line.trim());
      if (!words) throw unclosedQuote(file, index + 1);
      return words.map((word) => portablePath(word));
    });
}

/** Maven and Gradle print their dependencies as one class path. After an option it may be that option's value. */
function splitClassPath(arg: string, previous = ''): string[] {
  if (!arg.includes(delimiter) || /^--[^=]+$/.test(previous) || existsSync(arg)) return [arg];
  const paths = arg.split(delimiter);
  return paths.every((path) => existsSync(path)) ? paths : [arg];
}

function expand(args: readonly string[], open: readonly string[]): string[] {
  return args.flatMap((arg) => {
    if (!arg.startsWith('@') || arg === '@') return arg;
    const rest = arg.slice(1);
    if (rest.startsWith('@')) return rest;
    if (open.includes(resolve(rest))) throw argumentFileCycle(rest);
    return expand(readArguments(rest), [...open, resolve(rest)]);
  });
}

/** Replaces each `@file` with the arguments in that file. `@@x` is the argument `@x`. */
export function expandArgumentFiles(args: readonly string[]): string[] {
  const expanded = expand(args, []);
  return expanded.flatMap((arg, index) => (args.includes(arg) ? arg : splitClassPath(arg, expanded[index - 1])));
}
