/** Finds the types in an annotations attribute (JVMS 4.7.16) and steps over their values. */
import { ClassFormatError } from '../classfile/class-format-error.ts';

const MAX_NESTING = 256;
const ENUM = 'e'.charCodeAt(0);
const ANNOTATION = '@'.charCodeAt(0);
const ARRAY = '['.charCodeAt(0);

/** Appends the constant pool index of each annotation's type descriptor. */
export function annotationTypes(view: DataView, start: number, types: number[]): void {
  let position = start + 2;
  for (let left = view.getUint16(start); left > 0; left--) {
    types.push(view.getUint16(position));
    position = skipAnnotation(view, position, 0);
  }
}

function skipAnnotation(view: DataView, start: number, depth: number): number {
  let position = start + 4;
  for (let left = view.getUint16(start + 2); left > 0; left--) position = skipValue(view, position + 2, depth);
  return position;
}

function skipValue(view: DataView, start: number, depth: number): number {
  if (depth > MAX_NESTING) throw new ClassFormatError(`an annotation is nested more than ${MAX_NESTING} deep`);
  const tag = view.getUint8(start);
  if (tag === ENUM) return start + 5;
  if (tag === ANNOTATION) return skipAnnotation(view, start + 1, depth + 1);
  let position = start + 3;
  if (tag === ARRAY) {
    for (let left = view.getUint16(start + 1); left > 0; left--) position = skipValue(view, position, depth + 1);
  }
  return position;
}
