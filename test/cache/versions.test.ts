// A cached result is not reused once the code that made it has changed.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { deriveVersions } from '../../scripts/versions.js';
import { CACHE, INPUTS, Project, WEAVE, WOVEN } from '../faults/project.ts';
import { run } from '../support/process.ts';
import { copySources, libraryWithAnotherWeaver } from '../support/upgrade.ts';
import { PROJECT_ROOT, readTree, testWorkspace, writeTree } from '../support/workspace.ts';

async function changedVersions(change: (folder: string) => void): Promise<string[]> {
  const folder = copySources(testWorkspace());
  change(folder);
  const [before, after] = await Promise.all([deriveVersions(PROJECT_ROOT), deriveVersions(folder)]);
  return Object.keys(before).filter((part) => part !== 'program' && before[part] !== after[part]);
}

test('versions are the same in another folder, with other line ends and other comments', async () => {
  const rewrite = (folder: string) => {
    const sources = Object.entries(readTree(path.join(folder, 'src')));
    const changed = sources.map(([name, text]) => [name, `// A comment.\n${text}`.replaceAll('\n', '\r\n')]);
    writeTree(path.join(folder, 'src'), Object.fromEntries(changed));
  };
  expect(await changedVersions(rewrite)).toEqual([]);
});

test.each([
  ['weave/weave-class.ts', ['weaver']],
  ['summary/summarize.ts', ['summary']],
  ['plugins/host/calling.ts', ['pluginHost']],
  ['classfile/modified-utf8.ts', ['weaver', 'summary', 'pluginHost']],
  ['cli/terminal.ts', []],
])('new code in %s changes the versions %j', async (file, parts) => {
  const edit = (folder: string) => fs.appendFileSync(path.join(folder, 'src', file), 'globalThis.edited = true;');
  expect(await changedVersions(edit)).toEqual(parts);
});

test('new code in the summarizer in WebAssembly changes the version of summaries', async () => {
  const edit = (folder: string) =>
    fs.appendFileSync(path.join(folder, 'src/summary/wasm/main.ts'), 'export const edited: u32 = 1;');
  expect(await changedVersions(edit)).toEqual(['summary']);
});

test('another weaver reweaves everything, and the first finds its own results again', async () => {
  const [project, upgraded] = [Project.built(), await libraryWithAnotherWeaver(testWorkspace())];
  const inputs = INPUTS.map((input) => project.path(input));
  const report = await upgraded.weave({ inputs, out: project.path('out'), cacheDir: project.path(CACHE) });
  expect([report.rewoven, project.read('out/app/app/Main.class').readUInt16BE(4)]).toEqual([WOVEN, 1]);
  expect(project.weave()).toMatchObject({ rewoven: [], restored: WOVEN.length });
  project.expectOutput();
});

/** Runs a build with a copy of the package in which one file was changed. */
function weaveWithChanged(project: Project, name: string, change: (bytes: Buffer) => Buffer | string) {
  const copy = testWorkspace();
  fs.cpSync(path.join(PROJECT_ROOT, 'dist'), path.join(copy, 'dist'), { recursive: true });
  fs.symlinkSync(path.join(PROJECT_ROOT, 'node_modules'), path.join(copy, 'node_modules'), 'junction');
  const file = path.join(copy, 'dist', name);
  fs.writeFileSync(file, change(fs.readFileSync(file)));
  return run(process.execPath, [path.join(copy, 'dist', 'lancet-inc.cjs'), ...WEAVE], { cwd: project.root });
}

test('a bundle that was patched to the same length runs as patched, and reuses no result', () => {
  const patch = (bytes: Buffer) => bytes.toString().replace('} from cache`', '} FROM CACHE`');
  expect(weaveWithChanged(Project.built(), 'bundle.js', patch).stdout).toContain('7 rewoven, 0 FROM CACHE');
});

test.each([
  ['altered', (bytes: Buffer) => bytes.fill(0xab, 2000, 200_000)],
  ['cut off', (bytes: Buffer) => bytes.subarray(0, 1000)],
])('saved bytecode that is %s is not run, and changes no key', (_, change) => {
  const result = weaveWithChanged(Project.built(), 'bundle.bytecode', change);
  expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining('0 rewoven') });
});

test('saved bytecode is given to the Node program that made it, and to no other of the same version', () => {
  const folder = testWorkspace();
  const spy = `const vm = require('node:vm');
    vm.Script = class extends vm.Script {
      constructor(source, options) { super(source, options); console.log('bytecode:', options.cachedData !== undefined); }
    };`;
  writeTree(folder, { 'spy.cjs': spy });
  const other = path.join(folder, path.basename(process.execPath));
  fs.copyFileSync(process.execPath, other);
  const printed = (node: string) =>
    run(node, ['-r', './spy.cjs', path.join(PROJECT_ROOT, 'dist/lancet-inc.cjs'), 'api-jar'], { cwd: folder }).stdout;
  expect(printed(process.execPath)).toContain('bytecode: true');
  // Some builds of Node find their libraries relative to the program, so the copy is only named, and not started.
  writeTree(folder, { 'spy.cjs': `process.execPath = ${JSON.stringify(other)}; ${spy}` });
  expect(printed(process.execPath)).toContain('bytecode: false');
});
