import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parseCases } from '../cases/case-file.ts';
import { makeJar } from '../support/jar.ts';
import { compileJava } from '../support/java.ts';
import { CLI, outputOf } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, writeTree } from '../support/workspace.ts';
import { dex, NEW_API, newMessages, OLD_API } from './android-tools.ts';

const CASES = join(PROJECT_ROOT, 'fixtures', 'cases');
/** What D8 may refuse in a case that is not even woven. */
const BEYOND_D8 =
  /Sealed classes are not supported|MethodHandle\.invokeExact are only supported starting with Android O/;
const root = suiteWorkspace();

const programs = readdirSync(CASES)
  .filter((file) => file.endsWith('.cases'))
  .flatMap((file) => parseCases(readFileSync(join(CASES, file), 'utf8')))
  .flatMap(({ steps: [step], ...rest }, index) =>
    step.error ? [] : [{ ...rest, sources: step.sources, cwd: join(root, String(index)) }],
  );

const under = (tree, folders: RegExp) =>
  Object.fromEntries(Object.entries(tree).filter(([path]) => folders.test(path)));
const job = (cwd: string, jar: string, minApi: number) => ({
  minApi,
  jars: [join(cwd, jar)],
  classpath: [join(cwd, 'rom.jar')],
});

beforeAll(async () => {
  compileJava(
    programs.flatMap(({ sources, release, appRelease, cwd }) => {
      const out = join(cwd, 'classes');
      if (!appRelease) return [{ sources, out, release }];
      return [
        { sources: under(sources, /^(?!hooks\/)/), out, release: appRelease },
        { sources: under(sources, /^hooks\//), out, release },
      ];
    }),
  );
  for (const { cwd } of programs) {
    const classes = readTree(join(cwd, 'classes'));
    writeTree(cwd, {
      'plain.jar': await makeJar(under(classes, /^(?!rom\/)/)),
      'rom.jar': await makeJar(under(classes, /^rom\//)),
    });
    outputOf(process.execPath, [CLI, 'weave', 'plain.jar', '--classpath', 'rom.jar', '--out-jar', 'woven.jar'], {
      cwd,
    });
  }
});

test.each([OLD_API, NEW_API])('D8 has nothing new to say of any woven behaviour case, for API %i', (minApi) => {
  const results = dex(programs.flatMap(({ cwd }) => ['plain.jar', 'woven.jar'].map((jar) => job(cwd, jar, minApi))));
  const outcomes = programs.map(({ name }, at) => ({ name, plain: results[2 * at], woven: results[2 * at + 1] }));

  expect(
    outcomes.flatMap(({ name, plain, woven }) => newMessages(plain, woven).map((each) => `${name}: ${each}`)),
  ).toEqual([]);
  const undexed = outcomes.filter(({ woven }) => !woven.classes.includes('Lapp/Main;'));
  for (const { name, plain } of undexed) expect(plain.messages.join(), name).toMatch(BEYOND_D8);
  expect(outcomes.length - undexed.length).toBeGreaterThanOrEqual(75);
  const added = outcomes.flatMap(({ woven }) => woven.classes);
  expect(added.some((name) => name.includes('$$ExternalSyntheticLambda'))).toBe(true);
  expect(added.some((name) => name.endsWith('$-CC;'))).toBe(minApi === OLD_API);
});

test('the check notices a wrong frame and a wrong instruction', async () => {
  const cwd = join(root, 'damaged');
  const source = 'class A { static int f(int a) { int b = 0x1234; if (a > 0) a++; return a + b; } }';
  compileJava([{ sources: { 'A.java': source }, out: join(cwd, 'classes') }]);
  const { 'A.class': sound } = readTree(join(cwd, 'classes'));
  const replacing = (from: string, to: string) =>
    makeJar({ 'A.class': Buffer.from(sound.toString('hex').replace(from, to), 'hex') });
  writeTree(cwd, {
    'rom.jar': await makeJar({}),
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
