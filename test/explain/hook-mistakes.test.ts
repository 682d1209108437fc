// Mistakes in hooks that break no rule of the hook language, and what is said about them as the code changes.

import { join, posix } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { compileJava } from '../support/java.ts';
import { runCli } from '../support/process.ts';
import { readTree, suiteWorkspace, testWorkspace } from '../support/workspace.ts';
import { compileVersions, install, WEAVE } from './project.ts';

const insert = (method: string, rest: string) => `@Insert("${method}") @TargetClass("app.Main") public static ${rest}`;
const hooks = (...methods: string[]) => ({ 'hooks/H': `public class H { ${methods.join('\n')} }` });
const MAIN =
  'public class Main { static int total() { return 1; } static Cat cat() { return null; } static String name() { return ""; } }';
const BASE = {
  'app/Main': MAIN,
  'app/Cat': 'public class Cat {}',
  'app/Kitten': 'public class Kitten extends Cat {}',
  'app/Dog': 'public class Dog {}',
};
const METER = 'public class Meter extends Gauge { public static void tick() {} }';
const GAUGE = 'public class Gauge { public static int level; }';
const USES_METER = hooks(insert('total', 'int h() { lib.Meter.tick(); return lib.Meter.level; }'));
const AROUND = {
  ...hooks('@Around(annotatedWith = "app.Timed") public static Object h() { return Origin.call(); }'),
  'app/Timed': 'public @interface Timed {}',
};
const CREATION = {
  ...hooks(
    '@Proxy("<init>") @TargetClass(value = "app.Cat", scope = Scope.ALL_SELF) public static app.Cat h() { return (app.Cat) Origin.call(); }',
  ),
  'app/Dog': 'public class Dog { Object toy = new Cat(); }',
};
const OVERLOAD = {
  ...hooks('@Proxy("open") @TargetClass("lib.Popup") public void h(int x) { Origin.callVoid(); }'),
  'app/Dog': 'public class Dog { void bark(lib.Popup p) { p.open(); } }',
};
const onCompare = (more = '') =>
  `@Insert("compareTo") @ImplementedInterface("java.lang.Comparable") ${more} public int h(Object other) { return (int) Origin.call(); }`;
const COMPARABLE = {
  'app/Dog': 'public class Dog implements Comparable<Dog> { public int compareTo(Dog d) { return 0; } }',
};
/** Each is built after the one before it, in one cache. One step changes only a library. */
const STEPS: [title: string, sources: object, said: RegExp | undefined, keepsHooks?: boolean][] = [
  [
    'casts that can succeed',
    hooks(
      insert('total', 'int a() { return (int) (long) Origin.call(); }'),
      insert('cat', 'app.Cat b() { return (app.Kitten) Origin.call(); }'),
      insert('name', 'String c() { return ((CharSequence) Origin.call()).toString(); }'),
    ),
    undefined,
  ],
  [
    'a number cast to a string',
    hooks(insert('total', 'int h() { return ((String) Origin.call()).length(); }')),
    /^hooks\/H.java:1: warning: hook hooks.H.h casts Origin.call\(\) to java.lang.String, but the result is of type int/,
  ],
  ['the same hook, mended', hooks(insert('total', 'int h() { return (int) Origin.call(); }')), undefined],
  [
    'a string cast to a boolean',
    hooks(insert('name', 'String h() { return "" + (boolean) Origin.call(); }')),
    /^hooks\/H.java:1: notice: .* to boolean, but the result is of type java.lang.String/,
  ],
  [
    'a cast to an unrelated class',
    hooks(insert('cat', 'app.Cat h() { app.Dog d = (app.Dog) Origin.call(); return null; }')),
    /to app.Dog, but the result is of type app.Cat/,
  ],
  [
    'a class that is nowhere',
    {
      ...hooks(insert('total', 'int h() { return lost.Meter.read(); }')),
      'lost/Meter': 'public class Meter { public static int read() { return 0; } }',
    },
    /^hooks\/H.java:1: notice: hook hooks.H.h uses lost.Meter, which no input/,
  ],
  ['members that exist', { ...USES_METER, 'lib/Meter': METER, 'lib/Gauge': GAUGE }, undefined],
  [
    'an older library',
    { 'lib/Meter': 'public class Meter extends Gauge {}', 'lib/Gauge': 'public class Gauge {}' },
    /uses void lib.Meter.tick\(\), the field lib.Meter.level, which/,
    true,
  ],
  ['an annotated method', { ...AROUND, 'app/Dog': 'public class Dog { Dog() {} @Timed void bark() {} }' }, undefined],
  [
    'an annotated constructor',
    { ...AROUND, 'app/Dog': 'public class Dog { @Timed Dog() {} @Timed void bark() {} }' },
    /^hooks\/H.java:1: notice: hook hooks.H.h skips the annotated constructors of app.Dog/,
  ],
  ['a subclass that a creation hook covers', CREATION, undefined],
  [
    'one that it misses',
    { ...CREATION, 'app/Kitten': 'public class Kitten extends Cat { Kitten(int age) {} }' },
    /^hooks\/H.java:1: notice: hook hooks.H.h misses the creation of app.Kitten:/,
  ],
  [
    'an override with no bridge',
    {
      ...hooks(onCompare()),
      'app/Dog': COMPARABLE['app/Dog'].replace('<Dog>', '<Object>').replace('Dog d', 'Object d'),
    },
    undefined,
  ],
  [
    'a bridge',
    { ...hooks(onCompare()), ...COMPARABLE },
    /^hooks\/H.java:1: notice: hook hooks.H.h wraps only the compiler's bridge in app.Dog, .* @ThroughBridges/,
  ],
  ['the advice taken', { ...hooks(onCompare('@lancet.inc.ThroughBridges')), ...COMPARABLE }, undefined],
  [
    'types that fit no overload',
    { ...OVERLOAD, 'lib/Popup': 'public class Popup { public void open() {} }' },
    /the descriptor differs/,
  ],
  [
    'an overload that nobody calls',
    { ...OVERLOAD, 'lib/Popup': 'public class Popup { public void open() {} public void open(int x) {} }' },
    /makes such a call\n.*another overload, void open\(\), which needs a hook of its own\n$/,
  ],
];

