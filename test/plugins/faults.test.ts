import { expect, test } from 'vitest';
import { CacheDamage } from '../../src/base/errors.ts';
import { encodeProduct } from '../../src/cache/objects.ts';
import { decodeResult } from '../../src/plugins/results.ts';
import { pluginOf } from './project.ts';
import { useSample } from './sample.ts';

const sample = useSample();
const projectWith = (members: string, files = {}) =>
  sample.project([{ module: './p.mjs' }], {
    'p.mjs': pluginOf('p', `select: { name: 'app.A' }, ${members}`),
    ...files,
  });
const adding = (method: string) => `transform: () => ({ addMethods: [{ name: 'm', ${method} }] })`;
const resource = (name: string) => `generate: (_, c) => c.addResource(${JSON.stringify(name)}, '')`;

test.each([
  ["transform() { throw new TypeError('boom'); }", 'transform of app.A, failed: TypeError: boom'],
  ["generate: () => Promise.reject('no')", "generate of app.A, failed: it threw 'no'"],
  ["transform() { Promise.reject(new Error('loose')); }", 'transform of app.A, failed: Error: loose'],
  ["select: { name: 'app.*' }, transform({ name }) { if (name === 'app.B') Promise.reject(1); }", 'of app.B, failed'],
  ['transform: () => new Promise(() => {})', 'transform of app.A, failed: it ended without a result'],
  ['aggregate() { process.exit(0); }', 'aggregate, failed: it ended without a result'],
  ['transform: () => 42', 'failed: expected bytes, an edit or nothing, but got 42'],
  ['transform: () => ({ addMethod: [] })', 'did you mean addMethods?'],
  ['transform: ({ bytes }) => bytes.slice(0, -3)', 'app.A, failed: it gave bytes that are no valid class'],
  ["transform: (_, { graph }) => graph.read('app.B').bytes", 'it returned the class app.B'],
  ["transform: () => ({ prepend: [{ method: { name: 'no' }, body: [] }] })", 'has no method void no() with code'],
  ["transform: () => ({ addMethods: [{ name: 'go', body: [] }] })", 'would have void go() twice'],
  [adding("returns: 'byte', body: [300]"), 'expected a value of type byte, but got 300'],
  [adding("returns: 'java.lang.Object', static: true, body: [{ this: true }]"), 'there is no `this`'],
  ["generate: () => ({ name: 'a.X' })", 'files are added through the context'],
  [resource('../escape'), '"../escape" is not a plain relative path'],
  ["generate: (_, c) => c.addResource('long/'.repeat(14_000) + 'x', '')", 'long/x" is not a plain relative path'],
  [resource('META-INF/MANIFEST.MF'), 'is a name that a plug-in cannot generate'],
  [resource('app'), 'generates app, which clashes with app/A.class in app'],
  ["generate: (_, c) => c.addClass({ name: 'lib.Base' })", 'clashes with lib/Base.class in lib.jar'],
  [`select: { name: 'lib.Base' }, ${resource('lib/NOTES.txt')}`, 'clashes with lib/notes.txt in lib.jar'],
  [
    `select: { name: 'app.*' }, ${resource('x')}`,
    'app.B, generates x, which clashes with x from plug-in p, in generate of app.A',
  ],
  ["async transform() { await import('./late.mjs'); }", 'loaded late.mjs during a call'],
  ['select: { annotatedWith: options }, transform() {}', 'cannot load the plug-in p.mjs: expected a class name'],
  ['transfrom() {}', 'it has none of transform, generate and aggregate'],
  ['transform( {', 'cannot load the plug-in p.mjs: SyntaxError'],
])('%s fails the build', (members, message) => {
  expect(projectWith(members, { 'late.mjs': '' }).failure()).toContain(message);
});

test('every missing module and every failing class is reported in one run', () => {
  const missing = sample.project([{ module: './gone.mjs' }, { module: 'no-such-package' }], {}).failure();
  expect(missing).toMatch(/cannot load the plug-in gone\.mjs.*cannot load the plug-in no-such-package/s);
  const project = projectWith('transform() {}');
  project.weave();
  project.write({
    'p.mjs': pluginOf('p', "select: { annotatedWith: 'lib.Tag' }, transform() { throw new Error('x'); }"),
  });
  expect(project.failure()).toMatch(/of app\.A, failed.*of lib\.Widget, failed/s);
  expect(project.failure()).toMatch(/of app\.A, failed.*of lib\.Widget, failed/s);
});

test('diagnostics are replayed, and obey --strict', () => {
  const project = projectWith("transform(_, { report }) { report('warning', 'mind this'); }");
  const warning = { severity: 'warning', code: 'plugin', message: 'plug-in p, in transform of app.A: mind this' };
  expect(project.weave().diagnostics).toEqual([warning]);
  expect(project.weave()).toMatchObject({ ran: [], diagnostics: [warning] });
  expect(project.write(sample.spare('Extra')).weave()).toMatchObject({ ran: [], diagnostics: [warning] });
  expect(project.failure('--strict')).toContain('mind this');
  expect(projectWith("aggregate(_, { report }) { report('error', 'bad'); }").failure()).toContain('aggregate: bad');
});

test('a plug-in that selects nothing is a warning', () => {
  expect(projectWith("select: { name: 'typo.*' }, transform() {}").weave().stderr).toContain('p selects no class');
});

test.each(['../x', '/x', 'a//b', 'a\\b', 'C:x', 'libs/x.jar!/a', 'nul.txt', 'a.', 7])(
  'a stored result that names the file %s is damage',
  (name) => {
    const stored = (file: unknown) => encodeProduct({ reads: [], files: [file], diagnostics: [] }, [Buffer.of(1)]);
    expect(decodeResult('key', 'generate', stored('a/b')).files).toEqual(['a/b']);
    expect(() => decodeResult('key', 'generate', stored(name))).toThrow(CacheDamage);
  },
);

test.each([
  [
    'a call that throws',
    'p.mjs',
    "export default () => ({ name: 'p', select: {},\n transform(t) {\n return t.no.such; } });",
    'p.mjs:3',
  ],
  [
    'a misused context',
    'p.mjs',
    "export default () => ({ name: 'p', select: {},\n generate: (_, c) => c.addResource('../x', '') });",
    'p.mjs:2',
  ],
  ['a module that throws', 'p.mjs', "\nthrow new Error('at /a/b.js:9');", 'p.mjs:2'],
  ['a syntax error', 'p.mjs', "export default () => ({\n name: 'p' select: {} });", 'p.mjs:2'],
  ['a syntax error in an import', 'p.mjs', "import './broken.mjs';", 'broken.mjs:3'],
  ['a missing export', 'p.mjs', "\nimport { nothing } from 'node:fs';", 'p.mjs:2'],
  ['a syntax error in CommonJS', 'p.cjs', '\nmodule.exports = () => ({ a b });', 'p.cjs:2'],
])('%s gives its file and line', (_, module, source, place) => {
  const project = sample.project([{ module: `./${module}` }], { [module]: source, 'broken.mjs': '\n\nlet let;' });
  expect(project.failure()).toContain(`(at ${place})`);
});
