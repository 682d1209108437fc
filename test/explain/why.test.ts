import { cpSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { run, runCli } from '../support/process.ts';
import { PROJECT_ROOT, suiteWorkspace, testWorkspace, writeTree } from '../support/workspace.ts';
import { compileVersions, install, printed, WEAVE } from './project.ts';
import { SHOP } from './shop.ts';

const cwd = suiteWorkspace();
let classes: Record<string, Buffer>;

beforeAll(() => {
  [classes] = compileVersions(cwd, [SHOP]);
  install(cwd, classes);
  printed(cwd, WEAVE);
});

test.each([
  ['why app.Cart', 'why-hits.txt'],
  ['why app.Cart --json', 'why-hits.json.txt'],
  ['why app.Cart --mermaid', 'why-hits.mmd'],
  ['why app.Cart --dot', 'why-hits.dot'],
  ['why lib.Screen', 'why-misses.txt'],
  ['why rom.Activity', 'why-classpath.txt'],
  ['why hooks.Hooks', 'why-hook-class.txt'],
  ['hooks', 'hooks.txt'],
  ['hooks --sites', 'hooks-sites.txt'],
  ['hooks --sites --json', 'hooks-sites.json.txt'],
])('%s', async (command, file) => {
  await expect(`${printed(cwd, command.split(' '))}\n`).toMatchFileSnapshot(`expected/${file}`);
});

test.each([
  ['app/Cart', 'app.Cart'],
  ['Cart', 'app.Cart'],
  ['app/Cart.class', 'app.Cart'],
  ['app/app/Cart.class', 'app.Cart'],
  ['src/main/java/app/Cart.java', 'app.Cart'],
  ['app.Item$Price', 'app.Item$Price'],
  ['app.Item.Price', 'app.Item$Price'],
  ['Item.Price', 'app.Item$Price'],
  ['Price', 'app.Item$Price'],
  ['Log', 'rom.Log'],
])('%s names %s', (asked, name) => {
  expect(JSON.parse(printed(cwd, ['why', asked, '--json'])).class).toBe(name);
});

test.each([
  ['Item', 'error: Item is ambiguous; it could be:\n  app.Item\n  lib.Item\n'],
  ['app.Crat', 'error: the last build saw no class app.Crat; did you mean:\n  app.Cart\n'],
  ['screen', 'error: the last build saw no class screen; did you mean:\n  lib.Screen\n'],
  ['shop.Cart', 'error: the last build saw no class shop.Cart; did you mean:\n  app.Cart\n'],
  ['Zebra', 'error: the last build saw no class Zebra\n'],
])('%s names no one class', (asked, stderr) => {
  expect(runCli(['why', asked], { cwd })).toEqual({ status: 1, stdout: '', stderr });
});

test('the library gives what --json prints, and rejects with the same words', async () => {
  const { why } = createRequire(import.meta.url)(join(PROJECT_ROOT, 'dist', 'index.cjs'));
  const options = { cacheDir: join(cwd, '.lancet-inc') };
  expect(await why('Cart', options)).toEqual(JSON.parse(printed(cwd, ['why', 'Cart', '--json'])));
  await expect(why('Zebra', options)).rejects.toMatchObject({
    name: 'LancetError',
    message: 'the last build saw no class Zebra',
  });
});

test('a class in two inputs is explained in each', async () => {
  const cwd = testWorkspace();
  install(cwd, classes);
  cpSync(join(cwd, 'app', 'app', 'Help.class'), join(cwd, 'lib', 'app', 'Help.class'));
  printed(cwd, WEAVE);
  await expect(`${printed(cwd, ['why', 'Help'])}\n`).toMatchFileSnapshot('expected/why-copies.txt');
});

test('each variant is explained from its own graph', () => {
  const cwd = testWorkspace();
  install(cwd, classes);
  const both = { inputs: ['app', 'lib', 'hooks'], classpath: ['rom'] };
  const variants = {
    debug: { ...both, out: 'debug' },
    release: { ...both, outJar: 'release.jar', disable: ['hooks.Hooks.stopped'] },
  };
  writeTree(cwd, { 'lancet-inc.config.json': JSON.stringify({ variants }) });
  expect(runCli(['why', 'Help'], { cwd }).stderr).toBe(
    'error: .lancet-inc holds no finished build; run lancet-inc weave first, with the same --cache-dir\n',
  );
  printed(cwd, ['weave']);
  const hitCount = (...flags: string[]) => JSON.parse(printed(cwd, ['why', 'Help', '--json', ...flags])).hits.length;
  expect([hitCount('--variant', 'debug'), hitCount('--out', 'debug')]).toEqual([1, 1]);
  expect([hitCount('--variant', 'release'), hitCount('--out', 'release.jar'), hitCount()]).toEqual([0, 0, 0]);
  expect(printed(cwd, ['hooks', '--variant', 'release'])).toMatch(/^hooks.Hooks.stopped: disabled$/m);
  expect(runCli(['why', 'Help', '--out', 'beta'], { cwd }).stderr).toMatch(
    /no finished build of beta;.*debug.*release.jar/,
  );
});

test('--check names the files that differ from a clean build', async () => {
  const cwd = testWorkspace();
  install(cwd, classes);
  printed(cwd, WEAVE);
  writeTree(cwd, { 'out/app/app/Cart.class': classes['app/Cart.class'] });
  const { status, stderr } = runCli([...WEAVE, '--check'], { cwd });
  expect(status).toBe(1);
  await expect(stderr).toMatchFileSnapshot('expected/check.txt');
});

test.each([
  ['app.Cart.pay', 'app.Cart', 'method', ['log', 'caught', 'timed']],
  ['Cart#pay(long)', 'app.Cart', 'method', ['log', 'caught', 'timed']],
  ['app.Cart::onStop', 'app.Cart', 'method', ['stopped']],
  ['lib.Screen.trace', 'lib.Screen', 'method', []],
  ['hooks.Hooks.log', 'hooks.Hooks', 'hook', ['log']],
  ['timed', 'hooks.Hooks', 'hook', ['timed']],
  ['$lancet$log$0', 'hooks.Hooks', 'hook', ['log']],
  ['app.Cart.$lancet$log$0', 'app.Cart', 'method', ['log']],
  ['app.Cart.lambda$lancet$pay$0', 'app.Cart', 'method', ['log', 'caught', 'timed']],
  ['app.Help$lancet$0123abcd', 'app.Help', 'added-class', ['stopped']],
  ['\tat app//app.Cart.pay(Cart.java:3)', 'app.Cart', 'frame', ['log', 'caught', 'timed']],
  ['E/AndroidRuntime( 42): \tat app.Help.onStop(Unknown Source)', 'app.Help', 'frame', ['stopped']],
  ['at shop@1.0/app.Cart$$Lambda$1/0x0000000800c00a08.onClick(Unknown Source)', 'app.Cart', 'frame', []],
])('%s is understood', (asked, name, kind, hooks) => {
  const subject = { kind, hooks: expect.any(Array) };
  const report = JSON.parse(printed(cwd, ['why', asked, '--json']));
  expect(report).toMatchObject({ class: name, subject });
  expect(report.subject.hooks.toSorted()).toEqual(hooks.map((hook) => `hooks.Hooks.${hook}`).sort());
});

test('the frame that the JVM prints for an exception in hook code names that hook', () => {
  const cwd = testWorkspace();
  const hook = (name: string, body: string) =>
    `@Insert("main") @TargetClass("app.Main") public static void ${name}(String[] a) { ${body} }`;
  const hooks = `public class Hooks { ${hook('fails', 'throw new Error();')}\n${hook('passes', 'if (a.length > 0) throw new Error(); Origin.callVoid();')} }`;
  const main = 'public class Main { public static void main(String[] a) {} }';
  install(cwd, compileVersions(cwd, [{ 'app/Main': main, 'hooks/Hooks': hooks }])[0]);
  printed(cwd, WEAVE);
  const frames = [[], ['x']].map(
    (args) => /^\sat .*/m.exec(run('java', ['-cp', 'out/app', 'app.Main', ...args], { cwd }).stderr)?.[0] ?? '',
  );
  expect(frames.map((frame) => printed(cwd, ['why', frame]).split('\n')[0])).toEqual([
    'This frame is in the code of hook hooks.Hooks.fails, at Hooks.java:1.',
    'This frame is in the code of hook hooks.Hooks.passes, at Hooks.java:2.',
  ]);
});

test('a failure is JSON too, and a misspelt method gets a suggestion', () => {
  const { status, stdout } = runCli(['why', 'Cart.pya', '--json'], { cwd });
  expect(status).toBe(1);
  expect(JSON.parse(stdout)).toEqual({
    ok: false,
    diagnostics: [{ severity: 'error', code: 'unknown-method', message: expect.stringContaining('did you mean pay?') }],
  });
});

test('disabled hooks are near misses where they would hit, and a build with no hooks says so', () => {
  const cwd = testWorkspace();
  install(cwd, classes);
  printed(cwd, [...WEAVE, '--disable', 'hooks.Hooks']);
  const disabledIn = (name: string) =>
    JSON.parse(printed(cwd, ['why', name, '--json'])).misses.map(
      ({ hook, kind }) => `${kind} ${hook.split('.').pop()}`,
    );
  expect(disabledIn('Cart')).toEqual(
    ['stopped', 'log', 'caught', 'click', 'timed', 'item'].map((name) => `disabled ${name}`),
  );
  expect([disabledIn('Help'), disabledIn('Screen')]).toEqual([['disabled stopped'], []]);
  expect(printed(cwd, ['why', 'Hooks.log'])).toMatch(/^Hook hooks.Hooks.log was disabled/);
  printed(cwd, ['weave', 'app', '--classpath', 'hooks', '--out', 'out']);
  expect(printed(cwd, ['why', 'Cart'])).toMatch(/the last build had no hooks.*\n.*only on the class path/);
});
