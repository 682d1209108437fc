import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../support/workspace.ts';

/** Sources of fixtures/stacked, by their file names. */
export function stackedSources(...names: string[]): Record<string, string> {
  return Object.fromEntries(
    names.map((name) => [name, readFileSync(join(PROJECT_ROOT, 'fixtures', 'stacked', name), 'utf8')]),
  );
}
