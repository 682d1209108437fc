// Which idle hooks are mistakes, how their notices fold, and where messages say that a hook stands.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeJar } from '../support/jar.ts';
import { lines, runCli } from '../support/process.ts';
import { readTree, suiteWorkspace, testWorkspace } from '../support/workspace.ts';
import { compileVersions, install, printed, WEAVE } from './project.ts';

const APP = {
  'rom/Phone': `public class Phone { public static String serial; public int level;
    public static void id() {} public static void id(int slot) {} public static void dial() {} public void onRing() {} }`,
  'rom/Listener': 'public interface Listener { void onClick(); }',
  'lib/Logged': 'public @interface Logged {}',
  'lib/Gone': '@java.lang.annotation.Retention(java.lang.annotation.RetentionPolicy.SOURCE) public @interface Gone {}',
  'lib/Client': 'public class Client { public void send() {} }',
  'lib/Client2': 'public class Client2 { public void post() {} }',
  'app/Main': `public class Main { int count() { return 0; }
    void go() { rom.Phone.id(); rom.Phone.dial(); rom.Listener l = () -> {}; } }`,
};
const on = (kind: string, name: string, target: string, rest = 'void h() {}', scope = 'SELF') =>
  `@${kind}("${name}") @TargetClass(value = "${target}", scope = Scope.${scope}) public ${rest}`;
const STATIC = 'static void h() {}';

const UNUSED = {
  NeverCalled: on('Proxy', 'gc', 'java.lang.System', STATIC),
  OtherOverload: on('Proxy', 'id', 'rom.Phone', 'static void h(int slot) {}'),
  NeverCreated: on('Proxy', '<init>', 'rom.Phone', 'static rom.Phone h() { return null; }'),
  NeverRead: on('FieldRead', 'serial', 'rom.Phone', 'static String h() { return ""; }'),
  NeverWritten: on('FieldWrite', 'level', 'rom.Phone', 'void h(int level) {}'),
  NoSubclass: on('Insert', 'onRing', 'rom.Phone', 'void h() {}', 'ALL'),
  CalledElsewhere: `@Within("lib.**") ${on('Proxy', 'dial', 'rom.Phone', STATIC)}`,
  NeverAnnotated: '@Around(annotatedWith = "lib.Logged") public static Object h() { return null; }',
};
const FOR_OTHER_PROGRAMS = {
  AbsentClass: on('Insert', 'upload', 'com.sdk.Job'),
  AbsentOwner: on('Proxy', 'upload', 'com.sdk.Job'),
  MovedClass: on('Insert', 'send', 'com.old.Client'),
  OtherVersion: on('Insert', 'post', 'lib.Client3'),
  AbsentAnnotation: '@Around(annotatedWith = "com.sdk.Traced") public static Object h() { return null; }',
  OnlyLambdas: '@Insert("onClick") @ImplementedInterface("rom.Listener") public void h() {}',
  NoHandlers: '@TryCatchHandler public static Throwable h(Throwable t) { return t; }',
};
const MISTAKES = {
  MisspeltMethod: on('Proxy', 'gcc', 'java.lang.System', STATIC),
  MisspeltClass: on('Insert', 'send', 'lib.Cleint'),
  MisspeltField: on('FieldRead', 'seriall', 'rom.Phone', 'static String h() { return ""; }'),
  MisspeltAnnotation: '@Around(annotatedWith = "lib.Loged") public static Object h() { return null; }',
  WrongType: on('Insert', 'count', 'app.Main', 'long h() { return 0; }'),
  NotStatic: on('Proxy', 'gc', 'java.lang.System'),
  Platform: on('Insert', 'onRing', 'rom.Phone'),
  SourceRetention: '@Around(annotatedWith = "lib.Gone") public static Object h() { return null; }',
};
const classesOf = (hooks: object, annotation = '') =>
  Object.fromEntries(
    Object.entries(hooks).map(([name, text]) => [`hooks/${name}`, `${annotation} public class ${name} { ${text} }`]),
  );
const ALL = { ...UNUSED, ...FOR_OTHER_PROGRAMS, ...MISTAKES };
const FORTY = Array.from({ length: 40 }, (_, number) =>
  (number % 2 ? UNUSED.NeverCalled : on('Insert', 'start', `com.sdk${number}.Agent`)).replace(' h(', ` h${number}(`),
);
const placed = (gap: string) => ({
  'hooks/H': `public class H {${gap}
    ${on('Insert', 'cuont', 'app.Main', 'int h() { return 0; }')}
    ${on('Insert', 'goo', 'app.Main', 'void h(int other) {\nreturn;\n}')}
    ${on('Insert', 'count', 'app.Main', 'int reads() { This.getField("nowhere"); return 0; }')}
    static void stray() { Origin.callVoid(); } }`,
});
const VERSIONS = {
  all: classesOf(ALL),
  optional: classesOf(ALL, '@MayMatchNothing'),
  forty: { 'hooks/Audit': `public class Audit { ${FORTY.join('\n')} }` },
  placed: placed(''),
  moved: placed('\n\n'),
  broken: {
    'hooks/H': `public class H {\n@Insert("go") public void lost() {}\n${on('Insert', 'go', 'app.Main', STATIC)} }`,
  },
  field: classesOf({ NeverWritten: UNUSED.NeverWritten }),
  fieldGone: {
    ...classesOf({ NeverWritten: UNUSED.NeverWritten }),
    'rom/Phone': APP['rom/Phone'].replace('public int level;', ''),
  },
};

