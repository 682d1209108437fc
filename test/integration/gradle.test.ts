// Whole builds with the `gradle` on the PATH, which on Debian is 4.4.1. gradle-jvm.test.ts covers current Gradle.
import { appendFileSync, copyFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { linkPackage } from '../support/installed-package.ts';
import { runMain } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';
import { lines, run, runCli } from '../support/process.ts';
import { PROJECT_ROOT, suiteWorkspace, writeTree } from '../support/workspace.ts';

const scratch = suiteWorkspace();
const project = join(scratch, "Ann's project");
const app = join(project, 'app');

function gradle(...tasks) {
  const options = ['--offline', '--no-daemon', '--console=plain', '--gradle-user-home', join(scratch, 'home')];
  const { status, stdout, stderr } = run('gradle', [...options, ...tasks], { cwd: project });
  return { status, log: stdout + stderr };
}

function editHooks(from, to) {
  const file = join(app, 'src/main/java/app/Hooks.java');
  writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));
}

beforeAll(() => {
  cpSync(join(PROJECT_ROOT, 'fixtures/gradle/project'), project, { recursive: true });
  linkPackage(project);
  const [junit, hamcrest] = mavenJars(join(scratch, 'maven'), ['junit:junit:4.13.2']);
  copyFileSync(junit, join(app, 'junit.jar'));
  copyFileSync(hamcrest, join(app, 'hamcrest.jar'));
});

// Each test goes on from the state that the one before left, as a day's builds do.
test('run, test, the distribution and a fat jar all get woven classes and dependencies', () => {
  const { status, log } = gradle('run', 'test', 'installDist', 'fatJar');
  expect(status, log).toBe(0);
  expect(log).toContain('<hello>, [tea costs 3]');
  expect(readFileSync(join(app, 'build/test-results/test/TEST-app.MainTest.xml'), 'utf8')).toContain(
    'tests="1" skipped="0" failures="0"',
  );
  expect(lines(runMain([join(app, 'build/install/app/lib/*')], 'app.Main'))).toEqual(['<hello>, [tea costs 3]']);
  expect(lines(runMain([join(app, 'build/libs/all.jar')], 'app.Main'))).toEqual(['<hello>, [tea costs 3]']);
});

test('a second build leaves the tasks after the weaver up to date', () => {
  const { log } = gradle('test', 'installDist');
  for (const task of ['jar', 'test', 'installDist']) expect(log).toContain(`:app:${task} UP-TO-DATE`);
});

test('`why` works in the project folder', () => {
  expect(runCli(['why', 'lib.Prices'], { cwd: app }).stdout).toContain('inDependency');
});

test('a hook edit reaches the dependency', () => {
  editHooks('"["', '"(["');
  expect(gradle('run').log).toContain('<hello>, ([tea costs 3]');
});

test("the weaver's diagnostics fail the build, under the options of the lancetInc block", () => {
  editHooks('"greeting"', '"greting"');
  const { status, log } = gradle('jar');
  expect(status).toBe(1);
  expect(log).toMatch(/lancet-inc failed:.*inOwnClass.*greeting/s);
});

test('a task takes options of its own, and a config file', () => {
  writeTree(app, { 'weaving.json': '{"variants": {"quiet": {"disable": ["app.Hooks#inOwnClass"]}}}' });
  appendFileSync(join(app, 'build.gradle'), "weaveMain { args '--config', 'weaving.json', '--variant', 'quiet' }\n");
  expect(gradle('run').log).toContain('hello, ([tea costs 3]');
});

test('a missing Node.js is explained', () => {
  appendFileSync(join(app, 'build.gradle'), "lancetInc.node = 'no-such-node'\n");
  expect(gradle('jar').log).toContain('cannot start "no-such-node". Install Node.js 20');
});
