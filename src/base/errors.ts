import { UserError } from './diagnostic.ts';

/** Cached data is missing or corrupt. The build drops that data and computes it again. */
export class CacheDamage extends Error {
  readonly part: 'graph' | 'store';

  constructor(part: 'graph' | 'store', message: string) {
    super(message);
    this.part = part;
  }
}

/**
 * A cached value can be malformed and still have a valid checksum, as when a faulty remote sent it. Such a value causes
 * an unexpected error wherever it is used. So this treats an unexpected error as cache damage, unless the user asked
 * for stack traces.
 */
export function suspectedDamage(error: unknown): CacheDamage | undefined {
  if (error instanceof CacheDamage) return error;
  if (error instanceof UserError || isSystemError(error) || process.env.LANCET_INC_TRACE) return undefined;
  return new CacheDamage('store', `an entry makes no sense: ${causeOf(error)}`);
}

/** An error from a system call, such as ENOSPC. */
export function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && 'syscall' in error && 'code' in error;
}

/** Node's code for an error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** The error's message without Node's code and system call, such as `no space left on device`. */
export function causeOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return /^E[A-Z0-9]+: ([^,]+)/.exec(message)?.[1] ?? message;
}
