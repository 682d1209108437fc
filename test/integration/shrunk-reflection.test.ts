/** R8 keeps, and renames, what reflective calls name. It must do the same once hooks have wrapped those calls. */
import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { compileJava, runJava, runMain } from '../support/java.ts';
import { TOOLS } from '../support/maven.ts';
import { lines, outputOf, runCli } from '../support/process.ts';
import { suiteWorkspace, writeTree } from '../support/workspace.ts';

const ATOMIC = 'java.util.concurrent.atomic';

/** By what it prints, an expression that alone uses a class of its own, `@`, with these members. */
const USES = {
  forName: ['Class.forName("app.@") != null', ''],
  forNameWithLoader: ['Class.forName("app.@", true, Main.class.getClassLoader()) != null', ''],
  nameInALocal: ['Class.forName(name) != null', ''],
  declaredField: ['@.class.getDeclaredField("secret").get(null) != null', 'static String secret = "s";'],
  field: ['@.class.getField("open").get(null) != null', 'public static String open = "o";'],
  declaredMethod: [
    '@.class.getDeclaredMethod("greet", int.class, String.class).invoke(null, 1, "x")',
    'static boolean greet(int times, String name) { return name != null; }',
  ],
  method: ['@.class.getMethod("ready").invoke(null)', 'public static boolean ready() { return true; }'],
  intUpdater: ['AtomicIntegerFieldUpdater.newUpdater(@.class, "state") != null', 'public volatile int state;'],
  longUpdater: ['AtomicLongFieldUpdater.newUpdater(@.class, "state") != null', 'public volatile long state;'],
  referenceUpdater: [
    'AtomicReferenceFieldUpdater.newUpdater(@.class, String.class, "state") != null',
    'public volatile String state;',
  ],
  newInstance: ['@.class.newInstance() != null', ''],
  constructor: ['@.class.getDeclaredConstructor(String.class).newInstance("x") != null', 'public @(String s) { }'],
  newInstanceByName: ['Class.forName("app.@").newInstance() != null', ''],
  constructorByName: ['Class.forName("app.@").getDeclaredConstructor().newInstance() != null', ''],
  enumByName: ['Enum.valueOf(@.class, "B").ordinal() == 1', 'enum'],
  enumSet: ['EnumSet.allOf(@.class).size() == 2', 'enum'],
  enumSetOf: ['EnumSet.of(@.B).size() == 1', 'enum'],
  enumMap: ['new EnumMap<@, String>(@.class).isEmpty()', 'enum'],
  proxy: [
    '((@) Proxy.newProxyInstance(Main.class.getClassLoader(), new Class<?>[] { @.class }, (p, m, a) -> true)).ready()',
    'interface',
  ],
  service: ['ServiceLoader.load(Service.class).iterator().next() != null', 'service'],
};
const DECLARATIONS = {
  enum: 'enum @ { A, B }',
  interface: 'interface @ { boolean ready(); }',
  service: 'class @ implements Service { }',
};

const REFLECT = 'java.lang.reflect';
/** The target class, the method, and the hook's declaration. */
const LOOKUPS = [
  ['java.lang.Class', 'forName', 'static Class<?> _(String name)'],
  ['java.lang.Class', 'forName', 'static Class<?> _(String name, boolean start, ClassLoader loader)'],
  ['java.lang.Class', 'getDeclaredConstructor', `${REFLECT}.Constructor<?> _(Class<?>[] types)`],
];
const OTHERS = [
  ...['getField', 'getDeclaredField'].map((name) => ['java.lang.Class', name, `${REFLECT}.Field _(String name)`]),
  ...['getMethod', 'getDeclaredMethod'].map((name) => [
    'java.lang.Class',
    name,
    `${REFLECT}.Method _(String name, Class<?>[] types)`,
  ]),
  ['java.lang.Class', 'newInstance', 'Object _()'],
  [`${REFLECT}.Constructor`, 'newInstance', 'Object _(Object[] values)'],
  ...['Integer', 'Long', 'Reference'].map((kind) => {
    const updater = `${ATOMIC}.Atomic${kind}FieldUpdater`;
    return [
      updater,
      'newUpdater',
      `static ${updater} _(Class<?> owner, ${kind === 'Reference' ? 'Class<?> type, ' : ''}String name)`,
    ];
  }),
  ['java.lang.Enum', 'valueOf', 'static Enum<?> _(Class<?> type, String name)'],
  ['java.util.EnumSet', 'allOf', 'static java.util.EnumSet<?> _(Class<?> type)'],
  ['java.util.EnumSet', 'of', 'static java.util.EnumSet<?> _(Enum<?> only)'],
  ['java.util.EnumMap', '<init>', 'static java.util.EnumMap<?,?> _(Class<?> type)'],
  [
    `${REFLECT}.Proxy`,
    'newProxyInstance',
    `static Object _(ClassLoader loader, Class<?>[] types, ${REFLECT}.InvocationHandler handler)`,
  ],
  ['java.util.ServiceLoader', 'load', 'static java.util.ServiceLoader<?> _(Class<?> type)'],
];

