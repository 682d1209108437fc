/** Where hooks stand in their sources. No digest or stored message holds a location, so moving a hook outdates neither. */

import { Op } from '../classfile/opcodes.ts';
import { sourceLines } from '../classfile/source-map.ts';
import type { SourceLocation } from './hook.ts';
import { type ClassMethod, decodeMethod } from './input-classes.ts';

/** A class file has no line for a declaration, so this is the first line of the method's code. */
export function locationOf(source: ClassMethod): SourceLocation | undefined {
  const instructions = decodeMethod(source)?.instructions ?? [];
  const lines = instructions.flatMap(({ op, value }) => (op === Op.LINE && value ? [value as number] : []));
  const { file, path, line } = sourceLines(source.file)(lines.length > 0 ? Math.min(...lines) : 0);
  // In Kotlin's source maps, the path ends with a class's name and not with the file's.
  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  // Obfuscators replace the file's name with a word such as `SourceFile`.
  return file.includes('.') ? { file: folder + file, line: line || undefined } : undefined;
}
