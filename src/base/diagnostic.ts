import type { Diagnostic } from '../public/diagnostic.ts';

/** Each layer keeps the text of its messages in its own `problems.ts`. */
export type { Diagnostic };

/** Ends a command with a message, and no stack trace: the fault is in what the user supplied. */
export class UserError extends Error {
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }

  toDiagnostic(): Diagnostic {
    return { severity: 'error', code: this.code, message: this.message };
  }
}

/** A fault in the command line or the config file, which exits with 2 where other faults exit with 1. */
export class UsageError extends UserError {}

export function isError(diagnostic: Diagnostic): boolean {
  return diagnostic.severity === 'error';
}
