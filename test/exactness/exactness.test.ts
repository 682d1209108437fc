// A longer run: EXACTNESS_STEPS=10000 EXACTNESS_SEED=7 npx vitest run test/exactness
// EXACTNESS_PATH, set to the path that a failure prints, starts at the project that failed.
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { listArchiveShards, listFileShards } from '../../src/archive/shards.ts';
import { runJava } from '../support/java.ts';
import { lines } from '../support/process.ts';
import { libraryWithAnotherWeaver } from '../support/upgrade.ts';
import { differingFiles, readTree, testWorkspace } from '../support/workspace.ts';
import { Checkout, type Outcome, openOutput, PADDING } from './checkout.ts';
import { applyEdit, FAULTS, projects, rearranged, steps } from './edits.ts';
import { Oracle } from './oracle.ts';
import { type ClassSpec, classFile, dotted, type HookSpec, type Project, titleOf, traceOf } from './project.ts';

const STEPS = Number(process.env.EXACTNESS_STEPS ?? 160);
const SEED = Number(process.env.EXACTNESS_SEED ?? 1);
const STEPS_PER_PROJECT = 20;
const SURROUNDINGS = ['isUpgraded', 'modes', 'output', 'usesWildcard', 'variant'];
const ADDITIONS = [
  'asksMethod',
  'asksValue',
  'constructors',
  'except',
  'onClasses',
  'skip',
  'throughBridges',
  'within',
];
const MILLISECONDS_PER_STEP = 2000;

const inputClasses = ({ classes, inputs }: Project) =>
  inputs.flatMap((place) => classes.filter((spec) => spec.place === place));

const codeOf = (hook: HookSpec) => [
  hook.nameAndType,
  hook.revision,
  ...[hook.asksMethod, hook.asksValue, hook.throughBridges].map(Boolean),
];

/** The classes with a plan, by all that their woven bytes may depend on. */
function weavings(project: Project): Map<string, string> {
  const oracle = new Oracle(project);
  const planned = inputClasses(project).flatMap((spec) => {
    const plan = oracle.plan(spec).map(({ hook, kind, facts }) => [titleOf(hook), codeOf(hook), kind, facts]);
    return plan.length > 0
      ? [[JSON.stringify([classFile(spec).toString('latin1'), plan, project.isUpgraded]), dotted(spec.name)]]
      : [];
  });
  return new Map(planned as [string, string][]);
}

/** One project through its edits. */
class Run {
  private readonly checkout: Checkout;
  private readonly count: (event: string, times?: number) => void;
  private readonly woven = new Set<string>();
  /** A failed build may or may not keep what it wove. */
  private readonly perhapsWoven = new Set<string>();

  constructor(checkout: Checkout, count: Run['count']) {
    this.checkout = checkout;
    this.count = count;
  }

  async build(project: Project, fault?: string): Promise<Outcome> {
    const { checkout } = this;
    const built = fault ? FAULTS[fault](project) : project;
    const before = fault && readTree(checkout.outputOf(project, 'kept'));
    checkout.write(built);
    const outcome = await checkout.build(built, 'kept');
    const clean = await checkout.cleanBuild(built);
    expect(outcome.diagnostics, 'diagnostics, against a clean build').toEqual(clean.diagnostics);
    expect(outcome.ok, JSON.stringify(outcome.diagnostics)).toBe(!fault);
    expect(differingFiles(outcome.files, before || clean.files), 'stale or changed by a failure').toEqual([]);
    if (fault) {
      for (const key of weavings(project).keys()) this.perhapsWoven.add(key);
      this.count('failed builds');
    } else {
      expect(outcome.modes, 'modes, against a clean build').toEqual(clean.modes);
      this.checkRewoven(project, outcome);
      await this.checkHits(project, outcome);
    }
    return outcome;
  }

