import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { defineClass, editClass } from '../../src/plugins/host/class-making.ts';
import { viewOf } from '../../src/plugins/host/class-view.ts';
import { compileJava, runMain } from '../support/java.ts';
import { lines } from '../support/process.ts';
import { suiteWorkspace, testWorkspace, writeTree } from '../support/workspace.ts';

const classes = suiteWorkspace();
const compiled = (name: string) => readFileSync(join(classes, `${name}.class`));
const OBJECT = 'java.lang.Object';
const print = (value: unknown) => ({ call: 'p', owner: 'Log', parameters: [OBJECT], arguments: [value] });

beforeAll(() => {
  const sources = {
    'Log.java': `public class Log { public static void p(Object o) {
      String text = java.util.Arrays.deepToString(new Object[] {o});
      System.out.println(text.substring(1, text.length() - 1)); } }`,
    'All.java': `@interface All { byte b(); char c(); long j(); float f(); double d(); boolean z(); Class<?> k();
      Thread.State e(); Deprecated n(); String[] a(); int unset() default 1; }`,
    'Noted.java': `@All(b = -1, c = 'é', j = Long.MIN_VALUE, f = 1.5f, d = -2.25, z = true, k = int[].class,
      e = Thread.State.NEW, n = @Deprecated, a = "one") @Deprecated
      abstract class Noted { @Deprecated long[] field; abstract String[] m(int i, Noted n); }`,
    'Busy.java': `public class Busy implements java.io.Serializable {
      Busy(long seed) {}
      int count(long step, int n) {
        while (n > 10) n -= step;
        try { switch (n) { case 1: case 2: case 3: return 1 / (n - 1); default: return new String(n > 5 ? "ab" : "c").length(); } }
        catch (ArithmeticException e) { return -e.getStackTrace()[0].getLineNumber(); }
      }
      public static void main(String[] a) {
        Busy busy = new Busy(7);
        for (int n : new int[] {21, 2, 9}) Log.p(busy.count(10, n));
        if (busy instanceof Runnable) ((Runnable) busy).run();
        Log.p(java.io.ObjectStreamClass.lookup(Busy.class).getSerialVersionUID());
      }
    }`,
  };
  compileJava([{ sources, out: classes }]);
});

test('a view has every kind of annotation value, of either retention', () => {
  const deprecated = { 'java.lang.Deprecated': {} };
  const view = viewOf(compiled('Noted'));
  expect(view.annotations).toEqual({
    ...deprecated,
    All: {
      ...{ b: -1, c: 'é', j: -(2n ** 63n), f: 1.5, d: -2.25, z: true, k: { class: 'int[]' }, a: ['one'] },
      e: { enum: 'java.lang.Thread$State', constant: 'NEW' },
      n: { annotation: 'java.lang.Deprecated', values: {} },
    },
  });
  expect(view.fields).toEqual([{ name: 'field', access: 0, type: 'long[]', annotations: deprecated }]);
  expect(view.methods[1]).toMatchObject({
    parameters: ['int', 'Noted'],
    returns: 'java.lang.String[]',
    hasCode: false,
  });
});

test('every kind of expression verifies and gives its value', () => {
  const typed = [
    ['boolean[]', [true, false], '[true, false]'],
    ['byte[]', [-128, 127], '[-128, 127]'],
    ['char[]', ['x', 0xe9], '[x, é]'],
    ['short[]', [-5], '[-5]'],
    ['int[][]', [[70000, -1], [], null], '[[70000, -1], [], null]'],
    ['long[]', [2n ** 63n - 1n, 3], '[9223372036854775807, 3]'],
    ['float[]', [0.5], '[0.5]'],
    ['double[]', [1, Number.NaN], '[1.0, NaN]'],
    ['java.lang.Long', 4, '4'],
    [OBJECT, ['a\0😀', 1, 1.5, 2n, true, { class: 'int[]' }], '[a\0😀, 1, 1.5, 2, true, class [I]'],
    ['long', { staticField: 'MAX_VALUE', owner: 'java.lang.Integer', type: 'int' }, '2147483647'],
    [OBJECT, { new: 'java.math.BigDecimal', parameters: ['long'], arguments: [12] }, '12'],
    [
      'int',
      { on: 'four', owner: 'java.lang.CharSequence', ownerIsInterface: true, call: 'length', returns: 'int' },
      '4',
    ],
    [
      OBJECT,
      {
        on: { new: 'Made' },
        owner: 'Made',
        call: 'second',
        parameters: ['double', 'long'],
        returns: OBJECT,
        arguments: [1, 2],
      },
      '2',
    ],
  ];
  const calls = typed.map(([returns], position) => print({ call: `m${position}`, owner: 'Made', returns }));
  const made = defineClass({
    name: 'Made',
    superclass: 'Log',
    methods: [
      ...typed.map(([returns, value], position) => ({ name: `m${position}`, static: true, returns, body: [value] })),
      {
        name: 'second',
        parameters: ['double', 'long'],
        returns: OBJECT,
        body: [{ this: true }, { parameter: 0 }, { parameter: 1 }],
      },
      { name: 'main', static: true, parameters: ['java.lang.String[]'], body: calls },
    ],
  });
  const folder = testWorkspace({ 'Made.class': made });
  expect(lines(runMain([folder, classes], 'Made'))).toEqual(typed.map(([, , text]) => text));
});

test('an edit keeps loops, switches, handlers, frames, lines and the serial version', () => {
  const count = { name: 'count', parameters: ['long', 'int'], returns: 'int' };
  const edited = editClass(compiled('Busy'), {
    addInterfaces: ['java.lang.Runnable', 'java.io.Serializable'],
    addMethods: [{ name: 'run', body: [print('ran')] }],
    prepend: [
      { method: { name: '<init>', parameters: ['long'] }, body: [print({ parameter: 0 })] },
      { method: count, body: [print('count')] },
      { method: count, body: [{ this: true }, print({ parameter: 1 })] },
    ],
  });
  const serialVersion = lines(runMain([classes], 'Busy')).at(-1);
  const folder = writeTree(testWorkspace(), { 'Busy.class': edited });
  expect(lines(runMain([folder, classes], 'Busy')).join(' ')).toBe(
    `7 count 21 -5 count 2 1 count 9 2 ran ${serialVersion}`,
  );
});
