/**
 * The seal says how the database's files stood when it was last closed. While it holds, the tables need no check. A
 * process that dies breaks it too, since LevelDB renames its manifest at every opening.
 */
import fs from 'node:fs';
import path from 'node:path';
import { fingerprint } from '../base/fingerprint.ts';
import { isSystemError } from '../base/system-error.ts';
import { FILES, overwrite, readText } from './layout.ts';
import { checkTables, TABLE_SUFFIX } from './table-check.ts';

function presentSeal(folder: string): string {
  const directory = path.join(folder, FILES.graph);
  const lines = (fs.existsSync(directory) ? fs.readdirSync(directory) : []).sort().map((name) => {
    const stats = name.endsWith(TABLE_SUFFIX) && fs.statSync(path.join(directory, name), { throwIfNoEntry: false });
    return stats ? [name, stats.size, stats.mtimeMs, stats.ctimeMs, stats.ino].join(' ') : name;
  });
  return `${fingerprint(Buffer.from(lines.join('\n')))}\n`;
}

export function checkUnlessSealed(folder: string): void {
  if (!readText(folder, FILES.seal)?.startsWith(presentSeal(folder))) checkTables(path.join(folder, FILES.graph));
}

/** A seal that cannot be written costs the next build a check, and no more. */
export function seal(folder: string): void {
  try {
    overwrite(folder, FILES.seal, presentSeal(folder));
  } catch (error) {
    if (!isSystemError(error)) throw error;
  }
}
