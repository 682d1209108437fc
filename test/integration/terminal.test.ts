import path from 'node:path';
import { expect, test } from 'vitest';
import { Project, WEAVE } from '../faults/project.ts';
import { CLI, outputOf } from '../support/process.ts';

/** Long enough for the bar to appear. */
const SLOW = { action: 'delay', match: 'db_open' } as const;

test('a long build draws a bar on a terminal and clears it, and draws none elsewhere', () => {
  const project = new Project();
  const env = {
    TERM: 'xterm',
    FAULT: JSON.stringify(SLOW),
    NODE: process.execPath,
    PRELOAD: path.join(import.meta.dirname, '..', 'faults', 'inject.cjs'),
    CLI,
  };
  const command = `"$NODE" --require "$PRELOAD" "$CLI" ${WEAVE.join(' ')}`;
  const screen = outputOf('script', ['-qec', command, '/dev/null'], { cwd: project.root, env });
  const drawings = screen.split('\r\x1b[K');
  expect(drawings[1]).toMatch(/^index {2}\[[#.]{30}\] \d+\/\d+$/);
  expect(drawings.at(-1)).toMatch(/^9 classes, 7 woven.*\r\n$/);
  expect(new Project().run(WEAVE, SLOW).stderr).toBe('');
});
