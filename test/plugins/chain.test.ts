import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { makeJar, readJar } from '../support/jar.ts';
import { CLI } from '../support/process.ts';
import { readTree, testWorkspace } from '../support/workspace.ts';
import { pluginOf } from './project.ts';
import { PRINT, useSample } from './sample.ts';

const sample = useSample();

const SAY = pluginOf(
  'say',
  `select: { name: 'app.A' }, transform: () => ({ prepend: [{ method: { name: 'go' }, body: [${PRINT}(options)] }] })`,
);
const say = (options: string, priority?: number) => ({ module: './say.mjs', options, priority });
const TAGS = pluginOf(
  'tags',
  `select: { annotatedWith: 'lib.Tag' },
  generate({ name, annotations }, { addResource }) { addResource('tags/' + name, prefix + annotations['lib.Tag'].value); },
  aggregate(targets, { addResource }) { addResource('index', targets.map(({ name }) => name).join()); }`,
  "import { prefix } from './prefix.mjs';",
);
const TAG_FILES = { 'tags.mjs': TAGS, 'prefix.mjs': "export const prefix = '#';", 'say.mjs': SAY };
const ALL_TAG_CALLS = ['tags generate app.A', 'tags generate lib.Widget', 'tags aggregate'];
const tags = { module: './tags.mjs' };

test('priority orders the chain, and hooks apply to what came before the weaver', () => {
  const project = sample.project([say('last', -1), say('first', 2), say('default'), say('second', 1)], TAG_FILES);
  project.weave();
  expect(project.run('app.Main', 'app', 'lib.jar')).toEqual(['last', 'default', '<second>', '<first>', '<A.go>']);
  const why = JSON.parse(project.cli('why', 'A', '--json').stdout);
  expect(why.hits[0].sites).toHaveLength(3);
  expect(why.plugins.map(({ stage, changed, lastBuild }) => [stage, changed, lastBuild])).toEqual([
    ...Array(2).fill(['before-weaving', true, 'ran']),
    ...Array(2).fill(['after-weaving', true, 'ran']),
  ]);

  const changed = project.configure({ plugins: [say('first', 2), say('other'), say('second', 1)] }).weave();
  expect(changed).toMatchObject({ ran: ['say transform app.A'], rewoven: [], written: 1 });
  expect(project.configure({ plugins: [] }).weave()).toMatchObject({ rewoven: ['app.A'], written: 1 });
  expect(project.run('app.Main', 'app', 'lib.jar')).toEqual(['<A.go>']);
  expect(project.cli('cache', 'verify').status).toBe(0);
});

test('generated files go with their class, aggregates to the first input, and stale ones vanish', async () => {
  const project = sample.project([tags], TAG_FILES);
  expect(project.weave().ran).toEqual(ALL_TAG_CALLS);
  expect(`${project.output()['app/tags/app.A']} ${project.output()['app/index']}`).toBe('#a app.A,lib.Widget');
  expect(String((await readJar(project.output()['lib.jar']))['tags/lib.Widget'])).toBe('#w');
  expect(project.weave()).toMatchObject({ ran: [], written: 0 });
  expect(project.write(sample.spare('Extra')).weave()).toMatchObject({ ran: [], written: 1 });
  expect(project.write(sample.spare('A')).weave().ran).toEqual(['tags generate app.A', 'tags aggregate']);
  expect(project.remove('out').weave().ran).toEqual([]);
  expect(String(project.output()['app/tags/app.A'])).toBe('#edited');
  expect(project.remove('app/app/A.class').weave().ran).toEqual(['tags aggregate']);
  expect(project.output()['app/tags/app.A']).toBeUndefined();
  project.configure({ plugins: [] }).weave();
  expect(project.output()['lib.jar']).toEqual(readTree(project.folder)['lib.jar']);
  expect(project.output()['app/index']).toBeUndefined();
});

