// Writes that really fail, LevelDB's among them: under a limit on file size, and on a small disk if one can be mounted.
import fs from 'node:fs';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { CACHE, Project, WEAVE } from '../faults/project.ts';
import { CLI, outputOf, type RunResult, run } from '../support/process.ts';
import { suiteWorkspace } from '../support/workspace.ts';

const KIB = 1024;
const mount = (folder: string) => run('mount', ['-t', 'tmpfs', '-o', 'size=512k', 'tmpfs', folder]).status === 0;
const probe = suiteWorkspace();
const canMount = mount(probe) && run('umount', [probe]).status === 0;

function weaveLimited(project: Project, bytes: number): RunResult {
  const options = { cwd: project.root, env: { TMPDIR: project.temp } };
  return run('prlimit', [`--fsize=${bytes}`, process.execPath, CLI, ...WEAVE], options);
}

test('under any limit on file size, a build is right or changes nothing, and the next is right', () => {
  const project = Project.built();
  const [old, restore] = [project.tree('out'), project.keep(CACHE, 'out')];
  project.edit('hooks/hooks/Hooks.class', 'parsing ', 'PARSING ');
  const fresh = project.clean();
  const outcomes = new Set<string>();
  for (const kib of [0, 1, 4, 12, 20, 24, 28, 32, 64]) {
    restore();
    const { status, stderr } = weaveLimited(project, kib * KIB);
    expect(stderr).toMatch(/^((warning|error): cannot .*file too large.*\n|failed with 1 error\n)*$/);
    project.expectOutput(status === 0 ? fresh : old);
    expect(project.leftovers()).toEqual([]);
    outcomes.add(`${status} ${stderr === '' ? 'silent' : 'told'}`);
    project.weave();
    project.expectOutput(fresh);
  }
  expect([...outcomes]).toEqual(['1 told', '0 told', '0 silent']);
});

describe('on a disk that fills up', () => {
  beforeEach(({ skip }) => {
    if (canMount) return;
    const reason = 'this user may not mount a tmpfs';
    if (process.env.CI) throw new Error(`CI must run this test, but ${reason}.`);
    skip(reason);
  });

  /** Returns a function that leaves the disk so many bytes. */
  function smallDisk(project: Project): (free: number) => void {
    fs.mkdirSync(project.path('disk'));
    expect(mount(project.path('disk'))).toBe(true);
    onTestFinished(() => void outputOf('umount', [project.path('disk')]));
    return (free) => {
      project.remove('disk/filler');
      const { bavail, bsize } = fs.statfsSync(project.path('disk'));
      project.write('disk/filler', Buffer.alloc(Math.max(0, bavail * bsize - free)));
    };
  }

  test.each(['new', 'used'])('a %s cache gives one warning and the right output', (age) => {
    const project = new Project();
    const [leave, flags] = [smallDisk(project), ['--cache-dir', 'disk/cache']];
    if (age === 'used') project.weave(...flags);
    const restore = project.keep('disk/cache', 'out');
    project.edit('hooks/hooks/Hooks.class', 'parsing ', 'PARSING ');
    const expected = project.clean();
    for (let free = 0; ; free += 4 * KIB) {
      restore();
      leave(free);
      const { status, stderr } = project.run([...WEAVE, ...flags]);
      expect(status).toBe(0);
      project.expectOutput(expected);
      if (stderr === '' && free > 0) break;
      expect(stderr).toMatch(/^warning: cannot write to the cache in disk\/cache \(no space left on device\).*\n$/);
      expect(project.leftovers()).toEqual([]);
      project.remove('disk/filler', 'out');
      project.weave(...flags);
      project.expectOutput(expected);
    }
  });

  test('the output stays as it was', () => {
    const project = new Project();
    const [leave, flags] = [smallDisk(project), ['--out', 'disk/out']];
    project.weave(...flags);
    const old = project.tree('disk/out');
    project.edit('hooks/hooks/Hooks.class', 'parsing ', 'PARSING ');
    for (const free of [0, 4 * KIB, 8 * KIB]) {
      leave(free);
      const { status, stderr } = project.run([...WEAVE, ...flags]);
      expect(stderr).toMatch(/^error: cannot write disk\/out: no space left on device/);
      expect(status).toBe(1);
      project.expectOutput(old, 'disk/out');
    }
    project.remove('disk/filler');
    project.weave(...flags);
    project.expectOutput(project.clean(), 'disk/out');
  });
});
