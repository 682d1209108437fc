// Under --watch, threads and selections outlive a build. The output must still be that of a build that keeps nothing.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { compileJava } from '../support/java.ts';
import { CLI } from '../support/process.ts';
import { readTree, testWorkspace } from '../support/workspace.ts';
import { pluginOf } from './project.ts';
import { useSample } from './sample.ts';

const sample = useSample();

/** Starts watching. Returns a function that waits for the next builds until the generated file `list` has this text. */
function watch(project) {
  const watcher = spawn(process.execPath, [CLI, 'weave', '--watch'], { cwd: project.folder });
  onTestFinished(async () => {
    if (watcher.kill()) await once(watcher, 'exit');
  });
  const summaries = createInterface(watcher.stdout)[Symbol.asyncIterator]();
  return async (text) => {
    do expect((await summaries.next()).done).toBe(false);
    while (readFileSync(join(project.folder, 'out/app/list'), 'utf8') !== text);
  };
}

test('selections and queries follow edits to annotations, methods and supertypes', async () => {
  const list = pluginOf(
    'list',
    `select: { annotatedWith: 'lib.Tag' }, aggregate(targets, { graph, addResource }) {
      const lists = [targets.map(({ name }) => name), graph.find({ methodAnnotatedWith: 'lib.Tag' }),
        graph.find({ subtypeOf: 'app.B' }), graph.get('app.B').annotationTypes, graph.read('app.B').methods.map(({ name }) => name)];
      addResource('list', lists.join(' | ')); }`,
  );
  const project = sample.project([{ module: './list.mjs' }], { 'list.mjs': list });
  const edits = [
    ['B', '@lib.Tag public class B { void run() {} }', 'app.A,app.B,lib.Widget |  |  | lib.Tag | <init>,run'],
    ['B', 'public class B { @lib.Tag void stop() {} }', 'app.A,lib.Widget | app.B |  |  | <init>,stop'],
    ['A', 'public class A extends B { void go() { lib.Log.p(1); } }', 'lib.Widget | app.B | app.A |  | <init>,stop'],
    ['C', 'public class C extends B {}', 'lib.Widget | app.B | app.A,app.C |  | <init>,stop'],
  ].map(([name, source, expected]) => ({
    name,
    expected,
    sources: { [`app/${name}.java`]: `package app; ${source}` },
    out: testWorkspace(),
    classpath: ['app', 'lib.jar'].map((input) => join(project.folder, input)),
  }));
  compileJava(edits);
  const until = watch(project);
  await until('app.A,lib.Widget | app.B |  |  | <init>,go');
  for (const { name, out, expected } of edits) {
    project.write({ [`app/app/${name}.class`]: readTree(out)[`app/${name}.class`] });
    await until(expected);
  }
}, 120_000);

test("an aggregate gets the edited class's new bytes, and the others untouched by its last call", async () => {
  const list = pluginOf(
    'list',
    `select: { annotatedWith: 'lib.Tag' }, aggregate(targets, { addResource }) {
      addResource('list', targets.map(({ name, annotations, bytes }) => [name, annotations['lib.Tag'].value, bytes[0]]).join(' '));
      for (const { annotations, bytes } of targets) [annotations['lib.Tag'].value, bytes[0]] = ['spoilt', 0]; }`,
  );
  const project = sample.project([{ module: './list.mjs' }], { 'list.mjs': list });
  const original = { 'app/app/A.class': readFileSync(join(project.folder, 'app/app/A.class')) };
  const until = watch(project);
  await until('app.A,a,202 lib.Widget,w,202');
  // The pause lets the next thread load and parse the classes. The result must be the same if it has not.
  await sleep(500);
  project.write(sample.spare('A'));
  await until('app.A,edited,202 lib.Widget,w,202');
  project.write(original);
  await until('app.A,a,202 lib.Widget,w,202');
}, 120_000);

test('an edit is first built with the plug-in that was loaded ahead of it, and then with a fresh load', async () => {
  // The plug-in reads a file that nobody watches. It notes which text each call had, and counts its calls.
  const list = pluginOf(
    'list',
    `cacheKey: text, select: { name: 'app.A' }, aggregate([target], { addResource }) {
      const line = [text, target.annotations['lib.Tag'].value, ++calls].join(' ');
      fs.appendFileSync('calls.txt', line + ','); addResource('list', line); }`,
    "import fs from 'node:fs'; const text = fs.readFileSync('text.txt', 'utf8'); let calls = 0; fs.appendFileSync('loads.txt', '.');",
  );
  const project = sample.project([{ module: './list.mjs' }], { 'list.mjs': list, 'text.txt': 'old' });
  // A plug-in's file that has only just been written is loaded twice.
  await sleep(100);
  const until = watch(project);
  await until('old a 1');
  await vi.waitUntil(() => readFileSync(join(project.folder, 'loads.txt'), 'utf8').length > 1, 60_000);
  project.write({ 'text.txt': 'new' }).write(sample.spare('A'));
  await until('new edited 1');
  expect(readFileSync(join(project.folder, 'calls.txt'), 'utf8')).toBe('old a 1,old edited 1,new edited 1,');
}, 120_000);
