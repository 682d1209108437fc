/** Code as ProGuard and R8 leave it, and what the weaver does where its own check fails. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findMember, readClassFile } from '../../src/classfile/class-file.ts';
import { codeOf } from '../../src/classfile/code-attribute.ts';
import { decodeCode } from '../../src/classfile/decode-code.ts';
import { TOP } from '../../src/classfile/frames.ts';
import { label, mapFrames, pushString } from '../../src/classfile/instructions.ts';
import { traceMonitors } from '../../src/classfile/monitors.ts';
import { Op } from '../../src/classfile/opcodes.ts';
import { ClassEditor } from '../../src/weave/class-editor.ts';
import { runJava } from '../support/java.ts';
import { lines } from '../support/process.ts';
import { suiteWorkspace } from '../support/workspace.ts';
import { RUN, SHAPES, weaveShapes } from './optimised-monitors.ts';
import { assembleClass, compile, hooksIn, weaveWith, writeClasses } from './weaving.ts';

const OBJECT = 'Ljava/lang/Object;';
/** Compiles each method before it runs, and prints a line for any whose monitors HotSpot cannot pair up. */
const COMPILING = [
  '-Xcomp',
  '-XX:CompileCommand=quiet',
  '-XX:CompileCommand=compileonly,app.*::*',
  '-Xlog:monitormismatch=info:stdout:none',
];
const folder = suiteWorkspace();

function methodNames(bytes: Buffer) {
  const { pool, methods } = readClassFile(bytes);
  return methods.map(({ nameIndex }) => pool.utf8(nameIndex));
}

/** The class with the code of these methods changed. */
function rewritten(bytes: Buffer, names: string[], change) {
  const editor = new ClassEditor(readClassFile(bytes));
  const { file } = editor;
  for (const method of names.map((name) => findMember(file.pool, file.methods, name)))
    editor.setCode(method, editor.assemble(change(decodeCode(file, method, codeOf(file.pool, method)))));
  return editor.write();
}

function run(name: string, classes: Map<string, Buffer>, support, args: string[]) {
  return lines(runJava(['-cp', writeClasses(join(folder, name, 'woven'), classes, support), ...args]));
}

describe('monitors', () => {
  test.each([49, 52])('a hook in a handler leaves no monitor unguarded, in version %i', (major) => {
    const { classes, support, woven } = weaveShapes(join(folder, `shapes${major}`), major);
    const names = Object.keys(SHAPES).filter((name) => name !== 'CallOutsideEveryRange');
    for (const name of names) {
      expect(woven[name].diagnostics).toEqual([]);
      expect(methodNames(woven[name].bytes), name).toEqual(['run']);
    }
    expect(run(`shapes${major}`, classes, support, [...COMPILING, 'app.Runner', ...names])).toEqual(
      names.flatMap((name) => [`${name}: caught`, `${name}: from the hook`]),
    );
  });

  test("a body moves where a hook's catch would make ART refuse it", () => {
    const { bytes, diagnostics } = weaveShapes(join(folder, 'moved'), 52).woven.CallOutsideEveryRange;
    expect(diagnostics).toEqual([]);
    expect(methodNames(bytes)).toEqual(['run', 'lambda$lancet$run$0']);
    const { pool, methods } = readClassFile(bytes);
    expect(methods.map((each) => traceMonitors(pool, codeOf(pool, each))?.refusedAt)).toEqual([undefined, undefined]);
  });

  test('the build fails where such a body cannot move', () => {
    const classes = compile(join(folder, 'stuck'), {
      'app/Main':
        'public class Main { static final Object LOCK = new Object(); static { synchronized (LOCK) { Thread.yield(); } } }',
      'hooks/H': `public class H { @Insert("<clinit>") @TargetClass("app.Main") public static void start() {
        try { Origin.callVoid(); } catch (IllegalStateException e) { e.printStackTrace(); } } }`,
    });
    const bytes = rewritten(classes.get('app/Main'), ['<clinit>'], (code) => ({ ...code, tryBlocks: [] }));
    const woven = weaveWith(bytes, hooksIn(classes).hooks);
    expect(woven.bytes).toBe(bytes);
    expect(woven.diagnostics).toMatchObject([
      {
        severity: 'error',
        code: 'unverifiable-code',
        message: expect.stringMatching(
          /hook hooks.H.start into void app.Main.<clinit>\(\): Android's verifier .*@Skip/,
        ),
      },
    ]);
  });

  test('HotSpot compiles a method whose hooks and body lock the same object', () => {
    const classes = compile(join(folder, 'nested'), {
      'app/Main': `public class Main { int body() { synchronized (this) { return 1; } } static int given(Object o) { synchronized (o) { return 2; } }
        int plain() { return 4; }
        public static void main(String[] a) { System.out.println(new Main().body() + given(a) + new Main().plain()); } }`,
      'hooks/H': `@TargetClass("app.Main") public class H { @Insert("body") synchronized int body() { return (int) Origin.call(); }
        @Insert("given") static int given(Object o) { synchronized (o) { return (int) Origin.call(); } }
        @Insert("plain") synchronized int first() { return (int) Origin.call(); }
        @Insert("plain") int second() { synchronized (This.get()) { return (int) Origin.call(); } } }`,
    });
    const { hooks, support } = hooksIn(classes);
    classes.set('app/Main', weaveWith(classes.get('app/Main'), hooks).bytes);
    expect(run('nested', classes, support, [...COMPILING, 'app.Main'])).toEqual(['7']);
  });
});

