/** From a frame in woven code to the hook's own file and line. test/integration/crashes.test.ts has the real R8. */
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { lines, outputOf, run, runCli } from '../support/process.ts';
import { suiteWorkspace, testWorkspace, writeTree } from '../support/workspace.ts';
import { compileVersions, install, printed, WEAVE } from './project.ts';

const MAIN = `public class Main {
  static void save(String s) { System.out.println(s); }
  public static void main(String[] a) { save(a.length > 0 ? a[0] : null); } }`;
const guard = (gap: string, more = '') => `public class Guard {
  @Insert("save") @TargetClass("app.Main") static void checked(String s) { ${more} s = s${gap}.trim()
    .substring(2);
    proceed(s); }
  static void proceed(String s) {
    Integer.parseInt(s);
    Origin.callVoid(); } }`;
const AUDIT = `public class Audit { @Proxy("save") @TargetClass("app.Main") static void counted(String s) {
  Origin.callVoid(); } }`;

const scratch = suiteWorkspace();
let [first, withAudit, moved, edited] = [{}, {}, {}, {}];
beforeAll(() => {
  [first, withAudit, moved, edited] = compileVersions(
    scratch,
    [
      { 'hooks/Guard': guard('') },
      { 'hooks/Guard': guard(''), 'hooks/Audit': AUDIT },
      { 'hooks/Guard': guard('\n\n') },
      { 'hooks/Guard': guard('', 'Thread.yield();') },
    ].map((hooks) => ({ 'app/Main': MAIN, ...hooks })),
  );
});

function weave(cwd: string, classes) {
  install(cwd, classes);
  return JSON.parse(printed(cwd, [...WEAVE, '--json']));
}
const crash = (cwd: string, ...args: string[]) => run('java', ['-cp', 'out/app', 'app.Main', ...args], { cwd }).stderr;
const ownFrames = (trace: string) => trace.match(/(?:app|hooks)\.\S+\)$/gm);
const why = (cwd: string, frame: string) => lines(printed(cwd, ['why', frame]))[0];
const NOT_LAST = /^This frame cannot be from the last build/;

test('why follows a frame while the hook stays the same, and never names another hook', () => {
  const cwd = testWorkspace();
  weave(cwd, first);
  const [frame] = ownFrames(crash(cwd));
  expect(why(cwd, frame)).toBe('This frame is in the code of hook hooks.Guard.checked, at Guard.java:2.');
  expect(why(cwd, frame.replace('save', 'main'))).toMatch(NOT_LAST);
  expect(weave(cwd, moved).rewoven).not.toContain('app.Main');
  expect(why(cwd, frame)).toBe('This frame is in the code of hook hooks.Guard.checked, at Guard.java:4.');
  weave(cwd, withAudit);
  expect(why(cwd, frame)).toBe('This frame is in the code of hook hooks.Guard.checked, at Guard.java:2.');
  weave(cwd, edited);
  expect(why(cwd, frame)).toMatch(NOT_LAST);
  expect(JSON.parse(printed(cwd, ['why', frame, '--json'])).subject.hooks).toEqual([]);
});

test('a saved file leads from an old trace to the lines of hooks and of their helpers, with no cache', () => {
  const [cwd, later] = [testWorkspace(), testWorkspace()];
  weave(cwd, withAudit);
  printed(cwd, ['lines', '--write', join(later, 'lines.json')]);
  const retraced = (trace: string) => runCli(['retrace', 'lines.json'], { cwd: later, input: trace }).stdout;
  const callers = ['app.Main.save(Main.java:2)', 'hooks.Audit.counted(Audit.java:2)', 'app.Main.main(Main.java:3)'];
  expect(ownFrames(retraced(crash(cwd, 'x')))).toEqual(['hooks.Guard.checked(Guard.java:3)', ...callers]);
  const trace = crash(cwd, 'word');
  writeTree(later, { 'log.txt': `\ufeff${trace.replaceAll(/^\t/gm, 'E/Log( 1): \t').replaceAll(/\r?\n/g, '\r\n')}` });
  const logged = printed(later, ['retrace', 'lines.json', 'log.txt']);
  expect(ownFrames(logged)).toEqual(['hooks.Guard.checked(Guard.java:6)', ...callers]);
  expect(logged).toContain('\nE/Log( 1): \tat hooks.Guard.checked');
  expect(runCli(['retrace', 'log.txt', 'log.txt'], { cwd: later })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('log.txt is damaged'),
  });
});

