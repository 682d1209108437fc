import { expect, test } from 'vitest';
import { CLI, run } from '../support/process.ts';
import { testWorkspace } from '../support/workspace.ts';

function weaveUnder(version: string) {
  const cwd = testWorkspace({
    'app/notes.txt': '',
    'version.cjs': `Object.defineProperty(process.versions, 'node', { value: '${version}' });`,
  });
  return run(process.execPath, ['--require', './version.cjs', CLI, 'weave', 'app', '--out', 'out'], { cwd });
}

test.each(['20.14.0', '21.7.3', '22.1.0'])('Node %s is refused', (version) => {
  const stderr = expect.stringContaining(`Node ${version} lacks zlib.crc32`);
  expect(weaveUnder(version)).toMatchObject({ status: 2, stderr });
});

test.each(['20.15.0', '22.2.0', '24.0.0'])('Node %s is accepted', (version) => {
  expect(weaveUnder(version).status).toBe(0);
});
