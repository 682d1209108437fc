// Takes each step of each case in fixtures/cases to ART, through D8 and through R8. `CASES=regex` chooses by name.
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { CASE_FILES, casesIn, compileJobs, select } from '../cases/harness.ts';
import { makeJar } from '../support/jar.ts';
import { compileJava } from '../support/java.ts';
import { CLI, outputOf } from '../support/process.ts';
import { readTree, suiteWorkspace, writeTree } from '../support/workspace.ts';
import { describeOnAndroid } from './android-runs.ts';
import { dex, NEW_API, newMessages, OLD_API } from './android-tools.ts';
import { runOnArt, verifyOnArt } from './art.ts';

const root = suiteWorkspace();
const job = (cwd: string, jar: string, minApi: number) => ({ minApi, jars: [join(cwd, jar)] });

describe('the behaviour cases', () => {
  const steps = CASE_FILES.flatMap(casesIn)
    .filter(({ name }) => new RegExp(process.env.CASES ?? '').test(name))
    .flatMap((owner) => owner.steps.flatMap((step, position) => (step.error ? [] : { owner, step, position })))
    .map((each, index) => ({ ...each, cwd: join(root, String(index)) }));

  beforeAll(async () => {
    compileJava(steps.flatMap(({ owner, step, cwd }) => compileJobs(owner, step, join(cwd, 'classes'))));
    for (const { cwd } of steps) {
      const classes = readTree(join(cwd, 'classes'));
      writeTree(cwd, {
        'plain.jar': await makeJar(select(classes, (path) => /^(?:app|hooks|lib)\//.test(path))),
        'rom.jar': await makeJar(select(classes, (path) => path.startsWith('rom/'))),
      });
      const options = ['--classpath', 'rom.jar', '--out-jar', 'woven.jar'];
      outputOf(process.execPath, [CLI, 'weave', 'plain.jar', ...options], { cwd });
    }
  });

  describeOnAndroid(
    steps.map(({ owner: { name }, step, position, cwd }) => ({
      plain: [join(cwd, 'plain.jar')],
      woven: [join(cwd, 'woven.jar')],
      platform: [join(cwd, 'rom.jar')],
      mains: [{ name, step: position > 0 ? step.title : undefined, main: 'app.Main', stdout: step.stdout ?? [] }],
    })),
  );
});

test('D8 notices a wrong frame and a wrong instruction', async () => {
  const cwd = join(root, 'damaged');
  const source = 'class A { static int f(int a) { int b = 0x1234; if (a > 0) a++; return a + b; } }';
  compileJava([{ sources: { 'A.java': source }, out: join(cwd, 'classes') }]);
  const { 'A.class': sound } = readTree(join(cwd, 'classes'));
  const replacing = (from: string, to: string) =>
    makeJar({ 'A.class': Buffer.from(sound.toString('hex').replace(from, to), 'hex') });
  writeTree(cwd, {
    'plain.jar': await makeJar({ 'A.class': sound }),
    // The frame that appends an int local appends a float.
    'frame.jar': await replacing('fc000b01', 'fc000b02'),
    // sipush 0x1234; istore_1 becomes sipush 0x1234; astore_1.
    'code.jar': await replacing('1112343c', '1112344c'),
  });

  const [plain, frame, code] = dex(['plain.jar', 'frame.jar', 'code.jar'].map((jar) => job(cwd, jar, OLD_API)));
  expect(plain).toEqual({ classes: ['LA;'], messages: [] });
  expect(newMessages(plain, frame)).toEqual([expect.stringMatching(/^warning: Invalid stack map table/)]);
  expect(newMessages(plain, code)).toContain('failed');
});

test('ART rejects a class that D8 lets through, and refuses to run it', async () => {
  const cwd = join(root, 'rejected');
  const main = 'public class A { public static void main(String[] x) { throw new B(); } }';
  compileJava([
    { sources: { 'A.java': main, 'B.java': 'class B extends Error {}' }, out: join(cwd, 'classes') },
    { sources: { 'B.java': 'class B {}' }, out: join(cwd, 'classes') },
  ]);
  writeTree(cwd, { 'in.jar': await makeJar(readTree(join(cwd, 'classes'))) });
  const out = join(cwd, 'dex.zip');

  expect(dex([{ ...job(cwd, 'in.jar', NEW_API), out }])[0].messages).toEqual([]);
  expect(await verifyOnArt(out)).toMatchObject({ verified: ['LB;'], rejected: [expect.stringMatching(/^LA; /)] });
  expect(runOnArt([out], 'A')).toMatchObject({ status: 1, stderr: expect.stringContaining('VerifyError') });
});