test('a crash in a hook is traced in a class that has no line numbers', () => {
  const cwd = testWorkspace();
  writeTree(cwd, { 'Main.java': `package app; ${MAIN}` });
  outputOf('javac', ['-g:none', '-d', 'bare', 'Main.java'], { cwd });
  weave(cwd, { ...first, 'app/Main.class': readFileSync(join(cwd, 'bare/app/Main.class')) });
  writeTree(cwd, {
    'Run.java': `class Run { public static void main(String[] a) { try { app.Main.main(a); }
      catch (Exception e) { System.out.print(e.getStackTrace()[0].getLineNumber()); } } }`,
  });
  const line = run('java', ['-cp', 'out/app', 'Run.java'], { cwd }).stdout;
  expect(why(cwd, `app.Main.save(Unknown Source:${line})`)).toContain('at Guard.java:2.');
});

test('a hook that is narrowed to an override keeps its lines', () => {
  const cwd = testWorkspace();
  const [classes] = compileVersions(cwd, [
    {
      'app/Main': `public class Main implements java.util.function.Supplier<String> {
        public String get() { return null; } public static void main(String[] a) { new Main().get(); } }`,
      'hooks/Guard': `public class Guard {
        @Insert("get") @ImplementedInterface("java.util.function.Supplier") @ThroughBridges Object checked() {
          if (Thread.interrupted()) return new StringBuilder().toString();
          Integer.parseInt("x");
          return Origin.call(); } }`,
    },
  ]);
  weave(cwd, classes);
  expect(why(cwd, ownFrames(crash(cwd))[0])).toContain('hooks.Guard.checked, at Guard.java:4.');
});

test('a mapping file gains the frames of hooks, and keeps all else', () => {
  const cwd = testWorkspace();
  weave(cwd, first);
  const number = JSON.parse(printed(cwd, ['lines'])).classes['app.Main'][0].first;
  const save = 'void app.Main.save(java.lang.String)';
  const checked = 'void hooks.Guard.checked(java.lang.String)';
  const note = (frames: number) =>
    `      # {"id":"com.android.tools.r8.rewriteFrame","actions":["removeInnerFrames(${frames})"]}`;
  const mapping = (rows: string[]) => {
    const body = ['app.Other -> a:', '    int count -> a', ...rows, ''].join('\n');
    return `# compiler: R8\n# pg_map_hash: SHA-256 ${createHash('sha256').update(body).digest('hex')}\n${body}`;
  };
  const unrelated = `    9:9:void other():${number}:${number} -> c`;
  writeTree(cwd, {
    'mapping.txt': mapping([
      `    1:4:${save}:${number - 2}:${number + 1} -> b`,
      '    1:4:void run():7 -> b',
      note(1),
      unrelated,
    ]),
    'notes.txt': 'Not a mapping\n',
  });
  const wanted = mapping([
    ...[`    1:2:${save}:${number - 2}:${number - 1} -> b`, '    1:2:void run():7 -> b', note(1)],
    ...[`    3:3:${checked}:2:2 -> b`, `    3:3:${save}:2 -> b`, '    3:3:void run():7 -> b', note(2)],
    ...[`    4:4:${checked}:3:3 -> b`, `    4:4:${save}:2 -> b`, '    4:4:void run():7 -> b', note(2)],
    ...[unrelated, 'hooks.Guard -> R8$$REMOVED$$CLASS$$0:', '# {"id":"sourceFile","fileName":"Guard.java"}'],
  ]);
  for (const hooks of ['1 hook', '0 hooks']) {
    expect(printed(cwd, ['lines', '--mapping', 'mapping.txt'])).toBe(`mapping.txt: added the frames of ${hooks}`);
    expect(readFileSync(join(cwd, 'mapping.txt'), 'utf8')).toBe(wanted);
  }
  for (const flag of ['--mapping', '--write'])
    expect(runCli(['lines', flag, 'notes.txt'], { cwd }).stderr).toMatch(/notes.txt .*is no/);
  expect(readFileSync(join(cwd, 'notes.txt'), 'utf8')).toBe('Not a mapping\n');
  expect(readdirSync(cwd).filter((name) => name.endsWith('.tmp'))).toEqual([]);
});
