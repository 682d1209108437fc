import { cpSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { runCli } from '../support/process.ts';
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
