import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { CACHE, INPUTS, Project, randomNumbers, WEAVE, WOVEN } from '../faults/project.ts';
import { makeJar } from '../support/jar.ts';
import { differingFiles } from '../support/workspace.ts';

test('the summary is one line', () => {
  const project = new Project();
  expect(project.run().stdout).toMatch(/^9 classes, 7 woven, 7 rewoven, 0 from cache, [\d.]+ m?s\n$/);
  const other = project.run(['weave', ...INPUTS, '--out', 'other']);
  expect(other.stdout).toMatch(/^9 classes, 7 woven, 0 rewoven, 7 from cache, [\d.]+ m?s\n$/);
});

describe('exit codes', () => {
  const project = () => {
    const made = new Project();
    made.write('mine/keep.txt', 'precious');
    made.write('marked/.lancet-inc-output', '');
    fs.symlinkSync('../lib.jar', made.path('marked/link.jar'));
    fs.symlinkSync('app', made.path('alias'));
    return made;
  };

  test.each([
    ['weave app', 'no output'],
    ['weave --out out', 'no inputs'],
    ['weave app --out out --fast', "unknown option '--fast'"],
    ['weave app --out out --out-jar a.jar', 'not both'],
    ['weave app --out out --max-cache-size lots', 'lots'],
    ['weave app --out out --check --dry-run', 'cannot be used with'],
    ['knit', "unknown command 'knit'"],
    ['weave app --out mine', 'is not empty and has no .lancet-inc-output'],
    ['weave app --out mine --watch', 'is not empty and has no .lancet-inc-output'],
    ['weave app --out mine/keep.txt', 'is not a folder'],
    ['weave app --out-jar mine', 'is not a regular file'],
    ['weave app --out app', 'overlaps the input app'],
    ['weave app --out alias/woven', 'overlaps the input app'],
    ['weave app --out .', 'overlaps the input app'],
    ['weave lib.jar --out-jar lib.jar', 'overlaps the input lib.jar'],
    ['weave marked/link.jar --out marked', 'overlaps the input marked/link.jar'],
    ['weave app --classpath marked/link.jar --out marked', 'overlaps the class path element'],
    ['weave app --out out --cache-dir out/cache', 'overlaps the cache'],
    ['weave app --out out --cache-dir app/cache', 'overlaps the input app'],
  ])('2 for `%s`, which changes no file', (command, words) => {
    const made = project();
    const outsideCache = () => Object.entries(made.stamps()).filter(([name]) => !name.startsWith(CACHE));
    const before = outsideCache();
    const { status, stdout, stderr } = made.run(command.split(' '));
    expect(stderr).toContain(words);
    expect([status, stdout]).toEqual([2, '']);
    expect(outsideCache()).toEqual(before);
  });

  test.each([
    ['weave app gone.jar --out out', 'cannot read gone.jar'],
    ['weave mine/keep.txt --out out', 'mine/keep.txt'],
    ['weave app --out mine/keep.txt/out', 'cannot write mine/keep.txt/out: not a directory'],
    ['why Main', 'holds no finished build'],
    ['cache stats', 'there is no cache'],
  ])('1 for `%s`', (command, words) => {
    const { status, stderr } = project().run(command.split(' '));
    expect(stderr).toContain(words);
    expect(status).toBe(1);
  });
});

test('--strict fails on a warning, also when there is nothing to do', () => {
  const project = new Project();
  const args = [...WEAVE, '--exclude', 'app.Screen'];
  const strict = () => project.run([...args, '--strict']);
  expect([strict().status, fs.existsSync(project.path('out'))]).toEqual([1, false]);
  const lenient = project.run(args);
  expect(lenient).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/^hooks\/Hooks.java:\d+: warning: .*Hooks.count/),
  });
  expect(project.run(args).stderr).toBe(lenient.stderr);
  const idle = strict();
  expect(idle.stderr).toBe(`${lenient.stderr}error: --strict is set, and there is 1 warning\nfailed with 1 error\n`);
  expect(idle.status).toBe(1);
});

