import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { makeJar } from '../support/jar.ts';
import { type CompileJob, compileJava, runMain } from '../support/java.ts';
import { lines, runCli } from '../support/process.ts';
import {
  differingFiles,
  PROJECT_ROOT,
  readTree,
  suiteWorkspace,
  syncTree,
  type Tree,
  testWorkspace,
} from '../support/workspace.ts';
import { type Case, parseCases, type Step } from './case-file.ts';

const CASES = join(PROJECT_ROOT, 'fixtures', 'cases');

/** `CASE_FILES=regex` chooses among the files by name. */
export const CASE_FILES = readdirSync(CASES).filter(
  (name) => name.endsWith('.cases') && new RegExp(process.env.CASE_FILES ?? '').test(name),
);

export function casesIn(file: string): Case[] {
  return parseCases(readFileSync(join(CASES, file), 'utf8'));
}

export interface Toolchain {
  javaHome?: string;
  /** Cases that ask for an older release are compiled for this one. */
  oldestRelease?: number;
}

export function select<Contents>(tree: Tree<Contents>, keep: (path: string) => boolean): Tree<Contents> {
  return Object.fromEntries(Object.entries(tree).filter(([path]) => keep(path)));
}

export function compileJobs({ release, appRelease }: Case, { sources }: Step, out: string): CompileJob[] {
  if (!appRelease) return [{ sources, out, release }];
  return [
    { sources: select(sources, (path) => !path.startsWith('hooks/')), out, release: appRelease },
    { sources: select(sources, (path) => path.startsWith('hooks/')), out, release },
  ];
}

/** `app` and `hooks` become class folders, and `lib` and `rom` jars. */
async function packInputs(classes: Tree<Buffer>): Promise<Tree<Buffer>> {
  const inputs: Tree<Buffer> = {};
  for (const top of ['app', 'hooks', 'lib', 'rom']) {
    const files = select(classes, (path) => path.startsWith(`${top}/`));
    if (top === 'app' || top === 'hooks')
      for (const [path, bytes] of Object.entries(files)) inputs[`${top}/${path}`] = bytes;
    else if (Object.keys(files).length > 0) inputs[`${top}.jar`] = await makeJar(files);
  }
  return inputs;
}

function checkStep(step: Step, cwd: string, isRebuild: boolean, javaHome?: string): void {
  const inputs = ['in/app', 'in/lib.jar', 'in/hooks'].filter((input) => existsSync(join(cwd, input)));
  const weave = (out: string) =>
    runCli(['weave', ...inputs, '--classpath', 'in/rom.jar', '--out', out, '--cache-dir', `${out}-cache`, '--json'], {
      cwd,
    });
  const differencesFrom = (other: Tree<Buffer>) => differingFiles(readTree(join(cwd, 'out')), other);

  const before = readTree(join(cwd, 'out'));
  const { status, stdout, stderr } = weave('out');
  expect(status, `${step.title}: ${stderr}`).toBe(step.error ? 1 : 0);
  expect(stderr, `${step.title}: a stack trace`).not.toMatch(/^\s+at .*:\d+/m);
  for (const words of step.error ?? step.warning ?? []) expect(stderr, step.title).toContain(words);
  if (step.error) {
    expect(differencesFrom(before), `${step.title}: changed by a failed build`).toEqual([]);
    return;
  }

  const report: { outputs: { output: string }[]; rewoven: string[] } = JSON.parse(stdout);
  const classpath = [...report.outputs.map(({ output }) => output), 'in/rom.jar'];
  expect(lines(runMain(classpath, 'app.Main', { cwd, javaHome })), step.title).toEqual(step.stdout ?? []);
  if (step.rewoven) {
    const rewoven = report.rewoven.filter((name) => !name.startsWith('hooks.'));
    expect(rewoven.sort(), `${step.title}: rewoven`).toEqual(step.rewoven.toSorted());
  }
  if (isRebuild) {
    const clean = join(testWorkspace(), 'clean');
    expect(weave(clean).status).toBe(0);
    expect(differencesFrom(readTree(clean)), `${step.title}: unlike a clean build`).toEqual([]);
  }
}

/** Declares a test for each case in fixtures/cases, which goes through the built command line and a real JVM. */
export function describeCases({ javaHome, oldestRelease = 0 }: Toolchain = {}): void {
  describe.each(CASE_FILES)('%s', (file) => {
    const cases = casesIn(file);
    const compiled = suiteWorkspace();
    const classesOf = (step: Step) => join(compiled, String(cases.flatMap(({ steps }) => steps).indexOf(step)));

    beforeAll(() => {
      const jobs = cases.flatMap((each) => each.steps.flatMap((step) => compileJobs(each, step, classesOf(step))));
      compileJava(
        jobs.map((job) => ({ ...job, release: Math.max(job.release ?? 0, oldestRelease) })),
        javaHome,
      );
    });

    for (const { name, steps } of cases) {
      test(name, async () => {
        const cwd = testWorkspace();
        for (const [index, step] of steps.entries()) {
          syncTree(join(cwd, 'in'), await packInputs(readTree(classesOf(step))));
          checkStep(step, cwd, index > 0, javaHome);
        }
      });
    }
  });
}
