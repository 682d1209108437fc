import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { UsageError } from '../../src/base/diagnostic.ts';
import { loadConfig, selectVariants } from '../../src/config/load-config.ts';
import { testWorkspace } from '../support/workspace.ts';
import { ENCODINGS } from './encodings.ts';

const load = (contents) => loadConfig(join(testWorkspace({ 'c.json': contents }), 'c.json'));

test.each(ENCODINGS)('reads %s', async (_, save) => {
  const config = await load(save('{\n"disable": ["é.中"]\n}\n'));
  expect(config.topLevel.disable).toEqual(['é.中']);
});

test("paths are resolved against the file's folder", async () => {
  const config = await load(
    JSON.stringify({
      $schema: 'config.schema.json',
      inputs: ['build\\classes', '../lib.jar'],
      outJar: 'all.jar',
      classpath: ['android.jar'],
      cacheDir: 'cache',
      maxCacheSize: '2 KiB',
      remote: { url: 'file:///cache', push: true },
      plugins: [{ module: './router.js', options: { any: [null] }, priority: 2 }, { module: 'a-package' }],
    }),
  );
  const baseDir = dirname(config.file);
  expect(selectVariants(config, [])).toEqual([
    {
      inputs: [join(baseDir, 'build', 'classes'), join(dirname(baseDir), 'lib.jar')],
      outJar: join(baseDir, 'all.jar'),
      classpath: [join(baseDir, 'android.jar')],
      cacheDir: join(baseDir, 'cache'),
      include: [],
      exclude: [],
      disable: [],
      maxCacheSize: 2048,
      remote: { url: 'file:///cache', push: true },
      plugins: [{ module: join(baseDir, 'router.js'), options: { any: [null] }, priority: 2 }, { module: 'a-package' }],
      baseDir,
    },
  ]);
});

describe('variants', () => {
  const text = JSON.stringify({
    out: 'woven',
    strict: true,
    disable: ['a.H'],
    variants: { debug: { strict: false, disable: [] }, release: { outJar: 'all.jar' } },
  });

  test('a key replaces the top-level one, and outJar replaces out', async () => {
    const [debug, release] = selectVariants(await load(text), []);
    expect(debug).toMatchObject({ name: 'debug', out: join(debug.baseDir, 'woven'), strict: false, disable: [] });
    expect(release).toMatchObject({
      out: undefined,
      outJar: join(debug.baseDir, 'all.jar'),
      strict: true,
      disable: ['a.H'],
    });
  });

  test('are chosen by name, each once', async () => {
    expect(selectVariants(await load(text), ['release', 'release']).map(({ name }) => name)).toEqual(['release']);
  });

  test('an unknown name gets a suggestion, or the list', async () => {
    const [config, plain] = [await load(text), await load('{}')];
    expect(() => selectVariants(config, ['relaese'])).toThrow('no variant "relaese". Did you mean "release"?');
    expect(() => selectVariants(config, ['constructor'])).toThrow('Choose from: debug, release.');
    expect(() => selectVariants(plain, ['debug'])).toThrow('It has no "variants".');
  });

  test('may not overwrite each other in one run', async () => {
    const config = await load('{"out": "woven", "variants": {"a": {}, "b": {}}}');
    expect(() => selectVariants(config, [])).toThrow('the variants "a" and "b" both write');
    expect(selectVariants(config, ['b'])).toHaveLength(1);
  });
});

test.each([
  ['{\n  "classPath": []\n}', '2:3: unknown key "classPath". Did you mean "classpath"?'],
  ['{"variants": {"a": {"remote": {"psuh": true}}}}', '1:32: unknown key "psuh". Did you mean "push"?'],
  ['{"plugins": [{"module": "a", "zzz": 1}]}', '1:30: unknown key "zzz". Choose from: module, options, priority.'],
  ['{"__proto__": {}}', '1:2: unknown key "__proto__"'],
  ['{"variants": {"__proto__": {}}}', '1:15: a variant cannot have this name.'],
  ['{"plugins": [{}]}', '1:14: "plugins[0].module" is missing.'],
  ['{"inputs": "a.jar"}', '1:2: "inputs" must be a list in [ ].'],
  ['{"inputs": ["a", 1]}', '1:18: "inputs[1]" must be a string.'],
  ['{"strict": "true"}', '1:2: "strict" must be true or false.'],
  ['{"out": null}', '1:2: "out" must be a string.'],
  ['{"out": ""}', '1:2: "out" must be a string that is not empty.'],
  ['{"out": "build\\tmp"}', '1:2: "out" must be a path with no control character'],
  ['{"out": "a", "outJar": "b"}', '1:14: give "out" or "outJar", not both.'],
  ['{"remote": {"layout": "s3"}}', '1:13: "remote.layout" must be "bazel" or "flat".'],
  ['{"maxCacheSize": "lots"}', '1:2: "maxCacheSize" must be a size such as'],
  ['{"maxCacheSize": "1.5"}', '1:2: "maxCacheSize" must be a size such as'],
  ['{"maxCacheSize": -1}', '1:2: "maxCacheSize" must be a size such as'],
  ['{"exclude": ["com/(a|b)/.*"]}', '1:14: "exclude[0]" must be a class pattern'],
  ['[]', '1:1: the config must be an object in { }.'],
  ['{"out": "a",\r\n "out": "b"}', '2:2: the key "out" is already given on line 1.'],
  [' \n', '1:1: the file is empty.'],
  ['['.repeat(100_000), '1:1: the JSON is nested too deeply.'],
  ['{\n"out": "a",\n}', /c\.json:\d:\d+: this is not valid JSON.*no comma after the last item/],
  ['{\n"out": "a"\n"strict": true}', /c\.json:3:1: .*comma missing/],
  ['{"out": "build\\classes"}', /c\.json:1:15: .*Write a backslash as/],
  ['// note\n{}', /c\.json:1:1: .*JSON has no comments/],
  ['{“out”: "a"}', /c\.json:1:2: .*straight double quotes/],
  ['{"out": "a"', /c\.json:1:\d+: this is not valid JSON/],
])('a fault is a usage error with its place (%#)', async (text, message) => {
  const error = await load(text).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toMatch(typeof message === 'string' ? `c.json:${message}` : message);
});

test('all faults are reported at once, in file order', async () => {
  await expect(load('{"otu": "a",\n"strict": 1}')).rejects.toThrow(/:1:2: unknown key.*\n.*:2:1: "strict"/);
});
