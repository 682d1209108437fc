/** `lines` and `retrace`, which lead from the frames of a shipped build to the hooks' source. */

import { text as readAll } from 'node:stream/consumers';
import { readTextFile } from '../config/text-file.ts';
import { collectLines, LINES_FORMAT, readLineFile } from '../explain/frames/line-file.ts';
import { addToMapping } from '../explain/frames/r8-mapping.ts';
import { retrace } from '../explain/frames/retrace.ts';
import { type CacheFlags, readLastBuild } from './explain-commands.ts';
import { saveFile } from './saved-file.ts';
import { counted, print, printJson } from './terminal.ts';

export async function linesCommand({
  write,
  mapping,
  from,
  ...flags
}: CacheFlags & { write?: string; mapping?: string; from?: string }): Promise<number> {
  const lines = from === undefined ? await readLastBuild(flags, collectLines) : readLineFile(from);
  if (write === undefined && mapping === undefined) printJson(lines);
  if (write !== undefined) {
    saveFile(write, `${JSON.stringify(lines)}\n`, LINES_FORMAT);
    print(`${write}: the lines of ${counted(lines.hooks.length, 'hook')}`);
  }
  if (mapping !== undefined)
    print(`${mapping}: added the frames of ${counted(await addToMapping(lines, mapping), 'hook')}`);
  return 0;
}

export async function retraceCommand(linesFile: string, traceFile: string | undefined): Promise<number> {
  const lines = readLineFile(linesFile);
  const trace = traceFile === undefined ? await readAll(process.stdin) : readTextFile('stack trace', traceFile);
  print(retrace(lines, trace.trimEnd().split(/\r?\n/)));
  return 0;
}
