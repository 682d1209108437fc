import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { makeJar, readJar } from '../support/jar.ts';
import { testWorkspace } from '../support/workspace.ts';
import { INPUTS, Project, replaced, SAMPLES, WEAVE, WOVEN } from './project.ts';

const LONG_AGO = 1_000_000_000.5;
/** Longer than the tick within which a stamp is not trusted. */
const SETTLING_MS = 60;

test('an edit that keeps size, mtime and inode is seen', async () => {
  const project = new Project();
  const backdate = () => fs.utimesSync(project.path('app/app/Screen.class'), LONG_AGO, LONG_AGO);
  backdate();
  await sleep(SETTLING_MS);
  project.weave();
  const before = project.stamps('app');
  project.editScreen();
  backdate();
  expect(project.stamps('app')).toEqual(before);
  expect(project.weave().rewoven).toEqual(['app.Screen']);
  project.expectOutput();
});

test('files that are touched but equal cause no weaving and no writing', () => {
  const project = Project.built();
  const before = project.stamps('out');
  project.keep('app', 'hooks', 'lib.jar')();
  expect(project.weave()).toMatchObject({ rewoven: [], restored: 0, written: 0 });
  expect(project.stamps('out')).toEqual(before);
});

test.each([
  ['before it is indexed', 'openSync .*Screen.class', 1],
  ['between indexing and weaving', 'openSync .*Screen.class', 2],
  ['while outputs are staged', 'mkdirSync .*staging', 1],
  ['while outputs are renamed', 'renameSync', 1],
  ['before the graph is written', 'batch_write', 1],
])('inputs that change %s give the old or the new output, and then the new', async (_, match, at) => {
  const project = new Project();
  const old = project.clean();
  const entries = await readJar(project.read('lib.jar'));
  const worker = replaced(entries['lib/Worker.class'], 'a worker', 'a WORKER');
  project.write(
    'next/lib.jar',
    await makeJar({ 'first.txt': 'moves the rest', ...entries, 'lib/Worker.class': worker }),
  );
  project.write('next/Screen', replaced(project.read('app/app/Screen.class'), 'a screen', 'a SCREEN'));
  const files = { 'lib.jar': 'next/lib.jar', 'app/app/Screen.class': 'next/Screen' };
  const result = project.run(WEAVE, { action: 'copy', match, at, files });
  expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining('injected'), stderr: '' });
  const [during, fresh] = [project.tree('out'), project.clean()];
  expect([old, fresh]).toContainEqual(during);
  project.weave();
  project.expectOutput(fresh);
});

test('an input that never holds still is an error that names it', () => {
  const project = new Project();
  project.write('copy.jar', project.read('lib.jar'));
  const files = { 'lib.jar': 'copy.jar' };
  const { status, stderr } = project.run(WEAVE, { action: 'copy', match: 'mkdirSync .*staging', lasting: true, files });
  expect(stderr).toMatch(/^error: lib.jar keeps changing/);
  expect([status, fs.existsSync(project.path('out'))]).toEqual([1, false]);
});

test('a class that moves between inputs is not woven again', async () => {
  const project = Project.built();
  const { 'lib/Worker.class': worker, ...rest } = await readJar(project.read('lib.jar'));
  project.write('lib.jar', await makeJar({ ...rest, 'app/Screen.class': project.read('app/app/Screen.class') }));
  project.write('app/lib/Worker.class', worker);
  project.remove('app/app/Screen.class');
  expect(project.weave()).toMatchObject({ rewoven: [], restored: 2 });
  project.expectOutput();
});

test.each(['renameSync', 'cpSync'] as const)('a checkout moved by %s weaves and writes nothing', (move) => {
  const project = Project.built();
  const moved = path.join(testWorkspace(), 'a read-only: no space left');
  if (move === 'cpSync') fs.cpSync(project.root, moved, { recursive: true });
  else fs.renameSync(project.root, moved);
  project.root = moved;
  expect(project.weave()).toMatchObject({ rewoven: [], restored: 0, written: 0 });
  project.expectOutput();
});

