// What fixtures/cases/collect.cases cannot show: options, kinds of input, a second weave, and the explanations.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ClassWriter, Flag, Op } from '../exactness/class-writer.ts';
import { compileVersions, install, printed, WEAVE } from '../explain/project.ts';
import { makeJar } from '../support/jar.ts';
import { API_JAR, compileJava, runMain } from '../support/java.ts';
import { lines, runCli } from '../support/process.ts';
import { differingFiles, readTree, suiteWorkspace, type Tree, testWorkspace, writeTree } from '../support/workspace.ts';

const QUERY = 'lancet.inc.Collect.instancesOf(lib.Route.class)';
const MAJOR_VERSION_OFFSET = 6;
const SHOP = {
  'lib/Route': 'public interface Route { }',
  'lib/Help': 'public class Help implements Route { }',
  'lib/Router': `public class Router { public static void main(String[] a) {
    for (Route each : Collect.instancesOf(Route.class)) System.out.println(each.getClass().getName()); } }`,
  'app/Base': 'public abstract class Base implements lib.Route { }',
  'app/Cart': 'public class Cart extends Base { }',
  'app/About': 'class About extends Base { }',
};
const HOOKED = {
  ...SHOP,
  'lib/Count':
    'public class Count { static int of() { return 0; } public static void main(String[] a) { System.out.println(of()); } }',
  'lib/Hooks': `public class Hooks { @Insert("of") @TargetClass("lib.Count") static int of() {
    return new Object() { int size() { return Collect.classesOf(Route.class).size() + (int) Origin.call(); } }.size() + Collect.instancesOf(Route.class).size(); } }`,
};
const OVERRIDING = {
  'lib/Port': 'public interface Port { @Deprecated void send(); }',
  'app/Mail': 'public class Mail implements lib.Port { public void send() { } }',
  'app/Post': 'public class Post implements lib.Port { public void send() { } }',
  'hooks/H': `public class H {
    @Around(annotatedWith = "java.lang.Deprecated") public static Object own() { return Origin.call(); }
    @Around(annotatedWith = "java.lang.Deprecated", inherited = true) @Within(except = "app.Post")
    public static Object all() { return Origin.call(); } }`,
};
const ALL = ['app.About', 'app.Cart', 'lib.Help'];

const compiled = suiteWorkspace();
let [shop, hooked, overriding]: Tree<Buffer>[] = [];
beforeAll(() => {
  [shop, hooked, overriding] = compileVersions(compiled, [SHOP, HOOKED, OVERRIDING]);
});

function project(classes = shop): string {
  const cwd = testWorkspace();
  install(cwd, classes);
  return cwd;
}

const without = (tree: Tree<Buffer>, ...starts: string[]) =>
  Object.fromEntries(Object.entries(tree).filter(([name]) => !starts.some((start) => name.startsWith(start))));
const routesIn = (cwd: string, ...classpath: string[]) => lines(runMain(classpath, 'lib.Router', { cwd }));
const failureOf = (cwd: string, args: string[]) => {
  const { status, stderr } = runCli(args, { cwd });
  expect(status).toBe(1);
  return stderr;
};

function route(name: string, isPublic = true): Buffer {
  const writer = new ClassWriter();
  const code = [Op.ALOAD_0, Op.INVOKESPECIAL, ...writer.ref('java/lang/Object', '<init>()V'), Op.RETURN];
  writer.method(isPublic ? Flag.PUBLIC : 0, '<init>()V', { code });
  return writer.finish(Flag.SUPER | (isPublic ? Flag.PUBLIC : 0), name, 'java/lang/Object', ['lib/Route']);
}

function withVersion(bytes: Buffer, major: number): Buffer {
  const copy = Buffer.from(bytes);
  copy.writeUInt16BE(major, MAJOR_VERSION_OFFSET);
  return copy;
}

test('why, hooks and the report explain a list, its classes and its changes', () => {
  const cwd = project(without(shop, 'app/Cart'));
  printed(cwd, WEAVE);
  install(cwd, shop);
  expect(runCli(WEAVE, { cwd })).toMatchObject({ status: 0, stderr: '' });
  const why = (name: string) => printed(cwd, ['why', name]);
  expect(why('Router')).toContain(`${QUERY} gained app.Cart`);
  expect(why('Router')).toMatch(
    /lists an object of each concrete class of lib\.Route\n.*main.*line 2, on app\.About\n/,
  );
  expect(why('Cart')).toContain(`Listed by ${QUERY} in lib.Router.`);
  expect(why('Base')).toContain(`${QUERY}: app.Base is abstract`);
  expect(why(QUERY)).toContain('has 3 sites');
  const [listClass] = Object.keys(readTree(join(cwd, 'out/lib'))).filter((name) => name.includes('$lancet$'));
  expect(why(listClass.replace('/', '.'))).toContain('is a class that the weaver added');
  expect(printed(cwd, ['hooks'])).toContain(`${QUERY}: 1 class, 3 sites`);
  printed(cwd, ['report', '--out', 'report.html']);
  expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toContain('app.Base is abstract');
});

test('an empty list names its nearest miss, and passes --strict', () => {
  const cwd = project(without(shop, 'lib/Help', 'app/'));
  writeTree(cwd, { 'rom/rom/Far.class': route('rom/Far') });
  const { status, stderr } = runCli([...WEAVE, '--strict'], { cwd });
  expect(status).toBe(0);
  expect(stderr).toContain('nearest miss: rom.Far is on the class path');
  expect(routesIn(cwd, 'out/lib')).toEqual([]);
  expect(printed(cwd, ['why', 'Router'])).toContain('the list is empty; nearest miss: rom.Far');
});

