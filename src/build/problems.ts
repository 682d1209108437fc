import { type Diagnostic, UsageError, UserError } from '../base/diagnostic.ts';
import { causeOf } from '../base/errors.ts';
import { nearest } from '../base/nearest.ts';

/** Ends a build that has said all it has to say. */
export class BuildFailed extends Error {
  readonly diagnostics: readonly Diagnostic[];

  constructor(diagnostics: readonly Diagnostic[]) {
    super('the build failed');
    this.diagnostics = diagnostics;
  }
}

/** A file is no longer what the build took it for. The build answers by starting over. */
export class InputChanged extends Error {}

export function unreadable(file: string, error: unknown): UserError {
  return new UserError('unreadable-input', `cannot read ${file}: ${causeOf(error)}`);
}

export function notAFile(file: string): UserError {
  return new UserError('unreadable-input', `cannot read ${file}: it is neither a regular file nor a directory`);
}

export function linkLoop(directory: string): UserError {
  return new UserError('unreadable-input', `cannot read ${directory}: it is a link to a directory that contains it`);
}

export function missingClasspath(file: string): Diagnostic {
  return {
    severity: 'warning',
    code: 'missing-classpath',
    message: `${file} is on the class path, but does not exist`,
  };
}

export function overlap(flag: string, folder: string, role: string, other: string): UsageError {
  return new UsageError(
    'overlapping-paths',
    `${flag} ${folder} overlaps ${role} ${other}; choose a place apart from it`,
  );
}

export function foreignOutput(folder: string, mark: string): UsageError {
  const message = `--out ${folder} is not empty and has no ${mark} file, so lancet-inc did not make it; choose an empty or new folder`;
  return new UsageError('foreign-output', message);
}

export function wrongOutputKind(kind: 'folder' | 'jar', file: string): UsageError {
  const message = kind === 'folder' ? `--out ${file} is not a folder` : `--out-jar ${file} is not a regular file`;
  return new UsageError('foreign-output', message);
}

export function cannotWrite(error: NodeJS.ErrnoException & { dest?: string }, output: string): UserError {
  const place = error.dest ?? error.path;
  const file = place === undefined ? '' : ` (at ${place})`;
  return new UserError('cannot-write', `cannot write ${output}: ${causeOf(error)}${file}`);
}

export function unsafeEntry(input: string, entry: string): UserError {
  return new UserError(
    'unsafe-entry',
    `${input}: cannot add ${JSON.stringify(entry)}, which is not a plain relative path`,
  );
}

export function inputsKeepChanging(file: string): UserError {
  return new UserError('inputs-changing', `${file} keeps changing during the build; weave once it has been written`);
}

export function cacheBeyondRepair(folder: string | undefined, cause: string): UserError {
  return new UserError('cache-unusable', `cannot use ${folder ?? 'a temporary folder'} as the cache: ${cause}`);
}

export function unknownDisabled(name: string, known: readonly string[]): Diagnostic {
  const [meant] = nearest(name, known);
  const message = `${name} is disabled, but there is no such hook or hook class${meant ? `; did you mean ${meant}?` : ''}`;
  return { severity: 'warning', code: 'unknown-hook', message };
}

export function strictFailure(count: number): Diagnostic {
  const message = `--strict is set, and there ${count === 1 ? 'is 1 warning' : `are ${count} warnings`}`;
  return { severity: 'error', code: 'strict', message };
}

const MAX_LISTED = 20;

export function differsFromClean(output: string, differences: readonly string[]): Diagnostic {
  const more = differences.length > MAX_LISTED ? [`and ${differences.length - MAX_LISTED} more`] : [];
  const lines = [`${output} differs from a clean build:`, ...differences.slice(0, MAX_LISTED), ...more];
  return { severity: 'error', code: 'output-differs', message: lines.join('\n') };
}
