/** What stack traces and a real debugger show of woven code. */
import { spawn } from 'node:child_process';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { attribute } from '../../src/classfile/attributes.ts';
import { wholeRange } from '../../src/classfile/bytes.ts';
import { readClassFile, writeClassFile } from '../../src/classfile/class-file.ts';
import { PoolBuilder } from '../../src/classfile/pool-builder.ts';
import { ownLines, sourceLines } from '../../src/classfile/source-map.ts';
import { readHooks } from '../../src/hooks/read-hooks.ts';
import { run } from '../support/process.ts';
import { suiteWorkspace, testWorkspace } from '../support/workspace.ts';
import { compile, weaveWith, writeClasses } from './weaving.ts';

const SOURCES = {
  'app/Main': `public class Main {
    static String greet(String who) {
      String trimmed = who.trim();
      return trimmed + Math.abs(who.length());
    }
    public static void main(String[] x) { System.out.println(greet(x[0])); } }`,
  'hooks/H': `public class H {
    @Insert("greet") @TargetClass("app.Main") public static String audit(String name) {
      long size = name.length();
      if (name.equals("boom")) throw new IllegalStateException();
      Object result = Origin.call();
      return result + String.valueOf(size); }
    @Proxy("abs") @TargetClass("java.lang.Math") public static int abs(int value) {
      int checked = 10 / (value - 1);
      return (int) Origin.call() + checked; } }`,
};
const KOTLIN_MAP =
  'SMAP\nMain.kt\nKotlin\n*S Kotlin\n*F\n+ 1 Main.kt\napp/Main\n+ 2 Lib.kt\nlib/LibKt\n*L\n1#1,20:1\n7#2,2:21\n' +
  '*S KotlinDebug\n*F\n+ 1 Main.kt\napp/Main\n*L\n3#1:21,2\n*E\n';

const folder = suiteWorkspace();
let classes: Map<string, Buffer>;
beforeAll(() => {
  classes = compile(folder, SOURCES);
});

function weave(keepsLines: boolean, main = classes.get('app/Main')) {
  const { hooks } = readHooks(['hooks/H'], (name) => classes.get(name), undefined, { keepsLines });
  const woven = weaveWith(main, hooks);
  return { ...woven, hooks, out: writeClasses(testWorkspace(), new Map(classes).set('app/Main', woven.bytes)) };
}

/** Starts the program under jdb. Gives a function that sends a command and waits for the debugger to be ready again. */
function debug(classpath: string) {
  const jdb = spawn('jdb', ['-classpath', classpath, 'app.Main', 'ann']);
  onTestFinished(() => void jdb.stdin.end('exit\n'));
  return (command: string, ready = /main\[1\] $/) =>
    new Promise<string>((resolve, reject) => {
      let said = '';
      const listen = (chunk: Buffer) => {
        said += chunk;
        if (!ready.test(said)) return;
        jdb.stdout.off('data', listen);
        jdb.off('exit', fail);
        resolve(said);
      };
      const fail = () => reject(new Error(`jdb ended after "${command}": ${said}`));
      jdb.stdout.on('data', listen);
      jdb.once('exit', fail);
      jdb.stdin.write(`${command}\n`);
    });
}
const STOPPED = /(Breakpoint hit|Step completed)[\s\S]*main\[1\] $/;

test('a trace blames the lines of the hook that threw, and the true lines of the code around it', () => {
  const { out, sites, hooks } = weave(false);
  const inSource = (frame: string) =>
    frame.replace(/Main\.java:(\d{5})/, (_, number) => {
      const { hit, hookLines } = sites.find(({ hookLines: [first, last] }) => number >= first && number <= last);
      const { file, lines } = hooks[hit].lineTable;
      return `${file}:${lines[number - hookLines[0]]}`;
    });
  const trace = (argument: string) =>
    run('java', ['-cp', out, 'app.Main', argument])
      .stderr.match(/app\.Main\.\S+/g)
      .map(inSource);
  expect(trace('boom')).toEqual(['app.Main.greet(H.java:4)', 'app.Main.main(Main.java:6)']);
  expect(trace('x')).toEqual([
    'app.Main.$lancet$abs$0(H.java:8)',
    'app.Main.greet(Main.java:4)',
    'app.Main.main(Main.java:6)',
  ]);
});

test("jdb shows the parameters everywhere, and the hook's locals in the hook's code alone", async () => {
  const send = debug(weave(false).out);
  await send('stop at app.Main:4', /Deferring/);
  await send('run', STOPPED);
  const inBody = await send('locals');
  expect(inBody).toMatch(/who = "ann"[\s\S]*trimmed = "ann"/);
  expect(inBody).not.toContain('size');
  expect(await send('next', STOPPED)).toMatch(/greet\(\), line=\d\d,?\d{3}/);
  expect(await send('locals')).toMatch(/who = "ann"[\s\S]*size = 3/);
});

test("with the hooks' lines kept, jdb steps through the hook's source and on into the method's", async () => {
  const send = debug(weave(true).out);
  await send('stop in app.Main.greet', /Deferring/);
  await send('run', STOPPED);
  const places = [];
  for (let step = 0; step < 7; step++) {
    places.push(/\[1\] app\.Main\.greet \((\S+)\)/.exec(await send('where'))[1]);
    if (step === 1) expect(await send('locals')).toMatch(/name = "ann"[\s\S]*size = 3/);
    await send('next', STOPPED);
  }
  expect(places).toEqual(['H.java:3', 'H.java:4', 'H.java:5', 'Main.java:3', 'Main.java:4', 'H.java:5', 'H.java:6']);
});

test('a source map that the class has is extended', () => {
  const file = readClassFile(classes.get('app/Main'));
  const pool = new PoolBuilder(file.pool);
  const map = attribute(pool.utf8('SourceDebugExtension'), wholeRange(Buffer.from(KOTLIN_MAP)));
  const { bytes, sites } = weave(true, writeClassFile({ ...file, attributes: [...file.attributes, map] }, pool));
  const [first] = sites.find(({ hit }) => hit === 0).hookLines;
  expect([3, 22, first + 1].map(sourceLines(readClassFile(bytes)))).toEqual([
    { file: 'Main.kt', path: 'app/Main', line: 3 },
    { file: 'Lib.kt', path: 'lib/LibKt', line: 8 },
    { file: 'H.java', path: 'hooks/H.java', line: 4 },
  ]);
  expect([4, 21, 22].map(ownLines(readClassFile(bytes)))).toEqual([4, 3, 3]);
  expect(bytes.includes(KOTLIN_MAP.slice(KOTLIN_MAP.indexOf('*S KotlinDebug')))).toBe(true);
});

test("moving a hook's lines changes its digest only if they are kept", () => {
  const moved = compile(testWorkspace(), { 'hooks/H': `\n${SOURCES['hooks/H']}` });
  const digest = (from, keepsLines) =>
    readHooks(['hooks/H'], (name) => from.get(name), undefined, { keepsLines }).hooks[0].digest;
  expect(digest(moved, false)).toBe(digest(classes, false));
  expect(digest(moved, true)).not.toBe(digest(classes, true));
});
