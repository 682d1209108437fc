// The recipes are compiled and woven against Android's real classes, and run with the example's stand-ins for them.

import { cpSync, readFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { makeJar } from '../support/jar.ts';
import { compileJava, runMain } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';
import { CLI, lines, outputOf, runCli } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, testWorkspace, writeTree } from '../support/workspace.ts';
import { describeOnAndroid } from './android-runs.ts';
import { fetchCompose, MATERIAL, runOffScreen } from './compose-tools.ts';
import { fetchKotlin } from './kotlin-tools.ts';

const COOKBOOK = join(PROJECT_ROOT, 'examples', 'cookbook');
const cwd = suiteWorkspace();
let androidJar: string;

const sourcesIn = (...parts: string[]) =>
  Object.fromEntries(
    parts.flatMap((part) =>
      Object.entries(readTree(join(COOKBOOK, part))).map(([name, bytes]) => [name, String(bytes)]),
    ),
  );
const expected = (file: string) => lines(readFileSync(join(COOKBOOK, file), 'utf8'));

beforeAll(() => {
  [androidJar] = mavenJars(join(cwd, 'android'), ['org.robolectric:android-all:14-robolectric-10818077']);
  compileJava([
    { sources: sourcesIn('platform'), out: join(cwd, 'platform') },
    { sources: sourcesIn('lib', 'app', 'hooks'), out: join(cwd, 'java'), classpath: [androidJar] },
  ]);
});

test('the page shows each hook as its file has it', () => {
  const page = readFileSync(join(PROJECT_ROOT, 'docs', 'cookbook.md'), 'utf8');
  const shown = [...page.matchAll(/^```(?:java|kotlin)\n(.*?)^```/gms)].map(([, code]) => code);
  const hooks = Object.values(sourcesIn('hooks', 'kotlin', 'okhttp', 'compose', 'lib'))
    .filter((source) => /^import (me\.ele\.lancet|lancet\.inc)/m.test(source))
    .map((source) => source.replace(/^(?:(?:package|import) .*\n+)+/, ''));
  expect(shown).toHaveLength(17);
  expect(shown.sort()).toEqual(hooks.sort());
});

describe.each([
  { language: 'Java', input: 'java', main: 'app.Main', stdout: expected('output.txt') },
  { language: 'Kotlin', input: 'kotlin', main: 'app.ShopKt', stdout: expected('kotlin/output.txt') },
])('the $language recipes', ({ input, main, stdout }) => {
  const [plain, woven, platform] = ['plain', 'woven', 'platform'].map((jar) => [join(cwd, `${input}-${jar}.jar`)]);
  const libraries: string[] = [];

  beforeAll(async () => {
    const kotlin = input === 'kotlin' ? fetchKotlin(cwd) : undefined;
    kotlin?.compile([join(COOKBOOK, 'kotlin')], join(cwd, 'kotlin'), [androidJar]);
    libraries.push(...(kotlin?.runtime ?? []));
    writeTree(cwd, {
      [`${input}-plain.jar`]: await makeJar(readTree(join(cwd, input))),
      [`${input}-platform.jar`]: await makeJar(readTree(join(cwd, 'platform'))),
    });
    const options = ['--classpath', [androidJar, ...libraries].join(delimiter), '--out-jar', woven[0], '--strict'];
    expect(runCli(['weave', ...plain, ...options], { cwd })).toMatchObject({ status: 0, stderr: '' });
  });

  test('do their jobs', () => {
    expect(lines(runMain([...woven, ...platform, ...libraries], main))).toEqual(stdout);
  });

  if (input === 'kotlin') {
    test("name the threads of Kotlin's standard library", () => {
      writeTree(cwd, { 'named/hooks/NamedThread.class': readFileSync(join(cwd, 'java/hooks/NamedThread.class')) });
      const stdlib = libraries.filter((jar) => /kotlin-stdlib-[\d.]+jar$/.test(jar));
      outputOf(process.execPath, [CLI, 'weave', ...plain, 'named', ...stdlib, '--out-jar', 'named.jar'], { cwd });
      expect(lines(runMain([join(cwd, 'named.jar')], 'app.WorkersKt'))).toEqual(['app.WorkersKt.upload']);
    });
  }

  describeOnAndroid([{ plain, woven, platform, libraries, mains: [{ name: `cookbook-${input}`, main, stdout }] }]);
});

test('the Compose recipes do their jobs', () => {
  const { runtime, compile } = fetchCompose(join(cwd, 'compose-tools'), undefined, MATERIAL);
  compile([join(COOKBOOK, 'compose')], join(cwd, 'compose'), [androidJar]);
  const [foundation] = runtime.filter((jar) => basename(jar).startsWith('foundation-desktop'));
  const others = runtime.filter((jar) => jar !== foundation);
  const options = ['--classpath', [androidJar, ...others].join(delimiter), '--out-jar', 'compose.jar', '--strict'];
  expect(runCli(['weave', 'compose', foundation, ...options], { cwd })).toMatchObject({ status: 0, stderr: '' });
  const classpath = [join(cwd, 'compose.jar'), join(cwd, 'platform'), ...others];
  expect(lines(runOffScreen(classpath, 'app.CheckoutKt', cwd))).toEqual(expected('compose/output.txt'));
});

test("the page's command runs the Java recipes", () => {
  const copy = testWorkspace();
  cpSync(COOKBOOK, copy, { recursive: true, filter: (path) => path !== join(COOKBOOK, 'build') });
  const [, ...printed] = lines(outputOf(process.execPath, [join(PROJECT_ROOT, 'examples', 'run.js'), copy]));
  expect(printed).toEqual(expected('output.txt'));
});
