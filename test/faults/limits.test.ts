// The limits of docs/limits.md. Each build here has a cap on its CPU time and its heap, which ends it with a signal.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { emptyClassFile, writeClassFile } from '../../src/classfile/class-file.ts';
import { PoolBuilder } from '../../src/classfile/pool-builder.ts';
import { makeJar } from '../support/jar.ts';
import { compileJava, runMain } from '../support/java.ts';
import { CLI, lines, run } from '../support/process.ts';
import { readTree, testWorkspace, writeTree } from '../support/workspace.ts';

const IMPORTS = 'import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*; import lancet.inc.*;';
const [CLASS, INTERFACE] = [0x21, 0x601];

function capped(cwd: string, ...args: string[]) {
  const command = [process.execPath, '--max-old-space-size=200', CLI, ...args];
  return run('sh', ['-c', 'ulimit -t 15; exec "$@"', '-', ...command], { cwd });
}

const weave = (cwd, ...more) => capped(cwd, 'weave', 'in', '--out', 'out', ...more);

function project(hooks: string, sources = {}) {
  const cwd = testWorkspace();
  compileJava([{ sources: { 'H.java': `${IMPORTS} public class H { ${hooks} }`, ...sources }, out: join(cwd, 'in') }]);
  return cwd;
}

const refusal = (pattern) => ({ status: 1, stderr: expect.stringMatching(pattern) });

describe('patterns', () => {
  const LONG = 'com/shop/checkout/payments/CreditCardValidationService';
  const sources = Object.fromEntries(
    [LONG, `${LONG}Activity`].map((name) => [
      `${name}.java`,
      `package com.shop.checkout.payments; public class ${name.split('/').at(-1)} {
        public static void main(String[] x) { System.out.print(validateTheNumberOfTheCreditCardOfTheCustomer()); }
        static int validateTheNumberOfTheCreditCardOfTheCustomer() { return Math.abs(-1); } }`,
    ]),
  );
  const limitedTo = (regex) =>
    `@NameRegex(${JSON.stringify(regex)}) @Proxy("abs") @TargetClass("java.lang.Math") public static int abs(int x) { return 100; }`;
  const printed = (cwd) => [LONG, `${LONG}Activity`].map((name) => runMain(['out/in'], name, { cwd }));

  test.each(['(\\w+/?)+Activity', '(?=(.|\\w)*Activity).*', '(?:\\w?/?){60}.*.*.*.*.*.*.*.*Activity'])(
    '%s is answered',
    (regex) => {
      const cwd = project(limitedTo(regex), sources);
      expect(weave(cwd)).toMatchObject({ status: 0, stderr: '' });
      expect(printed(cwd)).toEqual(['1', '100']);
    },
  );

  test('so are a pattern for methods and a class pattern', () => {
    const around = `@Around(methods = "(\\\\w+)+Never|(\\\\w+)+Customer") @Within("**c**a**a**a**e**Activity")
      public static Object around() { return 100; }`;
    const cwd = project(around, sources);
    expect(weave(cwd, '--exclude', `${'**.'.repeat(40)}Never`).status).toBe(0);
    expect(printed(cwd)).toEqual(['1', '100']);
  });

  test.each([
    ['(\\w+/?)+\\1', 'a back reference among this many repetitions'],
    ['((\\w+/?){200}){200}', 'a pattern of over 10000 steps'],
  ])('%s is refused', (regex, cause) => {
    expect(weave(project(limitedTo(regex), sources))).toMatchObject(
      refusal(`^\\S*H.java:\\d+: error: .*H.abs.*${cause}`),
    );
  });
});

/** A class file with no members. */
function typeFile(name: string, access: number, superName: string, interfaces: string[] = []) {
  const file = emptyClassFile(name, access, 52);
  const pool = new PoolBuilder(file.pool);
  const interfaceIndexes = interfaces.map((each) => pool.classRef(each));
  return [`${name}.class`, writeClassFile({ ...file, superIndex: pool.classRef(superName), interfaceIndexes }, pool)];
}

