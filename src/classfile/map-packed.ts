/**
 * `Array.prototype.map` for the hot path. The built-in gives another kind of array once V8 has optimised its caller,
 * and then each function that has seen only the first kind is deoptimised and compiled again.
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