  private checkRewoven(project: Project, { rewoven, restored }: Outcome): void {
    const fresh = [...weavings(project)].filter(([key]) => !this.woven.has(key));
    const allowed = fresh.map(([, name]) => name);
    const required = fresh.filter(([key]) => !this.perhapsWoven.has(key)).map(([, name]) => name);
    const needless = rewoven.filter((name) => !name.includes('.H') && !allowed.includes(name));
    expect(needless, 'rewoven, though its bytes and plan were woven before').toEqual([]);
    expect(rewoven, 'rewoven').toEqual(expect.arrayContaining(required));
    for (const [key] of fresh) this.woven.add(key);
    this.count('classes rewoven', rewoven.length);
    this.count('classes restored', restored);
  }

  private async checkHits(project: Project, { outputs, files }: Outcome): Promise<void> {
    const oracle = new Oracle(project);
    const readers = await Promise.all(outputs.map(({ output }) => openOutput(output)));
    const all = inputClasses(project);
    const firsts = all.filter((spec) => all.find(({ name }) => name === spec.name) === spec);
    for (const spec of project.output === 'folder' ? all : firsts) {
      const bytes =
        project.output === 'changes'
          ? (files[`woven/${spec.name}.class`] ?? classFile(spec))
          : await readers[project.inputs.indexOf(spec.place)](spec.name);
      const hits = oracle.hits(spec);
      const found = oracle.hooks.filter((hook) => bytes.includes(traceOf(hook)));
      const expected = [...new Set(hits.map(({ hook }) => hook))];
      expect(found.map(titleOf), `hooks in ${spec.place}/${spec.name}`).toEqual(expected.map(titleOf));
      if (hits.length === 0) expect(bytes.equals(classFile(spec)), `${spec.name} is untouched`).toBe(true);
      for (const { kind, hook, facts } of hits) {
        this.count(`${kind} hits`);
        for (const addition of ADDITIONS) if (hook[addition]) this.count(`hits with ${addition}`);
        if (hook.asksValue && JSON.stringify(facts).includes(project.markerDefault)) {
          expect(bytes.includes(project.markerDefault), `the default in ${spec.name}`).toBe(true);
          this.count('hits that rely on a default');
        }
      }
    }
    if (firsts.length > 0) await this.checkWhy(oracle, firsts[this.woven.size % firsts.length]);
  }

  private async checkWhy(oracle: Oracle, spec: ClassSpec): Promise<void> {
    const { hits } = await this.checkout.why(spec.name, 'kept');
    const expected = oracle.hits(spec).map(({ hook }) => titleOf(hook));
    expect(
      hits.map(({ hook }) => hook),
      `why ${spec.name}`,
    ).toEqual(expected);
  }
}

/** Copies the build to `folder`, and gives a line for LinkAll. */
function keepForJvm(checkout: Checkout, project: Project, { outputs }: Outcome, folder: string): string {
  cpSync(checkout.folder, folder, { recursive: true, filter: (path) => !/[/\\](cache|clean)$/.test(path) });
  const classpathOf = (paths: string[]) =>
    [...paths, ...project.classpath.map((place) => checkout.pathOf(place))]
      .map((path) => path.replace(checkout.folder, folder))
      .join(delimiter);
  return [
    project.classes.map(({ name }) => dotted(name)).join(' '),
    classpathOf(project.inputs.map((place) => checkout.pathOf(place))),
    classpathOf(outputs.map(({ output }) => output)),
  ].join('\t');
}

