/**
 * `Array.prototype.map` for the hot path. Once V8 has optimised the caller, the built-in returns a holey array in place
 * of a packed one. Every function that has seen only packed arrays is then deoptimised and compiled again.
 */
export function mapPacked<From, To>(items: readonly From[], convert: (item: From, position: number) => To): To[] {
  const converted: To[] = [];
  for (let position = 0; position < items.length; position++)
    converted.push(convert(items[position] as From, position));
  return converted;
}

/** `Array.prototype.flatMap` for the hot path. Like `mapPacked`, it loops by index. */
export function flatMapPacked<From, To>(
  items: readonly From[],
  convert: (item: From, position: number) => readonly To[],
): To[] {
  const converted: To[] = [];
  for (let position = 0; position < items.length; position++) {
    const parts = convert(items[position] as From, position);
    for (let part = 0; part < parts.length; part++) converted.push(parts[part] as To);
  }
  return converted;
}
