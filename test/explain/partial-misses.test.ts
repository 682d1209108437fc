// What a hook passes by while it has sites elsewhere, and so looks complete.

import { beforeAll, expect, test } from 'vitest';
import { runCli } from '../support/process.ts';
import { suiteWorkspace, testWorkspace } from '../support/workspace.ts';
import { compileVersions, install, WEAVE } from './project.ts';

const BASE = {
  'rom/Screen': 'public class Screen { public void finish() {} public static void log() {} }',
  'rom/Dialog': 'public class Dialog extends Screen { public void finish() {} }',
  'rom/Looper': 'public class Looper extends Thread {}',
  'app/Home': 'public class Home extends rom.Screen {}',
  'app/Own': 'public class Own extends rom.Screen { public void finish() { super.finish(); } void own() {} }',
  'app/Worker': 'public class Worker extends Thread { Worker(Runnable task) { super(task); } }',
  'app/Tx': 'public @interface Tx {}',
  'app/Port': 'public interface Port { void send(); }',
  'app/Mail': 'public class Mail implements Port { public void send() {} }',
  'app/Main': `public class Main { @Tx void go(Port port) {
    new rom.Screen().finish(); rom.Screen.log(); new Thread(() -> {}); port.send(); } }`,
};
const hooks = (...methods: string[]) => ({ 'hooks/H': `public class H { ${methods.join('\n')} }` });
const user = (code: string) => ({ 'app/User': `public class User { void use() { ${code} } }` });
const finish = (more = '', target = '"rom.Screen"', name = 'h') =>
  `${more} @Proxy("finish") @TargetClass(${target}) public void ${name}() { Origin.callVoid(); }`;
const FINISH = hooks(finish());
const ANY_CALL = hooks('@AroundCalls @TargetClass("rom.Screen") public static Object h() { return Origin.call(); }');
const CREATE = (scope: string) =>
  hooks(`@Proxy("<init>") @TargetClass(value = "java.lang.Thread", scope = Scope.${scope})
    public static Thread h(Runnable task) { return (Thread) Origin.call(); }`);
const around = (more = '') =>
  hooks(`@Around(annotatedWith = "app.Tx"${more}) public static Object h() { return Origin.call(); }`);
const MARKED_PORT = { 'app/Port': 'public interface Port { @Tx void send(); }' };

/** Each is built after the one before it, in one cache, so that a stale message would show. */
const STEPS: [title: string, sources: object, said?: RegExp][] = [
  ['no call through a subclass', { ...FINISH, ...user('') }],
  [
    'an inherited method',
    { ...FINISH, ...user('new Home().finish();') },
    /name app.Home as their owner, in app.User; .*ALL_SELF/,
  ],
  ['an override that calls super', { ...FINISH, ...user('new Own().finish();') }],
  ['an override in the platform', { ...FINISH, ...user('new rom.Dialog().finish();') }, /name rom.Dialog as/],
  ['a caller that is left out', { ...hooks(finish('@Skip("app.User")')), ...user('new Home().finish();') }],
  ['a second hook', { ...hooks(finish(), finish('', '"app.Home"', 'i')), ...user('new Home().finish();') }],
  [
    'a static method',
    { ...hooks('@Proxy("log") @TargetClass("rom.Screen") public static void h() {}'), ...user('Home.log();') },
    /calls of log that name app.Home/,
  ],
  [
    'an implementation',
    { ...hooks('@Proxy("send") @TargetClass("app.Port") public void h() {}'), ...user('new Mail().send();') },
    /name app.Mail .* @ImplementedInterface/,
  ],
  [
    'any call, but of a method that the subclass adds',
    { ...ANY_CALL, ...user('new Own().finish(); new Own().own();') },
  ],
  [
    'any call, of an inherited method',
    { ...ANY_CALL, ...user('new Own().finish(); new Home().finish();') },
    /calls of finish that name app.Home as/,
  ],
  ['no subclass is created', { ...CREATE('SELF'), ...user('') }],
  [
    "the platform's subclass",
    { ...CREATE('SELF'), ...user('new rom.Looper();') },
    /creation of rom.Looper: .*other parameters/,
  ],
  ["the app's subclass", { ...CREATE('SELF'), ...user('new Worker(null);') }, /creation of app.Worker: .*ALL_SELF/],
  [
    'the wider scope',
    { ...CREATE('ALL_SELF'), ...user('new Worker(null); new rom.Looper();') },
    /creation of rom.Looper:/,
  ],
  ['no abstract method is annotated', around()],
  ['an abstract method', { ...around(), ...MARKED_PORT }, /annotated abstract methods of app.Port/],
  [
    'its implementation is annotated',
    { ...around(), ...MARKED_PORT, 'app/Mail': 'public class Mail implements Port { @Tx public void send() {} }' },
  ],
  [
    'a native method',
    { ...around(), 'app/User': 'public class User { @Tx native void use(); }' },
    /native methods of app.User/,
  ],
  [
    'an annotated interface',
    { ...around(', onClasses = true'), 'app/Port': '@Tx public interface Port { void send(); }' },
    /abstract methods of app.Port/,
  ],
  [
    'a misspelt exception',
    hooks(finish('@Within(except = "app.Hoem")')),
    /app.Hoem in @Within\(except.*did you mean app.Home\?/,
  ],
  [
    'one pattern of two',
    hooks(finish('@Within({"app.**", "shop.**"})')),
    /pattern shop.\*\* in @Within, which matches no class/,
  ],
  ['a misspelt @Skip', hooks(finish('@Skip("app.Hoem")')), /app.Hoem in @Skip/],
  ['a pattern for an optional library', hooks(finish('@MayMatchNothing @Within({"app.**", "shop.**"})'))],
];

const scratch = suiteWorkspace();
let versions: Record<string, Buffer>[];
beforeAll(() => {
  versions = compileVersions(
    scratch,
    STEPS.map(([, sources]) => ({ ...BASE, ...sources })),
  );
});

test('each miss gets one notice in the build that brings it, and none once it is gone', () => {
  const cwd = testWorkspace();
  for (const [position, [title, , said]] of STEPS.entries()) {
    install(cwd, versions[position]);
    const { status, stderr } = runCli([...WEAVE, '--strict'], { cwd });
    const notice = said && new RegExp(`^hooks/H.java:\\d: notice: hook hooks.H.h .*${said.source}.*\\n$`);
    expect.soft([status, stderr], title).toEqual([0, notice ? expect.stringMatching(notice) : '']);
  }
});
