import { join } from 'node:path';
import { expect, test } from 'vitest';
import { API_JAR, compileJava, runJava } from '../support/java.ts';
import { lines, outputOf, run, runCli } from '../support/process.ts';
import { readTree, testWorkspace, writeTree } from '../support/workspace.ts';

const hooks = (
  statement: string,
) => `package app.hooks; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
  public class H { public static int calls;
    @Insert("twice") @TargetClass("lib.Calc") public static int count(int x) { ${statement} return (int) Origin.call(); } }`;

test('an error names the options that a woven application needs on the module path, and follows each edit', () => {
  const cwd = testWorkspace();
  const build = (module: string, sources: Record<string, string>) => {
    const folder = writeTree(join(cwd, 'src', module), sources);
    const options = module === 'app' ? ['-p', 'lib', '-cp', API_JAR, '--add-reads', 'app=ALL-UNNAMED'] : [];
    outputOf('javac', [...options, '-d', module, ...Object.keys(readTree(folder)).map((name) => join(folder, name))], {
      cwd,
    });
  };
  const weave = (...more: string[]) => runCli(['weave', 'app', 'lib', '--out', 'out', '--strict', ...more], { cwd });
  const advice = () => {
    const { status, stderr } = weave();
    const options = lines(stderr).filter((line) => line.startsWith('--add'));
    expect(status, stderr).toBe(options.length > 0 ? 1 : 0);
    return options;
  };
  const start = ['-p', 'out', '-m', 'app/app.Main'];
  build('lib', {
    'module-info.java': 'module lib { exports lib; }',
    'lib/Calc.java': 'package lib; public class Calc { public static int twice(int x) { return 2 * x; } }',
  });
  build('app', {
    'module-info.java': 'module app { requires lib; requires java.logging; }',
    'app/Main.java':
      'package app; public class Main { public static void main(String[] a) { System.out.println(lib.Calc.twice(4)); } }',
    'app/hooks/H.java': hooks(''),
  });
  expect(advice()).toEqual([]);

  build('app', { 'app/hooks/H.java': hooks('calls++; java.util.logging.Logger.getGlobal();') });
  const options = advice();
  expect(options).toEqual(['--add-exports app/app.hooks=lib', '--add-reads lib=app', '--add-reads lib=java.logging']);
  expect(weave('--include', 'lib.**').status).toBe(1);
  expect(weave('--exclude', 'module-info')).toMatchObject({ status: 0, stderr: '' });
  expect(run('java', start, { cwd }).stderr).toContain('IllegalAccessError');
  expect(runJava([...options.flatMap((option) => option.split(' ')), ...start], { cwd }).trim()).toBe('8');

  build('lib', { 'module-info.java': 'module lib { exports lib; requires java.sql; }' });
  expect(advice()).toEqual(['--add-exports app/app.hooks=lib', '--add-reads lib=app']);
});

test('an application with no module of its own gets no error about a library that has one', () => {
  const cwd = testWorkspace();
  const library = {
    'module-info.java': 'module lib { exports lib; }',
    'lib/Calc.java': 'package lib; public class Calc { public static int twice(int x) { return 2 * x; } }',
  };
  compileJava([
    { sources: library, out: join(cwd, 'lib'), release: 17 },
    { sources: { 'H.java': hooks('calls++;') }, out: join(cwd, 'hooks') },
    { sources: { 'H.java': hooks('calls++;'), 'Main.java': 'package app; class Main {}' }, out: join(cwd, 'app') },
  ]);
  outputOf('jar', ['cf', 'lib.jar', '-C', 'lib', '.'], { cwd });
  const said = (input: string) => runCli(['weave', input, 'lib.jar', '--out', `${input}-out`], { cwd }).stderr;
  expect(said('app')).toBe('');
  expect(said('hooks')).toContain('--add-reads lib=ALL-UNNAMED');
});
