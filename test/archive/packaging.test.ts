// Whole builds, through the command line and on a real JVM, of what spans several archives.
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeJar, readJar } from '../support/jar.ts';
import { compileJava, runJava, runMain } from '../support/java.ts';
import { runCli } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, testWorkspace, writeTree } from '../support/workspace.ts';
import { signJar } from './readers.ts';

const compiled = suiteWorkspace();
const hook = (method) => `package hooks; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
  public class H { @Proxy("${method}") @TargetClass("java.lang.Math") public static int f(int x) { return 100; } }`;
const classesOf = (folder) => readTree(join(compiled, folder));
const within = (folder, tree) =>
  Object.fromEntries(Object.entries(tree).map(([name, bytes]) => [folder + name, bytes]));

beforeAll(() => {
  const job = (name, sources, classpath = []) => ({ sources, out: join(compiled, name), classpath });
  const main =
    'package p; public class A { public static void main(String[] x) { System.out.print(Math.abs(-1) + B.b()); } }';
  compileJava([
    job('b', { 'p/B.java': 'package p; public class B { public static int b() { return 1; } }' }),
    job('other-b', { 'p/B.java': 'package p; public class B {}' }),
    job('a', { 'p/A.java': main }, [join(compiled, 'b')]),
    job('hooks', { 'hooks/H.java': hook('abs') }),
    job('idle', { 'hooks/H.java': hook('negateExact') }),
  ]);
});

function weave(cwd, ...args) {
  const { diagnostics } = JSON.parse(runCli(['weave', '--json', ...args], { cwd }).stdout);
  return { codes: diagnostics.map(({ code }) => code), text: diagnostics.map(({ message }) => message).join('\n') };
}

test('signed jars that share a package lose their signatures together, and get them back together', async () => {
  const cwd = testWorkspace({ 'a.jar': await makeJar(classesOf('a')), 'b.jar': await makeJar(classesOf('b')) });
  for (const name of ['a.jar', 'b.jar']) signJar(join(cwd, name));
  const useHooks = (name) => cpSync(join(compiled, name), join(cwd, 'hooks'), { recursive: true });
  const build = () => weave(cwd, 'a.jar', 'b.jar', 'hooks', '--out', 'out');
  const isCopy = () => readFileSync(join(cwd, 'out/b.jar')).equals(readFileSync(join(cwd, 'b.jar')));

  useHooks('idle');
  build();
  expect(isCopy()).toBe(true);
  useHooks('hooks');
  expect(build().codes).toEqual(['signature-dropped', 'signature-dropped-with-package']);
  expect(runMain(['out/*'], 'p.A', { cwd })).toBe('101');
  writeTree(cwd, { 'hooks/note.txt': '' });
  expect([build().codes.length, isCopy()]).toEqual([2, false]);
  useHooks('idle');
  expect([build().text.includes('signature'), isCopy()]).toEqual([false, true]);

  useHooks('hooks');
  const alone = (...options) => weave(cwd, 'a.jar', 'hooks', '--classpath', 'b.jar', ...options);
  for (const out of ['--out', '--out-jar']) {
    const { codes, text } = alone(out, 'alone');
    expect(codes).toEqual(['partly-signed-package']);
    expect(text).toContain('a.jar would lose its signature, but shares the package p with b.jar');
    expect(existsSync(join(cwd, out === '--out' ? 'alone/a.jar' : 'alone'))).toBe(false);
    rmSync(join(cwd, 'alone'), { recursive: true, force: true });
  }
  alone('--out', 'alone', '--exclude', 'p.A');
  expect(readFileSync(join(cwd, 'alone/a.jar'))).toEqual(readFileSync(join(cwd, 'a.jar')));
});