describe('frames', () => {
  // The initialiser waits for a thread that makes the hooked calls, which a static copy would never let end.
  const sources = {
    'app/Main': `public class Main { static { Main main = new Main(true);
        Thread thread = new Thread(new Caller(main)); thread.start();
        try { thread.join(30_000); } catch (InterruptedException e) { } System.out.println(thread.isAlive() ? "stuck" : "done"); }
      Main(boolean loud) { System.out.println((loud ? " made " : "").trim()); }
      void say(String text) { if (text.isEmpty()) text = "!"; System.out.println(text.trim()); }
      public static void main(String[] a) { } }
      class Caller implements Runnable { final Main main; Caller(Main main) { this.main = main; } public void run() { main.say(" hi "); } }`,
    'hooks/H': `public class H { @Proxy("trim") @TargetClass("java.lang.String") public String trim() { return "<" + Origin.call() + ">"; } }`,
  };
  const withFirst = (type) => (code) =>
    mapFrames(code, ({ locals, stack }) => ({ locals: [type, ...locals.slice(1)], stack }));
  const overwriting = (code) => ({
    ...withFirst(TOP)(code),
    instructions: [{ op: Op.ICONST_0 }, { op: Op.ISTORE, value: 0 }, ...withFirst(TOP)(code).instructions],
  });

  test.each([
    ['drop this', ['<init>', 'say'], withFirst(TOP)],
    ['give this a wider type', ['<init>', 'say'], withFirst(OBJECT)],
    ['hold another value in the slot of this', ['say'], overwriting],
  ])('a call is wrapped without a deadlock where they %s', (title, names, change) => {
    const classes = compile(join(folder, title), sources);
    const { hooks, support } = hooksIn(classes);
    const bytes = rewritten(classes.get('app/Main'), names, change);
    const woven = weaveWith(bytes, hooks, { isSuperclass: false });
    for (const each of [{ name: 'app/Main', ...woven }, ...woven.addedClasses]) classes.set(each.name, each.bytes);
    expect(run(title, classes, support, ['app.Main'])).toEqual(['<made>', '<hi>', 'done']);
  });

  test('a handler gets its hook though its frame gives the exception no type', () => {
    const { classes, hooks, support } = weaveShapes(join(folder, 'untyped'), 52);
    const instructions = [
      ...[label(0), { op: Op.ACONST_NULL }, { op: Op.ATHROW }],
      ...[label(1, { locals: [], stack: [TOP] }), pushString('caught'), { op: Op.ARETURN }],
    ];
    const tryBlocks = [
      { start: 0, end: 1, handler: 1, type: 'java/lang/Error' },
      { start: 0, end: 1, handler: 1 },
    ];
    const bytes = assembleClass('app/Untyped', 52, [
      { name: 'run', descriptor: RUN.slice(3), instructions, tryBlocks },
    ]);
    classes.set('app/Untyped', weaveWith(bytes, hooks).bytes);
    expect(run('untyped', classes, support, ['app.Runner', 'Untyped'])).toEqual([
      'Untyped: caught',
      'Untyped: from the hook',
    ]);
  });
});

describe('code that the JVM would refuse', () => {
  const sources = {
    'app/Main':
      'public class Main { static int size(String text) { return text.isEmpty() ? 0 : Math.abs(text.length()); } }',
    'hooks/H':
      'public class H { @Proxy("abs") @TargetClass("java.lang.Math") public static int abs(int n) { return n + (int) Origin.call(); } }',
  };

  test('fails the build if the weaver wrote it', () => {
    const classes = compile(join(folder, 'wrong'), sources);
    const [hook] = hooksIn(classes).hooks;
    const wrong = { ...hook, digest: 'wrong', body: hook.body.replace(`"op":${Op.ILOAD},`, `"op":${Op.ALOAD},`) };
    const woven = weaveWith(classes.get('app/Main'), [wrong]);
    expect(woven.bytes).toBe(classes.get('app/Main'));
    expect(woven.diagnostics.map(({ message }) => message)).toEqual([
      expect.stringMatching(
        /hook hooks.H.abs into int app.Main.size\(java.lang.String\): the JVM's .* local 0 is an int where a reference/,
      ),
    ]);
  });

  test('is woven if it came without frames, which Android does not need', () => {
    const classes = compile(join(folder, 'frameless'), sources);
    const strip = (code) => ({ ...code, instructions: code.instructions.map(({ frame, ...rest }) => rest) });
    const woven = weaveWith(rewritten(classes.get('app/Main'), ['size'], strip), hooksIn(classes).hooks);
    expect(woven.diagnostics).toEqual([]);
    expect(woven.sites).toHaveLength(1);
  });
});
