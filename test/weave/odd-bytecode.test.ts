/** Code that javac does not write. Each class is verified and run by a real JVM. */
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { uninitialized } from '../../src/classfile/frames.ts';
import { invoke, jump, label, load, pushInt, pushString, store, withClass } from '../../src/classfile/instructions.ts';
import { Op } from '../../src/classfile/opcodes.ts';
import type { HookSet } from '../../src/hooks/hook.ts';
import type { WovenClass } from '../../src/weave/class-plan.ts';
import { runJava } from '../support/java.ts';
import { lines } from '../support/process.ts';
import { suiteWorkspace } from '../support/workspace.ts';
import { assembleClass, compile, hooksIn, weaveWith, writeClasses } from './weaving.ts';

const OBJECT = 'Ljava/lang/Object;';
const BUILDER = 'java/lang/StringBuilder';
const NPE = 'java/lang/NullPointerException';
const op = (name) => ({ op: Op[name] });
const nops = (count) => Array(count).fill(op('NOP'));
const [aload, astore] = [load, store].map((build) => (slot) => build(OBJECT, slot));
const fresh = (id) => [label(id), withClass(Op.NEW, BUILDER)];
const construct = (text) => [pushString(text), invoke(Op.INVOKESPECIAL, BUILDER, '<init>', '(Ljava/lang/String;)V')];
const className = invoke(Op.INVOKEVIRTUAL, 'java/lang/Throwable', 'toString', '()Ljava/lang/String;');
const caught = (id, type = NPE) => label(id, { locals: [], stack: [`L${type};`] });
const throwNull = [op('ACONST_NULL'), op('ATHROW')];
const SEEN = 'java.lang.NullPointerException: seen';

/** A handler that a branch of the greatest possible length spans. */
function spanned(branch, before = []) {
  const handler = [label(0, { locals: [], stack: [] }), ...throwNull, caught(1), op('POP'), ...nops(32761)];
  return {
    instructions: [
      ...before,
      jump(branch, 2),
      ...handler,
      label(2, { locals: [], stack: [] }),
      pushString('far'),
      op('ARETURN'),
    ],
    tryBlocks: [{ start: 0, end: 1, handler: 1, type: NPE }],
    prints: 'far',
  };
}

