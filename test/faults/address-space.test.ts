import { expect, test } from 'vitest';
import { plainXxh64 } from '../../src/base/xxh64.ts';
import { xxh64 } from '../cache/packs.ts';
import { CLI, run } from '../support/process.ts';
import { Project, randomNumbers, WEAVE } from './project.ts';

test('XXH64 in plain JavaScript agrees with WebAssembly', () => {
  const random = randomNumbers(3);
  for (const length of [...Array(130).keys(), 4096, 1_000_003]) {
    for (const byte of [() => random() * 256, () => 0xff, () => 0]) {
      const bytes = Uint8Array.from({ length: length + 1 }, byte).subarray(1);
      expect(plainXxh64(bytes), `${length} bytes`).toBe(xxh64(bytes));
    }
  }
});

test.for([2, 8, 12])(
  'a build under `ulimit -v` of %i GB shares a cache with one that has no limit',
  (gigabytes, { skip }) => {
    skip(process.platform !== 'linux', '`ulimit -v` works only on Linux');
    const project = new Project();
    const limited = ['-c', `ulimit -v ${gigabytes}000000; exec "$@"`, 'sh', process.execPath, CLI, ...WEAVE];
    expect(run('sh', limited, { cwd: project.root })).toMatchObject({ status: 0, stderr: '' });
    expect(project.weave()).toMatchObject({ rewoven: [], written: 0 });
    project.expectOutput();
  },
);
