/**
 * Weaves real libraries and their own tests with hooks that only pass through, and compares each test's result with
 * that of the unwoven run. `DIFFERENTIAL=all` runs every library and far more of their tests.
 */
import { readFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import JSZip from 'jszip';
import { expect, test } from 'vitest';
import { readClassFile } from '../../src/classfile/class-file.ts';
import { LIBRARIES, type Library } from '../differential/libraries.ts';
import { OPTIMISERS } from '../differential/optimisers.ts';
import { KINDS, passThroughHooks } from '../differential/pass-through.ts';
import { stackedSources } from '../differential/stacked.ts';
import { compileJava, runJava } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';
import { CLI, lines, outputOf, run } from '../support/process.ts';
import { PROJECT_ROOT, readTree, testWorkspace } from '../support/workspace.ts';

const JUNIT = 'org.junit.platform:junit-platform-console-standalone:1.10.2';
const OPENS = ['lang', 'lang.reflect', 'util'].map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`);
const RUNNER = Object.fromEntries(
  Object.entries(readTree(join(PROJECT_ROOT, 'fixtures', 'differential'))).map(([name, bytes]) => [
    name,
    String(bytes),
  ]),
);
const extent = process.env.DIFFERENTIAL === 'all' ? 'all' : 'quick';

async function classesIn(jar: string) {
  const entries = (await JSZip.loadAsync(readFileSync(jar))).file(/^(?!META-INF).*\.class$/);
  return Promise.all(entries.map(async (entry) => readClassFile(await entry.async('nodebuffer'))));
}

/** `jars` are the tests' jar and then the rest of the class path. */
function runTests(cwd: string, jars: readonly string[], classes: string) {
  runJava(
    [...OPENS, '-Xss4m', '-Xmx1g', '-cp', jars.join(delimiter), 'differential.RunTests', jars[0], classes, 'report'],
    {
      cwd,
    },
  );
  const rows = lines(readFileSync(join(cwd, 'report'), 'utf8'));
  const fired: number[] = JSON.parse(rows.pop());
  return {
    fired,
    results: new Map(rows.map((row) => row.split('\t')).map(([id, result, detail]) => [id, { result, detail }])),
  };
}

function differences(plain, woven): string[] {
  const ids = new Set<string>([...plain.results.keys(), ...woven.results.keys()]);
  return [...ids].filter((id) => plain.results.get(id)?.result !== woven.results.get(id)?.result);
}

const titleOf = ({ coordinates, optimiser }: Library) =>
  optimiser ? `${coordinates} after ${optimiser}` : coordinates;

test.each(LIBRARIES.filter((library) => library[extent]).map((library) => [titleOf(library), library] as const))(
  'the tests of %s give the same results when woven',
  { timeout: 1_800_000 },
  async (title, { coordinates, optimiser, needs = [], ...library }) => {
    const cwd = testWorkspace();
    const [tests, published, ...others] = mavenJars(cwd, [`${coordinates}:tests`, coordinates, JUNIT, ...needs]);
    const main = optimiser ? join(cwd, 'optimised.jar') : published;
    if (optimiser) OPTIMISERS[optimiser](published, main, others);
    const [testClasses, mainClasses] = [await classesIn(tests), await classesIn(main)];
    const isRun = new RegExp(`^${library[extent]}$`);
    const outer = (name: string) => name.replace(/\$.*/, '').replaceAll('/', '.');
    // Compiling and weaving the hooks takes most of the time, so the quick run hooks only the classes that it tests.
    const hooked = [
      ...mainClasses.filter(({ name }) => extent === 'all' || isRun.test(`${outer(name)}Test`)),
      ...testClasses.filter(({ name }) => isRun.test(outer(name))),
    ];
    const sources = {
      ...passThroughHooks(hooked, [...mainClasses, ...testClasses]),
      ...(optimiser && stackedSources('Stacked.java')),
    };
    const shared = [...others, join(cwd, 'runner')];
    compileJava([
      { sources: RUNNER, out: join(cwd, 'runner'), classpath: others },
      { sources, out: join(cwd, 'hooks'), classpath: [tests, main, ...shared] },
    ]);
    const platform = /java\.home = (.*)/.exec(run('java', ['-XshowSettings:properties', '-version']).stderr)[1];
    const classpath = [platform, ...shared].join(delimiter);
    outputOf(process.execPath, [CLI, 'weave', tests, main, 'hooks', '--classpath', classpath, '--out', 'out'], { cwd });

    const wovenJars = [tests, main, 'hooks'].map((input) => join(cwd, 'out', basename(input)));
    const runBoth = (classes: string) =>
      [[tests, main], wovenJars].map((jars) => runTests(cwd, [...jars, ...shared], classes));
    const [plain, woven] = runBoth(library[extent]);
    const passed = [...plain.results.values()].filter(({ result }) => result === 'SUCCESSFUL').length;
    console.log(`${title}: ${plain.results.size} tests, of which ${passed} pass unwoven`);
    expect(passed).toBeGreaterThan(plain.results.size * 0.8);
    const hasLambdas = Object.values(sources).some((source) => source.includes('@Lambdas'));
    expect(KINDS.filter((kind, at) => woven.fired[at] === 0 && (kind !== 'lambdas' || hasLambdas))).toEqual([]);

    // Some tests depend on the clock or on chance, so a difference counts only if it shows again.
    let suspects = differences(plain, woven);
    for (let tries = 0; tries < 2 && suspects.length > 0; tries++) {
      const classes = new Set(suspects.map((id) => /\[(?:class|runner):([^\]]*)\]/.exec(id)?.[1] ?? library[extent]));
      const again = differences(...runBoth([...classes].join('|')));
      suspects = suspects.filter((id) => again.includes(id));
    }
    const shown = (id: string) => [
      id,
      ...[plain, woven].map(({ results }) => results.get(id)?.detail ?? results.get(id)?.result),
    ];
    expect(suspects.map(shown)).toEqual([]);
  },
);
