import { existsSync } from 'node:fs';
import { resolve, sep } from 'node:path';

/**
 * Lets a path written on one system work on another: Windows writes backslashes, and macOS may write an accent as a
 * character of its own. A file that exists under the name as written always wins.
 */
export function portablePath(path: string, baseDir = '.'): string {
  const slashed = sep === '\\' ? path : path.replaceAll('\\', '/');
  const spellings = new Set([path, slashed, slashed.normalize('NFC'), slashed.normalize('NFD')]);
  if (spellings.size === 1) return path;
  return [...spellings].find((spelling) => existsSync(resolve(baseDir, spelling))) ?? slashed;
}
