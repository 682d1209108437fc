// Generated composables: each must recompose, once woven, as it does with its hook written in the source.
// SHAPES_SEED and SHAPES_COUNT choose other runs.
import { test } from 'vitest';
import { testWorkspace } from '../support/workspace.ts';
import { fetchCompose } from './compose-tools.ts';
import { COMPOSABLES } from './kotlin-shapes/composables.ts';
import { compareShapes } from './kotlin-shapes/shape.ts';

const COUNT = Number(process.env.SHAPES_COUNT ?? 40);

test(`${COUNT} shapes of composable behave as if their hooks were written in the source`, () => {
  const cwd = testWorkspace();
  compareShapes(fetchCompose(cwd), cwd, COMPOSABLES, Number(process.env.SHAPES_SEED ?? 1), COUNT);
});
