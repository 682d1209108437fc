/** The messages about files that cannot be read. */

import { UsageError, UserError } from '../base/diagnostic.ts';
import { causeOf } from '../base/errors.ts';

export function unreadable(file: string, error: unknown): UserError {
  return new UserError('unreadable-input', `cannot read ${file}: ${causeOf(error)}`);
}

export function notAFile(file: string): UserError {
  return new UserError('unreadable-input', `cannot read ${file}: it is neither a regular file nor a directory`);
}

export function linkLoop(directory: string): UserError {
  return new UserError('unreadable-input', `cannot read ${directory}: it is a link to a directory that contains it`);
}

export function linkToOutput(link: string, output: string): UsageError {
  const message = `the link ${link} leads to the output ${output}, which would become an input; remove the link, or choose another output`;
  return new UsageError('overlapping-paths', message);
}
