/** Line numbers (JVMS 4.7.12) and the names of parameters (JVMS 4.7.13, 4.7.24). */
import { findAttribute } from './attributes.ts';
import { ByteReader } from './byte-reader.ts';
import { isStatic } from './class-file.ts';
import { type CodeAttribute, codeOf } from './code-attribute.ts';
import type { ConstantPool } from './constant-pool.ts';
import { parseMethodType, sizeOf } from './descriptors.ts';
import type { Member } from './member.ts';

export function forEachLine(
  pool: ConstantPool,
  code: CodeAttribute,
  visit: (offset: number, line: number) => void,
): void {
  for (const each of code.attributes) {
    if (!pool.utf8Is(each.nameIndex, 'LineNumberTable')) continue;
    const reader = new ByteReader(each);
    for (let left = reader.u2(); left > 0; left--) visit(reader.u2(), reader.u2());
  }
}

export function lineAt(pool: ConstantPool, code: CodeAttribute, offset: number): number | undefined {
  let nearest = -1;
  let found: number | undefined;
  forEachLine(pool, code, (start, line) => {
    if (start > offset || start <= nearest) return;
    nearest = start;
    found = line;
  });
  return found;
}

/** The name index of each variable that is live on entry, by slot. */
function entryVariables(pool: ConstantPool, method: Member): Map<number, number> {
  const names = new Map<number, number>();
  for (const each of codeOf(pool, method)?.attributes ?? []) {
    if (!pool.utf8Is(each.nameIndex, 'LocalVariableTable')) continue;
    for (const [start, , name, , slot] of new ByteReader(each).table((row) => row.list(5, () => row.u2()))) {
      if (start === 0) names.set(slot as number, name as number);
    }
  }
  return names;
}

/** From `MethodParameters`, else from the local variable table, else `arg0`, `arg1` and so on. */
export function parameterNames(pool: ConstantPool, method: Member): string[] {
  const declared = findAttribute(pool, method.attributes, 'MethodParameters');
  const reader = declared && new ByteReader(declared);
  const listed = reader?.list(reader.u1(), () => reader.u4() >>> 16) ?? [];
  const variables = entryVariables(pool, method);
  let slot = isStatic(method) ? 0 : 1;
  return parseMethodType(pool.utf8(method.descriptorIndex)).parameters.map((type, position) => {
    const index = listed[position] || variables.get(slot);
    slot += sizeOf(type);
    return index ? pool.utf8(index) : `arg${position}`;
  });
}
