import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { compileJava, runMain } from '../support/java.ts';
import { runCli } from '../support/process.ts';
import { readTree, suiteWorkspace, testWorkspace, writeTree } from '../support/workspace.ts';

const classes = suiteWorkspace();
const target = (name) => `package app; class ${name} { static String name() { return "${name}"; } }`;
const hook = (name, type) =>
  `@Insert("name") @TargetClass("app.${type}") static String ${name}() { return Origin.call() + "!"; }`;

beforeAll(() => {
  const sources = {
    'A.java': target('A'),
    'B.java': target('B'),
    'Main.java':
      'package app; public class Main { public static void main(String[] x) { System.out.print(A.name() + B.name()); } }',
    'H.java': `package app; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
      public class H { ${hook('a', 'A')} ${hook('b', 'B')} }`,
  };
  compileJava([{ sources, out: classes }]);
});

function project(files) {
  const folder = testWorkspace(files);
  writeTree(join(folder, 'my classes'), readTree(classes));
  return folder;
}

const printedBy = (cwd, out) => runMain([join(out, 'my classes')], 'app.Main', { cwd });

const CONFIG = JSON.stringify({
  inputs: ['my classes'],
  variants: {
    all: { out: 'all' },
    method: { out: 'method', disable: ['app.H#a'] },
    type: { out: 'type', disable: ['app.H'] },
    included: { out: 'included', include: ['app.A'] },
    excluded: { out: 'excluded', include: ['app.**'], exclude: ['**.A'] },
  },
});

test('plain `weave` builds every variant of the config file', () => {
  const cwd = project({ 'lancet-inc.config.json': CONFIG });
  expect(runCli(['weave'], { cwd }).status).toBe(0);
  const printed = ['all', 'method', 'type', 'included', 'excluded'].map((out) => printedBy(cwd, out));
  expect(printed).toEqual(['A!B!', 'AB!', 'AB', 'A!B', 'AB!']);
});

test("a flag replaces the file's value, and paths follow the file", () => {
  const folder = project({ 'c.json': CONFIG });
  const args = ['weave', '--config', join(folder, 'c.json'), '--variant', 'method', '--disable', 'app.H.b'];
  expect(runCli(args, { cwd: testWorkspace() }).status).toBe(0);
  expect(printedBy(folder, 'method')).toBe('A!B');
  expect(existsSync(join(folder, 'all'))).toBe(false);
});

test('an argument file as PowerShell writes it', () => {
  const cwd = project({ 'args.txt': Buffer.from('\ufeff.\\my classes\r\n--out "build\\my out"\r\n', 'utf16le') });
  expect(runCli(['weave', '@args.txt'], { cwd }).status).toBe(0);
  expect(printedBy(cwd, 'build/my out')).toBe('A!B!');
});

test('a faulty config file exits with 2', () => {
  const { status, stderr } = runCli(['weave'], { cwd: project({ 'lancet-inc.config.json': '{"input": []}' }) });
  expect(status).toBe(2);
  expect(stderr).toContain('lancet-inc.config.json:1:2: unknown key "input". Did you mean "inputs"?');
});
