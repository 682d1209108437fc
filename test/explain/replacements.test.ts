import { beforeAll, expect, test } from 'vitest';
import { runCli } from '../support/process.ts';
import { differingFiles, readTree, suiteWorkspace } from '../support/workspace.ts';
import { compileVersions, install, printed, WEAVE } from './project.ts';

const SOURCES = {
  'rom/Image': 'public class Image { public void draw() {} }',
  'lib/Avatar': 'public class Avatar extends rom.Image { public void draw() { super.draw(); } }',
  'app/Round': 'class Round extends lib.Avatar {}',
  'app/Plain': 'class Plain extends rom.Image {}',
  'app/Maker': 'class Maker { Object make() { return new rom.Image(); } }',
  'hooks/H': `class H { @HookOrder(-2) @Insert("draw") @TargetClass(value = "rom.Image", scope = Scope.ALL)
    void draw() { Origin.callVoid(); } }`,
};
const SAFE = '@ReplaceSuperclass @Skip("app.Plain") public class Safe extends rom.Image {}';

const cwd = suiteWorkspace();
const why = (name: string) => JSON.parse(printed(cwd, ['why', name, '--json']));

beforeAll(() => {
  for (const classes of compileVersions(cwd, [SOURCES, { ...SOURCES, 'hooks/Safe': SAFE }])) {
    install(cwd, classes);
    printed(cwd, WEAVE);
  }
});

test('hooks shows a replacement, and the number of @HookOrder', () => {
  expect(printed(cwd, ['hooks', '--sites']).split('\n')).toEqual([
    'hooks.Safe: 1 class, 2 sites',
    '  @ReplaceSuperclass on the direct subclasses of rom.Image, skipping app.Plain',
    '    lib.Avatar: void <init>(), line 1, on new rom.Image()',
    '    lib.Avatar: void draw(), line 1, on void rom.Image.draw()',
    'hooks.H.draw: 1 class, 1 site',
    '  @Insert on void draw(), @TargetClass(rom.Image, ALL), order -2',
    '    lib.Avatar: void draw(), line 1',
  ]);
});

test('why follows the new hierarchy, and blames the replacement', () => {
  expect(why('lib.Avatar')).toMatchObject({
    hits: [
      { hook: 'hooks.Safe', kind: 'superclass' },
      { chosenBy: [{ message: 'lib.Avatar extends hooks.Safe extends rom.Image, ALL' }] },
    ],
    lastChange: { action: 'rewoven', causes: [{ kind: 'hook-added' }] },
  });
  expect(why('hooks.Safe').subject.message).toContain('Hook hooks.Safe has 2 sites');
});

test.each([
  ['app.Round', 'indirect', 'app.Round needs no change: it gets the replacement through its superclass lib.Avatar'],
  ['app.Plain', 'limited', 'app.Plain is left out by @Skip'],
  ['app.Maker', 'only-creates', 'app.Maker only creates the replaced class; set alsoNew = true to replace that too'],
])('why says how the replacement misses %s', (name, kind, message) => {
  expect(why(name).misses).toContainEqual({ hook: 'hooks.Safe', kind, message });
});

test('weaving the output again changes nothing, and warns of nothing', () => {
  const options = ['--classpath', 'rom', '--out', 'again', '--cache-dir', 'other'];
  expect(runCli(['weave', 'out/app', 'out/lib', 'out/hooks', ...options], { cwd })).toMatchObject({ stderr: '' });
  expect(differingFiles(readTree(`${cwd}/again/lib`), readTree(`${cwd}/out/lib`))).toEqual([]);
});

test('a replacement is switched off by the name of its class', () => {
  printed(cwd, [...WEAVE, '--disable', 'hooks.Safe']);
  expect(why('lib.Avatar').misses).toMatchObject([{ hook: 'hooks.Safe', kind: 'disabled' }]);
});
