/** Constructors that javac does not write. Each class is verified and run by a real JVM. */
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { Access } from '../../src/classfile/access-flags.ts';
import { NULL, TOP, UNINITIALIZED_THIS } from '../../src/classfile/frames.ts';
import { invoke, jump, label, load, pushString, store, withClass } from '../../src/classfile/instructions.ts';
import { Op } from '../../src/classfile/opcodes.ts';
import type { HookSet } from '../../src/hooks/hook.ts';
import { runJava } from '../support/java.ts';
import { lines } from '../support/process.ts';
import { suiteWorkspace } from '../support/workspace.ts';
import { assembleClass, compile, hooksIn, weaveWith, writeClasses } from './weaving.ts';

const [OBJECT, STRING] = ['Ljava/lang/Object;', 'Ljava/lang/String;'];
const op = (name) => ({ op: Op[name] });
const [aload, astore] = [load, store].map((build) => (slot) => build(OBJECT, slot));
const callSuper = invoke(Op.INVOKESPECIAL, 'java/lang/Object', '<init>', '()V');
const note = invoke(Op.INVOKESTATIC, 'app/Runner', 'note', `(${OBJECT})V`);
const early = (id, ...locals) => label(id, { locals: [UNINITIALIZED_THIS, ...locals], stack: [] });
const late = (id, ...locals) => label(id, { locals, stack: [] });
const end = op('RETURN');

const SOURCES = {
  'app/Runner': `public class Runner { static String notes;
    public static void note(Object value) { notes += value + " "; }
    public static void main(String[] names) throws Exception { for (String name : names) { notes = "";
      Class.forName(name.replace('/', '.')).getConstructor(String.class).newInstance("given"); System.out.println(notes.trim()); } } }`,
  'hooks/H': `@TargetClass(value = "java.lang.Object", scope = Scope.ALL) public class H {
    @Insert("<init>") void stays(String text) { try { Origin.callVoid(); } finally { app.Runner.note(This.get() != null ? text : null); } }
    @Insert("<init>") void moves(String text) { Runnable body = () -> Origin.callVoid(); body.run(); app.Runner.note(text); }
    @Insert("<init>") void changes(String text) { Origin.callWith("other"); } }`,
};

/** Each takes a string. `prints` is what its body notes. */
const CASES = {
  severalSuperCalls: {
    instructions: [
      ...[aload(0), aload(1), jump(Op.IFNULL, 0), callSuper, jump(Op.GOTO, 1)],
      ...[label(0, { locals: [UNINITIALIZED_THIS, STRING], stack: [UNINITIALIZED_THIS] }), callSuper],
      ...[late(1, OBJECT, STRING), aload(1), note, end],
    ],
    prints: 'given',
  },
  earlyCodeAfterTheBody: {
    instructions: [
      ...[aload(1), jump(Op.IFNULL, 0), aload(0), callSuper, aload(1), note, end],
      ...[early(0), op('ACONST_NULL'), op('ATHROW')],
    ],
    prints: 'given',
  },
  bodyBeforeTheCall: {
    instructions: [
      ...[jump(Op.GOTO, 1), late(0, OBJECT, STRING), aload(1), note, end],
      ...[early(1, STRING), aload(0), callSuper, jump(Op.GOTO, 0)],
    ],
    prints: 'given',
  },
  valuesLeftOnTheStack: {
    instructions: [
      op('LCONST_0'),
      pushString('kept'),
      aload(0),
      op('DUP'),
      callSuper,
      op('POP'),
      note,
      op('POP2'),
      end,
    ],
    prints: 'kept',
  },
  parameterDroppedFromAFrame: {
    instructions: [aload(1), jump(Op.IFNULL, 0), early(0), aload(0), callSuper, pushString('none'), note, end],
    prints: 'none',
  },
  slotsReused: {
    instructions: [
      ...[aload(0), astore(2), aload(1), astore(0), op('DCONST_0'), store('D', 3), op('ACONST_NULL'), astore(5)],
      ...[op('ICONST_0'), store('I', 1), aload(2), callSuper, jump(Op.GOTO, 0)],
      ...[late(0, STRING, 'I', OBJECT, 'D', TOP, NULL), aload(0), note, end],
    ],
    prints: 'given',
  },
};

const folder = suiteWorkspace();
const classWith = (name, major, { instructions }) =>
  assembleClass(name, major, [
    { name: '<init>', descriptor: `(${STRING})V`, access: Access.PUBLIC, instructions, maxLocals: 6 },
  ]);
const variants = Object.entries(CASES).flatMap(([title, code]) =>
  [49, 61].flatMap((major) =>
    ['stays', 'moves'].map((hook) => ({ name: `app/${title}${major}${hook}`, major, hook, code })),
  ),
);
let hookSet: HookSet;
let printed: string[];
const weave = (bytes, name) =>
  weaveWith(
    bytes,
    hookSet.hooks.filter(({ methodName }) => methodName === name),
  );

beforeAll(() => {
  const classes = compile(folder, SOURCES);
  hookSet = hooksIn(classes);
  for (const { name, major, hook, code } of variants) {
    const { bytes, addedClasses, diagnostics } = weave(classWith(name, major, code), hook);
    expect(diagnostics).toEqual([]);
    for (const each of [{ name, bytes }, ...addedClasses]) classes.set(each.name, each.bytes);
  }
  for (const [name, support] of hookSet.support)
    for (const each of weaveWith(classes.get(name), [], { support }).addedClasses) classes.set(each.name, each.bytes);
  const out = writeClasses(join(folder, 'woven'), classes, hookSet.support);
  printed = lines(runJava(['-cp', out, 'app.Runner', ...variants.map(({ name }) => name)]));
});

test.each(variants.map((variant, position) => ({ ...variant, position })))('$name', ({ code, position }) => {
  expect(printed[position]).toBe(`${code.prints} given`);
});

test('a changed argument that might not reach the body is an error', () => {
  const instructions = [withClass(Op.LDC, 'app/Runner'), astore(1), aload(0), callSuper, aload(1), note, end];
  expect(weave(classWith('app/Reused', 61, { instructions }), 'changes').diagnostics).toMatchObject([
    { code: 'constructor-not-rewritable', message: expect.stringContaining('the hook changes the arguments') },
  ]);
});

test('an object that is unfinished across super() is an error', () => {
  const instructions = [label(0), withClass(Op.NEW, 'java/lang/Object'), aload(0), callSuper, callSuper, end];
  expect(weave(classWith('app/Unfinished', 61, { instructions }), 'stays').diagnostics).toMatchObject([
    { code: 'constructor-not-rewritable', message: expect.stringContaining('has begun to create another object') },
  ]);
});
