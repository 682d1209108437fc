/** Damaged classes give a diagnostic or a result, and never an exception. */
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { suiteWorkspace } from '../support/workspace.ts';
import { mutate, mutations } from './mutations.ts';
import { AROUND_METHODS, SAMPLE } from './sample.ts';
import { compile, hooksIn, weaveWith } from './weaving.ts';

const runs = { seed: 20_250_101, numRuns: Number(process.env.MUTATION_RUNS ?? 1500), endOnFailure: true };

const folder = suiteWorkspace();
let classes: Map<string, Buffer>;
beforeAll(() => {
  classes = compile(folder, SAMPLE, 17);
});

test('damage to a class that is woven throws nothing', () => {
  const { hooks } = hooksIn(classes);
  const codes = new Set();
  const property = fc.property(mutations, (edits) => {
    const bytes = mutate(classes.get('app/Main'), edits);
    const woven = weaveWith(bytes, hooks, { methods: AROUND_METHODS });
    for (const { code } of woven.diagnostics) codes.add(code);
    if (woven.diagnostics.some(({ severity }) => severity === 'error')) expect(woven.bytes).toBe(bytes);
  });
  fc.assert(property, runs);
  expect(codes).toContain('damaged-class');
});

test('damage to a hook class throws nothing', () => {
  const codes = new Set();
  const property = fc.property(
    fc.constantFrom('hooks/H', 'hooks/H', 'hooks/H', 'hooks/H$1'),
    mutations,
    (name, edits) => {
      const damaged = new Map(classes).set(name, mutate(classes.get(name), edits));
      const { hooks, support, diagnostics } = hooksIn(damaged);
      for (const { code } of diagnostics) codes.add(code);
      if (diagnostics.some(({ severity }) => severity === 'error')) return;
      weaveWith(classes.get('app/Main'), hooks, { methods: AROUND_METHODS });
      for (const [owner, each] of support) weaveWith(damaged.get(owner), [], { support: each });
    },
  );
  fc.assert(property, runs);
  expect(codes).toContain('damaged-class');
});
