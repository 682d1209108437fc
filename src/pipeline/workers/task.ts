/** The tasks by name, and the form in which their errors cross between threads. */

import { UserError } from '../../base/diagnostic.ts';
import { CacheDamage, isSystemError } from '../../base/errors.ts';
import type { PackWriter } from '../../cache/pack-file.ts';
import { CacheUnwritable } from '../../cache/problems.ts';
import { InputChanged } from '../problems.ts';
import { digest, hashClasses, index, list, match, weave } from './shard-tasks.ts';
import { stageArchive, stageChanges, stageFiles, stageMerged, stagePatch, stageServer } from './staging-tasks.ts';

const TASKS = {
  list,
  digest,
  index,
  match,
  weave,
  hashClasses,
  stageArchive,
  stageChanges,
  stageFiles,
  stageMerged,
  stagePatch,
  stageServer,
};

export type TaskName = keyof typeof TASKS;
export type TaskArgument<Name extends TaskName> = Parameters<(typeof TASKS)[Name]>[0];
export type TaskResult<Name extends TaskName> = Awaited<ReturnType<(typeof TASKS)[Name]>>;

export interface Task {
  readonly id: number;
  readonly name: TaskName;
  readonly argument: unknown;
  /** Shared between threads. Whichever thread turns it from 0 to 1 runs the task. */
  readonly claim: Int32Array;
}

export interface Failure {
  readonly kind: 'user' | 'damage' | 'unwritable' | 'changed' | 'system' | 'bug';
  readonly message: string;
  readonly fields: Readonly<Record<string, unknown>>;
}

export interface Reply {
  readonly id: number;
  readonly milliseconds: number;
  readonly result?: unknown;
  readonly failure?: Failure;
}

export function claim(task: Task): boolean {
  return Atomics.compareExchange(task.claim, 0, 0, 1) === 0;
}

export async function perform({ id, name, argument }: Task, writer: PackWriter): Promise<Reply> {
  const start = performance.now();
  try {
    const result = await TASKS[name](argument as never, writer);
    return { id, milliseconds: performance.now() - start, result };
  } catch (error) {
    return { id, milliseconds: performance.now() - start, failure: toFailure(error as Error) };
  }
}

function toFailure(error: Error): Failure {
  const { message } = error;
  if (error instanceof UserError) return { kind: 'user', message, fields: { code: error.code } };
  if (error instanceof CacheDamage) return { kind: 'damage', message, fields: {} };
  if (error instanceof CacheUnwritable) return { kind: 'unwritable', message, fields: {} };
  if (error instanceof InputChanged) return { kind: 'changed', message, fields: {} };
  if (isSystemError(error)) return { kind: 'system', message, fields: { ...error } };
  return { kind: 'bug', message, fields: { stack: error.stack } };
}

export function toError({ kind, message, fields }: Failure): Error {
  if (kind === 'user') return new UserError(String(fields.code), message);
  if (kind === 'damage') return new CacheDamage('store', message);
  if (kind === 'unwritable') return new CacheUnwritable(message);
  return kind === 'changed' ? new InputChanged(message) : Object.assign(new Error(message), fields);
}