function hooksOn(targets: string[][]) {
  const methods = targets.map(([owner, name, declaration], index) => {
    const returns = /(\S+) _/.exec(declaration)[1];
    return `@Proxy("${name}") @TargetClass("${owner}") public ${declaration.replace(' _', ` hook${index}`)} {
      System.getProperties().put("hook${index}", ""); return (${returns}) Origin.call(); }`;
  });
  return `package hooks; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*; public class H { ${methods.join('\n')} }`;
}

const folder = suiteWorkspace();
const named = (title: string, text: string) => text.replaceAll('@', `Of_${title}`);

/** What the program prints after R8: the uses that work, and the number of hooks that ran. */
function afterR8(input: string) {
  const jdk = dirname(dirname(realpathSync(outputOf('which', ['javac']).trim())));
  outputOf('jar', ['cf', `${input}.jar`, '-C', input, '.'], { cwd: folder });
  const options = [
    '--classfile',
    '--release',
    '--lib',
    jdk,
    '--pg-conf',
    'rules.pro',
    '--output',
    `${input}-shrunk.jar`,
  ];
  runJava(['-cp', join(TOOLS, 'art', 'builder.jar'), 'com.android.tools.r8.R8', ...options, `${input}.jar`], {
    cwd: folder,
  });
  const printed = lines(runMain([`${input}-shrunk.jar`], 'app.Main', { cwd: folder }));
  return { working: printed.slice(0, -1), hooksRun: Number(printed.at(-1)) };
}

let sources: Record<string, string>;
let unwoven: string[];
function compileInto(name: string, more = {}) {
  compileJava([{ sources: { ...sources, ...more }, out: join(folder, name) }]);
  writeTree(join(folder, name), { 'META-INF/services/app.Service': 'app.Of_service\n' });
}

beforeAll(() => {
  const uses = Object.entries(USES);
  const calls = uses.map(([title, [use]]) =>
    named(
      title,
      `try { String name = "app.@"; if ((Boolean) (${use})) System.out.println("${title}"); } catch (Throwable t) { }`,
    ),
  );
  sources = {
    ...Object.fromEntries(
      uses.map(([title, [, members]]) => [
        named(title, 'app/@.java'),
        named(title, `package app; public ${DECLARATIONS[members] ?? `class @ { ${members} }`}`),
      ]),
    ),
    'app/Service.java': 'package app; public interface Service { }',
    'app/Main.java': `package app; import ${REFLECT}.*; import java.util.*; import ${ATOMIC}.*;
      public class Main { static final Object LOCK = new Object(); void run() { ${calls.join('\n')} }
        public static void main(String[] arguments) { new Main().run(); int hooks = 0;
          for (String key : System.getProperties().stringPropertyNames()) if (key.startsWith("hook")) hooks++;
          System.out.println(hooks); } }`,
  };
  writeTree(folder, {
    'rules.pro': '-keep class app.Main { public static void main(java.lang.String[]); }\n-dontwarn me.ele.**\n',
  });
  compileInto('plain');
  unwoven = afterR8('plain').working;
});

test('R8 understands the unwoven calls', () => {
  expect(unwoven).toEqual(Object.keys(USES));
});

test.each([
  ['lookups', LOOKUPS],
  ['others', OTHERS],
  ['all', [...LOOKUPS, ...OTHERS]],
])('each call that works after R8 still does under hooks: %s', (name, targets) => {
  compileInto(name, { 'hooks/H.java': hooksOn(targets) });
  expect(runCli(['weave', name, '--out', `${name}-out`], { cwd: folder })).toMatchObject({ status: 0 });
  expect(afterR8(join(`${name}-out`, name))).toEqual({ working: unwoven, hooksRun: targets.length });
});