test('why tells which overrides an @Around misses', () => {
  const cwd = project(overriding);
  printed(cwd, WEAVE);
  const ofMail = printed(cwd, ['why', 'Mail']);
  expect(ofMail).toContain('hooks.H.all: @Around on methods annotated with java.lang.Deprecated, and their overrides');
  expect(ofMail).toContain('hooks.H.own: app.Mail overrides an annotated method of lib.Port; set inherited = true');
  expect(printed(cwd, ['why', 'Post'])).toContain('hooks.H.all: app.Post is left out by @Within');
});

test("a library's deferred call throws, until an application's build fills it in", () => {
  const cwd = project(hooked);
  expect(runCli(['weave', 'lib', '--defer-collect', '--out', 'first'], { cwd })).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(() => routesIn(cwd, 'first/lib', API_JAR)).toThrow('Collect.instancesOf() ran unwoven');
  printed(cwd, ['weave', 'app', 'first/lib', '--out', 'out']);
  expect(routesIn(cwd, 'out/app', 'out/lib')).toEqual(ALL);
  expect(runMain(['out/app', 'out/lib'], 'lib.Count', { cwd }).trim()).toBe('6');
});

test('a list that an earlier build filled in is filled in again, and left alone where it still holds', () => {
  const cwd = project(hooked);
  printed(cwd, ['weave', 'lib', '--out', 'first']);
  expect(routesIn(cwd, 'first/lib')).toEqual(['lib.Help']);
  printed(cwd, ['weave', 'app', 'first/lib', '--out', 'second']);
  expect(routesIn(cwd, 'second/app', 'second/lib')).toEqual(ALL);
  expect(runMain(['second/app', 'second/lib'], 'lib.Count', { cwd }).trim()).toBe('6');
  printed(cwd, ['weave', 'second/app', 'second/lib', '--out', 'third']);
  const changed = differingFiles(readTree(join(cwd, 'third')), readTree(join(cwd, 'second')));
  expect(changed.filter((name) => name.endsWith('.class'))).toEqual([]);
});

test.each([
  ['--packaged-apart', 'lib'],
  ['--packaged-apart', 'app'],
  ['--test-library', 'app'],
])('%s %s keeps the classes of app out of the list', (...option) => {
  const cwd = project();
  printed(cwd, WEAVE);
  printed(cwd, [...WEAVE, ...option]);
  expect(routesIn(cwd, 'out/lib')).toEqual(['lib.Help']);
});

test('an excluded class is listed, and the build fails if it would have to change', () => {
  const cwd = project();
  printed(cwd, [...WEAVE, '--exclude', 'app.Cart']);
  expect(routesIn(cwd, 'out/app', 'out/lib')).toEqual(ALL);
  expect(failureOf(cwd, [...WEAVE, '--exclude', 'app.About'])).toContain('needs app.About (app) or a member of it');
  expect(failureOf(cwd, [...WEAVE, '--include', 'app.**'])).toContain('must be filled in by changing lib.Router');
});

test('old classes, duplicates and the versions of a multi-release jar are each listed once', async () => {
  const cwd = project({ ...shop, 'lib/Router.class': withVersion(shop['lib/Router.class'], 49) });
  writeTree(cwd, {
    'more.jar': await makeJar({
      'META-INF/MANIFEST.MF': Buffer.from('Manifest-Version: 1.0\r\nMulti-Release: true\r\n\r\n'),
      'app/Cart.class': shop['app/Cart.class'],
      'more/Old.class': withVersion(route('more/Old', false), 45),
      'more/Both.class': route('more/Both'),
      'META-INF/versions/9/more/Both.class': route('more/Both', false),
      'META-INF/versions/99/more/Later.class': route('more/Later'),
    }),
  });
  printed(cwd, [...WEAVE, 'more.jar']);
  expect(routesIn(cwd, 'out/app', 'out/lib', 'out/more.jar')).toEqual([...ALL, 'more.Both', 'more.Old']);
});

test('a list may be longer than one method can hold', async () => {
  const cwd = project();
  const names = Array.from({ length: 6000 }, (_, number) => `many/R${10000 + number}`);
  writeTree(cwd, {
    'many.jar': await makeJar(Object.fromEntries(names.map((name) => [`${name}.class`, route(name)]))),
  });
  printed(cwd, [...WEAVE, 'many.jar']);
  const expected = [...ALL, ...names.map((name) => name.replace('/', '.'))];
  expect(routesIn(cwd, 'out/app', 'out/lib', 'out/many.jar')).toEqual(expected);
});

test('a module must be able to use the classes that it lists', () => {
  const cwd = project();
  compileJava([
    { sources: { 'module-info.java': 'module shop.lib { }' }, out: join(cwd, 'lib'), release: 11 },
    { sources: { 'module-info.java': 'module shop.app { }' }, out: join(cwd, 'app'), release: 11 },
  ]);
  const stderr = failureOf(cwd, WEAVE);
  expect(stderr).toContain('--add-reads shop.lib=shop.app');
  expect(stderr).toContain('--add-exports shop.app/app=shop.lib');
});