describe('hierarchies', () => {
  const OBJECT = 'java/lang/Object';
  const CHAINS = {
    classes: (level, above) => typeFile(`a/T${level}`, CLASS, above ?? OBJECT),
    interfaces: (level, above) => typeFile(`a/T${level}`, INTERFACE, OBJECT, above ? [above] : []),
  };

  async function weaveChain(kind: string, length: number, aboveTop?: string) {
    const selector = kind === 'classes' ? 'TargetClass' : 'ImplementedInterface';
    const cwd = project(`@Insert(value = "run", mayCreateSuper = true) @${selector}(value = "a.T0", scope = Scope.ALL)
      public void h() { Origin.callVoid(); }`);
    const chain = Array.from({ length }, (_, level) => CHAINS[kind](level, level > 0 ? `a/T${level - 1}` : aboveTop));
    const last = `a/T${length - 1}`;
    const bottom = kind === 'classes' ? typeFile('a/Bottom', CLASS, last) : typeFile('a/Bottom', CLASS, OBJECT, [last]);
    writeTree(cwd, { 'chain.jar': await makeJar(Object.fromEntries([...chain, bottom]), 'STORE') });
    return weave(cwd, 'chain.jar', '--json');
  }

  describe.each(Object.keys(CHAINS))('of %s', (kind) => {
    test('at the limit are woven', async () => {
      const { status, stdout } = await weaveChain(kind, 1000);
      expect([status, JSON.parse(stdout).rewoven]).toEqual([0, expect.arrayContaining(['a.Bottom'])]);
    });

    test.each([1001, 20_000])('with %i links are refused', async (length) => {
      expect(await weaveChain(kind, length)).toMatchObject(
        refusal(/^error: chain.jar: a\.\w+ has a chain of over 1000 /),
      );
    });
  });

  test('a long cycle gets a short message', async () => {
    const { stderr } = await weaveChain('classes', 5000, 'a/T4999');
    expect(stderr).toMatch(
      /^error: the class hierarchy has a cycle: (a.T\d+ -> ){5}4995 more -> a.T\d+ \(in chain.jar\)/,
    );
  });
});

describe('stacked hooks', () => {
  const APP = {
    'C.java': `public class C { static final int first = Math.abs(-1); static void run() {}
      public static void main(String[] x) { run(); System.out.print(H.calls); } }`,
  };
  function stacked(count: number, head: string) {
    const start = head.includes('Proxy')
      ? '(int x) { try { return (int) Origin.call();'
      : '() { try { Origin.callVoid();';
    const hooks = Array.from({ length: count }, (_, number) => `${head} h${number}${start} } finally { calls++; } }`);
    return project(`public static int calls; ${hooks.join('\n')}`, APP);
  }
  const ON_RUN = '@Insert("run") @TargetClass("C") static void';

  test.each([
    [100, ON_RUN],
    [100, '@Insert("<clinit>") @TargetClass("C") static void'],
    [400, '@Proxy("abs") @TargetClass("java.lang.Math") static int'],
  ])('%i of %s all run', (count, target) => {
    const cwd = stacked(count, target);
    expect(weave(cwd)).toMatchObject({ status: 0, stderr: '' });
    expect(runMain(['out/in'], 'C', { cwd })).toBe(String(count));
  });

  test('more on one method are refused', () => {
    expect(weave(stacked(101, ON_RUN))).toMatchObject(
      refusal(/C\.run.*101 hooks wrap this method, and the limit is 100/),
    );
  });
});

test('no line break and no change of direction in a name reaches the terminal', async () => {
  const cwd = project(
    `@Insert("run") @TargetClass(value = "java.lang.Thread", scope = Scope.ALL) public void h() { Origin.callVoid(); }
     @Insert("rum") @TargetClass(value = "java.lang.Thread", scope = Scope.ALL) public void idle() { Origin.callVoid(); }`,
    { 'OddXXXXXName.java': 'public class OddXXXXXName extends Thread { public void run() {} }' },
  );
  const name = 'Odd\n\u202e\rName';
  const { 'H.class': hooks, 'OddXXXXXName.class': odd } = readTree(join(cwd, 'in'));
  const renamed = (to) =>
    Buffer.from(odd.toString('latin1').replaceAll('OddXXXXXName', Buffer.from(to).toString('latin1')), 'latin1');
  writeTree(cwd, {
    'a.jar': await makeJar({ 'H.class': hooks, [`${name}.class`]: renamed(name) }),
    'b.jar': await makeJar(Object.fromEntries([typeFile(name, CLASS, 'java/lang/Thread')])),
  });
  const build = ['weave', 'a.jar', 'b.jar', '--out', 'out'];
  for (const args of [
    [...build, '--dry-run'],
    build,
    ['hooks', '--sites'],
    ['why', name],
    ['why', 'H.h'],
    ['woven', 'out/a.jar'],
  ]) {
    const { status, stdout, stderr } = capped(cwd, ...args);
    const mentions = lines(stdout + stderr).filter((line) => /Odd|Name/.test(line));
    expect([status, mentions.length > 0], args.join(' ')).toEqual([0, true]);
    for (const line of mentions) expect(line).toContain('Odd\\x0a\\u202e\\x0dName');
  }
  const { stdout } = capped(cwd, 'why', name, '--json');
  expect([JSON.parse(stdout).class, stdout.includes('\u202e')]).toEqual([name, false]);
});
