/**
 * fixtures/serialized/0.1.0.bin was written by the program beside it, woven by version 0.1.0 (commit 01c6d12), which
 * named the copies of hooks by counting them.
 */
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compileJava, runJava } from '../support/java.ts';
import { lines, runCli } from '../support/process.ts';
import { PROJECT_ROOT, readTree, testWorkspace } from '../support/workspace.ts';

const FIXTURE = join(PROJECT_ROOT, 'fixtures', 'serialized');

test('data that a class woven by 0.1.0 serialized comes back, each lambda as itself', () => {
  const cwd = testWorkspace();
  const sources = Object.entries(readTree(FIXTURE)).filter(([name]) => name.endsWith('.java'));
  compileJava([
    { sources: Object.fromEntries(sources.map(([name, text]) => [name, String(text)])), out: join(cwd, 'in') },
  ]);
  copyFileSync(join(FIXTURE, '0.1.0.bin'), join(cwd, 'data.ser'));
  expect(runCli(['weave', 'in', '--out', 'out'], { cwd }).status).toBe(0);
  const printed = runJava(['-cp', join('out', 'in'), 'Saved', 'read', 'data.ser'], { cwd });
  expect(lines(printed)).toEqual(['[a1]', '[a2]', '[<A>]', '[a7]', '[<xa>]', '<A>', '{a}', 'kept 7']);
});