test('a class of an AAR, and each version in a multi-release jar, is transformed where it lies', async () => {
  const bytes = sample.original('A')['app/app/A.class'];
  const project = sample.project([say('before', 1), say('after'), tags], {
    ...TAG_FILES,
    'a.aar': await makeJar({ 'AndroidManifest.xml': '', 'libs/x.jar': await makeJar({ 'app/A.class': bytes }) }),
    'b.jar': await makeJar({ 'app/A.class': bytes, 'META-INF/versions/11/app/A.class': bytes }),
  });
  expect(project.configure({ inputs: ['a.aar', 'b.jar'] }).weave().ran).toHaveLength(4);
  const [aar, jar] = await Promise.all(['a.aar', 'b.jar'].map((name) => readJar(project.output()[name])));
  const transformed = (await readJar(aar['libs/x.jar']))['app/A.class'];
  expect(String(transformed)).toMatch(/before.*after/s);
  expect(jar).toEqual({ 'app/A.class': transformed, 'META-INF/versions/11/app/A.class': transformed });
  expect(Object.keys(await readJar(aar['classes.jar']))).toEqual(['index', 'tags/app.A']);
});

test('an edit to an imported file runs that plug-in again, and no other', () => {
  const project = sample.project([say('x', 1), tags], TAG_FILES);
  project.weave();
  expect(project.write({ 'prefix.mjs': "export const prefix = '!';" }).weave().ran).toEqual(ALL_TAG_CALLS);
  expect(String(project.output()['app/tags/app.A'])).toBe('!a');
  expect(project.write(TAG_FILES).weave().ran).toEqual([]);
  expect(String(project.output()['app/tags/app.A'])).toBe('#a');
});

test('cacheKey brings a file that the plug-in reads into its key', () => {
  const members = `select: [], cacheKey: text, aggregate: (_, { addResource }) => addResource('copy', text)`;
  const reading = "import fs from 'node:fs'; const text = fs.readFileSync(new URL('t.txt', import.meta.url), 'utf8');";
  const project = sample.project([{ module: './p.mjs' }], { 'p.mjs': pluginOf('p', members, reading), 't.txt': '1' });
  project.weave();
  project.write({ 't.txt': '2' }).weave();
  expect(String(project.output()['app/copy'])).toBe('2');
});

test('packages, CommonJS, compiled TypeScript and JSON all load, and are all part of the key', () => {
  const body = (name: string, value: string) =>
    `() => ({ name: '${name}', select: [], aggregate: (_, { addResource }) => addResource('${name}', ${value}) })`;
  const modules = ['esm-only', 'require-only', './compiled'];
  const project = sample.project(
    modules.map((module) => ({ module })),
    {
      'node_modules/esm-only/package.json': '{ "type": "module", "exports": { "import": "./main.js" } }',
      'node_modules/esm-only/main.js': `import text from 'shared'; await 0; export default ${body('esm', 'text')}`,
      'node_modules/require-only/package.json': '{ "exports": { "require": "./main.js" } }',
      'node_modules/require-only/main.js': `const text = require('shared'); module.exports = ${body('cjs', 'text')}`,
      'node_modules/shared/index.js': "module.exports = require('./text.json');",
      'node_modules/shared/text.json': '"one"',
      'compiled/index.js': `exports.__esModule = true; console.log('noise'); exports.default = ${body('ts', "'ts'")}`,
    },
  );
  expect(project.weave()).toMatchObject({ stderr: expect.stringContaining('noise'), ran: { length: 3 } });
  const { ran } = project.write({ 'node_modules/shared/text.json': '"two"' }).weave();
  expect(ran).toEqual(['esm aggregate', 'cjs aggregate']);
  expect(['esm', 'cjs', 'ts'].map((name) => String(project.output()[`app/${name}`]))).toEqual(['two', 'two', 'ts']);
});

const PROBE = pluginOf(
  'probe',
  `select: { name: ['app.A', 'app.B'] },
  generate({ name }, { graph, addResource }) {
    addResource(name, String(name === 'app.A' ? graph.get('app.Extra')?.superclass : graph.read('app.A').annotations['lib.Tag'].value));
  }`,
);

