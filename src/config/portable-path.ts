import { existsSync } from 'node:fs';
import { resolve, sep } from 'node:path';

/** Lets a path written on Windows work elsewhere, unless a file really has backslashes in its name. */
export function portablePath(path: string, baseDir = '.'): string {
  if (sep === '\\' || !path.includes('\\') || existsSync(resolve(baseDir, path))) return path;
  return path.replaceAll('\\', '/');
}
