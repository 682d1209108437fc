import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT_ROOT } from '../support/workspace.ts';
import { CACHE, INPUTS, Project, type Running, until, WEAVE, WOVEN } from './project.ts';

const WAITING = /^notice: another lancet-inc is using .*; waiting for it to finish\n$/;

async function pausedBuild(project: Project, args = WEAVE): Promise<Running> {
  const running = project.start(args, { action: 'pause', match: 'mkdirSync .*staging' });
  await until(() => running.stdout.includes('injected'));
  return running;
}

test('a second build and why wait for the first, and say so once', async () => {
  const project = new Project();
  // The words of a system error in the path must not be taken for one.
  const cache = ['--cache-dir', 'read-only'];
  const first = await pausedBuild(project, [...WEAVE, ...cache]);
  const [second, why] = [project.start([...WEAVE, ...cache, '--json']), project.start(['why', 'Checkout', ...cache])];
  await until(() => second.stderr && why.stderr);
  expect([second.stdout, why.stdout]).toEqual(['', '']);
  project.write('resume', '');
  expect(await Promise.all([first.ended, second.ended, why.ended])).toEqual([0, 0, 0]);
  expect(second.stderr).toMatch(WAITING);
  expect(why.stderr).toMatch(WAITING);
  expect(JSON.parse(second.stdout)).toMatchObject({ rewoven: [], written: 0 });
  expect(why.stdout).toContain('hooks.Hooks.track');
  project.expectOutput();
});

test('a waiting build takes over from a killed one, with the inputs as they are by then', async () => {
  const project = new Project();
  const first = await pausedBuild(project);
  const second = project.start();
  await until(() => second.stderr);
  project.write('app/added.txt', 'while it waited');
  first.signal('SIGKILL');
  expect(await second.ended).toBe(0);
  expect(second.stderr).toMatch(WAITING);
  project.expectOutput();
});

test('builds that start together on a new cache weave each class once', async () => {
  const project = new Project();
  const outs = ['a', 'b', 'c', 'd'];
  const builds = outs.map((out) => project.start(['weave', ...INPUTS, '--out', out, '--json']));
  expect(await Promise.all(builds.map(({ ended }) => ended))).toEqual([0, 0, 0, 0]);
  expect(builds.flatMap(({ stdout }) => JSON.parse(stdout).rewoven)).toEqual(WOVEN);
  expect(builds.map(({ stderr }) => stderr).join()).not.toContain('warning');
  const expected = project.clean();
  for (const out of outs) project.expectOutput(expected, out);
});

test('library calls in one process take turns, under any name of the cache', async () => {
  const { weave } = createRequire(import.meta.url)(path.join(PROJECT_ROOT, 'dist', 'index.cjs'));
  const project = new Project();
  fs.mkdirSync(project.path(CACHE));
  fs.symlinkSync(CACHE, project.path('alias'));
  const inputs = INPUTS.map((input) => project.path(input));
  const caches = { a: CACHE, b: CACHE, c: 'alias' };
  const reports = await Promise.all(
    Object.entries(caches).map(([out, cache]) =>
      weave({ inputs, out: project.path(out), cacheDir: project.path(cache) }),
    ),
  );
  expect(reports.flatMap(({ rewoven, diagnostics }) => [...rewoven, ...diagnostics])).toEqual(WOVEN);
  const expected = project.clean();
  for (const out of Object.keys(caches)) project.expectOutput(expected, out);
});

test('a call that waits within a process does not free the lock for other processes', async () => {
  const { Database, DatabaseBusy } = await import('../../src/cache/database.ts');
  const project = Project.built();
  const database = await Database.open(project.path(`${CACHE}/graph`));
  await expect(Database.open(project.path(`${CACHE}/graph`))).rejects.toThrow(DatabaseBusy);
  const other = project.start();
  await until(() => other.stderr || other.stdout);
  await database.close();
  expect(await other.ended).toBe(0);
  expect(other.stderr).toMatch(WAITING);
});

test.each([
  ['--out', 'out'],
  ['--out-jar', 'out/all.jar'],
])('builds with different caches take turns at one %s', async (...output) => {
  const project = new Project();
  const args = (cache: string) => ['weave', ...INPUTS, ...output, '--cache-dir', cache];
  const first = project.start(args('a'), { action: 'pause', match: 'rmSync .*staging' });
  await until(() => first.stdout.includes('injected'));
  const second = project.start(args('b'));
  await until(() => second.stderr);
  project.write('app/added.txt', 'while it waited');
  project.write('resume', '');
  expect(await Promise.all([first.ended, second.ended])).toEqual([0, 0]);
  expect(second.stderr).toMatch(/^notice: another lancet-inc is writing out.*; waiting for it to finish\n$/);
  expect(project.json([...args('a'), '--check']).ok).toBe(true);
  expect(project.json(args('a')).written).toBe(0);
  expect(fs.readdirSync(project.path('out')).join()).not.toMatch(/lock|staging/);
});

test('the lock of a build on another machine holds until it has been silent for a minute', async () => {
  const project = Project.built();
  const lock = 'out/.lancet-inc-lock-00000000-1-x';
  project.write(lock, '');
  const waiting = project.start();
  await until(() => waiting.stderr.includes('waiting'));
  const longAgo = new Date(Date.now() - 61_000);
  fs.utimesSync(project.path(lock), longAgo, longAgo);
  expect(await waiting.ended).toBe(0);
  project.expectOutput();
});

test('every wait has a bound: a build goes on without the cache, and fails without its output', async () => {
  const project = new Project();
  const first = await pausedBuild(project);
  project.write(
    'fast-clock.cjs',
    'const now = performance.now.bind(performance); performance.now = () => now() * 1000;',
  );
  const withFastClock = (args) => project.run(args, undefined, { NODE_OPTIONS: '--require ./fast-clock.cjs' });
  const other = withFastClock(['weave', ...INPUTS, '--out', 'other']);
  expect(other.stderr).toMatch(/\nwarning: cannot write to the cache .*has held it for 2 minutes/);
  expect(other.status).toBe(0);
  const same = withFastClock([...WEAVE, '--cache-dir', 'own']);
  expect(same.stderr).toMatch(/\nerror: another lancet-inc has been writing out for 10 minutes/);
  expect(same.status).toBe(1);
  project.write('resume', '');
  expect(await first.ended).toBe(0);
  project.expectOutput(project.tree('other'));
});
