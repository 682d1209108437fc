import { beforeAll, expect, test } from 'vitest';
import { runCli } from '../support/process.ts';
import { suiteWorkspace } from '../support/workspace.ts';
import { compileVersions, install, WEAVE } from './project.ts';

const SOURCES = {
  'rom/Activity': `public class Activity { public void finish() {} protected void onSave(int state) {}
    public final void lock() {} public static void log() {} }`,
  'lost/Widget': 'public class Widget {}',
  'lib/Listener': 'public interface Listener { void onClick(); }',
  'lib/Store': 'public interface Store { void put(); default int size() { return 0; } }',
  'lib/Logged': 'public @interface Logged {}',
  'lib/Job':
    'public abstract class Job { public abstract void work(); public native void peek(); public void plan() {} }',
  'lib/Disk': 'public class Disk implements Store { public void put() {} }',
  'app/Base': 'public class Base extends rom.Activity { void draw() {} }',
  'app/Button': 'public class Button extends lost.Widget { void paint() {} }',
  'app/Legacy': 'public class Legacy { void old() {} }',
  'app/Main': `public class Main extends Base { static class In { void m() {} }
    int count() { return 0; } void onResume() {} void deep() {}
    void go(lib.Store store) { finish(); store.put(); new lib.Disk().size(); Math.abs(1); lib.Listener l = () -> {}; synchronized (this) { count(); } } }`,
};

const insert = (name: string, selector: string, rest = 'void h() {}') => `@Insert(${name}) ${selector} public ${rest}`;
const proxy = (name: string, selector: string, rest = 'void h() {}') => `@Proxy("${name}") ${selector} public ${rest}`;
const target = (name: string, scope = 'SELF') => `@TargetClass(value = "${name}", scope = Scope.${scope})`;
const ABS = 'static int h(int v) { return v; }';

const HOOKS = {
  MisspeltClass: insert('"onResume"', target('app.Mian')),
  MisspeltOwner: proxy('abs', target('java.lang.Maht'), ABS),
  WrongPackage: insert('"onResume"', target('shop.Main')),
  NamesakeOfAnotherLibrary: insert('"upload"', target('com.sdk.Job')),
  MaybeCreated: insert('value = "finish", mayCreateSuper = true', target('rom.Service', 'ALL')),
  AroundAbsentClass: `@Around ${target('com.sdk.Screen', 'ALL')} public static Object h() { return null; }`,
  HandlerElsewhere: `@TryCatchHandler @NameRegex("com/sdk/.*") public static Throwable h(Throwable t) { return t; }
    static void own() { try { own(); } catch (Error e) {} }`,
  DottedNested: insert('"m"', target('app.Main.In')),
  MisspeltMethod: insert('"onResme"', target('app.Main')),
  ReturnType: insert('"count"', target('app.Main'), 'long h() { return 0; }'),
  InheritedOverload: insert('"onSave"', target('app.Main')),
  Absent: insert('"nowhere"', target('app.Main')),
  Inherited: insert('"finish"', target('app.Main')),
  InheritedFinal: insert('"lock"', target('app.Main')),
  MaybeInherited: insert('"layout"', target('app.Button')),
  Platform: insert('"log"', target('rom.Activity'), 'static void h() {}'),
  UnlistedPlatform: insert('"gc"', target('java.lang.System'), 'static void h() {}'),
  Abstract: insert('"work"', target('lib.Job')),
  Native: insert('"peek"', target('lib.Job')),
  NamedClass: insert('"plan"', target('lib.Job', 'ALL')),
  NotALeaf: insert('"draw"', target('rom.Activity', 'LEAF')),
  TooFar: insert('"deep"', target('rom.Activity', 'DIRECT')),
  UnknownSupertype: insert('"paint"', target('rom.Activity', 'ALL')),
  InterfaceAsClass: insert('"put"', target('lib.Store', 'ALL')),
  ClassAsInterface: insert('"draw"', '@ImplementedInterface("rom.Activity")'),
  OnlyLambdas: insert('"onClick"', '@ImplementedInterface("lib.Listener")'),
  CreatedInInterface: insert('value = "close", mayCreateSuper = true', target('lib.Store')),
  Excluded: insert('"old"', target('app.Legacy')),
  OwnClass: `${insert('"own"', target('hooks.OwnClass'))} void own() {}`,
  OwnerIsSubclass: proxy('finish', target('rom.Activity')),
  OwnerImplements: proxy('size', target('lib.Store'), 'int h() { return 0; }'),
  OwnerIsInterface: proxy('put', target('lib.Disk')),
  CallDescriptor: proxy('abs', target('java.lang.Math'), 'static long h(long v) { return v; }'),
  NeverCalled: proxy('gc', target('java.lang.System'), 'static void h() {}'),
  RegexPrefix: proxy('abs', `${target('java.lang.Math')} @NameRegex("app/")`, ABS),
  RegexWithDots: proxy('abs', `${target('java.lang.Math')} @NameRegex("app\\\\..*")`, ABS),
  OnlySuperCalls: proxy('<init>', target('rom.Activity'), 'static rom.Activity h() { return null; }'),
  OnlyMonitors: '@TryCatchHandler public static Throwable h(Throwable t) { return t; }',
  MisspeltAnnotation: '@Around(annotatedWith = "lib.Loged") public static Object h() { return null; }',
  UnusedAnnotation: '@Around(annotatedWith = "lib.Logged") public static Object h() { return null; }',
};

const cwd = suiteWorkspace();
let stderr: string;

beforeAll(() => {
  const hooks = Object.entries(HOOKS).map(([name, text]) => [`hooks/${name}`, `public class ${name} { ${text} }`]);
  install(cwd, compileVersions(cwd, [{ ...SOURCES, ...Object.fromEntries(hooks) }])[0]);
  stderr = runCli([...WEAVE, '--exclude', 'app.Legacy'], { cwd }).stderr;
});

test('each hook that matches nothing is told why', async () => {
  expect(stderr.match(/matches nothing/g)).toHaveLength(Object.keys(HOOKS).length);
  await expect(stderr).toMatchFileSnapshot('expected/idle-hooks.txt');
});

test('--profile times the search for these reasons as the phase `advice`', () => {
  const { stdout } = runCli([...WEAVE, '--dry-run', '--profile', '--json'], { cwd });
  expect(JSON.parse(stdout).profile.phases.advice).toBeGreaterThan(0);
});

test('a build with nothing to do says the same', () => {
  expect(runCli([...WEAVE, '--exclude', 'app.Legacy'], { cwd }).stderr).toBe(stderr);
});
