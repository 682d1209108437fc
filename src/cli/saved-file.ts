import fs from 'node:fs';
import path from 'node:path';
import { UsageError } from '../base/diagnostic.ts';
import { isSystemError } from '../base/errors.ts';
import { readTextFile } from '../config/text-file.ts';
import { cannotWrite } from '../pipeline/problems.ts';

/**
 * Writes the file of a `--write` flag. An existing file is replaced only if it is empty or holds `signature`, and is left
 * alone if only its encoding or its line ends would change.
 */
export function saveFile(file: string, text: string, signature: string): void {
  const before = fs.existsSync(file) ? readTextFile('file to replace', file) : '';
  if (before === text) return;
  if (before.trim() !== '' && !before.includes(signature))
    throw new UsageError(
      'foreign-output',
      `--write ${file} exists and is no file that this command wrote; name a new file`,
    );
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text);
  } catch (error) {
    throw isSystemError(error) ? cannotWrite(error, file) : error;
  }
}