const CASES = {
  storedBeforeItsConstructor: {
    instructions: [
      ...fresh(0),
      astore(300),
      aload(300),
      aload(300),
      astore(1),
      ...construct('a'),
      aload(300),
      op('POP'),
      aload(1),
      op('ARETURN'),
    ],
    prints: 'a!',
  },
  neverDuplicated: {
    instructions: [...fresh(0), ...construct('a'), pushString('none'), op('ARETURN')],
    prints: 'none',
  },
  buriedUnderOtherValues: {
    instructions: [
      ...[
        ...fresh(0),
        op('DUP'),
        astore(0),
        op('LCONST_0'),
        aload(0),
        ...fresh(1),
        op('DUP'),
        aload(0),
        ...construct('outer'),
      ],
      ...[
        ...construct('inner'),
        invoke(Op.INVOKEVIRTUAL, BUILDER, 'append', `(${OBJECT})L${BUILDER};`),
        op('POP'),
        op('POP2'),
        op('ARETURN'),
      ],
    ],
    prints: 'outer!inner!',
  },
  oneOfTwoConstructors: {
    instructions: [
      ...[
        ...fresh(0),
        op('DUP'),
        pushInt(0),
        jump(Op.IFEQ, 1),
        invoke(Op.INVOKESPECIAL, BUILDER, '<init>', '()V'),
        op('ARETURN'),
      ],
      ...[label(1, { locals: [], stack: [uninitialized(0), uninitialized(0)] }), ...construct('b'), op('ARETURN')],
    ],
    prints: 'b!',
  },
  handlerThatIsFallenInto: {
    instructions: [label(0), op('ACONST_NULL'), caught(1), op('ARETURN')],
    tryBlocks: [{ start: 0, end: 1, handler: 1, type: NPE }],
    prints: 'null',
  },
  handlerThatIsJumpedTo: {
    instructions: [
      op('ACONST_NULL'),
      jump(Op.GOTO, 1),
      label(0, { locals: [], stack: [] }),
      ...throwNull,
      caught(1),
      op('ARETURN'),
    ],
    tryBlocks: [{ start: 0, end: 1, handler: 1, type: NPE }],
    prints: 'null',
  },
  handlerSharedByTwoTypes: {
    instructions: [label(0), ...throwNull, caught(1, 'java/lang/RuntimeException'), className, op('ARETURN')],
    tryBlocks: ['java/lang/ArithmeticException', NPE].map((type) => ({ start: 0, end: 1, handler: 1, type })),
    prints: SEEN,
  },
  handlerTypedAsObject: {
    instructions: [label(0), ...throwNull, caught(1, 'java/lang/Object'), op('ARETURN')],
    tryBlocks: [{ start: 0, end: 1, handler: 1 }],
    prints: SEEN,
  },
  subroutine: {
    versions: [45, 49],
    instructions: [
      ...[label(0), ...throwNull, label(1), astore(0), jump(Op.JSR, 2), aload(1), aload(0)],
      ...[invoke(Op.INVOKEVIRTUAL, BUILDER, 'append', `(${OBJECT})L${BUILDER};`), op('ARETURN')],
      ...[label(2), astore(299), ...fresh(3), op('DUP'), ...construct('sub'), astore(1), { op: Op.RET, value: 299 }],
    ],
    tryBlocks: [{ start: 0, end: 1, handler: 1 }],
    prints: `sub!${SEEN}`,
  },
  switchesRealigned: {
    instructions: [
      ...[
        label(0),
        ...throwNull,
        caught(1),
        op('POP'),
        pushInt(1),
        { op: Op.TABLESWITCH, keys: [0, 1], targets: [2, 2, 3] },
      ],
      ...[label(2, { locals: [], stack: [] }), pushString('wrong'), op('ARETURN')],
      ...[
        label(3, { locals: [], stack: [] }),
        pushInt(900),
        { op: Op.LOOKUPSWITCH, keys: [-1, 900], targets: [2, 2, 4] },
      ],
      ...[label(4, { locals: [], stack: [] }), pushString('right'), op('ARETURN')],
    ],
    tryBlocks: [{ start: 0, end: 1, handler: 1, type: NPE }],
    prints: 'right',
  },
  widenedGoto: spanned(Op.GOTO),
  widenedCondition: spanned(Op.IFEQ, [pushInt(0)]),
  widenedNullTest: spanned(Op.IFNULL, [op('ACONST_NULL')]),
  classLiteralInTheHook: {
    instructions: [
      pushInt(1),
      invoke(Op.INVOKESTATIC, 'java/lang/String', 'valueOf', '(I)Ljava/lang/String;'),
      op('ARETURN'),
    ],
    prints: 'H1',
  },
};

const SOURCES = {
  'hooks/H': `class H {
    @Proxy("<init>") @TargetClass("java.lang.StringBuilder") static StringBuilder make(String s) { return ((StringBuilder) Origin.call()).append('!'); }
    @Proxy("valueOf") @TargetClass("java.lang.String") static String text(int i) { return i < 0 ? "" : H.class.getSimpleName() + Origin.call(); }
    @TryCatchHandler public static Throwable seen(Throwable t) { return new NullPointerException("seen"); }
    @Insert("run") @TargetClass("app.Any") static Object run() { return Origin.call(); } }`,
  'app/Runner': `public class Runner { public static void main(String[] names) { for (String name : names) {
    Object result; try { result = Class.forName(name.replace('/', '.')).getMethod("run").invoke(null); } catch (Throwable t) { result = t; }
    System.out.println(String.valueOf(result).replace('\\n', ' ')); } } }`,
};

