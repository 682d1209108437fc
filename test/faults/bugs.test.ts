// An unexpected exception may be a bug and not damage, and a machine may lack LevelDB. Neither may cost the cache.
import { expect, test } from 'vitest';
import { CLI, run } from '../support/process.ts';
import { CACHE, INPUTS, Project, WEAVE, WOVEN } from './project.ts';

test.each([
  ['writing the output', "fs.renameSync = fs.rename = () => { throw new TypeError('a bug') }"],
  [
    'making the rows of the graph',
    `const write = JSON.stringify;
     JSON.stringify = (value, ...rest) => { if (value?.weaverVersion) throw new TypeError('a bug'); return write(value, ...rest) }`,
  ],
])('a bug in %s is reported, and every variant keeps its results', (_, bug) => {
  const project = Project.built();
  project.write('bug.cjs', `const fs = require('node:fs'); ${bug}`);
  const other = ['weave', ...INPUTS, '--out', 'other'];
  const { status, stderr } = run(process.execPath, ['-r', './bug.cjs', CLI, ...other], { cwd: project.root });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: a fault in lancet-inc itself.*a bug/)]);
  expect(project.weave()).toMatchObject({ rewoven: [], written: 0 });
  expect(project.json(other).rewoven).toEqual([]);
});

test('where LevelDB has no binary, a build goes without a cache and why says so', () => {
  const project = new Project();
  // The loader of LevelDB's binary reads these.
  const machine = { npm_config_platform: 'win32', npm_config_arch: 'arm64' };
  const { status, stdout, stderr } = project.run([...WEAVE, '--json', '--strict'], undefined, machine);
  expect(stderr).toMatch(/^warning: there can be no cache, since LevelDB is not supported here .*x64.*\n$/);
  expect([status, JSON.parse(stdout).rewoven]).toEqual([0, WOVEN]);
  project.expectOutput();
  expect(project.run(['why', 'Checkout'], undefined, machine)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^error: there can be no cache/),
  });
  expect([project.tree(`${CACHE}/packs`), project.leftovers()]).toEqual([{}, []]);
});
