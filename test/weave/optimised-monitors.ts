/** Code with monitors as optimisers leave it, whose try ranges cover only what can throw, and hooks that meet in it. */
import { invoke, label, load, pushString, store } from '../../src/classfile/instructions.ts';
import { Op } from '../../src/classfile/opcodes.ts';
import { assembleClass, compile, hooksIn, weaveWith } from './weaving.ts';

const OBJECT = 'Ljava/lang/Object;';
const THROWABLE = 'java/lang/Throwable';
const NPE = 'java/lang/NullPointerException';
const STATE = 'java/lang/IllegalStateException';
export const RUN = `run(${OBJECT})${OBJECT}`;

const enter = [load(OBJECT, 0), { op: Op.MONITORENTER }];
const exit = [load(OBJECT, 0), { op: Op.MONITOREXIT }];
const throwNull = [{ op: Op.ACONST_NULL }, { op: Op.ATHROW }];
const caught = (id, type) => label(id, { locals: [OBJECT], stack: [`L${type};`] });
const give = (text) => [pushString(text), { op: Op.ARETURN }];
const release = (id) => [caught(id, THROWABLE), ...exit, { op: Op.ATHROW }];
const catchInside = (type) => [
  ...enter,
  label(0),
  ...throwNull,
  caught(1, type),
  store(OBJECT, 1),
  ...exit,
  label(2),
  ...give('caught'),
];

/** Each locks its parameter. */
export const SHAPES = {
  CatchOutsideTheCatchAll: {
    instructions: [...catchInside(NPE), ...release(3)],
    tryBlocks: [
      { start: 0, end: 1, handler: 1, type: NPE },
      { start: 0, end: 1, handler: 3 },
    ],
  },
  CatchOnlyInAnOuterRange: {
    instructions: [...catchInside(NPE), ...release(3), label(4), caught(5, STATE), ...give('outer')],
    tryBlocks: [
      { start: 0, end: 1, handler: 1, type: NPE },
      { start: 0, end: 1, handler: 3 },
      { start: 0, end: 4, handler: 5, type: STATE },
    ],
  },
  CatchInPlaceOfTheRelease: {
    instructions: catchInside(THROWABLE),
    tryBlocks: [{ start: 0, end: 1, handler: 1 }],
  },
  OuterCatchInTheCatchAll: {
    instructions: [
      ...[...enter, label(0), ...throwNull, caught(1, NPE), store(OBJECT, 1), label(2), ...give('caught')],
      ...[...release(3), label(4)],
    ],
    tryBlocks: [
      { start: 0, end: 2, handler: 3 },
      { start: 3, end: 4, handler: 1, type: NPE },
    ],
  },
  // As in the copy that kotlinc keeps of an inline function.
  CallOutsideEveryRange: {
    instructions: [...enter, invoke(Op.INVOKESTATIC, 'java/lang/Thread', 'yield', '()V'), ...exit, ...give('caught')],
  },
};

export const HOOKS = {
  'hooks/H': `public class H { public static boolean fails;
    @TryCatchHandler public static Throwable note(Throwable t) { if (fails) throw new Error("from the hook"); return t; }
    @Around public static Object guard() { try { return Origin.call(); } catch (IllegalStateException e) { throw e; } } }`,
  'app/Runner': `public class Runner { public static void main(String[] names) throws Exception {
    for (String name : names.length > 0 ? names : "${Object.keys(SHAPES)}".split(",")) {
    java.lang.reflect.Method run = Class.forName("app." + name).getMethod("run", Object.class);
    for (boolean fails : new boolean[] { false, true }) { hooks.H.fails = fails; Object lock = new Object(), result;
      try { result = run.invoke(null, lock); } catch (java.lang.reflect.InvocationTargetException e) { result = e.getCause().getMessage(); }
      System.out.println(name + ": " + result + (Thread.holdsLock(lock) ? ", still locked" : "")); } } } }`,
};

/** The hooks and the runner, and each shape under the hooks. */
export function weaveShapes(folder: string, major: number) {
  const classes = compile(folder, HOOKS);
  const { hooks, support } = hooksIn(classes);
  const woven = Object.entries(SHAPES).map(([name, code]) => {
    const method = { name: 'run', descriptor: RUN.slice(3), maxLocals: 2, ...code };
    const result = weaveWith(assembleClass(`app/${name}`, major, [method]), hooks, { methods: [RUN] });
    classes.set(`app/${name}`, result.bytes);
    return [name, result];
  });
  return { classes, hooks, support, woven: Object.fromEntries(woven) };
}
