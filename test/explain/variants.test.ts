import { expect, test } from 'vitest';
import { INPUTS, Project } from '../faults/project.ts';

const QUIET = 'hooks.Hooks.parse';

function withVariants(loud: object, quiet: object): Project {
  const project = new Project();
  const variants = { loud, quiet: { ...quiet, disable: [QUIET] } };
  project.write('lancet-inc.config.json', JSON.stringify({ inputs: INPUTS, variants }));
  return project;
}

test.each([
  ['one output', { out: 'out' }, { out: 'out' }],
  ['a cache each', { out: 'a', cacheDir: 'cache-a' }, { out: 'b', cacheDir: 'cache-b' }],
])('with no --variant, the commands speak of the one built last, where the variants have %s', (_, loud, quiet) => {
  const project = withVariants(loud, quiet);
  for (const name of ['quiet', 'loud', 'quiet']) {
    project.editScreen(name.padEnd(6));
    project.json(['weave', '--variant', name]);
    expect(project.json(['hooks']).disabled, name).toEqual(name === 'quiet' ? [QUIET] : []);
    expect(project.run(['why', 'app.Main']).status).toBe(0);
  }
  expect(project.run(['cache', 'verify']).status).toBe(0);
});

test('--out chooses the cache of the variant that writes there, whichever was built last', () => {
  const project = withVariants({ out: 'a', cacheDir: 'cache-a' }, { out: 'b', cacheDir: 'cache-b' });
  project.json(['weave']);
  expect(['a', 'b'].map((out) => project.json(['hooks', '--out', out]).disabled)).toEqual([[], [QUIET]]);
});