test('a call runs again when what it read changes, a failed look-up too, and not when that changes back', () => {
  const project = sample.project([{ module: './probe.mjs' }], { 'probe.mjs': PROBE });
  const texts = () => ['A', 'B'].map((name) => String(project.output()[`app/app.${name}`]));
  project.weave();
  expect(texts()).toEqual(['undefined', 'a']);
  expect(project.write(sample.spare('Extra')).weave().ran).toEqual(['probe generate app.A']);
  expect(texts()).toEqual(['java.lang.Object', 'a']);
  expect(project.remove('app/app/Extra.class').weave().ran).toEqual([]);
  expect(texts()).toEqual(['undefined', 'a']);
  expect(project.write(sample.spare('A')).weave().ran).toHaveLength(2);
  expect(texts()).toEqual(['undefined', 'edited']);
});

test('selectors and queries see annotations, supertypes and names, within include and exclude', () => {
  const project = sample.project([{ module: './ask.mjs' }], {
    'ask.mjs': pluginOf(
      'ask',
      `select: [], aggregate(_, { graph, addResource }) { addResource('answers', JSON.stringify([
        graph.find({ subtypeOf: 'java.lang.Cloneable' }), graph.find({ methodAnnotatedWith: 'lib.Tag' }),
        graph.find({ annotatedWith: 'lib.Tag', name: 'lib.*' }), graph.find([{ name: '**.Main' }, { name: 'lib.L*' }]),
        graph.find({ name: [] }), graph.supertypes('app.A'), graph.get('lib.Base'), graph.read('no.Such') ])); }`,
    ),
  });
  project.configure({ exclude: ['lib.Base'] }).weave();
  expect(JSON.parse(String(project.output()['app/answers']))).toEqual([
    ['app.A', 'lib.Widget'],
    ['app.B'],
    ['lib.Widget'],
    ['app.Main', 'lib.Log'],
    [],
    ['lib.Widget', 'lib.Base', 'java.lang.Object', 'java.lang.Cloneable'],
    {
      name: 'lib.Base',
      access: 0x21,
      superclass: 'java.lang.Object',
      interfaces: ['java.lang.Cloneable'],
      annotationTypes: [],
    },
    null,
  ]);
});

test.each([
  ['deleted', () => undefined],
  ['damaged', (pack: Buffer) => pack.reverse()],
])('%s packs cost only time', (_, harm) => {
  const project = sample.project([say('before', 1), say('after'), tags], TAG_FILES);
  project.weave();
  const output = project.output();
  for (const [name, pack] of Object.entries(readTree(project.folder)).filter(([file]) => file.endsWith('.pack'))) {
    const harmed = harm(pack);
    if (harmed) project.write({ [name]: harmed });
    else project.remove(name);
  }
  expect(project.remove('out').weave().ran).toHaveLength(5);
  expect(project.output()).toEqual(output);
});

test('another checkout takes every result from the remote, and runs only what it changed', () => {
  const remote = ['--remote', pathToFileURL(testWorkspace()).href];
  const checkout = () =>
    sample.project([say('x', 1), tags, { module: './probe.mjs' }], { ...TAG_FILES, 'probe.mjs': PROBE });
  const [first, second] = [checkout(), checkout()];
  first.weave(...remote, '--push');
  expect(first.weave(...remote, '--push').remote.uploads).toBe(0);
  const report = second.weave(...remote);
  expect(report).toMatchObject({ ran: [], rewoven: [] });
  expect(report.plugins.map(({ downloaded }) => downloaded)).toEqual([1, 3, 2]);
  expect(second.output()).toEqual(first.output());

  const third = checkout().write(sample.spare('Extra'));
  expect(third.weave(...remote).ran).toEqual(['probe generate app.A']);
  third.weave('--check');
  const fourth = checkout().remove('app/app/B.class');
  expect(fourth.weave(...remote).ran).toEqual([]);
});

