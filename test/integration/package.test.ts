// Installs the committed tree as users do, with the real npm. Uncommitted changes are not seen.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { makeJar } from '../support/jar.ts';
import { compileJava, runMain } from '../support/java.ts';
import { lines, outputOf, run } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, writeTree } from '../support/workspace.ts';

const scratch = suiteWorkspace();
const clone = join(scratch, 'clone');
const QUIET = ['--no-audit', '--no-fund', '--prefer-offline'];

const SOURCES = {
  'Main.java':
    'public class Main { static String word() { return "plain"; } public static void main(String[] a) { System.out.println(word()); } }',
  'Hooks.java': `import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
    public class Hooks { @Insert("word") @TargetClass("Main") public static String weave() { return Origin.call() + " woven"; } }`,
};

const USE_LIBRARY = `
  const report = await weave({ inputs: ['app.jar'], out: 'by-library', cacheDir: 'library-cache' });
  const explanation = await why('Main', { cacheDir: 'library-cache' });
  console.log(report.rewoven.includes('Main'), JSON.stringify(explanation).includes('Hooks'));`;

beforeAll(() => {
  outputOf('git', ['clone', '--quiet', PROJECT_ROOT, clone]);
});

function tarball() {
  outputOf('npm', ['ci', ...QUIET], { cwd: clone });
  return join(clone, lines(outputOf('npm', ['pack', '--silent'], { cwd: clone })).at(-1));
}

describe.each([
  ['a tarball', tarball],
  ['a git URL', () => `git+${pathToFileURL(clone)}`],
])('installed from %s', (name, source) => {
  const cwd = join(scratch, name);
  const installed = join(cwd, 'node_modules', 'lancet-inc');
  const cli = (...args) => outputOf('npx', ['--no-install', 'lancet-inc', ...args], { cwd });

  beforeAll(async () => {
    writeTree(cwd, { 'package.json': '{ "private": true }' });
    outputOf('npm', ['install', ...QUIET, source()], { cwd });
    compileJava([{ sources: SOURCES, out: join(cwd, 'classes') }]);
    writeFileSync(join(cwd, 'app.jar'), await makeJar(readTree(join(cwd, 'classes'))));
  });

  test('it prints its API jar', () => {
    const jar = cli('api-jar').trim();
    expect(jar).toBe(join(installed, 'api', 'lancet-inc-api.jar'));
    expect(readFileSync(jar).equals(readFileSync(join(clone, 'api', 'lancet-inc-api.jar')))).toBe(true);
  });

  test('it weaves a jar as its config file says', () => {
    writeTree(cwd, { 'lancet-inc.config.json': '{ "inputs": ["app.jar"], "out": "woven" }' });
    cli('weave');
    expect(lines(runMain(['woven/app.jar'], 'Main', { cwd }))).toEqual(['plain woven']);
  });

  test('it holds the Gradle plug-in and the schema', () => {
    const sources = (root) => Object.keys(readTree(join(root, 'gradle'))).filter((file) => file !== '.gitignore');
    expect(sources(installed)).toEqual(sources(clone));
    expect(existsSync(join(installed, 'config.schema.json'))).toBe(true);
  });

  test('its library can be imported', () => {
    writeTree(cwd, { 'use.mjs': `import { weave, why } from 'lancet-inc'; ${USE_LIBRARY}` });
    expect(outputOf(process.execPath, ['use.mjs'], { cwd }).trim()).toBe('true true');
    expect(lines(runMain(['by-library/app.jar'], 'Main', { cwd }))).toEqual(['plain woven']);
  });

  test('its types accept that use and refuse a wrong one', () => {
    const wrong = 'await weave({ inputs: 1 });';
    writeTree(cwd, { 'use.mts': `import { weave, why } from 'lancet-inc'; ${wrong} ${USE_LIBRARY}` });
    const modules = join(PROJECT_ROOT, 'node_modules');
    const options = [
      '--noEmit',
      '--strict',
      '--module',
      'nodenext',
      '--typeRoots',
      join(modules, '@types'),
      '--types',
      'node',
    ];
    const { stdout } = run(process.execPath, [join(modules, 'typescript/bin/tsc'), ...options, 'use.mts'], { cwd });
    expect(lines(stdout)).toEqual([
      expect.stringMatching(/^use\.mts\(1,\d+\): .*'number' is not assignable to type 'readonly string\[\]'/),
    ]);
  });
});
