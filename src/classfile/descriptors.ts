/** Types as field descriptors (JVMS 4.3.2), with `V` for void. */

import { ClassFormatError } from './bytes.ts';

export const OBJECT_TYPE = 'Ljava/lang/Object;';
export const STRING_TYPE = 'Ljava/lang/String;';
export const THROWABLE_TYPE = 'Ljava/lang/Throwable;';

export interface MethodType {
  readonly parameters: readonly string[];
  readonly returns: string;
}

const FIELD_TYPE = /\[*(?:[BCDFIJSZ]|L[^;]+;)/g;
const WHOLE_FIELD_TYPE = new RegExp(`^${FIELD_TYPE.source}$`);
const METHOD_TYPE = new RegExp(`^\\(((?:${FIELD_TYPE.source})*)\\)(V|${FIELD_TYPE.source})$`);

/** A cache, since a few descriptors come up again and again. The limit bounds its size in a long-lived process. */
const parsed = new Map<string, MethodType>();
const MAX_PARSED = 4096;

export function parseMethodType(descriptor: string): MethodType {
  const known = parsed.get(descriptor);
  if (known) return known;
  const [, parameters, returns] = METHOD_TYPE.exec(descriptor) ?? [];
  if (returns === undefined) throw new ClassFormatError(`${JSON.stringify(descriptor)} is no method descriptor`);
  const type = { parameters: parameters?.match(FIELD_TYPE) ?? [], returns };
  if (parsed.size >= MAX_PARSED) parsed.clear();
  parsed.set(descriptor, type);
  return type;
}

export function isMethodDescriptor(text: string): boolean {
  return METHOD_TYPE.test(text);
}

export function checkFieldType(descriptor: string): string {
  if (WHOLE_FIELD_TYPE.test(descriptor)) return descriptor;
  throw new ClassFormatError(`${JSON.stringify(descriptor)} is no field descriptor`);
}

export function methodDescriptor({ parameters, returns }: MethodType): string {
  return `(${parameters.join('')})${returns}`;
}

export function isReference(type: string): boolean {
  return type[0] === 'L' || type[0] === '[';
}

export function sizeOf(type: string): number {
  return type === 'J' || type === 'D' ? 2 : type === 'V' ? 0 : 1;
}

export function sizeOfAll(types: readonly string[]): number {
  let size = 0;
  for (let position = 0; position < types.length; position++) size += sizeOf(types[position] as string);
  return size;
}

/** The type that a `CONSTANT_Class` names, which may be an array (JVMS 4.4.1). */
export function typeOfClass(name: string): string {
  return name[0] === '[' ? name : `L${name};`;
}

export function classOfType(type: string): string {
  return type[0] === 'L' ? type.slice(1, -1) : type;
}
