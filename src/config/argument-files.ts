// Build tools write one argument a line, unquoted; people write lines as they would type them. Both forms work.

import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { argumentFileCycle, unclosedQuote } from './problems.ts';
import { portablePath, readTextFile } from './text-file.ts';

const CLASSPATH_FLAG = '--classpath';
const TRAILING_COMMENT = /\s+#(?:\s.*)?$/;
const OPTION_OR_QUOTE = /^-|\s--[a-z]|"|(?:^|\s)'/;
/** A single quote opens only at the start of a word or of an option's value, so `O'Brien` is plain text. */
const PIECE = /\s+(?:#.*)?|"(?:[^"]|"")*"|(?<=^|[\s=])'(?:(?:[^']|'')*')?|./gs;

function exists(path: string): boolean {
  return existsSync(portablePath(path));
}

/** A backslash is no escape, so that Windows paths work. A doubled quote stands for one quote. */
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

/** Maven and Gradle print their dependencies as one class path. */
function splitClassPath(arg: string): string[] {
  if (!arg.includes(delimiter) || existsSync(arg)) return [arg];
  const paths = arg.split(delimiter);
  return paths.every((path) => existsSync(path)) ? paths : [arg];
}

function isFileArgument(arg: string): boolean {
  return /^@[^@]/.test(arg);
}

/**
 * For `--classpath @file`: every word before the file's first option is part of the class path. An empty class path is
 * written as a lone delimiter.
 */
function asClassPath(words: readonly string[]): string[] {
  const firstOption = words.findIndex((word) => word.startsWith('-'));
  const end = firstOption < 0 ? words.length : firstOption;
  return [CLASSPATH_FLAG, words.slice(0, end).join(delimiter) || delimiter, ...words.slice(end)];
}

function expand(args: readonly string[], open: readonly string[]): string[] {
  const words = args.flatMap((arg) =>
    /^--classpath=@[^@]/.test(arg) ? [CLASSPATH_FLAG, arg.slice(arg.indexOf('@'))] : arg,
  );
  return words.flatMap((arg, index) => {
    if (arg === CLASSPATH_FLAG && isFileArgument(words[index + 1] ?? '')) return [];
    if (!isFileArgument(arg)) return arg.startsWith('@@') ? arg.slice(1) : arg;
    const file = arg.slice(1);
    if (open.includes(resolve(file))) throw argumentFileCycle(file);
    const contents = expand(readArguments(file), [...open, resolve(file)]);
    return words[index - 1] === CLASSPATH_FLAG ? asClassPath(contents) : contents;
  });
}

/**
 * Replaces each `@file` with the arguments in that file. `@@x` is the argument `@x`. A class path in a file is split
 * into separate inputs, unless it is the value of an option.
 */
export function expandArgumentFiles(
  args: readonly string[],
  takesValue = (arg: string): boolean => /^--[^=]+$/.test(arg),
): string[] {
  const expanded = expand(args, []);
  return expanded.flatMap((arg, index) =>
    args.includes(arg) || takesValue(expanded[index - 1] ?? '') ? arg : splitClassPath(arg),
  );
}
