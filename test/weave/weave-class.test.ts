import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import type { HookSet } from '../../src/hooks/hook.ts';
import { readHooks } from '../../src/hooks/read-hooks.ts';
import { runMain } from '../support/java.ts';
import { lines, outputOf } from '../support/process.ts';
import { suiteWorkspace, testWorkspace } from '../support/workspace.ts';
import { AROUND_METHODS, SAMPLE } from './sample.ts';
import { compile, hooksIn, weaveWith, withVersion, writeClasses } from './weaving.ts';

const folder = suiteWorkspace();
let classes: Map<string, Buffer>;
let hookSet: HookSet;
const weaveMain = (bytes = classes.get('app/Main')) => weaveWith(bytes, hookSet.hooks, { methods: AROUND_METHODS });
const write = (main) => writeClasses(testWorkspace(), new Map(classes).set('app/Main', main), hookSet.support);

beforeAll(() => {
  classes = compile(folder, SAMPLE, 17);
  hookSet = hooksIn(classes);
});

test('reports each site with its method, line and owner', () => {
  const { sites, diagnostics } = weaveMain();
  expect([...hookSet.diagnostics, ...diagnostics]).toEqual([]);
  const shown = sites.map(({ hit, method, line, owner = '' }) =>
    `${hit} ${method.split('(')[0]}:${line} ${owner}`.trim(),
  );
  expect(shown.sort()).toEqual([
    '0 <clinit>:4 java/lang/Math',
    '0 main:10 java/lang/Math',
    '0 work:8 java/lang/Math',
    '1 work:7 java/lang/StringBuilder',
    '2 <clinit>:4',
    '3 work:5',
    '5 main:11 java/lang/Runnable',
    '6 work:5',
    '7 work:6',
    '7 work:9',
  ]);
});

test('gives the same bytes for a slice of a larger buffer, which it leaves alone', () => {
  const main = classes.get('app/Main');
  const larger = Buffer.concat([Buffer.alloc(13, 0xff), main, Buffer.alloc(5, 0xff)]);
  const slice = larger.subarray(13, 13 + main.length);
  expect(weaveMain(slice).bytes).toEqual(weaveMain().bytes);
  expect(slice).toEqual(main);
});

test('returns the input itself where no hook finds a site', () => {
  const bytes = classes.get('app/Main$Mark');
  expect(weaveMain(bytes).bytes).toBe(bytes);
});

test('makes up no name twice in a class that was woven before', () => {
  const once = weaveMain().bytes;
  expect(runMain([write(once)], 'app.Main').trim()).toBe('2');
  const others = hookSet.hooks.map((hook) => ({
    ...hook,
    digest: `other ${hook.digest}`,
    body: hook.body.replace('"title":"hooks.H', '$&2'),
  }));
  const twice = weaveWith(once, others, { methods: AROUND_METHODS }).bytes;
  expect(runMain([write(twice)], 'app.Main').trim()).toBe('3');
});

test('refuses a hook that a class holds in another form, and no other hook', () => {
  const [first, ...others] = hookSet.hooks;
  const once = weaveWith(classes.get('app/Main'), [first]).bytes;
  expect(weaveWith(once, others).diagnostics).toEqual([]);
  const changed = (digest, change) => weaveWith(once, [{ ...first, digest, body: change(first.body) }]).diagnostics;
  const refusal = [
    {
      severity: 'error',
      code: 'already-woven',
      hook: expect.stringContaining('hooks.H.abs(I)I'),
      message: expect.stringMatching(/H\.abs into app\.Main/),
    },
  ];
  const edit = (body) => body.replace(/"maxStack":\d+/, '"maxStack":99');
  const relocate = (body) => body.replaceAll('hooks/', 'shaded/hooks/').replaceAll('hooks.', 'shaded.hooks.');
  expect(changed('edited', edit)).toEqual(refusal);
  expect(changed('relocated', relocate)).toEqual(refusal);
  expect(changed('a namesake', (body) => edit(relocate(body)))).toEqual([]);
});