test(
  'a rebuild equals a clean build, and weaves exactly what was never woven',
  async () => {
    const workspace = testWorkspace();
    const upgraded = await libraryWithAnotherWeaver(testWorkspace());
    const tally: Record<string, number> = {};
    const count = (event: string, times = 1) => {
      tally[event] = (tally[event] ?? 0) + times;
    };
    const samples: string[] = [];
    const property = fc.asyncProperty(
      projects,
      fc.array(steps, { minLength: STEPS_PER_PROJECT, maxLength: STEPS_PER_PROJECT }),
      fc.boolean(),
      async (first, sequence, isPadded) => {
        const checkout = new Checkout(mkdtempSync(join(workspace, 'project-')), isPadded, upgraded);
        const run = new Run(checkout, count);
        const past = [first];
        let last = { project: first, outcome: await run.build(first) };
        for (const { edits, fault } of sequence) {
          const earlier = past[past.length - 1];
          for (const edit of edits) past.push(applyEdit(past, edit));
          const project = past[past.length - 1];
          const outcome = await run.build(project, fault);
          if (outcome.ok && project.output !== 'changes') last = { project, outcome };
          for (const setting of SURROUNDINGS)
            if (`${project[setting]}` !== `${earlier[setting]}`) count(`changes of ${setting}`);
          count('steps');
          if (isPadded) count('steps with several shards');
        }
        checkout.write(last.project);
        samples.push(keepForJvm(checkout, last.project, last.outcome, join(workspace, `sample-${samples.length}`)));
        rmSync(checkout.folder, { recursive: true });
      },
    );
    // Shrinking would build thousands of projects. The failed assertion names the class, and the seed repeats it.
    await fc.assert(property, {
      seed: SEED,
      path: process.env.EXACTNESS_PATH ?? '',
      numRuns: Math.ceil(STEPS / STEPS_PER_PROJECT),
      unbiased: true,
      endOnFailure: true,
    });

    const output = lines(runJava([join(import.meta.dirname, 'LinkAll.java')], { input: samples.join('\n') }));
    count('classes verified', Number(output.pop()));
    expect(output, 'classes that weaving broke').toEqual([]);
    if (process.env.EXACTNESS_STEPS) console.log({ seed: SEED, ...tally });
    expect(
      Object.keys(tally)
        .filter((event) => tally[event] > 0)
        .sort(),
      'what the run came across',
    ).toEqual([
      'around hits',
      'calls hits',
      ...SURROUNDINGS.map((setting) => `changes of ${setting}`),
      'classes restored',
      'classes rewoven',
      'classes verified',
      'constructor body hits',
      'created override hits',
      'failed builds',
      'handler hits',
      'hits that rely on a default',
      ...ADDITIONS.map((addition) => `hits with ${addition}`),
      'inherited bridge hits',
      'insert hits',
      'lambdas hits',
      'proxy hits',
      'read hits',
      'steps',
      'steps with several shards',
      'write hits',
    ]);
  },
  STEPS * MILLISECONDS_PER_STEP,
);

test(
  'the same holds as superclasses are replaced and hooks are reordered',
  async () => {
    const [workspace, seen] = [testWorkspace(), new Set<string>()];
    const upgraded = await libraryWithAnotherWeaver(testWorkspace());
    const sequences = fc.array(rearranged.steps, { minLength: STEPS_PER_PROJECT, maxLength: STEPS_PER_PROJECT });
    const property = fc.asyncProperty(rearranged.projects, sequences, async (first, sequence) => {
      const checkout = new Checkout(mkdtempSync(join(workspace, 'project-')), false, upgraded);
      const run = new Run(checkout, (event) => seen.add(event));
      const past = [first];
      await run.build(first);
      for (const { edits, fault } of sequence) {
        for (const edit of edits) past.push(applyEdit(past, edit));
        await run.build(past[past.length - 1], fault);
      }
    });
    const numRuns = Math.ceil(STEPS / STEPS_PER_PROJECT / 2);
    await fc.assert(property, { seed: SEED, numRuns, unbiased: true, endOnFailure: true });
    expect([...seen]).toEqual(expect.arrayContaining(['superclass hits', 'created override hits']));
  },
  STEPS * MILLISECONDS_PER_STEP,
);

test('the padding cuts a folder and a jar into several shards', async () => {
  const checkout = new Checkout(testWorkspace(), true);
  checkout.write(fc.sample(projects, { seed: SEED, numRuns: 1 })[0]);
  expect(listFileShards('app', Object.keys(PADDING.app).sort()).length).toBeGreaterThan(1);
  expect((await listArchiveShards(checkout.pathOf('lib.jar'))).length).toBeGreaterThan(1);
});
