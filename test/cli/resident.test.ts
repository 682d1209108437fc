// The resident weaver, driven as the Gradle plug-in drives it.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildZip } from '../archive/zip-builder.ts';
import { CLI, run } from '../support/process.ts';
import { PROJECT_ROOT, testWorkspace } from '../support/workspace.ts';

const SPY = "require('node:v8').setFlagsFromString = (flags) => console.log('V8 flags:', flags);";

/** Runs a first build that is large enough for the command line to tune V8, and returns what it printed. */
function largeBuild(program: string, args: string[], request?: (cwd: string) => string): string {
  const cwd = testWorkspace({
    'large.jar': buildZip([{ name: 'data.bin', content: Buffer.alloc(7 * 1024 ** 2), stored: true }]),
    'arguments.txt': 'large.jar\n--out\nout\n',
    'spy.cjs': SPY,
  });
  const options = { cwd, env: { LANCET_INC_THREADS: '1' }, input: request?.(cwd) };
  const { status, stdout } = run(process.execPath, ['--require', './spy.cjs', program, ...args], options);
  expect([status, stdout]).toEqual([0, expect.stringContaining('0 woven')]);
  return stdout;
}

test("the command line holds back V8's optimizer in a large build, and the resident weaver does not", () => {
  expect(largeBuild(CLI, ['weave', '@arguments.txt'])).toContain('V8 flags: --');
  const resident = join(PROJECT_ROOT, 'dist', 'resident.cjs');
  expect(largeBuild(resident, [], (cwd) => `${cwd}\0arguments.txt\0`)).not.toContain('V8 flags');
});
