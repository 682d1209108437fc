import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { withoutVersion } from '../../src/explain/libraries.ts';
import { siteChanges } from '../../src/explain/sites/site-file.ts';
import { stableMethod } from '../../src/explain/sites/site-list.ts';
import { lines, outputOf, runCli } from '../support/process.ts';
import { suiteWorkspace, testWorkspace, writeTree } from '../support/workspace.ts';
import { compileVersions, install, printed } from './project.ts';

const SOURCES = {
  'rom/Phone': 'public class Phone { public static String id() { return ""; } }',
  'app/Main': 'public class Main { void start() { rom.Phone.id(); rom.Phone.id(); } }',
  'hooks/Privacy': `public class Privacy {
    @Proxy("id") @TargetClass("rom.Phone") static String id() { return ""; }
    @Proxy("exit") @TargetClass("java.lang.System") static void exit(int code) { } }`,
  'hooks/Timing': `public class Timing { @Insert("start") @TargetClass("app.Main") void start() { Origin.callVoid(); } }`,
};
const sdk = (before: string, more = '') => `public class Sdk { ${before}
  void init(int level) { Runnable later = () -> { rom.Phone.id(); ${before ? 'System.out.println(level);' : ''} };
    new Object() { String id = rom.Phone.id(); }; } ${more} }`;
const LIST = `# The sites of hooks, listed by lancet-inc.

hooks.Privacy.exit

hooks.Privacy.id
  [app] app.Main: start() -> java.lang.String rom.Phone.id() (2 sites)
  [sdk.jar] lib.Sdk: lambda in init -> java.lang.String rom.Phone.id()
  [sdk.jar] lib.Sdk$*: <init>(...) -> java.lang.String rom.Phone.id()

hooks.Timing.start
  [app] app.Main: start()
`;

const built = suiteWorkspace();
let [first, renumbered, nosy] = [{}, {}, {}];
beforeAll(() => {
  [first, renumbered, nosy] = compileVersions(
    join(built, 'compiled'),
    [
      sdk(''),
      sdk('\n\n Runnable a = () -> { }; Object b = new Object() { };'),
      sdk('', 'void send() { rom.Phone.id(); }'),
    ].map((source) => ({ ...SOURCES, 'lib/Sdk': source })),
  );
  weave(built, first, 'sdk-1.0.jar');
});

function weave(cwd: string, classes, jar: string, ...flags: string[]) {
  install(cwd, classes);
  outputOf('jar', ['cf', jar, '-C', 'lib', '.'], { cwd });
  printed(cwd, ['weave', 'app', jar, 'hooks', '--classpath', 'rom', '--out', 'out', ...flags]);
}
const read = (cwd: string, file: string) => readFileSync(join(cwd, file), 'utf8');

test('the list is the same on another machine, for a new version with other lines and lambda numbers', () => {
  expect(`${printed(built, ['sites'])}\n`).toBe(LIST);
  const cwd = testWorkspace();
  weave(cwd, renumbered, 'sdk-1.1.0-beta2.jar');
  printed(cwd, ['sites', '--write', 'review/sites.txt']);
  expect(read(cwd, 'review/sites.txt')).toBe(LIST);
});

test('--check names the library with a new site, and the guard that stopped applying', () => {
  const cwd = testWorkspace();
  const named = (jar: string, version: string) => `--library-name=${jar}=com.vendor:sdk:${version}`;
  weave(cwd, first, 'a.jar', named('a.jar', '1.0'));
  printed(cwd, ['sites', '--write', 'all.txt']);
  printed(cwd, ['sites', '--write', 'some.txt', '--hook', 'hooks.Privacy#exit']);
  weave(cwd, nosy, 'b.jar', named('b.jar', '2.0'), '--disable', 'hooks.Timing');
  const { status, stderr } = runCli(['sites', '--check', 'all.txt'], { cwd });
  expect([status, ...stderr.trimEnd().split(/\r?\n/)]).toEqual([
    1,
    'error: the sites differ from those in all.txt:',
    '  hooks.Privacy.id',
    '    + [com.vendor:sdk] lib.Sdk: send() -> java.lang.String rom.Phone.id()',
    '  hooks.Timing.start is gone or disabled',
    '    - [app] app.Main: start()',
    '  If that is intended, run: lancet-inc sites --write all.txt',
  ]);
  expect(printed(cwd, ['sites', '--check', 'some.txt'])).toBe('some.txt: 0 sites of 1 hook, as listed');
  for (const file of ['all.txt', 'some.txt']) printed(cwd, ['sites', '--write', file]);
  expect(printed(cwd, ['sites', '--check', 'all.txt'])).toBe('all.txt: 5 sites of 2 hooks, as listed');
  expect(lines(read(cwd, 'some.txt')).filter(Boolean).slice(1)).toEqual([
    'only hooks.Privacy.exit',
    'hooks.Privacy.exit',
  ]);
});

