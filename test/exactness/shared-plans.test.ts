// A longer run: EXACTNESS_STEPS=2000 EXACTNESS_SEED=7 npx vitest run test/exactness/shared-plans
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { valuesIn } from '../cache/packs.ts';
import { differingFiles, testWorkspace } from '../support/workspace.ts';
import { Checkout } from './checkout.ts';
import { applyEdit, projects, steps } from './edits.ts';
import type { Project } from './project.ts';

const STEPS = Number(process.env.EXACTNESS_STEPS ?? 40);
const SEED = Number(process.env.EXACTNESS_SEED ?? 1);
const STEPS_PER_PROJECT = 10;
const MILLISECONDS_PER_STEP = 4000;

test(
  'a new checkout that reads what was pushed before an edit gives a clean build, and so does its next build',
  async () => {
    const workspace = testWorkspace();
    const tally = { taken: 0, planned: 0 };
    const property = fc.asyncProperty(
      projects,
      fc.array(steps, { minLength: STEPS_PER_PROJECT, maxLength: STEPS_PER_PROJECT }),
      async (first, sequence) => {
        const checkout = new Checkout(mkdtempSync(join(workspace, 'project-')), true);
        const url = pathToFileURL(mkdtempSync(join(workspace, 'remote-'))).href;
        const summariesIn = (root: string) =>
          valuesIn(join(checkout.folder, root, 'cache')).filter(({ key }) => key.startsWith('summary/')).length;
        const past: Project[] = [first];
        checkout.write(first);
        for (const [step, { edits }] of sequence.entries()) {
          await checkout.build(past[past.length - 1], 'pusher', { url, push: true });
          for (const edit of edits) past.push(applyEdit(past, edit));
          const project = past[past.length - 1];
          checkout.write(project);
          const clean = await checkout.cleanBuild(project);
          for (const root of step === 0 ? ['new0'] : [`new${step}`, `new${step - 1}`]) {
            const { diagnostics, files } = await checkout.build(project, root, { url });
            expect(diagnostics, root).toEqual(clean.diagnostics);
            expect(differingFiles(files, clean.files), root).toEqual([]);
          }
          // Planning needs every summary, so a build with fewer has taken the pushed plans.
          tally[summariesIn(`new${step}`) < summariesIn('clean') ? 'taken' : 'planned']++;
        }
        rmSync(checkout.folder, { recursive: true });
      },
    );
    const numRuns = Math.ceil(STEPS / STEPS_PER_PROJECT);
    await fc.assert(property, { seed: SEED, numRuns, unbiased: true, endOnFailure: true });
    if (process.env.EXACTNESS_STEPS) console.log({ seed: SEED, ...tally });
    expect(Math.min(tally.taken, tally.planned)).toBeGreaterThan(STEPS / 10);
  },
  STEPS * MILLISECONDS_PER_STEP,
);
