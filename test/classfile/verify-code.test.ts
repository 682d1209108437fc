/** Damages the weaver's output, and holds its check to the verdicts of a real JVM's two verifiers. */
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { findAttribute } from '../../src/classfile/attributes.ts';
import { ClassFormatError } from '../../src/classfile/bytes.ts';
import { readClassFile } from '../../src/classfile/class-file.ts';
import { codeOf, findOpcodes } from '../../src/classfile/code-attribute.ts';
import { invoke, jump, label, load, pushInt, returnOf, store } from '../../src/classfile/instructions.ts';
import { LENGTHS, Op } from '../../src/classfile/opcodes.ts';
import { verifyCode } from '../../src/classfile/verify-code.ts';
import { runJava } from '../support/java.ts';
import { lines } from '../support/process.ts';
import { PROJECT_ROOT, suiteWorkspace } from '../support/workspace.ts';
import { assembleClass, compile, hooksIn, weaveWith, withVersion } from '../weave/weaving.ts';

const RUNS = Number(process.env.MUTATION_RUNS ?? 1500);
const OBJECT = 'Ljava/lang/Object;';

const SOURCES = {
  'app/Main': `public class Main extends Exception { static long total = Math.abs(-1); double[] values = new double[2]; int[][] grid;
    Main(int k) { super(k > 0 ? "a" : String.valueOf(Math.abs(k))); grid = new int[k][2]; }
    Main() { this(Math.abs(3)); }
    long work(int k, long j, Object o) { float f = k; for (int i = 0; i < k; i++) { j = total += values[i] += f * Math.abs(i); }
      synchronized (this) { try { return j / grid[0][k]++; } catch (ArithmeticException | NullPointerException e) {
        Object made = new StringBuilder(o == null ? "a" : "b");
        switch (k) { case 0: case 1: case 2: return made instanceof String ? 1 : j << k; default: return (long) (values[0] = f); }
      } finally { total--; } } }
    static Object pick(double d, boolean z) { Object o = null; while (d > 1) { o = new Main(z ? 1 : 2); d /= 2; } return o; } }`,
  'hooks/H': `public class H {
    @Proxy("abs") @TargetClass("java.lang.Math") public static int abs(int v) { return v == 7 ? 0 : (int) Origin.call(); }
    @Proxy("<init>") @TargetClass("java.lang.StringBuilder") public static StringBuilder make(String s) { return (StringBuilder) Origin.call(); }
    @Around public static Object around() { long t = System.nanoTime(); try { return Origin.call(); } finally { System.out.println(t); } }
    @TryCatchHandler public static Throwable seen(Throwable t) { return t; } }`,
};

/** A `finally` as compilers wrote it before Java 6. Its two callers hold different kinds in slot 1. */
const SUBROUTINE = {
  name: 'run',
  descriptor: '(I)I',
  maxLocals: 4,
  instructions: [
    ...[label(0), load('I', 0), invoke(Op.INVOKESTATIC, 'java/lang/Math', 'abs', '(I)I'), store('I', 1), label(1)],
    ...[jump(Op.JSR, 3), load('I', 1), load('I', 3), { op: Op.IADD }, returnOf('I')],
    ...[label(2), store(OBJECT, 1), jump(Op.JSR, 3), load(OBJECT, 1), { op: Op.ATHROW }],
    ...[label(3), store(OBJECT, 2), pushInt(1), store('I', 3), { op: Op.RET, value: 2 }],
  ],
  tryBlocks: [{ start: 0, end: 1, handler: 2 }],
};

/** The reasons that turn on which class an object or an array has, or on what a constant or an operand names. */
const OUT_OF_SCOPE = [
  /Type '[^']+' \(.*\) is not assignable to '/,
  /Bad type on operand stack in (?:.aload|.astore|arraylength)/,
  /Bad access to protected data|Bad invokespecial|Illegal type (?:at|in) constant pool|Illegal constant pool index/,
  /Incompatible (?:object argument|argument to function|type for getting|type for storing)|Wrong return type in function/,
  /Can only throw Throwable|Expecting to find array|Bad type in put(?:field|static)|Illegal use of nonvirtual/,
  /Illegal primitive array type|Bad primitive type|Illegal dimension|Bad lookupswitch|Unsorted lookup/,
];

