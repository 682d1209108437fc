// The report's data. test/integration/report.test.ts opens the page in a browser.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sum } from '../../src/base/collections.ts';
import { readClassFile } from '../../src/classfile/class-file.ts';
import { INPUTS, Project, WOVEN } from '../faults/project.ts';
import { testWorkspace } from '../support/workspace.ts';
import { compileVersions, install, printed, WEAVE } from './project.ts';

const dataOf = (page: Buffer) => JSON.parse(/id="data">(.*?)<\/script>/.exec(page.toString())?.[1] ?? '');

function reportOf(project: Project, ...flags: string[]) {
  expect(project.run(['report', '--out', 'reports/weave.html', ...flags])).toMatchObject({ status: 0, stderr: '' });
  return dataOf(project.read('reports/weave.html'));
}

test('its counts are those of the output and of `hooks`', () => {
  const project = Project.built();
  const { libraries, woven, sites, hooks, changes, classes } = reportOf(project);
  const added = (measure: (bytes: Buffer) => number) => {
    const total = (folder: string) =>
      Object.entries(project.tree(folder)).reduce(
        (sum, [name, bytes]) => sum + (name.endsWith('.class') ? measure(bytes) : 0),
        0,
      );
    return total('out/app') - total('app');
  };
  expect(libraries[0]).toEqual({ name: 'app', path: 'app', classes: 5 });
  const ofApp = woven.filter(([id]) => classes[id][1] === 0);
  expect([ofApp.length, sum(ofApp, ([, methods]) => methods), sum(ofApp, ([, , bytes]) => bytes)]).toEqual([
    3,
    added((bytes) => readClassFile(bytes).methods.length),
    added(({ length }) => length),
  ]);
  expect(hooks.map(({ name }, index) => [name, sites.filter(([hook]) => hook === index).length])).toEqual(
    project.json(['hooks']).hooks.map(({ hook, siteCount }) => [hook, siteCount]),
  );
  expect(changes.map(([id]) => classes[id][0]).sort()).toEqual(WOVEN);
});

test('it has the near misses, messages and causes of the build that --build names', () => {
  const project = new Project();
  const weave = () =>
    project.run(['weave', ...INPUTS, '--out', 'less', '--exclude', 'app.Screen', '--disable', 'hooks.Hooks.trace']);
  weave();
  project.edit('app/app/Main.class', 'Main.java', 'Main.JAVA');
  weave();
  weave();
  project.weave();
  const { misses, classes, messages, hooks, changes, isUpToDate } = reportOf(project, '--build', 'less');
  expect(misses.map(([hook, id, reason]) => [hooks[hook].name, classes[id][0], reason])).toContainEqual([
    'hooks.Hooks.count',
    'app.Screen',
    expect.stringContaining('left out by the include and exclude patterns'),
  ]);
  expect(messages).toMatchObject([{ code: 'idle-hook' }]);
  expect(hooks.at(-1)).toMatchObject({ name: 'hooks.Hooks.trace', isDisabled: true });
  expect([isUpToDate, changes.map(([id, ...rest]) => [classes[id][0], ...rest])]).toEqual([
    true,
    [['app.Main', 'rewoven', 'its bytes changed']],
  ]);
});

test('libraries get names that tell them apart, and a new name reweaves nothing', () => {
  const project = new Project();
  for (const folder of ['a=1', 'b']) project.write(`libs/${folder}/lib.jar`, project.read('lib.jar'));
  const weave = ['weave', 'app', 'libs/a=1/lib.jar', 'libs/b/lib.jar', project.path('hooks'), '--out', 'out'];
  const names = () => reportOf(project).libraries.map(({ name }) => name);
  project.json(weave);
  expect(names()).toEqual(['app', 'a=1/lib.jar', 'b/lib.jar', 'hooks']);

  const named = (...pairs: string[]) => [...weave, ...pairs.map((pair) => `--library-name=${pair}`)];
  expect(project.json(named('libs/a=1/lib.jar=com.ads:sdk:2.1'))).toMatchObject({ rewoven: [], written: 0 });
  expect(names()).toEqual(['app', 'com.ads:sdk:2.1', 'lib.jar', 'hooks']);
  expect(project.json(named('app=:shop', 'hooks=:shop'))).toMatchObject({ rewoven: [], written: 0 });
  expect(names()).toEqual([':shop (app)', 'a=1/lib.jar', 'b/lib.jar', ':shop (hooks)']);
  for (const pair of ['other.jar=x', 'app', 'app='])
    expect(project.run(named(pair))).toMatchObject({ status: 2, stderr: expect.stringContaining(`and got ${pair}`) });
});

test('a site names what it uses, also where its hook names no single member', () => {
  const cwd = testWorkspace();
  const sources = {
    'rom/Phone':
      'public class Phone { public static String id() { return ""; } public static int level(int slot) { return 0; } }',
    'app/Main':
      'public class Main extends Thread { void all() { rom.Phone.id(); java.util.function.IntUnaryOperator f = rom.Phone::level; } }',
    'hooks/Hooks':
      'public class Hooks { @AroundCalls @TargetClass("rom.Phone") public static Object audit() { return Origin.call(); } }',
    'hooks/Named': '@ReplaceSuperclass public class Named extends Thread {}',
  };
  install(cwd, compileVersions(cwd, [sources])[0]);
  printed(cwd, WEAVE);
  printed(cwd, ['report', '--out', 'report.html']);
  const { hooks, sites, members } = dataOf(readFileSync(join(cwd, 'report.html')));
  expect(sites.map(([hook, , , , member]) => `${hooks[hook].name}: ${members[member]}`).sort()).toEqual([
    'hooks.Hooks.audit: int rom.Phone.level(int)',
    'hooks.Hooks.audit: java.lang.String rom.Phone.id()',
    'hooks.Named: new java.lang.Thread()',
  ]);
});

test.each(['lib.jar', 'out', 'index.html'])('--out %s, which is no report, is refused', (out) => {
  const project = Project.built();
  const jar = project.read('lib.jar');
  project.write('index.html', '<p>mine</p>');
  expect(project.run(['report', '--out', out])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('is no report that lancet-inc wrote'),
  });
  expect([project.read('lib.jar'), String(project.read('index.html'))]).toEqual([jar, '<p>mine</p>']);
});
