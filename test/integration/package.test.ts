// Runs every install command of the README and the docs, each on a fresh clone. Uncommitted changes are not seen.
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { makeJar } from '../support/jar.ts';
import { compileJava, runMain } from '../support/java.ts';
import { lines, outputOf, run } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, writeTree } from '../support/workspace.ts';

const scratch = suiteWorkspace();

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

/** Each runs in a folder beside the clone, or in the clone itself. A URL stands for the clone's. */
const INSTALLS = [
  { command: 'npm install --save-dev ../lancet-inc' },
  { command: 'npm install --global .', isInClone: true },
  { command: 'npm install --global git+URL' },
  { command: 'npm install --no-save "$LANCET_INC_PACKAGE"', from: 'a git URL' },
  { command: 'npm install --no-save "$LANCET_INC_PACKAGE"', from: 'a tarball' },
];

test('the docs name no other install command', () => {
  const pages = readdirSync(join(PROJECT_ROOT, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md'));
  const text = ['README.md', ...pages.map((name) => join('docs', name))]
    .map((name) => readFileSync(join(PROJECT_ROOT, name), 'utf8'))
    .join('\n');
  const named = Array.from(text.matchAll(/\bnpm (install|i|add|link|ci)\b[^`&#\n]*/g), ([command]) =>
    command.trim().replace(/git\+\S+/, 'git+URL'),
  );
  expect(named).toContain('npm ci');
  const tested = ['npm ci', ...INSTALLS.map(({ command }) => command)];
  expect(named.filter((command) => !tested.includes(command))).toEqual([]);
});

describe.each(INSTALLS.map((install, index) => [`${install.command} ${install.from ?? ''}`, install, index]))(
  '%s',
  (_, { command, isInClone, from }, index) => {
    const [clone, cwd, prefix] = ['lancet-inc', 'my shop', 'global'].map((name) => join(scratch, String(index), name));
    const isGlobal = command.includes('--global');
    const installed = join(isGlobal ? join(prefix, 'lib') : cwd, 'node_modules', 'lancet-inc');
    const cli = (...args) =>
      isGlobal
        ? outputOf(join(prefix, 'bin', 'lancet-inc'), args, { cwd })
        : outputOf('npx', ['--no-install', 'lancet-inc', ...args], { cwd });

    beforeAll(async () => {
      outputOf('git', ['clone', '--quiet', PROJECT_ROOT, clone]);
      writeTree(cwd, { 'package.json': '{ "private": true }' });
      mkdirSync(join(prefix, 'lib'), { recursive: true });
      // `npm run` hands its own settings down, and a user's shell has none of them.
      const inherited = Object.keys(process.env).filter((name) =>
        /^npm_(?!config_(registry|cache|userconfig)$)/.test(name),
      );
      const env = {
        ...Object.fromEntries(inherited.map((name) => [name, undefined])),
        npm_config_prefix: prefix,
        npm_config_prefer_offline: 'true',
      };
      const shell = (line, folder, more = {}) =>
        outputOf('sh', ['-c', line], { cwd: folder, env: { ...env, ...more } });
      const url = `git+${pathToFileURL(clone)}`;
      const pack = () => join(clone, lines(shell('npm ci && npm pack --silent', clone)).at(-1));
      shell(command.replace('git+URL', url), isInClone ? clone : cwd, {
        LANCET_INC_PACKAGE: from === 'a tarball' ? pack() : url,
      });
      compileJava([{ sources: SOURCES, out: join(cwd, 'classes') }]);
      writeFileSync(join(cwd, 'app.jar'), await makeJar(readTree(join(cwd, 'classes'))));
    });

    test('it prints its API jar, and states its licence', () => {
      const jar = cli('api-jar').trim();
      expect(jar).toBe(realpathSync(join(installed, 'api', 'lancet-inc-api.jar')));
      expect(readFileSync(jar).equals(readFileSync(join(clone, 'api', 'lancet-inc-api.jar')))).toBe(true);
      expect(JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8')).license).toBe('Apache-2.0');
      expect(readFileSync(join(installed, 'LICENSE'), 'utf8')).toContain('Apache License');
    });

    test('it weaves a jar as its config file says', () => {
      writeTree(cwd, { 'lancet-inc.config.json': '{ "inputs": ["app.jar"], "out": "woven" }' });
      cli('weave');
      expect(lines(runMain(['woven/app.jar'], 'Main', { cwd }))).toEqual(['plain woven']);
    });

    // An install from a folder only links to it.
    if (from || command.includes('git+'))
      test('it holds no saved bytecode, which would crash other builds of Node', () => {
        expect(readdirSync(join(installed, 'dist'))).toContain('bundle.js');
        expect(readdirSync(join(installed, 'dist'))).not.toContain('bundle.bytecode');
      });

    test('it holds the schema', () => {
      expect(existsSync(join(installed, 'config.schema.json'))).toBe(true);
    });

    if (isGlobal) return;
    test('its library can be imported', () => {
      writeTree(cwd, { 'use.mjs': `import { weave, why } from 'lancet-inc'; ${USE_LIBRARY}` });
      expect(outputOf(process.execPath, ['use.mjs'], { cwd }).trim()).toBe('true true');
      expect(lines(runMain(['by-library/app.jar'], 'Main', { cwd }))).toEqual(['plain woven']);
    });

    if (from !== 'a tarball') return;
    test('its types accept that use and refuse a wrong one', () => {
      const globals = 'declare const console: { log(...values: unknown[]): void };';
      const wrong = 'await weave({ inputs: 1 });';
      writeTree(cwd, { 'use.mts': `import { weave, why } from 'lancet-inc'; ${wrong} ${USE_LIBRARY} ${globals}` });
      const modules = join(PROJECT_ROOT, 'node_modules');
      const options = ['--noEmit', '--strict', '--module', 'nodenext', '--lib', 'es2022', '--skipDefaultLibCheck'];
      const { stdout } = run(process.execPath, [join(modules, 'typescript/bin/tsc'), ...options, 'use.mts'], { cwd });
      expect(lines(stdout)).toEqual([
        expect.stringMatching(/^use\.mts\(1,\d+\): .*'number' is not assignable to type 'readonly string\[\]'/),
      ]);
    });
  },
);
