import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import type { RunResult } from '../support/process.ts';
import { CACHE, type Fault, INPUTS, Project, WEAVE, WOVEN } from './project.ts';

/** Runs the command once for each call at which the fault can strike, and returns how many there were. */
function atEveryCall(
  project: Project,
  args: readonly string[],
  fault: Fault,
  before: (at: number) => void,
  after: (result: RunResult, label: string) => void,
): number {
  for (let at = 1; ; at++) {
    before(at);
    const result = project.run(args, { ...fault, at });
    if (!result.stdout.includes('injected')) return at - 1;
    after(result, `at call ${at}`);
  }
}

describe('kill -9 at every call that writes', () => {
  test('of a first build', () => {
    const project = new Project();
    const expected = project.clean();
    const calls = atEveryCall(
      project,
      WEAVE,
      { action: 'kill' },
      () => project.remove('out', CACHE),
      ({ status }, label) => {
        expect(status).toBeNull();
        const next = project.run();
        expect(next.status, label).toBe(0);
        expect(next.stderr, label).toMatch(/^(warning: .*format file is unreadable.*\n)?$/);
        project.expectOutput(expected, 'out', label);
      },
    );
    expect(calls).toBeGreaterThan(25);
  });

  test('of a rebuild that evicts, when the edit is then taken back', () => {
    const project = Project.built();
    const [expected, restore] = [project.clean(), project.keep('app/notes', 'app/app/Screen.class')];
    const calls = atEveryCall(
      project,
      [...WEAVE, '--max-cache-size', '1'],
      { action: 'kill' },
      () => {
        project.editScreen();
        project.remove('app/notes');
      },
      (_, label) => {
        restore();
        project.weave();
        project.expectOutput(expected, 'out', label);
      },
    );
    expect(calls).toBeGreaterThan(15);
  });

  test('of a merged jar, which is whole at every moment', () => {
    const project = new Project();
    const args = ['weave', ...INPUTS, '--out-jar', 'dist/all.jar'];
    const jarAfter = (word: string) => {
      project.editScreen(word);
      project.json(args);
      return project.read('dist/all.jar').toString('hex');
    };
    const [edited, original] = [jarAfter('SCREEN'), jarAfter('screen')];
    const calls = atEveryCall(
      project,
      args,
      { action: 'kill' },
      () => project.editScreen(),
      () => {
        expect([edited, original]).toContain(project.read('dist/all.jar').toString('hex'));
        expect(jarAfter('screen')).toBe(original);
        expect(fs.readdirSync(project.path('dist'))).toEqual(['all.jar']);
      },
    );
    expect(calls).toBeGreaterThan(5);
  });

  test('leaves a temporary folder only until the next one is made', () => {
    const project = Project.built();
    project.run([...WEAVE, '--dry-run'], { action: 'kill', match: 'db_open' });
    expect(project.leftovers()).toHaveLength(1);
    project.weave('--dry-run');
    expect(project.leftovers()).toEqual([]);
  });
});

describe('Ctrl-C', () => {
  test('while staging ends the build by that signal, and leaves the output as it was', async () => {
    const project = Project.built();
    const before = project.tree('out');
    project.edit('hooks/hooks/Hooks.class', 'parsing ', 'PARSING ');
    const running = project.start(WEAVE, { action: 'interrupt', match: 'mkdirSync.*staging' });
    expect(await running.ended).toBe('SIGINT');
    expect(running.stderr).toBe('');
    project.expectOutput(before);
    project.weave();
    project.expectOutput();
  });

  test.each(['--dry-run', '--check'])('during %s leaves no temporary folder', async (flag) => {
    const project = Project.built();
    expect(
      await project.start([...WEAVE, flag], { action: 'interrupt', match: 'db_open|mkdirSync .*staging' }).ended,
    ).toBe('SIGINT');
    expect(project.leftovers()).toEqual([]);
  });
});

describe('no space, from any call on', () => {
  test('in the cache gives one warning and the right output', () => {
    const project = new Project();
    const expected = project.clean();
    const calls = atEveryCall(
      project,
      WEAVE,
      { action: 'no-space', match: '^(mkdir|writeFile)Sync (.*/)?\\.lancet-inc/(?!seal)', lasting: true },
      () => project.remove('out', CACHE),
      ({ status, stderr }, label) => {
        expect(stderr, label).toMatch(/^warning: cannot write to the cache in .*no space left on device.*\n$/);
        expect(status).toBe(0);
        project.expectOutput(expected, 'out', label);
        expect(project.leftovers()).toEqual([]);
      },
    );
    expect(calls).toBeGreaterThan(5);
  });

  test('in the output fails the build and leaves the output as it was', () => {
    const project = Project.built();
    const before = project.tree('out');
    project.edit('hooks/hooks/Hooks.class', 'parsing ', 'PARSING ');
    const calls = atEveryCall(
      project,
      WEAVE,
      { action: 'no-space', match: '^(write|writev|writeFile)Sync out/', lasting: true },
      () => {},
      ({ status, stderr }, label) => {
        expect(stderr, label).toMatch(/^error: cannot write out: no space left on device/);
        expect(status).toBe(1);
        project.expectOutput(before, 'out', label);
      },
    );
    expect(calls).toBeGreaterThan(1);
    project.expectOutput();
  });

  test('in a new output leaves no folder, and keeps what was woven', () => {
    const project = new Project();
    const fault: Fault = { action: 'no-space', match: 'writeFileSync deep/', at: 2, lasting: true };
    expect(project.run(['weave', ...INPUTS, '--out', 'deep/out'], fault).status).toBe(1);
    expect(fs.existsSync(project.path('deep'))).toBe(false);
    expect(project.weave()).toMatchObject({ rewoven: [], restored: WOVEN.length });
  });
});

describe('a rename in the output', () => {
  const RENAMES = '^rename(Sync)? out/';

  /** The next build replaces a jar and classes, and adds and removes files and folders. */
  function edited(): Project {
    const project = Project.built();
    project.edit('hooks/hooks/Hooks.class', 'parsing ', 'PARSING ');
    project.remove('app/notes');
    project.write('app/new/file.txt', 'new');
    fs.chmodSync(project.path('lib.jar'), 0o755);
    return project;
  }

  test('that is refused for a moment is tried again', () => {
    const project = edited();
    const [expected, restore] = [project.clean(), project.keep('out')];
    const calls = atEveryCall(
      project,
      WEAVE,
      { action: 'busy', match: RENAMES },
      restore,
      ({ status, stderr }, label) => {
        expect([status, stderr], label).toEqual([0, '']);
        project.expectOutput(expected, 'out', label);
      },
    );
    expect(calls).toBeGreaterThan(4);
  });

  test('that fails for good takes the earlier ones back', () => {
    const project = edited();
    const before = project.tree('out');
    const calls = atEveryCall(
      project,
      WEAVE,
      { action: 'broken', match: RENAMES },
      () => {},
      ({ status, stderr }, label) => {
        expect([status, stderr], label).toEqual([1, expect.stringMatching(/^error: cannot write out: i.o error/)]);
        project.expectOutput(before, 'out', label);
      },
    );
    expect(calls).toBeGreaterThan(4);
    project.expectOutput();
  });
});