test("a class that a plug-in changes before weaving costs no second download of its input's summaries", () => {
  const [before, after] = [1, 0].map((priority) => {
    const remote = ['--remote', pathToFileURL(testWorkspace()).href];
    const checkout = () => sample.project([say('x', priority)], TAG_FILES);
    checkout().weave(...remote, '--push');
    return checkout().weave(...remote).remote.hits;
  });
  expect(before).toBe(after);
});

test('--dry-run names the calls and keeps nothing, --check sees a tampered file, and why finds a generated class', () => {
  const stamp = "select: { name: 'app.B' }, generate({ name }, { addClass }) { addClass({ name: name + '_G' }); }";
  const project = sample.project([{ module: './g.mjs' }], { 'g.mjs': pluginOf('g', stamp) });
  expect(project.cli('weave', '--dry-run').stdout).toContain('would run plug-in g: generate of app.B');
  expect(project.output()).toEqual({});
  expect(project.weave().ran).toEqual(['g generate app.B']);
  expect(project.cli('why', 'B_G').stdout).toBe(
    'app.B_G is generated into the output of app (app/B_G.class), from app.B\n' +
      'Plug-in g, after weaving: generate made app/B_G.class; it ran in the last build.\n',
  );
  project.weave();
  expect(project.cli('why', 'B').stdout).toContain('generate made app/B_G.class; the last build reused its result');
  project.weave('--check');
  expect(project.write({ 'out/app/app/B_G.class': 'x' }).failure('--check')).toContain('different: app/app/B_G.class');
});

test('--watch follows an edit to a file that a plug-in imports', async () => {
  const project = sample.project([tags], TAG_FILES);
  const watcher = spawn(process.execPath, [CLI, 'weave', '--watch'], { cwd: project.folder });
  onTestFinished(async () => {
    if (watcher.kill()) await once(watcher, 'exit');
  });
  const wanted = ['#a', '!a', '?a'];
  for await (const _summary of createInterface(watcher.stdout)) {
    if (readFileSync(join(project.folder, 'out/app/tags/app.A'), 'utf8') !== wanted[0]) continue;
    wanted.shift();
    if (wanted.length === 0) break;
    project.write({ 'prefix.mjs': `export const prefix = '${wanted[0][0]}';` });
  }
  expect(wanted).toEqual([]);
}, 60_000);

test.each([
  [
    'JSON that leaves require.cache',
    'flags.json',
    "const { v } = require('./flags.json'); delete require.cache[require.resolve('./flags.json')];",
  ],
  [
    'JSON when all of require.cache is emptied',
    'flags.json',
    "const { v } = require('./flags.json'); for (const key in require.cache) delete require.cache[key];",
  ],
  [
    'JSON that is imported with a query',
    'flags.json',
    "const { v } = (await import('./flags.json?fresh', { with: { type: 'json' } })).default;",
  ],
  [
    'a module that leaves require.cache',
    'flags.cjs',
    "const { v } = require('./flags.cjs'); delete require.cache[require.resolve('./flags.cjs')];",
  ],
])("%s is part of the plug-in's key", (_, file, loading) => {
  const imports = `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url); ${loading}`;
  const source = pluginOf('p', "select: { name: 'app.A' }, generate: (_, c) => c.addResource('v.txt', v)", imports);
  const project = sample.project([{ module: './p.mjs' }], { 'p.mjs': source });
  for (const v of ['old', 'new']) {
    project.write({ [file]: (file.endsWith('.cjs') ? 'module.exports = ' : '') + JSON.stringify({ v }) }).weave();
    expect(project.output()['app/v.txt'].toString()).toBe(v);
  }
});

test('two variants whose calls read other answers both find their results on the remote', () => {
  const remote = ['--remote', pathToFileURL(testWorkspace()).href];
  const checkout = () => sample.project([{ module: './probe.mjs' }], { 'probe.mjs': PROBE });
  const variants = [() => checkout(), () => checkout().write(sample.spare('Extra')).configure({ out: 'other' })];
  for (const variant of variants) expect(variant().weave(...remote, '--push').ran).not.toEqual([]);
  for (const variant of variants) expect(variant().weave(...remote).ran).toEqual([]);
});
