/** A crash in a hook of a minified program, traced by R8's own tool with nothing but mapping.txt. */
import { readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { compileVersions, install, printed, WEAVE } from '../explain/project.ts';
import { runJava } from '../support/java.ts';
import { outputOf, run } from '../support/process.ts';
import { testWorkspace, writeTree } from '../support/workspace.ts';
import { artFile, runOnArt } from './art.ts';

// R8 inlines all of Store and Sdk into Main.
const SOURCES = {
  'app/Main': `public class Main { public static void main(String[] x) {
    for (String key : System.getProperty("keys", "boom,x,zero").split(",")) {
      try { lib.Sdk.send(key); }
      catch (RuntimeException e) { for (StackTraceElement frame : e.getStackTrace()) System.out.println("\\tat " + frame); } } } }`,
  'app/Store': `public class Store {

    public static int save(String key) {
      return Math.abs(key.length() - 4) + 7 / (key.length() - 1); } }`,
  'lib/Sdk': `public class Sdk { public static void send(String key) {
    System.out.println(app.Store.save(key)); } }`,
  'hooks/Guards': `public class Guards { }
  class Checks {
    @Insert("save") @TargetClass("app.Store") static int checked(String key) {
      String word = key.trim();
      if (word.equals("boom")) throw new IllegalStateException();
      return (int) Origin.call(); }
    @Proxy("abs") @TargetClass("java.lang.Math") static int share(int value) {
      int size = (int) Origin.call();
      return 10 / size; } }`,
};
const CALLERS = ['lib.Sdk.send(Sdk.java:2)', 'app.Main.main(Main.java:3)'];
const FRAMES = [
  ['hooks.Checks.checked(Guards.java:5)', 'app.Store.save(Store.java:4)', ...CALLERS],
  ['app.Store.save(Store.java:4)', ...CALLERS],
  ['hooks.Checks.share(Guards.java:9)', 'app.Store.save(Store.java:4)', ...CALLERS],
].flat();

test.each([
  ['ART', ['--min-api', '26'], (cwd: string) => runOnArt([join(cwd, 'small.zip')], 'app.Main')],
  ['the JVM', ['--classfile'], (cwd: string) => run('java', ['-cp', 'small.zip', 'app.Main'], { cwd })],
])("a crash on %s retraces to the hook's file and line", (_, flags, start) => {
  const cwd = testWorkspace();
  const r8 = (tool: string, ...args: string[]) =>
    runJava(['-cp', artFile('builder.jar'), `com.android.tools.r8.${tool}`, ...args], { cwd });
  install(cwd, compileVersions(cwd, [SOURCES])[0]);
  printed(cwd, [...WEAVE.slice(0, -2), '--out-jar', 'woven.jar']);
  writeTree(cwd, {
    'rules.pro': `-keep class app.Main { public static void main(java.lang.String[]); }
      -keepattributes SourceFile,LineNumberTable -dontwarn me.ele.**`,
  });
  const jdk = dirname(dirname(realpathSync(outputOf('which', ['javac']).trim())));
  r8(
    'R8',
    ...flags,
    '--release',
    '--lib',
    jdk,
    '--pg-conf',
    'rules.pro',
    '--pg-map-output',
    'mapping.txt',
    '--output',
    'small.zip',
    'woven.jar',
  );
  expect(readFileSync(join(cwd, 'mapping.txt'), 'utf8')).toMatch(/app\.Store\.save\(java\.lang\.String\):\d{5}/);
  printed(cwd, ['lines', '--mapping', 'mapping.txt']);

  const { stdout, stderr } = start(cwd);
  expect(stdout, stderr).toContain('at app.Main.main');
  expect(stdout).not.toContain('Store');
  writeTree(cwd, { 'trace.txt': stdout });
  r8('retrace.Retrace', '--verify-mapping-file-hash', 'mapping.txt');
  const retraced = r8('retrace.Retrace', 'mapping.txt', 'trace.txt');
  expect(retraced.match(/(?<=at )(?:app|lib|hooks)\..*/g)).toEqual(FRAMES);
});
