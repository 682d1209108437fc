// Generated Kotlin programs: each must do, once woven, what it does with its hooks written in the source.
// SHAPES_SEED, SHAPES_COUNT and SHAPES_KOTLIN (a version from KOTLIN_RELEASES) choose other runs.
import { test } from 'vitest';
import { testWorkspace } from '../support/workspace.ts';
import { FUNCTIONS } from './kotlin-shapes/functions.ts';
import { compareShapes } from './kotlin-shapes/shape.ts';
import { fetchKotlin, KOTLIN_RELEASES } from './kotlin-tools.ts';

const SEED = Number(process.env.SHAPES_SEED ?? 1);
const COUNT = Number(process.env.SHAPES_COUNT ?? 200);
const RELEASE = KOTLIN_RELEASES.find(({ version }) => version === process.env.SHAPES_KOTLIN);

test(`${COUNT} shapes of function behave as if their hooks were written in the source`, () => {
  const cwd = testWorkspace();
  compareShapes(fetchKotlin(cwd, RELEASE), cwd, FUNCTIONS, SEED, COUNT);
});