test('inputs that share a name, change places, change kind or go are followed', async () => {
  const project = new Project();
  for (const [from, to] of Object.entries({ app: 'a/classes', hooks: 'b/classes', 'lib.jar': 'c/classes' })) {
    fs.mkdirSync(project.path(path.dirname(to)));
    fs.renameSync(project.path(from), project.path(to));
  }
  const weave = (...folders: string[]) => {
    const inputs = folders.map((folder) => `${folder}/classes`);
    const args = ['weave', ...inputs, '--out', 'out'];
    const report = folders.includes('b') ? project.json(args) : project.jsonWithoutHooks(args);
    project.expectOutput(project.clean(inputs));
    return report;
  };
  expect(weave('a', 'b', 'c').outputs).toEqual([
    { input: 'a/classes', output: 'out/classes' },
    { input: 'b/classes', output: 'out/classes-2' },
    { input: 'c/classes', output: 'out/classes-3' },
  ]);
  expect(weave('b', 'c', 'a').rewoven).toEqual([]);
  expect(weave('c', 'a')).toMatchObject({ rewoven: [], woven: 0 });
  project.remove('a/classes/app', 'a/classes/notes');
  expect(project.jsonWithoutHooks(['weave', 'a/classes', '--out', 'out']).classes).toBe(0);
  expect(Object.keys(project.stamps('out')).sort()).toEqual(['.lancet-inc-output', 'classes']);
});

/** Leaves out the classes that weaving added. */
const namesOf = (classes) => classes.flatMap((each) => (each.class.includes('$lancet$') ? [] : each.class)).sort();

test('an output that is woven again stays as it is, and names its hooks', () => {
  const project = Project.built();
  project.json(['weave', ...INPUTS.map((name) => `out/${name}`), '--out', 'again', '--strict', '--cache-dir', 'new']);
  project.expectOutput(project.tree('out'), 'again');
  const { classes } = project.json([
    'woven',
    'out/app',
    'out/lib.jar',
    'out/hooks/hooks/Hooks.class',
    'app',
    'lib.jar',
  ]);
  expect(namesOf(classes)).toEqual(WOVEN);
  expect(project.run(['woven', 'out/app']).stdout).toMatch(/^app.Checkout: .*hooks.Hooks.track/m);
});

test('what an earlier release wove is known as woven, and gets one error that counts the classes', () => {
  const project = new Project();
  const old = path.join(SAMPLES, 'outputs', 'format-1-c023008', 'app');
  expect(namesOf(project.json(['woven', old]).classes)).toEqual(WOVEN.slice(0, 3));
  const { status, stdout } = project.run(['weave', old, 'lib.jar', 'hooks', '--out', 'again', '--json']);
  expect(status).toBe(1);
  expect(JSON.parse(stdout).diagnostics).toMatchObject([
    { severity: 'error', code: 'already-woven', message: expect.stringMatching(/app\.Checkout.*2 more/) },
  ]);
});

test('an edit on the class path plans again only if it changes an outline', () => {
  const project = new Project();
  project.write('rom/app/Plain.class', project.read('app/app/Plain.class'));
  project.remove('app/app/Plain.class');
  const args = [...INPUTS, '--classpath', 'rom'];
  const hasMatched = () => {
    const { stdout } = project.run(['weave', ...args, '--out', 'out', '--json', '--profile']);
    project.expectOutput(project.clean(args));
    return 'match' in JSON.parse(stdout).profile.tasks;
  };
  expect(hasMatched()).toBe(true);
  project.edit('rom/app/Plain.class', '.java', '.JAVA');
  expect(hasMatched()).toBe(false);
  project.edit('rom/app/Plain.class', 'java/lang/Object', 'java/lang/Thread');
  expect(hasMatched()).toBe(true);
});
