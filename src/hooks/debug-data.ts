/** Variable names and line numbers of hook code. They are kept on the instructions, so they survive each pass. */

import type { ClassFile } from '../classfile/class-file.ts';
import { type CodeAttribute, codeOf } from '../classfile/code-attribute.ts';
import type { DecodedCode } from '../classfile/decode-code.ts';
import { OBJECT_TYPE, typeOfClass } from '../classfile/descriptors.ts';
import type { Instruction } from '../classfile/instructions.ts';
import { readVariables } from '../classfile/local-variables.ts';
import { isStore, Op } from '../classfile/opcodes.ts';
import { ownLines, ownSource, sourceLines } from '../classfile/source-map.ts';
import type { HookLineTable } from './hook.ts';
import type { HookBody } from './hook-body.ts';
import type { ClassMethod } from './input-classes.ts';
import { canThrow, lineOffsets } from './line-numbers.ts';

/** Kotlin marks the code of inline functions with variables whose ranges must be exact. */
const INLINE_MARKER = /^\$i\$[af]\$/;

/** Gives each instruction the line number that it has in its class. */
export function withLines(instructions: readonly Instruction[]): Instruction[] {
  let line: number | undefined;
  return instructions.map((step) => {
    if (step.op === Op.LINE) line = step.value;
    return step.op >= Op.LABEL ? step : { ...step, line };
  });
}

/** Names the variable of each store, and gives each instruction its line. */
export function describeCode({ file, method }: ClassMethod, code: DecodedCode): DecodedCode {
  const variables = readVariables(file.pool, codeOf(file.pool, method) as CodeAttribute);
  const offsets = [...code.positions.keys()];
  const nextOffsets = new Map([...code.positions.values()].map((position, at) => [position, offsets[at + 1] ?? 0]));
  const instructions = code.instructions.map((step, position): Instruction => {
    if (step.op >= Op.LABEL) return step;
    const next = nextOffsets.get(position) as number;
    const row = isStore(step.op)
      ? variables.find(({ slot, start, end }) => slot === step.value && start <= next && next <= end)
      : undefined;
    // The target object may be stored in a variable of the hook's class, but is no instance of it.
    const descriptor = row?.descriptor === typeOfClass(file.name) ? OBJECT_TYPE : row?.descriptor;
    const variable = row && descriptor && !INLINE_MARKER.test(row.name) ? { name: row.name, descriptor } : undefined;
    return { ...step, variable };
  });
  return { ...code, instructions: withLines(instructions) };
}

/**
 * Moves the lines from the instructions of a finished hook to a table, which its digest does not cover. With
 * `keepsLines`, the code keeps them too. `written` is the hook as it was compiled.
 */
export function separateLines(
  file: ClassFile,
  written: DecodedCode,
  finished: HookBody['code'],
  keepsLines: boolean,
): Pick<HookBody, 'code' | 'lines'> & { readonly lineTable: HookLineTable } {
  const steps = finished.instructions;
  const kept = keepsLines ? [...new Set(steps.flatMap(({ line }) => line ?? []))] : [];
  const lines = kept.length > 0 ? kept.map(sourceLines(file)) : undefined;
  const instructions = steps.map(({ line, ...step }) =>
    lines && line !== undefined ? { ...step, line: kept.indexOf(line) } : step,
  );
  const code = { ...finished, instructions };

  const ownLine = ownLines(file);
  let latest = ownLine(written.instructions.find(({ op }) => op === Op.LINE)?.value ?? 0) ?? 0;
  const table = [latest];
  lineOffsets(instructions).forEach((offset, at) => {
    const step = steps[at] as Instruction;
    latest = (step.line === undefined ? undefined : ownLine(step.line)) ?? latest;
    if (lines ? step.line !== undefined : canThrow(step, at, steps)) table[offset] = latest;
  });
  return { code, lines, lineTable: { file: ownSource(file).file, lines: table } };
}
