import { cpSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { lines, outputOf } from '../support/process.ts';
import { PROJECT_ROOT, testWorkspace } from '../support/workspace.ts';

const TSC = join(PROJECT_ROOT, 'node_modules', 'typescript', 'bin', 'tsc');
const CONSUMER = `
import { type PluginFactory, weave, why } from 'lancet-inc';
export const plugin: PluginFactory<{ text: string }> = ({ text }) => ({
  name: 'typed',
  select: { name: 'a.*' },
  transform({ methods }, { report }) { report('notice', text + methods.length); },
  async generate(target, { addResource }) { addResource(target.name, text); },
});
export const calls: number | undefined = (await weave()).plugins?.[0]?.ran.length;
export const input: string = (await why('A')).input;
// @ts-expect-error
export const wrong: PluginFactory = () => ({ name: 'wrong', select: {}, transform: () => 42 });`;

test("the published types need no other package's, reach only public files, and fit the examples", () => {
  const compilerOptions = { strict: true, module: 'nodenext', target: 'es2022', lib: ['es2022'], types: [] };
  const folder = testWorkspace({
    'node_modules/lancet-inc/package.json': readFileSync(join(PROJECT_ROOT, 'package.json')),
    'consumer.mts': CONSUMER,
    'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, checkJs: true, noEmit: true } }),
  });
  for (const name of ['router', 'build-stamps'])
    cpSync(join(PROJECT_ROOT, 'examples', name, `${name}.mjs`), join(folder, `${name}.mjs`));
  const types = join(folder, 'node_modules', 'lancet-inc', 'dist', 'types');
  const emit = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--noCheck', '--rootDir', 'src'];
  outputOf(process.execPath, [TSC, ...emit, '--outDir', types], { cwd: PROJECT_ROOT });
  const reached = lines(outputOf(process.execPath, [TSC, '--listFiles'], { cwd: folder }))
    .map((file) => relative(types, file).replaceAll('\\', '/'))
    .filter((file) => !file.startsWith('..'));
  expect(reached.filter((file) => !file.startsWith('public/'))).toEqual(['index.d.ts']);
});