test('a merged jar follows its options, from flags and from the config file', async () => {
  const cwd = testWorkspace({
    ...within('hooks/', classesOf('hooks')),
    'a.jar': await makeJar({ 'META-INF/MANIFEST.MF': 'Main-Class: p.A\n', ...classesOf('a'), 'x.txt': 'a' }),
    'b.jar': await makeJar({ ...classesOf('b'), 'x.txt': 'b' }),
  });
  const run = () => runJava(['-jar', 'all.jar'], { cwd });
  const out = ['--out-jar', 'all.jar'];
  expect(weave(cwd, 'hooks', 'a.jar', 'b.jar', ...out).codes).toEqual(['resource-clash']);
  expect(run()).toBe('101');
  expect(weave(cwd, 'hooks', 'a.jar', 'b.jar', ...out, '--merge', '*.txt=last', '--strict').codes).toEqual([]);

  const config = { inputs: ['b.jar', 'a.jar', 'hooks'], outJar: 'all.jar', merge: ['x.txt=drop'] };
  const configure = (settings) => writeFileSync(join(cwd, 'lancet-inc.config.json'), JSON.stringify(settings));
  configure(config);
  expect(weave(cwd).codes).toEqual(['no-main-class']);
  expect(run).toThrow('no main manifest attribute');
  configure({ ...config, mainClass: 'p.A' });
  expect([weave(cwd).codes, run()]).toEqual([[], '101']);
  expect(weave(cwd, '--main-class', 'p.Absent').codes).toEqual(['unknown-main-class']);
  expect(runCli(['weave', '--out', 'out', '--main-class', 'p.A'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('apply only to a merged jar'),
  });
});

test("a WAR's own classes come before its libraries', and what stays outside or unwoven is named", async () => {
  const war = {
    'WEB-INF/lib/old.jar': await makeJar(classesOf('other-b')),
    ...within('WEB-INF/classes/', { ...classesOf('a'), ...classesOf('b') }),
  };
  const cwd = testWorkspace({
    'app.war': await makeJar(war),
    ...within('unpacked/', war),
    ...within('hooks/', classesOf('hooks')),
  });
  const packed = weave(cwd, 'app.war', 'hooks', '--out', 'out');
  expect(packed.codes).toEqual(['duplicate-class']);
  expect(packed.text).toContain('app.war and app.war!/WEB-INF/lib/old.jar hold different versions of p.B');
  expect(weave(cwd, 'unpacked', 'hooks', '--out', 'out').text).toContain(
    'unpacked holds WEB-INF/lib/old.jar, whose classes are not woven',
  );
});

test('a Boot jar takes in the hooks of another input and the classes that those use, and follows their edits', async () => {
  const cwd = testWorkspace({ 'other.jar': await makeJar(classesOf('b')) });
  const helper = (word) => ({
    sources: {
      'util/Log.java': `package util; public class Log { public static void note() { System.out.print("${word}"); } }`,
    },
    out: join(cwd, 'util'),
  });
  const main =
    'public class Main { public static void main(String[] x) { try { x[0] = ""; } catch (RuntimeException e) {} } }';
  const handler = `package hooks; public class H { @me.ele.lancet.base.annotations.TryCatchHandler
    public static Throwable seen(Throwable thrown) { util.Log.note(); return thrown; } }`;
  compileJava([
    helper('first'),
    { sources: { 'Main.java': main }, out: join(cwd, 'app') },
    { sources: { 'hooks/H.java': handler }, out: join(cwd, 'hooks'), classpath: [join(cwd, 'util')] },
  ]);
  const boot = async (folder) => makeJar(within('BOOT-INF/classes/', readTree(join(cwd, folder))));
  writeTree(cwd, { 'shop.jar': await boot('app'), 'admin.jar': await boot('hooks') });
  const started = async () => {
    expect(weave(cwd, 'shop.jar', 'other.jar', 'hooks', 'util', '--out', 'out', '--strict').codes).toEqual([]);
    const entries = await readJar(readFileSync(join(cwd, 'out/shop.jar')));
    expect(Object.keys(await readJar(entries['BOOT-INF/lib/lancet-inc-merged.jar']))).toEqual([
      'hooks/H.class',
      'util/Log.class',
    ]);
    return runMain(['BOOT-INF/classes', 'BOOT-INF/lib/*'], 'Main', { cwd: testWorkspace(entries) });
  };
  expect(await started()).toBe('first');
  compileJava([helper('second')]);
  expect(await started()).toBe('second');
  expect(weave(cwd, 'shop.jar', 'admin.jar', 'util', '--out', 'both').codes).toEqual(['hooks-outside-archive']);
});

test('--out-jar replaces a merged jar of any release, with or without the cache, and no other file', async () => {
  const library = await makeJar({ 'META-INF/MANIFEST.MF': 'Manifest-Version: 1.0\n', ...classesOf('a') });
  const cwd = testWorkspace({
    ...within('hooks/', classesOf('hooks')),
    ...readTree(join(PROJECT_ROOT, 'cache-format/samples/merged')),
    'a.jar': library,
    'b.jar': await makeJar(classesOf('b')),
    'stored.jar': await makeJar(classesOf('b'), 'STORE'),
    'app.war': await makeJar(within('WEB-INF/classes/', classesOf('b'))),
    'pom.xml': '<project/>',
    'empty.jar': '',
  });
  let builds = 0;
  const mergeInto = (name, input = 'b.jar') =>
    runCli(['weave', input, '--out-jar', name, '--cache-dir', `cache-${builds++}`], { cwd });
  weave(cwd, 'a.jar', 'hooks', '--out', 'woven');
  for (const name of ['a.jar', 'stored.jar', 'pom.xml', 'app.war', 'woven/a.jar']) {
    const before = readFileSync(join(cwd, name));
    expect(mergeInto(name), name).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`${name} exists, and is no merged jar`),
    });
    expect(readFileSync(join(cwd, name)).equals(before)).toBe(true);
  }
  for (const name of ['empty.jar', 'empty.jar', 'c023008.jar', 'c023008-no-manifest.jar'])
    expect(mergeInto(name).status, name).toBe(0);
  expect([mergeInto('all.war', 'app.war').status, mergeInto('all.war', 'app.war').status]).toEqual([0, 0]);
});
