/** Variable names and line numbers of hook code. They are kept on the instructions, so they survive each pass. */

import { type CodeAttribute, codeOf } from '../classfile/code-attribute.ts';
import { type DecodedCode, parameterNames } from '../classfile/decode-code.ts';
import { OBJECT_TYPE, typeOfClass } from '../classfile/descriptors.ts';
import type { Instruction } from '../classfile/instructions.ts';
import { readVariables } from '../classfile/local-variables.ts';
import { isStore, Op } from '../classfile/opcodes.ts';
import { sourceLines } from '../classfile/source-map.ts';
import type { HookBody } from './hook-body.ts';
import type { ClassMethod } from './input-classes.ts';

/** Kotlin marks the code of inline functions with variables whose ranges must be exact. */
const INLINE_MARKER = /^\$i\$[af]\$/;

interface Described {
  readonly code: DecodedCode;
  readonly debug: Pick<HookBody, 'names' | 'lines'>;
}

/** Names the variable of each store. With `keepsLines`, each instruction also gets its line. */
export function describeCode({ file, method }: ClassMethod, code: DecodedCode, keepsLines: boolean): Described {
  const variables = readVariables(file.pool, codeOf(file.pool, method) as CodeAttribute);
  const offsets = [...code.positions.keys()];
  const nextOffsets = new Map([...code.positions.values()].map((position, at) => [position, offsets[at + 1] ?? 0]));
  const written = code.instructions.flatMap(({ op, value }) => (keepsLines && op === Op.LINE ? [value as number] : []));
  const numbers = [...new Set(written)];
  let line: number | undefined;
  const instructions = code.instructions.map((step, position): Instruction => {
    if (step.op === Op.LINE && keepsLines) line = numbers.indexOf(step.value as number);
    if (step.op >= Op.LABEL) return step;
    const next = nextOffsets.get(position) as number;
    const row = isStore(step.op)
      ? variables.find(({ slot, start, end }) => slot === step.value && start <= next && next <= end)
      : undefined;
    // The target object may be stored in a variable of the hook's class, but is no instance of it.
    const descriptor = row?.descriptor === typeOfClass(file.name) ? OBJECT_TYPE : row?.descriptor;
    const variable = row && descriptor && !INLINE_MARKER.test(row.name) ? { name: row.name, descriptor } : undefined;
    return { ...step, variable, line };
  });
  const lines = numbers.length > 0 ? numbers.map(sourceLines(file)) : undefined;
  return { code: { ...code, instructions }, debug: { names: parameterNames(file.pool, method), lines } };
}
