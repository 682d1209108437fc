import { badSize } from './problems.ts';

/** Both cases are spelled out, because the pattern goes into the JSON Schema, which has no flag for ignoring case. */
export const SIZE = /^\s*(\d{1,18}(?:\.\d+(?=\s*[kKmMgGtT]))?)\s*(?:([kKmMgGtT])([iI]?))?([bB]?)\s*$/;

/** Returns bytes. `MB` is decimal and `MiB` binary; a bare `m` is binary, as in the JVM's `-Xmx`. */
export function parseSize(text: string): number {
  const [, count, prefix, binarySuffix, byteSuffix] = SIZE.exec(text) ?? [];
  if (count === undefined) throw badSize(text);
  const power = prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = Number(count) * (byteSuffix && !binarySuffix ? 1000 : 1024) ** power;
  return Math.min(Math.round(bytes), Number.MAX_SAFE_INTEGER);
}