const folder = suiteWorkspace();
let woven: Record<string, Buffer>;
beforeAll(() => {
  const classes = compile(folder, SOURCES);
  const { hooks } = hooksIn(classes);
  const methods = [`work(IJ${OBJECT})J`, `pick(DZ)${OBJECT}`];
  const weave = (bytes) => {
    const result = weaveWith(bytes, hooks, { methods });
    expect(result.diagnostics).toEqual([]);
    return result.bytes;
  };
  woven = {
    frames: weave(classes.get('app/Main')),
    inference: weave(withVersion(classes.get('app/Main'), 49)),
    subroutine: weave(assembleClass('app/Old', 48, [SUBROUTINE])),
  };
});

function codesOf(bytes: Buffer) {
  const file = readClassFile(bytes);
  return file.methods.map((method) => ({ file, method, code: codeOf(file.pool, method) }));
}

function instructionsOf(bytes: Buffer) {
  return codesOf(bytes).flatMap((each) =>
    findOpcodes(each.code, Op.NOP, Op.JSR_W).map((offset) => ({ ...each, at: each.code.start + offset })),
  );
}

/** Changes one opcode, operand, byte of a frame, limit or bound of a try range. */
function mutate(original: Buffer, spots, [kind, which, where, value]: number[]) {
  const bytes = Buffer.from(original);
  const { file, code, at } = spots[which % spots.length];
  const frames = file.major > 50 && findAttribute(file.pool, code.attributes, 'StackMapTable');
  const nudge = (position: number) => (bytes[position] += [-3, -2, -1, 1, 2, 3][value % 6]);
  if (kind === 0 && frames) bytes[frames.start + 2 + (where % (frames.end - frames.start - 2))] = value % 9;
  else if (kind === 1 && code.exceptions.length > 0)
    nudge(code.end + 3 + 8 * (where % code.exceptions.length) + 2 * (value % 3));
  else if (kind === 2) bytes[code.start - 7 + 2 * (where % 2)] -= 1 + (value % 2);
  else if (kind === 3 && LENGTHS[bytes[at]] > 1) nudge(at + Math.min(2, LENGTHS[bytes[at]] - 1));
  else if (kind === 4) bytes.fill(Op.NOP, at, at + LENGTHS[bytes[at]]);
  else {
    const alike = [...LENGTHS.keys()].filter((op) => LENGTHS[op] === LENGTHS[bytes[at]] && op <= Op.JSR_W);
    const near = alike.indexOf(bytes[at]) + (value % 9) - 4;
    bytes[at] = (kind === 5 ? alike[near] : undefined) ?? alike[value % alike.length];
  }
  return bytes;
}

function ourVerdict(bytes: Buffer) {
  try {
    const causes = codesOf(bytes).map(({ file, method, code }) =>
      verifyCode(file, method, code, file.major > 50 ? 'frames' : 'inference'),
    );
    return causes.find((cause) => cause !== undefined);
  } catch (error) {
    if (error instanceof ClassFormatError) return error.message;
    throw error;
  }
}

test.each(['frames', 'inference', 'subroutine'])('agrees with the JVM on damaged output: %s', (name) => {
  const edits = fc.sample(fc.tuple(fc.nat(6), fc.nat(), fc.nat(), fc.nat()), {
    seed: 20_260_101,
    numRuns: RUNS,
    unbiased: true,
  });
  const spots = instructionsOf(woven[name]);
  const mutants = [woven[name], ...edits.map((edit) => mutate(woven[name], spots, edit))];
  const input = mutants.map((bytes) => bytes.toString('base64')).join('\n');
  const verdicts = lines(runJava([join(PROJECT_ROOT, 'test/classfile/VerifyEach.java')], { input }));
  const results = mutants.map((bytes, at) => ({ jvm: verdicts[at], ours: ourVerdict(bytes) }));
  expect(results[0]).toEqual({ jvm: 'ok', ours: undefined });
  expect(results.filter(({ jvm, ours }) => jvm === 'ok' && ours !== undefined)).toEqual([]);
  const refused = results.filter(({ jvm }) => jvm.startsWith('java.lang.VerifyError'));
  const missed = refused.filter(({ ours }) => ours === undefined).map(({ jvm }) => jvm);
  expect([...new Set(missed.filter((jvm) => !OUT_OF_SCOPE.some((reason) => reason.test(jvm))))]).toEqual([]);
  expect(refused.length).toBeGreaterThan(RUNS / 2);
  expect(missed.length).toBeLessThan(refused.length / 20);
  expect(results.filter(({ jvm }) => jvm === 'ok').length).toBeGreaterThan(RUNS / 50);
});