const scratch = suiteWorkspace();
let versions: Record<string, Buffer>[];
beforeAll(() => {
  versions = compileVersions(
    scratch,
    STEPS.map(([, sources]) => ({ ...BASE, ...sources })),
  );
});

test('each mistake is named in the build that brings it, and no longer once it is mended', () => {
  const cwd = testWorkspace();
  for (const [position, [title, , said, keepsHooks]] of STEPS.entries()) {
    install(cwd, keepsHooks ? { ...versions[position - 1], ...versions[position] } : versions[position]);
    const { status, stderr } = runCli(WEAVE, { cwd });
    expect([status, stderr], title).toEqual([0, said ? expect.stringMatching(said) : '']);
  }
});

test.each([
  [
    'me/ele/lancet/base/annotations/InsertInit',
    '',
    '@InsertInit void h() {}',
    /@InsertInit in hooks.H comes from a fork.*\n.*@Insert\("<init>"\)/,
  ],
  [
    'com/knightboost/lancet/api/annotations/ReplaceInvoke',
    '',
    '@ReplaceInvoke void h() {}',
    /hooks.H are written for LancetX.*\n.*in place of @ReplaceInvoke/,
  ],
  [
    'me/ele/lancet/base/annotations/Proxy',
    'String value(); boolean deep();',
    '@Proxy(value = "total", deep = true) @me.ele.lancet.base.annotations.TargetClass("app.Main") public static int h() { return 0; }',
    /the element deep of @Proxy in hooks.H comes from a fork/,
  ],
])('%s, as another weaver declares it, is named', (name, elements, hook, said) => {
  const cwd = testWorkspace();
  const [folder, simple] = [posix.dirname(name).replaceAll('/', '.'), posix.basename(name)];
  const sources = {
    [`${name}.java`]: `package ${folder}; @java.lang.annotation.Retention(java.lang.annotation.RetentionPolicy.RUNTIME) public @interface ${simple} { ${elements} }`,
    'hooks/H.java': `package hooks; import ${folder}.${simple}; public class H { ${hook} }`,
  };
  compileJava([{ sources, out: join(cwd, 'classes') }]);
  install(cwd, { ...versions[0], 'hooks/H.class': readTree(join(cwd, 'classes'))['hooks/H.class'] });
  expect(runCli(WEAVE, { cwd })).toMatchObject({ status: 0, stderr: expect.stringMatching(said) });
});
