/** The entry point of the command line. Exit codes: 0, 1 for a fault in hooks or inputs, 2 for one in the usage. */

import { CommanderError } from 'commander';
import { UsageError, UserError } from '../base/diagnostic.ts';
import { isSystemError } from '../base/errors.ts';
import { removeScratchOnSignals } from '../files/scratch.ts';
import { runCommand } from './commands.ts';
import { printDiagnostic } from './terminal.ts';

const [FAULT, USAGE] = [1, 2];

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : USAGE;
  if (error instanceof UserError) printDiagnostic(error.toDiagnostic());
  else if (isSystemError(error)) printDiagnostic({ severity: 'error', code: 'system', message: error.message });
  else {
    const detail = process.env.LANCET_INC_TRACE
      ? (error as Error).stack
      : `${error}\nset LANCET_INC_TRACE=1 to see where`;
    printDiagnostic({
      severity: 'error',
      code: 'internal',
      message: `a fault in lancet-inc itself; please report it: ${detail}`,
    });
  }
  return error instanceof UsageError ? USAGE : FAULT;
}

/** Runs a command, and prints whatever goes wrong. */
export function exitCodeOf(args: readonly string[]): Promise<number> {
  return runCommand(args).catch(report);
}

export async function main(): Promise<number> {
  removeScratchOnSignals();
  const exitCode = await exitCodeOf(process.argv.slice(2));
  // A short build may never yield to the event loop. One whole turn lets a pending Ctrl-C end the process.
  for (let phase = 0; phase < 2; phase++) await new Promise(setImmediate);
  return exitCode;
}
