// The recipes are compiled and woven against Android's real classes, and run with the example's stand-ins for them.
import { cpSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { compileJava, runMain } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';
import { lines, outputOf, runCli } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, testWorkspace } from '../support/workspace.ts';
import { fetchKotlin } from './kotlin-tools.ts';

const COOKBOOK = join(PROJECT_ROOT, 'examples', 'cookbook');
const cwd = suiteWorkspace();
let androidJar: string;

const sourcesIn = (...parts: string[]) =>
  Object.fromEntries(
    parts.flatMap((part) =>
      Object.entries(readTree(join(COOKBOOK, part))).map(([name, bytes]) => [name, String(bytes)]),
    ),
  );
const expected = (file: string) => lines(readFileSync(join(COOKBOOK, file), 'utf8'));

function weaveAndRun(input: string, main: string, runtime: string[] = []): string[] {
  const classpath = [androidJar, ...runtime].join(delimiter);
  const woven = runCli(['weave', input, '--classpath', classpath, '--out', `${input}-out`, '--strict'], { cwd });
  expect(woven).toMatchObject({ status: 0, stderr: '' });
  return lines(runMain([join(`${input}-out`, input), 'platform', ...runtime], main, { cwd }));
}

beforeAll(() => {
  [androidJar] = mavenJars(join(cwd, 'android'), ['org.robolectric:android-all:14-robolectric-10818077']);
  compileJava([
    { sources: sourcesIn('platform'), out: join(cwd, 'platform') },
    { sources: sourcesIn('lib', 'app', 'hooks'), out: join(cwd, 'java'), classpath: [androidJar] },
  ]);
});

test('the page shows each hook as its file has it', () => {
  const page = readFileSync(join(PROJECT_ROOT, 'docs', 'cookbook.md'), 'utf8');
  const shown = [...page.matchAll(/^```(?:java|kotlin)\n(.*?)^```/gms)].map(([, code]) => code);
  const hooks = Object.values(sourcesIn('hooks', 'kotlin'))
    .filter((source) => source.includes('import me.ele.lancet'))
    .map((source) => source.replace(/^(?:(?:package|import) .*\n+)+/, ''));
  expect(shown).toHaveLength(10);
  expect(shown.sort()).toEqual(hooks.sort());
});

test('the Java recipes do their jobs', () => {
  expect(weaveAndRun('java', 'app.Main')).toEqual(expected('output.txt'));
});

test('the Kotlin recipes do their jobs', () => {
  const kotlin = fetchKotlin(cwd);
  kotlin.compile([join(COOKBOOK, 'kotlin')], join(cwd, 'kotlin'), [androidJar]);
  expect(weaveAndRun('kotlin', 'app.ShopKt', kotlin.runtime)).toEqual(expected('kotlin/output.txt'));
});

test("the page's command runs the Java recipes", () => {
  const copy = testWorkspace();
  cpSync(COOKBOOK, copy, { recursive: true, filter: (path) => path !== join(COOKBOOK, 'build') });
  const [, ...printed] = lines(outputOf(process.execPath, [join(PROJECT_ROOT, 'examples', 'run.js'), copy]));
  expect(printed).toEqual(expected('output.txt'));
});
