/**
 * Each .bin in fixtures/serialized was written by the program beside it, as the commit of that name wove it. 01c6d12 named
 * the copies of hooks by counting them, and c023008 by a hash.
 */
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compileJava, runJava } from '../support/java.ts';
import { lines, runCli } from '../support/process.ts';
import { PROJECT_ROOT, readTree, testWorkspace } from '../support/workspace.ts';

const FIXTURE = join(PROJECT_ROOT, 'fixtures', 'serialized');

test.each(['01c6d12', 'c023008'])(
  'data that a class woven by %s serialized comes back, each lambda as itself',
  (commit) => {
    const cwd = testWorkspace();
    const sources = Object.entries(readTree(FIXTURE)).filter(([name]) => name.endsWith('.java'));
    compileJava([
      { sources: Object.fromEntries(sources.map(([name, text]) => [name, String(text)])), out: join(cwd, 'in') },
    ]);
    copyFileSync(join(FIXTURE, `${commit}.bin`), join(cwd, 'data.ser'));
    expect(runCli(['weave', 'in', '--out', 'out'], { cwd }).status).toBe(0);
    const printed = runJava(['-cp', join('out', 'in'), 'Saved', 'read', 'data.ser'], { cwd });
    expect(lines(printed)).toEqual(['[a1]', '[a2]', '[<A>]', '[a7]', '[<xa>]', '<A>', '{a}', 'kept 7']);
  },
);
