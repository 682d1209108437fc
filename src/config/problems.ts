import path from 'node:path';
import { type Diagnostic, UsageError } from '../base/diagnostic.ts';
import { nearest } from '../base/nearest.ts';
import { asLines } from '../base/printable.ts';
import { OUTPUT_FLAGS, type Output } from './output.ts';

export type FileKind =
  'config file' | 'argument file' | 'list of sites' | 'file of hook lines' | 'stack trace' | 'file to replace';

/** Something wrong at one place in a config file. */
export interface Fault {
  readonly line: number;
  readonly column: number;
  readonly cause: string;
}

const READ_FAILURES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

function suggest(word: string, known: readonly string[]): string {
  const [best] = nearest(word, known);
  return best === undefined ? `Choose from: ${known.join(', ')}.` : `Did you mean "${best}"?`;
}

export function unreadableFile(kind: FileKind, file: string, error: NodeJS.ErrnoException): UsageError {
  const cause = READ_FAILURES[error.code ?? ''] ?? error.message;
  return new UsageError('unreadable-file', `Cannot read the ${kind} ${file}: ${cause}.`);
}

export function unknownEncoding(kind: FileKind, file: string, line: number): UsageError {
  return new UsageError(
    'unknown-encoding',
    `${file}:${line}: the ${kind} is not UTF-8, or UTF-16 with a byte-order mark. Save it as UTF-8.`,
  );
}

export function unclosedQuote(file: string, line: number): UsageError {
  return new UsageError('bad-argument-file', `${file}:${line}: a quote is not closed on this line.`);
}

export function argumentFileCycle(file: string): UsageError {
  return new UsageError('bad-argument-file', `The argument file ${file} includes itself.`);
}

export function badConfig(file: string, faults: readonly Fault[]): UsageError {
  const inOrder = faults.toSorted((a, b) => a.line - b.line || a.column - b.column);
  const lines = inOrder.map(({ line, column, cause }) => `${file}:${line}:${column}: ${cause}`);
  return new UsageError('bad-config', asLines(lines));
}

export function unknownVariant(file: string, name: string, known: readonly string[]): UsageError {
  const remedy = known.length > 0 ? suggest(name, known) : 'It has no "variants".';
  return new UsageError('unknown-variant', `${file} has no variant "${name}". ${remedy}`);
}

export function sharedOutput(file: string, names: readonly (string | undefined)[], output: string): UsageError {
  const message = `${file}: the variants "${names.join('" and "')}" both write ${output}. Give each its own output.`;
  return new UsageError('shared-output', message);
}

const SIZE_FORM = 'a size such as 500MB or 2GiB';

export function badSize(text: string): UsageError {
  return new UsageError('bad-size', `"${text}" is not ${SIZE_FORM}.`);
}

export function badClassPattern(pattern: string): UsageError {
  return new UsageError('bad-class-pattern', `"${pattern}" is not ${expectations.classPattern}.`);
}

/** Each text completes the sentence "… must be". */
export const expectations = {
  size: SIZE_FORM,
  classPattern: 'a class pattern such as com.example.Main, com.example.* or com.example.**',
  path: 'a path with no control character (in JSON, write a backslash as \\\\, or use /)',
  text: 'a string that is not empty',
  oneOf: (values: readonly unknown[]): string => values.map((value) => `"${value}"`).join(' or '),
  type(name: string): string {
    const names: Record<string, string> = {
      array: 'a list in [ ]',
      object: 'an object in { }',
      boolean: 'true or false',
    };
    return names[name === 'record' ? 'object' : name] ?? `a ${name}`;
  },
};

const SYNTAX_HINTS: readonly (readonly [before: RegExp, after: RegExp, hint: string])[] = [
  [/,\s*$/, /^[\]}]/, 'JSON allows no comma after the last item.'],
  [/^/, /^\\/, 'Write a backslash as \\\\, or use /.'],
  [/^/, /^(?:\/[/*]|#)/, 'JSON has no comments.'],
  [/^/, /^['‘’“”]/, 'Use straight double quotes.'],
  [/["\]}\w]\s*$/, /^"/, 'Is a comma missing?'],
];

/** The causes of faults in a config file. */
export const causes = {
  syntax(message: string, before: string, after: string): string {
    const hint = SYNTAX_HINTS.find(([ending, start]) => ending.test(before) && start.test(after))?.[2] ?? '';
    return `this is not valid JSON. ${message} ${hint}`.trimEnd();
  },
  empty: 'the file is empty.',
  tooDeep: 'the JSON is nested too deeply.',
  duplicateKey: (key: string, firstLine: number): string => `the key "${key}" is already given on line ${firstLine}.`,
  unknownKey: (key: string, known: readonly string[]): string => `unknown key "${key}". ${suggest(key, known)}`,
  missing: (key: string): string => `"${key}" is missing.`,
  mustBe: (key: string, expectation: string): string => `${key ? `"${key}"` : 'the config'} must be ${expectation}.`,
  twoOutputs: (first: string, second: string): string => `give "${first}" or "${second}", not both.`,
  reservedName: 'a variant cannot have this name.',
};

export function showOutput(output: Output): string {
  return `${OUTPUT_FLAGS[output.kind]} ${output.path}`;
}

/** Each argument is a role and a path, such as `the input app`. */
export function overlappingPaths(written: string, other: string): UsageError {
  return new UsageError('overlapping-paths', `${written} overlaps ${other}; choose a place apart from it`);
}

export function unsetVariable(name: string, file: string): UsageError {
  return new UsageError(
    'unset-variable',
    `the config file's path ${file} names the variable ${name}, which is not set`,
  );
}

export function emptyClasspath(): Diagnostic {
  const message = '--classpath is empty, so it adds nothing; is a variable such as JAVA_HOME unset?';
  return { severity: 'notice', code: 'empty-classpath', message };
}

export function spilledClasspath(first: string, others: number): Diagnostic {
  const wildcard = path.join(path.dirname(first), '*');
  const message = `--classpath takes only ${first}, and the other ${others === 1 ? 'jar of its folder is an input' : `${others} jars of its folder are inputs`}; if the shell expanded a wildcard, quote it: --classpath "${wildcard}"`;
  return { severity: 'notice', code: 'classpath-expanded', message };
}

export function configPassedOver(file: string): Diagnostic {
  const message = `${file} is not read, since the command names its inputs; add --config ${file} to apply it`;
  return { severity: 'notice', code: 'config-not-read', message };
}