test('a class gets only the hooks that it lacks, unless they are to wrap other methods', () => {
  const once = weaveMain().bytes;
  expect(weaveMain(once)).toMatchObject({ bytes: once, diagnostics: [] });
  const { diagnostics } = weaveWith(once, hookSet.hooks, { methods: AROUND_METHODS.slice(1) });
  expect(diagnostics.map(({ code }) => code)).toEqual(['already-woven']);
});

test('a hook class that is switched off is not checked, nor one with no hook left', () => {
  const strays = compile(testWorkspace(), {
    'hooks/H': `class H { @Insert("m") @TargetClass("app.Main") void off() {} static Object helper() { return This.get(); }
      static class Nested { Object o = This.get(); } }`,
    'hooks/Former': 'class Former { void wasHook() { Origin.callVoid(); } }',
  });
  const read = (isEnabled) => readHooks([...strays.keys()], (name) => strays.get(name), isEnabled).diagnostics;
  expect(read(undefined).map(({ severity }) => severity)).toEqual(['warning', 'warning', 'warning']);
  expect(read((className, methodName) => className !== 'hooks/Former' && methodName !== 'off')).toEqual([]);
});

test('a disabled hook gives no diagnostics and no support, and its class stays exempt', () => {
  const broken = compile(testWorkspace(), {
    'hooks/H': `class H { int state; private static int calls;
      @Insert("m") void off() { state = calls; Runnable r = () -> Origin.callVoid(); new Object() { Object o = This.get(); }; }
      @Insert("m") @TargetClass("app.Main") void on() {} }`,
  });
  const read = (isEnabled) => readHooks([...broken.keys()], (name) => broken.get(name), isEnabled);
  expect(read(undefined).diagnostics.map(({ code }) => code)).toEqual(['hook-without-target', 'hook-instance-state']);
  expect(read((className, methodName) => `${className}.${methodName}` !== 'hooks/H.off')).toMatchObject({
    hooks: [{ methodName: 'on' }],
    disabled: [{ className: 'hooks/H', methodName: 'off' }],
    exempt: ['hooks/H', 'hooks/H$1'],
    support: [],
    diagnostics: [],
  });
});

test('moves type annotations and local variables with their instructions', () => {
  const listing = outputOf('javap', ['-v', '-p', join(write(weaveMain().bytes), 'app', 'Main.class')]);
  const [moved] = listing.match(/synchronized int work\([\s\S]*?\n\n/);
  const instructionAt = (offset) => lines(moved).find((line) => line.startsWith(`${offset}: `) && !line.includes('('));
  expect(instructionAt(/CAST, offset=(\d+)/.exec(moved)[1])).toMatch(/checkcast .*StringBuilder/);
  expect(instructionAt(/NEW, offset=(\d+)/.exec(moved)[1])).toMatch(/aconst_null/);
  const [, start, length] = /LOCAL_VARIABLE, \{start_pc=(\d+), length=(\d+)/.exec(moved);
  expect(moved).toMatch(new RegExp(`${start} +${length} +\\d+ +o +Ljava/lang/Object;`));
  expect(instructionAt(start)).toMatch(/iload_1/);
});

test('infers frames for a hook that was compiled without any', () => {
  const old = compile(testWorkspace(), {
    'app/Main':
      'public class Main { static int m(int k) { return k; } public static void main(String[] x) { System.out.println(m(0) + " " + m(1)); } }',
    'hooks/H': `import java.util.*; public class H { @Insert("m") @TargetClass("app.Main") public static int h(int k) {
      AbstractList<Number> list = k == 0 ? new ArrayList<Number>() : new LinkedList<Number>();
      Number[] numbers = k == 0 ? new Integer[] { 10 } : new Long[] { 20L };
      try { for (int i = 0; i < numbers.length; i++) list.add(0, numbers[i]); throw k == 0 ? new IllegalStateException() : new ArithmeticException(); }
      catch (RuntimeException e) { return list.get(0).intValue() + (int) Origin.call(); } } }`,
  });
  old.set('hooks/H', withVersion(old.get('hooks/H'), 49));
  old.set('app/Main', weaveWith(old.get('app/Main'), hooksIn(old).hooks).bytes);
  expect(runMain([writeClasses(testWorkspace(), old)], 'app.Main').trim()).toBe('10 21');
});
