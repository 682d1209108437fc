import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { INPUTS, Project, until, WEAVE } from '../faults/project.ts';
import { makeJar, readJar } from '../support/jar.ts';
import { lines } from '../support/process.ts';
import { differingFiles } from '../support/workspace.ts';

test('--watch follows every kind of change, and outlives an error', async () => {
  const project = new Project();
  const running = project.start([...WEAVE, '--watch']);
  const caughtUp = () => {
    const expected = project.clean();
    return until(() => differingFiles(project.tree('out'), expected).length === 0);
  };
  await caughtUp();

  project.editScreen();
  await caughtUp();

  for (const text of ['in a new directory', 'edited there']) {
    project.write('app/new/deep/file.txt', text);
    await caughtUp();
  }

  const restore = project.keep('app');
  project.remove('app');
  await until(() => running.stderr.includes('cannot read app'));
  restore();
  for (const word of ['remade', 'edited']) {
    project.editScreen(word);
    await caughtUp();
  }

  for (const text of ['replaced', 'replaced again']) {
    project.write('next.jar', await makeJar({ ...(await readJar(project.read('lib.jar'))), 'note.txt': text }));
    fs.renameSync(project.path('next.jar'), project.path('lib.jar'));
    await caughtUp();
  }

  project.write('app/app/Screen.class', 'no class');
  await until(() => /error: .*Screen\.class/.test(running.stderr));
  project.editScreen('mended');
  await caughtUp();

  // The cache is free between builds.
  expect(project.run(['why', 'Screen']).status).toBe(0);
  running.signal('SIGINT');
  expect(await running.ended).toBe('SIGINT');
  expect(running.stderr).not.toMatch(/lancet-inc itself|damaged \(/);
});

test('--watch is not woken by its own writes to a cache below the class path', async () => {
  const project = new Project();
  const args = ['weave', ...INPUTS, '--out', 'out', '--classpath', 'rom', '--cache-dir', 'rom/cache'];
  fs.mkdirSync(project.path('rom'));
  project.json(args);
  const running = project.start([...args, '--watch']);
  await until(() => running.stdout);
  await sleep(1000);
  expect(lines(running.stdout)).toHaveLength(1);
});

test('--watch follows a hasty build with one that checks every file', async () => {
  const project = new Project();
  const running = project.start([...WEAVE, '--watch', '--json']);
  await until(() => running.stdout);
  // No event tells of this, and the hasty build takes the graph's word for the output.
  project.write('out/app/app/Main.class', 'tampered');
  project.editScreen();
  const expected = project.clean();
  await until(() => differingFiles(project.tree('out'), expected).length === 0);
  await until(() => lines(running.stdout).length >= 3);

  const reports = lines(running.stdout).map((line) => JSON.parse(line));
  expect(reports.slice(1, 3).map(({ rewoven, written }) => [rewoven, written])).toEqual([
    [['app.Screen'], 1],
    [[], 1],
  ]);
});

test('--watch outlives the replacement of any folder or link above an input', async () => {
  const project = new Project();
  const place = (folder: string, word: string) => {
    project.editScreen(word);
    fs.cpSync(project.path('app'), project.path(`${folder}/classes/java/app`), { recursive: true });
  };
  const hasWord = (word: string) => until(() => project.tree('out/app')['app/Screen.class']?.includes(`a ${word}`));
  place('build', 'word-1');
  fs.symlinkSync('build', project.path('current'));
  project.start(['weave', 'current/classes/java/app', 'lib.jar', 'hooks', '--out', 'out', '--watch']);
  await hasWord('word-1');

  fs.renameSync(project.path('build'), project.path('build.old'));
  place('build', 'word-2');
  await hasWord('word-2');

  project.remove('build');
  place('build', 'word-3');
  await hasWord('word-3');

  place('other', 'word-4');
  fs.symlinkSync('other', project.path('next'));
  fs.renameSync(project.path('next'), project.path('current'));
  await hasWord('word-4');
  place('other', 'word-5');
  await hasWord('word-5');
});

test.each(['app/app', 'app'])('--watch writes nothing through a link at out/%s', async (link) => {
  const project = new Project();
  const mine = { 'Screen.class': Buffer.from('mine'), 'app/Screen.class': Buffer.from('mine') };
  for (const [name, bytes] of Object.entries(mine)) project.write(`mine/${name}`, bytes);
  const running = project.start([...WEAVE, '--watch']);
  await until(() => running.stdout);
  project.remove(`out/${link}`);
  fs.symlinkSync(project.path('mine'), project.path(`out/${link}`));
  project.editScreen();
  const expected = project.clean();
  await until(() => differingFiles(project.tree('out'), expected).length === 0);
  expect(project.tree('mine')).toEqual(mine);
});