const folder = suiteWorkspace();
const method = (code) => ({ name: 'run', descriptor: `()${OBJECT}`, ...code });
const variants = Object.entries(CASES).flatMap(([title, { versions = [45, 49, 50, 61], prints, warning, ...code }]) =>
  versions.map((major) => ({
    name: `app/${title}${major}`,
    prints,
    warning,
    bytes: assembleClass(`app/${title}${major}`, major, [method(code)]),
  })),
);
let hookSet: HookSet;
let results: Map<string, WovenClass & { printed: string }>;

beforeAll(() => {
  const classes = compile(folder, SOURCES, 17);
  hookSet = hooksIn(classes);
  const woven = variants.map(({ bytes }) => weaveWith(bytes, hookSet.hooks));
  variants.forEach(({ name }, position) => void classes.set(name, woven[position].bytes));
  const out = writeClasses(join(folder, 'woven'), classes, hookSet.support);
  const printed = lines(runJava(['-cp', out, 'app.Runner', ...variants.map(({ name }) => name)]));
  results = new Map(variants.map(({ name }, position) => [name, { ...woven[position], printed: printed[position] }]));
});

test.each(variants)('$name', ({ name, prints, warning }) => {
  const { printed, diagnostics } = results.get(name);
  expect(diagnostics.map(({ message }) => message)).toEqual(warning ? [expect.stringMatching(warning)] : []);
  expect(printed).toBe(prints);
});

test('a new that is compared before its constructor has run is an error', () => {
  const code = method({
    instructions: [
      ...[...fresh(0), op('DUP'), jump(Op.IFNONNULL, 1), pushString('null'), op('ARETURN')],
      ...[label(1, { locals: [], stack: [uninitialized(0)] }), op('DUP'), ...construct('left'), op('ARETURN')],
    ],
  });
  const { diagnostics } = weaveWith(assembleClass('app/Compared', 61, [code]), hookSet.hooks);
  expect(diagnostics).toMatchObject([
    {
      severity: 'error',
      message: expect.stringMatching(/hooks.H.make into .*app.Compared.run.*@Within\(except = "app.Compared"\)/),
    },
  ]);
});

describe("the JVM's limits", () => {
  test('a method without instructions is refused, though the hook goes into another', () => {
    const empty = { name: 'empty', descriptor: '()V', instructions: [] };
    const bytes = assembleClass('app/Empty', 61, [method(CASES.neverDuplicated), empty]);
    const woven = weaveWith(bytes, hookSet.hooks);
    expect(woven.bytes).toBe(bytes);
    expect(woven.diagnostics).toMatchObject([
      { severity: 'error', message: expect.stringContaining('a method has 0 bytes of code') },
    ]);
  });

  test('a method that would grow too long is an error that names it and the hook', () => {
    const instructions = [...nops(65_531), label(0), ...throwNull, caught(1), op('ARETURN')];
    const bytes = assembleClass('app/Long', 61, [
      method({ instructions, tryBlocks: [{ start: 0, end: 1, handler: 1, type: NPE }] }),
    ]);
    const woven = weaveWith(bytes, hookSet.hooks);
    expect(woven.bytes).toBe(bytes);
    expect(woven.diagnostics).toMatchObject([
      {
        severity: 'error',
        code: 'jvm-limit',
        message: expect.stringMatching(/hook hooks.H.seen into .*app.Long.run\(\).*65540 bytes of code/),
      },
    ]);
  });

  test('so is a full constant pool', () => {
    const fill = (pool) => {
      for (let count = 0; pool.utf8(`filler ${count}`) < 65_533; count++);
    };
    const bytes = assembleClass('app/Full', 61, [method(CASES.neverDuplicated)], fill);
    expect(weaveWith(bytes, hookSet.hooks).diagnostics).toMatchObject([
      {
        code: 'jvm-limit',
        message: expect.stringMatching(/hooks.H.make.* into .*app.Full.run.*constant pool entries/),
      },
    ]);
  });
});
