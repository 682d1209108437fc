import fs from 'node:fs';
import { expect, type TestContext, test } from 'vitest';
import { CACHE, INPUTS, Project, WEAVE } from './project.ts';

function replaceByLink(project: Project, name: string, target: string): void {
  project.remove(name);
  fs.symlinkSync(project.path(target), project.path(name));
}

function swapKind(project: Project, name: string): void {
  const wasFile = fs.statSync(project.path(name)).isFile();
  project.remove(name);
  project.write(wasFile ? `${name}/deep/inside.txt` : name, 'of the other kind');
}

const TAMPERINGS: Record<string, (project: Project, context: TestContext) => void> = {
  'deleted as a whole': (project) => project.remove('out'),
  'deleted in parts': (project) =>
    project.remove('out/lib.jar', 'out/hooks', 'out/app/app/Main.class', 'out/app/notes'),
  'edited, keeping size and mtime': (project) => {
    for (const name of ['out/lib.jar', 'out/app/app/Main.class', 'out/app/app/Plain.class', 'out/.lancet-inc-output']) {
      const { atimeMs, mtimeMs } = fs.statSync(project.path(name));
      project.write(name, project.read(name).fill(1, 20, 24));
      fs.utimesSync(project.path(name), atimeMs / 1000, mtimeMs / 1000);
    }
  },
  'added to': (project) => {
    for (const name of ['app/app/Old.class', 'app/a/b/c']) project.write(`out/${name}`, 'stray');
    for (const name of ['app/x/y', 'app/x/z']) fs.mkdirSync(project.path(`out/${name}`), { recursive: true });
  },
  'added to under names that are not UTF-8': (project, { skip }) => {
    skip(process.platform !== 'linux', 'only Linux allows such names');
    const odd = (folder: string) => Buffer.concat([Buffer.from(project.path(folder)), Buffer.from([0x2f, 0xe9])]);
    for (const folder of ['out/app', 'out/app/app']) fs.writeFileSync(odd(folder), 'stray');
  },
  'replaced by links to the inputs': (project) => {
    for (const name of ['lib.jar', 'hooks', 'app/notes', 'app/app/Plain.class', 'app/app/Main.class'])
      replaceByLink(project, `out/${name}`, name);
    replaceByLink(project, 'out/.lancet-inc-output', 'app/notes/read.txt');
    replaceByLink(project, 'out/.lancet-inc-staging', 'app');
    replaceByLink(project, 'out/app/dangling', 'nowhere');
  },
  'replaced by the other kind': (project) => {
    for (const name of ['lib.jar', 'hooks', 'app/notes', 'app/app/Main.class', '.lancet-inc-output'])
      swapKind(project, `out/${name}`);
  },
};

test.for(Object.entries(TAMPERINGS))('outputs %s are put right, with or without the cache', ([, tamper], context) => {
  const project = Project.built();
  const expected = project.tree('out');
  const inputs = () => [project.tree('app'), project.tree('hooks'), project.read('lib.jar')];
  const original = inputs();
  tamper(project, context);
  expect(project.weave().rewoven).toEqual([]);
  project.expectOutput(expected);
  tamper(project, context);
  project.remove(CACHE);
  project.weave();
  project.expectOutput(expected);
  expect(inputs()).toEqual(original);
});

test('outputs that would not change are not written, even with the cache gone', () => {
  const project = Project.built();
  const changedBy = (work: () => void) => {
    const before = project.stamps('out');
    work();
    project.weave();
    const changed = Object.entries(project.stamps('out')).filter(([name, stamp]) => before[name] !== stamp);
    return changed.map(([name]) => name).filter((name) => name.includes('.'));
  };
  expect(changedBy(() => project.editScreen())).toEqual(['app/app/Screen.class']);
  expect(changedBy(() => project.remove(CACHE))).toEqual([]);
});

test('a failed build leaves the output as it was, strays and all', () => {
  const project = Project.built();
  const main = project.read('app/app/Main.class');
  project.write('out/app/stray.txt', '');
  project.editScreen();
  project.write('app/app/Main.class', main.subarray(0, 200));
  const before = project.stamps('out');
  const { status, stdout, stderr } = project.run([...WEAVE, '--json']);
  expect([status, JSON.parse(stdout).ok]).toEqual([1, false]);
  expect(stderr).toMatch(/^error: .*app\/Main\.class/);
  expect(project.stamps('out')).toEqual(before);
  project.write('app/app/Main.class', main);
  project.weave();
  project.expectOutput();
});

test('a merged jar follows edits, is mended, and is otherwise left alone', () => {
  const project = new Project();
  const weave = (inputs = INPUTS, flags = ['--out-jar', 'dist/all.jar']) =>
    project[inputs.includes('hooks') ? 'json' : 'jsonWithoutHooks'](['weave', ...inputs, ...flags]);
  const expectClean = (inputs = INPUTS) => {
    project.remove('clean');
    weave(inputs, ['--out-jar', 'clean/all.jar', '--cache-dir', 'clean/cache']);
    expect(project.read('dist/all.jar').equals(project.read('clean/all.jar'))).toBe(true);
  };
  weave();
  const before = project.stamps('dist');
  project.editScreen('screen');
  expect(weave()).toMatchObject({ rewoven: [], written: 0 });
  expect(project.stamps('dist')).toEqual(before);
  project.editScreen();
  project.remove('app/notes');
  expect(weave().rewoven).toEqual(['app.Screen']);
  expectClean();
  project.write('dist/all.jar', 'not a jar');
  expect(weave()).toMatchObject({ rewoven: [], written: 1 });
  expectClean();
  weave(['lib.jar', 'app']);
  expectClean(['lib.jar', 'app']);
});

test('a build that fails its checks stages nothing, and leaves the output as it was', () => {
  const project = new Project();
  const failing = [...WEAVE, '--strict', '--disable', 'no.Such'];
  const watching = { action: 'delay', match: 'mkdirSync .*staging' };
  const first = project.run(failing, watching);
  expect(first).toMatchObject({ status: 1, stdout: expect.not.stringContaining('injected') });
  expect(fs.existsSync(project.path('out'))).toBe(false);

  project.weave();
  const before = project.stamps('out');
  project.editScreen();
  const second = project.run(failing, watching);
  expect(second).toMatchObject({ status: 1, stdout: expect.not.stringContaining('injected') });
  expect(project.stamps('out')).toEqual(before);
  expect(project.run(WEAVE, watching)).toMatchObject({ status: 0, stdout: expect.stringContaining('injected') });
  project.expectOutput();
});