test.each([
  ['CRLF and a byte-order mark', Buffer.from(`\ufeff${LIST.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', Buffer.from(`\ufeff${LIST}`, 'utf16le')],
  ['tabs and comments', Buffer.from(LIST.replaceAll('\n  ', ' \n# Approved.\n\t'))],
])('a file with %s passes', (_, bytes) => {
  writeTree(built, { 'saved.txt': bytes });
  expect(printed(built, ['sites', '--check', 'saved.txt'])).toBe('saved.txt: 5 sites of 3 hooks, as listed');
});

test.each([
  [['--check', 'absent.txt'], 2, 'absent.txt: there is no such file'],
  [['--check', 'empty.txt'], 1, 'hooks.Privacy.id is new'],
  [['--check', 'merged.txt'], 1, 'merged.txt:12: this is neither a hook nor a site'],
  [['--check', 'fewer.txt'], 1, '+ [app] app.Main: start() -> java.lang.String rom.Phone.id() (1 before, 2 now)'],
  [['--check', 'misspelt.txt'], 2, 'did you mean hooks.Privacy?'],
  [['--hook', 'hooks.Privacy.ib'], 2, 'did you mean hooks.Privacy.id?'],
  [['--write', 'notes.txt'], 2, 'notes.txt exists and is no file that this command wrote'],
])('sites %j fails', (args, status, words) => {
  writeTree(built, {
    'empty.txt': '',
    'merged.txt': `${LIST}<<<<<<< HEAD\n`,
    'fewer.txt': LIST.replace(' (2 sites)', ''),
    'misspelt.txt': `only hooks.Privacyy\n${LIST}`,
    'notes.txt': 'mine',
  });
  expect(runCli(['sites', ...args], { cwd: built })).toMatchObject({ status, stderr: expect.stringContaining(words) });
  expect(read(built, 'notes.txt')).toBe('mine');
});

test('CSV and JSON have the same sites, and a name that starts with = stays text', () => {
  const cwd = testWorkspace();
  weave(cwd, first, 'sdk.jar', '--library-name=app==1+1');
  const only = ['--hook', 'hooks.Timing', '--hook', 'hooks.Privacy.exit'];
  expect(lines(printed(cwd, ['sites', '--csv', ...only]))).toEqual([
    'hook,kind,library,class,method,member,count',
    'hooks.Privacy.exit,,,,,,0',
    "hooks.Timing.start,insert,'=1+1,app.Main,start(),,1",
  ]);
  expect(JSON.parse(printed(cwd, ['sites', '--json', ...only])).hooks).toEqual([
    { hook: 'hooks.Privacy.exit', sites: [] },
    {
      hook: 'hooks.Timing.start',
      sites: [{ kind: 'insert', library: '=1+1', class: 'app.Main', method: 'start()', count: 1 }],
    },
  ]);
});

test('a long diff is cut short, and still names each library', () => {
  const sites = Array.from({ length: 40 }, (_, index) => [`[${index < 37 ? 'a' : 'b'}] C${index}: m()`, 1] as const);
  const changes = siteChanges(new Map(), { only: [], hooks: new Map([['H.h', new Map(sites)]]) });
  expect([changes.length, changes.at(-1)]).toEqual([21, 'and 18 more in a, 3 more in b']);
});

test.each([
  ['void lambda$init$12(int)', 'lambda in init'],
  ['void lambda$init$3f2a9b1c$1()', 'lambda in init'],
  ['kotlin.Unit init$lambda$3$lambda$2(a.B)', 'lambda in init'],
  ['void init$lambda-0()', 'lambda in init'],
  ['kotlin.Unit lambda__1845$lambda$0(int)', 'lambda in lambda'],
  ['int access$100(a.B$2)', 'access$*(a.B$*)'],
  ['void base64(int[])', 'base64(int[])'],
])('%s is listed as %s', (method, listed) => {
  expect(stableMethod('a/B', method)).toBe(listed);
});

test.each([
  ['com.vendor:sdk:1.2:lite', 'com.vendor:sdk:lite'],
  [':feature:cart:ui', ':feature:cart:ui'],
  ['guava-33.0.0-jre.jar', 'guava.jar'],
  ['Map3D_v9.8.2_20240101.aar', 'Map3D.aar'],
  ['pay2.1.0.jar', 'pay.jar'],
  ['log4j.jar', 'log4j.jar'],
])('%s is listed as %s', (name, listed) => {
  expect(withoutVersion(name)).toBe(listed);
});