test.each([
  ['--exclude app.Screen', ['app/app/Screen.class']],
  ['--include app.** --include legacy.*', ['lib.jar']],
  ['--disable hooks.Hooks.count', ['app/app/Screen.class']],
])('%s changes only what it names, and can be taken back without weaving', (flags, changed) => {
  const project = Project.built();
  const whole = project.tree('out');
  expect(project.run([...WEAVE, ...flags.split(' ')]).status).toBe(0);
  expect(differingFiles(project.tree('out'), whole)).toEqual(changed);
  project.expectOutput(project.clean([...INPUTS, ...flags.split(' ')]));
  expect(project.weave().rewoven).toEqual([]);
  project.expectOutput(whole);
});

test('--dry-run says what would be rewoven and why, and writes nothing anywhere', () => {
  const project = new Project();
  const dryRun = () => {
    const before = project.stamps();
    const { status, stdout } = project.run([...WEAVE, '--dry-run']);
    expect([status, project.stamps(), project.leftovers()]).toEqual([0, before, []]);
    return stdout;
  };
  expect(dryRun()).toContain(`${WOVEN.length} to reweave`);
  project.weave();
  project.editScreen();
  expect(dryRun()).toMatch(/^would reweave app.Screen: .*bytes.*\n.* 1 to reweave.*dry run, nothing written\n$/);
  expect(project.weave().rewoven).toEqual(['app.Screen']);
});

test('--check lists how the output differs from a clean build, and writes nothing', () => {
  const project = Project.built();
  expect(project.weave('--check').rewoven).toEqual(WOVEN);
  project.editScreen();
  project.remove('out/lib.jar');
  project.write('out/app/stray', '');
  project.write('out/mine.txt', '');
  const before = project.stamps();
  const { status, stderr } = project.run([...WEAVE, '--check']);
  expect(stderr).toContain('different: app/app/Screen.class\n  extra: app/stray\n  missing: lib.jar\nfailed');
  expect([status, project.stamps(), project.leftovers()]).toEqual([1, before, []]);
});

test('worker threads give the bytes that one thread gives, and report faults alike', async () => {
  const project = new Project();
  const [template, random] = [project.read('app/app/Checkout.class').toString('latin1'), randomNumbers(1)];
  const classes = Array.from({ length: 1500 }, (_, number) => {
    const name = `gen/C${String(number).padStart(7, '0')}`;
    return [`${name}.class`, Buffer.from(template.replaceAll('app/Checkout', name), 'latin1')];
  });
  const ballast = Buffer.alloc(7 * 1024 ** 2).map(() => random() * 256);
  project.write('big.jar', await makeJar({ ballast, ...Object.fromEntries(classes) }));
  const args = (name: string) => ['weave', ...INPUTS, 'big.jar', '--out', name, '--cache-dir', `${name}-cache`];
  for (const threads of [1, 3]) {
    const { stdout } = project.run([...args(`t${threads}`), '--json', '--profile'], undefined, {
      LANCET_INC_THREADS: String(threads),
    });
    expect(JSON.parse(stdout)).toMatchObject({ ok: true, woven: 1507, profile: { threads } });
  }
  project.expectOutput(project.tree('t1'), 't3');

  const jar = project.read('big.jar');
  const name = 'gen/C0000001.class';
  project.write('big.jar', jar.fill(0, jar.indexOf(name) + 60, jar.indexOf(name) + 90));
  const failures = ['1', '3'].map((threads) =>
    project.run(args(`f${threads}`), undefined, { LANCET_INC_THREADS: threads }),
  );
  expect(failures[0]).toMatchObject({ status: 1, stderr: expect.stringContaining(name) });
  expect(failures[1]).toEqual(failures[0]);
});

test('--debug-hooks reweaves the classes that hook code is copied into, and can be taken back without weaving', () => {
  const project = Project.built();
  const plain = project.tree('out');
  expect(project.weave('--debug-hooks').rewoven).toContain('app.Checkout');
  expect(project.read('out/app/app/Checkout.class').includes('SourceDebugExtension')).toBe(true);
  project.expectOutput(project.clean([...INPUTS, '--debug-hooks']));
  expect(project.weave().rewoven).toEqual([]);
  project.expectOutput(plain);
});
