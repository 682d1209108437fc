import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { outputOf } from '../support/process.ts';
import { CACHE, Project, WEAVE, WOVEN } from './project.ts';

const AS_USER = { unprivileged: true };
const ONE_WARNING = /^warning: cannot write to the cache in .*; going on without saving results\n$/;

function restrict(project: Project, name: string, mode: string): void {
  outputOf('chmod', ['-R', 'a+rwX', project.root, project.temp]);
  outputOf('chmod', ['-R', mode, project.path(name)]);
  onTestFinished(() => void outputOf('chmod', ['-R', 'u+rwX', project.root]));
}

test.each([CACHE, `${CACHE}/packs`, `${CACHE}/graph`])('a read-only %s is still read, with one warning', (name) => {
  const project = Project.built();
  project.editScreen();
  project.remove('out');
  restrict(project, name, 'a-w');
  const before = project.stamps(name);
  const { status, stdout, stderr } = project.run([...WEAVE, '--json', '--strict'], AS_USER);
  expect(stderr).toMatch(ONE_WARNING);
  expect(status).toBe(0);
  expect(JSON.parse(stdout).rewoven).toEqual(['app.Screen']);
  project.expectOutput();
  expect(project.stamps(name)).toEqual(before);
  expect(project.leftovers()).toEqual([]);
});

test('why, stats and verify read a read-only cache, and prune says that it cannot', () => {
  const project = Project.built();
  restrict(project, CACHE, 'a-w');
  expect(project.run(['why', 'Checkout'], AS_USER)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Hooks.track'),
    stderr: '',
  });
  expect(project.run(['cache', 'stats'], AS_USER).stdout).toContain('1 variant');
  expect(project.run(['cache', 'verify'], AS_USER).stdout).toContain('all are sound');
  const pruned = project.run(['cache', 'prune', '--all'], AS_USER);
  expect([pruned.status, pruned.stderr]).toEqual([1, `error: cannot write to the cache in ${CACHE}\n`]);
  expect(project.leftovers()).toEqual([]);
});

test('a cache whose packs belong to another user takes writes without a warning', () => {
  const project = Project.built();
  restrict(project, CACHE, 'a+w');
  project.remove('out');
  expect(project.run(WEAVE, AS_USER)).toMatchObject({ status: 0, stderr: '' });
});

test.each([CACHE, `${CACHE}/graph`, `${CACHE}/packs`, `${CACHE}/format`])(
  'a foreign file at %s stays as it is',
  (name) => {
    const project = new Project();
    project.write(name, 'mine');
    const { status, stdout, stderr } = project.run([...WEAVE, '--json']);
    expect(stderr).toMatch(ONE_WARNING);
    expect([status, JSON.parse(stdout).rewoven]).toEqual([0, WOVEN]);
    project.expectOutput();
    expect(project.read(name).toString()).toBe('mine');
    expect(project.leftovers()).toEqual([]);
  },
);

test('a read-only output is an error that names it', () => {
  const project = Project.built();
  const before = project.tree('out');
  project.editScreen();
  restrict(project, 'out', 'a-w');
  const { status, stderr } = project.run(WEAVE, AS_USER);
  expect(stderr).toMatch(/^error: cannot write out: permission denied/);
  expect(status).toBe(1);
  project.expectOutput(before);
});

test('an unreadable resource is an error that names the input, not the output', () => {
  const project = new Project();
  restrict(project, 'app/notes/read.txt', 'a-r');
  const { status, stderr } = project.run(WEAVE, AS_USER);
  expect(stderr).toMatch(/^error: cannot read app\/notes\/read.txt: permission denied/);
  expect([status, fs.existsSync(project.path('out'))]).toEqual([1, false]);
});
