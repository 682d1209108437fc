import { mkdirSync, renameSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeJar } from '../support/jar.ts';
import { runJava } from '../support/java.ts';
import { lines, runCli } from '../support/process.ts';
import { PROJECT_ROOT, readTree, suiteWorkspace, writeTree } from '../support/workspace.ts';
import { dex, NEW_API, newMessages, OLD_API } from './android-tools.ts';
import { fetchKotlin } from './kotlin-tools.ts';

const cwd = suiteWorkspace();
let stdlib: string;
let printed: Record<string, string[]>;

/** What each part of fixtures/kotlin/app prints once it is woven. */
const EXPECTED = {
  members: `
    Cart inline 2 | Cart inline 9 | sam 2 | object 2 | 15
    <label:null>
    8 | null
    Cart lazy 1 3 | true
    f
    clear | clear | 21
    17
    wrapped full`,
  statics: `
    5.5
    tiny | [LARGE]
    enter stamp | leave stamp | stamp 1
    15.0
    (created]`,
  shapes: `
    price 5 2.0 | 10.0 | price 5 3.0 | 15.0
    set 4 | 400
    hey -> HEY
    Cents(value=12) | 9
    hello Ann!
    internal audit
    4
    scaled [($this$scaled, 2), (factor, 3), (unit, null)] = 6null | 6null`,
  // The second ticket omits an argument, so it is made by another constructor.
  creation: `
    ticket 1 | B
    A
    ticket 3 | C
    ticket 4 | D
    ticket 5 | E`,
  handlers: `
    caught NumberFormatException | -1
    caught IllegalStateException | locked`,
  lambdas: `
    invoked indy e true | invoked class e | invoked described e
    heard lambda 1 | heard number 2 | heard object 3`,
  coroutines: `
    load 1 suspends | resume | item 1
    save 2 | resume | saved 2
    resume | touch [(id, 3)] = 4 | 4
    resume | caught IllegalStateException | resume | recovered late
    resume | ticket 6 | F`,
};

const weave = (...args: string[]) => runCli(['weave', ...args, '--classpath', stdlib], { cwd });

beforeAll(async () => {
  const kotlin = fetchKotlin(cwd);
  stdlib = kotlin.runtime.join(delimiter);
  kotlin.compile([join(PROJECT_ROOT, 'fixtures', 'kotlin')], join(cwd, 'classes'));
  mkdirSync(join(cwd, 'faulty'));
  renameSync(join(cwd, 'classes', 'refused'), join(cwd, 'faulty', 'refused'));
  writeTree(cwd, { 'plain.jar': await makeJar(readTree(join(cwd, 'classes'))) });

  const { status, stderr } = weave('plain.jar', '--out-jar', 'woven.jar');
  expect(status, stderr).toBe(0);
  expect(lines(stderr)).toEqual([
    expect.stringMatching(
      /^\S+:\d+: warning: .*app\.PlainKt\.creation.* leaves out an argument that has a default value/,
    ),
    expect.stringMatching(/^hooks\/Shapes\.kt:47: warning: .*app\.PlainKt\.twice.* is an inline function/),
  ]);
  const output = runJava(['-cp', ['woven.jar', stdlib].join(delimiter), 'app.PlainKt', ...Object.keys(EXPECTED)], {
    cwd,
  });
  const parts = output.split(/^== /m).map(lines);
  printed = Object.fromEntries(parts.map(([name, ...rest]) => [name, rest]));
});

test.each(Object.entries(EXPECTED))('Kotlin hooks on Kotlin targets: %s', (name, expected) => {
  expect(printed[name]).toEqual(lines(expected.replaceAll(' | ', '\n')));
});

test('Kotlin hooks that cannot work are errors', () => {
  const { status, stderr } = weave('plain.jar', 'faulty', '--out', 'refused');
  expect(status).toBe(1);
  expect(lines(stderr).filter((line) => line.includes('error: '))).toEqual([
    expect.stringMatching(
      /^refused\/Refused\.kt:10: .*Misplaced\.initial .* uses the instance field refused\.Misplaced\.suffix/,
    ),
  ]);
});

test('D8 takes the woven Kotlin program', () => {
  const jobs = [OLD_API, NEW_API].flatMap((minApi) =>
    ['plain.jar', 'woven.jar'].map((jar) => ({ minApi, jars: [join(cwd, jar)], classpath: [stdlib] })),
  );
  const [oldPlain, oldWoven, newPlain, newWoven] = dex(jobs);
  expect([newMessages(oldPlain, oldWoven), newMessages(newPlain, newWoven)]).toEqual([[], []]);
  expect(oldWoven.classes).toContain('Lapp/Greeter$-CC;');
  expect(newWoven.classes).toContain('Lapp/Store;');
});