const scratch = suiteWorkspace();
let compiled: Record<string, Record<string, Buffer>>;
beforeAll(() => {
  const trees = compileVersions(
    scratch,
    Object.values(VERSIONS).map((sources) => ({ ...APP, ...sources })),
  );
  compiled = Object.fromEntries(Object.keys(VERSIONS).map((name, position) => [name, trees[position]]));
});

/** Weaves with the hooks in a folder, as one's own are, or in a jar, as a dependency's are. */
async function weave(cwd: string, version: string, hooks: 'hooks' | 'hooks.jar', ...more: string[]) {
  install(cwd, compiled[version]);
  if (hooks === 'hooks.jar') writeFileSync(join(cwd, hooks), await makeJar(readTree(join(cwd, 'hooks'))));
  const args = [...WEAVE.map((arg) => (arg === 'hooks' ? hooks : arg)), '--json', ...more];
  const { status, stdout, stderr } = runCli(args, { cwd });
  return { status, stderr, ...JSON.parse(stdout) };
}

const FOLDED = expect.stringMatching(/^\d+ hooks in hooks\.\w+.* match nothing, since /);

test.each([
  ['of its own', 'all', 'hooks', { ...FOR_OTHER_PROGRAMS, ...MISTAKES }, [FOLDED]],
  ['from a dependency', 'all', 'hooks.jar', MISTAKES, [FOLDED]],
  ['with @MayMatchNothing', 'optional', 'hooks', MISTAKES, []],
] as const)(
  'a program gets warnings for only the mistakes in idle hooks %s',
  async (_, version, hooks, warned, notices) => {
    const { diagnostics } = await weave(testWorkspace(), version, hooks);
    const of = (wanted: string) => diagnostics.filter(({ severity }) => severity === wanted);
    expect(of('warning').map(({ hook }) => hook.split('.')[1])).toEqual(Object.keys(warned).sort());
    expect(of('notice').map(({ message }) => message)).toEqual(notices);
  },
);

test('forty idle hooks of a library pass --strict with one line, and `why` explains each', async () => {
  const cwd = testWorkspace();
  const said = { status: 0, stderr: expect.stringMatching(/^notice: 40 hooks in hooks\.Audit match nothing.*\n$/) };
  expect(await weave(cwd, 'forty', 'hooks.jar', '--strict')).toMatchObject(said);
  expect(runCli(['weave', 'app', 'lib', 'hooks.jar', ...WEAVE.slice(4), '--strict'], { cwd })).toMatchObject(said);
  expect(printed(cwd, ['why', 'hooks.Audit.h2'])).toContain('com.sdk2.Agent is neither among the inputs');
});

test('five notices are shown one by one, and six fold', async () => {
  const cwd = testWorkspace();
  const keeping = (count: number) => FORTY.slice(count).map((_, number) => `--disable=hooks.Audit.h${number}`);
  const codes = async (count: number) =>
    (await weave(cwd, 'forty', 'hooks.jar', ...keeping(count))).diagnostics.map(({ code }) => code);
  expect(await codes(5)).toEqual(Array(5).fill('idle-hook'));
  expect(await codes(6)).toEqual(['idle-hooks']);
});

test('a notice becomes a warning when the unused field is removed', async () => {
  const cwd = testWorkspace();
  expect((await weave(cwd, 'field', 'hooks')).diagnostics).toMatchObject([{ severity: 'notice' }]);
  expect((await weave(cwd, 'fieldGone', 'hooks')).diagnostics).toMatchObject([{ severity: 'warning' }]);
});

const startsOf = (stderr: string) => lines(stderr).flatMap((line) => /^\S+:\d+: \w+:/.exec(line) ?? []);

test('each message starts with its own file and line, which follow a move that reweaves nothing', async () => {
  const cwd = testWorkspace();
  const at = (...numbers: number[]) => numbers.map((line) => `hooks/H.java:${line}: warning:`);
  const first = await weave(cwd, 'placed', 'hooks');
  expect(startsOf(first.stderr)).toEqual(at(7, 2, 4, 6));
  expect(first.diagnostics[2]).toMatchObject({ hook: 'hooks.H.h(I)V', file: 'hooks/H.java', line: 4 });

  const moved = await weave(cwd, 'moved', 'hooks', '--profile');
  expect(startsOf(moved.stderr)).toEqual(at(9, 4, 6, 8));
  expect([moved.rewoven.filter((name) => !name.startsWith('hooks.')), moved.profile.tasks.match]).toEqual([
    [],
    undefined,
  ]);
  expect(startsOf(runCli(WEAVE, { cwd }).stderr)).toEqual(at(9, 4, 6, 8));
});

test('errors from reading a hook and from weaving it have their lines', async () => {
  const { status, stderr } = await weave(testWorkspace(), 'broken', 'hooks');
  expect([status, startsOf(stderr)]).toEqual([1, ['hooks/H.java:2: error:', 'hooks/H.java:3: error:']]);
});
