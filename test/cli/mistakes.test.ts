// Mistakes in a command are named, and lists are taken as people write them.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { INPUTS, Project, until, WEAVE, WOVEN } from '../faults/project.ts';
import { makeJar } from '../support/jar.ts';

const CONFIG = 'lancet-inc.config.json';

async function withLibs(): Promise<Project> {
  const project = new Project();
  project.write('libs/a.jar', project.read('lib.jar'));
  project.write('libs/b.jar', await makeJar({ 'b.txt': 'b' }));
  project.write('libs/notes.txt', 'no jar');
  return project;
}

test.each([
  ['app lib.jar', 'no-hooks', 'the inputs hold no hooks'],
  ['app lib.jar src', 'folder-of-sources', 'holds sources such as hooks/Hooks.kt'],
  [
    'app lib.jar --classpath hooks',
    'hooks-on-classpath',
    'hooks.Hooks are not applied, since they are only on the class path; to apply them, make hooks an input',
  ],
  [
    'app lib.jar hooks libs',
    'folder-of-jars',
    '(a.jar and 1 more), which are copied unwoven; to weave them, give "libs/*"',
  ],
  ['app/app lib.jar hooks', 'package-folder', 'give the root of the classes, app'],
  [
    'app lib.jar hooks --exclude app.Plian',
    'idle-pattern',
    'app.Plian matches no class of the inputs; did you mean app.Plain?',
  ],
  ['app lib.jar hooks --include ** --include app', 'idle-pattern', 'did you mean app.**?'],
  ['app lib.jar hooks libs/x*.jar', 'empty-wildcard', 'libs/x*.jar matches no file'],
  ['app lib.jar hooks --classpath src/*', 'empty-wildcard', 'since * alone stands for jars'],
  ['app lib.jar hooks --classpath=', 'empty-classpath', 'JAVA_HOME'],
  ['app lib.jar hooks --classpath libs/a.jar libs/b.jar', 'classpath-expanded', 'quote it: --classpath "libs/*"'],
])('`weave %s` gets the notice %s in every build, and passes --strict', async (args, code, words) => {
  const project = await withLibs();
  project.write('src/hooks/Hooks.kt', 'object Hooks');
  for (let build = 0; build < 2; build++) {
    const { stdout } = project.run(['weave', ...args.split(' '), '--out', 'out', '--strict', '--json']);
    const { ok, diagnostics } = JSON.parse(stdout);
    expect(diagnostics).toContainEqual({ severity: 'notice', code, message: expect.stringContaining(words) });
    expect(ok).toBe(true);
  }
});

test('a config file that is passed over is named', () => {
  const project = new Project();
  project.write(CONFIG, '{}');
  expect(project.run().stderr).toMatch(/^notice: lancet-inc.config.json is not read/);
  expect(project.weave('--config', CONFIG).ok).toBe(true);
});

describe('lists', () => {
  const outputsOf = (project: Project, args: string[], env = {}) =>
    project.json(['weave', ...args], env).outputs.map(({ output }) => path.basename(output));

  test.each([
    ['libs/*', ['a.jar', 'b.jar']],
    ['libs/*.jar', ['a.jar', 'b.jar']],
    ['libs/a*.jar', ['a.jar']],
  ])('%s is expanded, as an argument and in the config file', async (wildcard, jars) => {
    const project = await withLibs();
    expect(outputsOf(project, ['app', 'hooks', wildcard, '--out', 'out'])).toEqual(['app', 'hooks', ...jars]);
    project.write(CONFIG, JSON.stringify({ inputs: ['app', 'hooks', wildcard], out: 'out' }));
    expect(outputsOf(project, ['--check'])).toEqual(['app', 'hooks', ...jars]);
  });

  test('an output that an input wildcard would match is refused', async () => {
    const { status, stderr } = (await withLibs()).run(['weave', 'hooks', 'libs/*.jar', '--out-jar', 'libs/all.jar']);
    expect([status, stderr]).toEqual([2, expect.stringContaining('overlaps the input libs/*.jar')]);
  });

  test('--watch sees a jar that a wildcard gains', async () => {
    const project = await withLibs();
    const running = project.start(['weave', 'app', 'hooks', 'libs/*.jar', '--out', 'out', '--watch']);
    await until(() => running.stdout);
    project.write('libs/c.jar', await makeJar({ 'c.txt': 'c' }));
    await until(() => fs.existsSync(project.path('out/c.jar')));
  });

  test.each([
    [['--strict', '@list'], `libs/b.jar${path.delimiter}more.jar`, ['b.jar', 'more.jar']],
    [['--classpath', '@list'], 'libs/b.jar\nmore.jar\n', []],
    [['--classpath=@list'], `libs/b.jar${path.delimiter}more.jar`, []],
    [['--classpath', '@list'], '', []],
    [['--classpath', '@list'], 'libs/b.jar\n--strict\nmore.jar', ['more.jar']],
  ])('%j with %j in the file', async (flags, list, inputs) => {
    const project = await withLibs();
    project.write('more.jar', project.read('libs/b.jar'));
    project.write('list', list);
    expect(outputsOf(project, [...INPUTS, ...flags, '--out', 'out'])).toEqual([...INPUTS, ...inputs]);
  });

  test('a variable in a path of the config file is filled in, and needed only by the variant that is built', () => {
    const project = new Project();
    const variable = (name: string) => `\${${name}}`;
    const variants = { a: { out: 'a' }, b: { out: 'b', classpath: [`${variable('NO_SUCH_SDK')}/rom.jar`] } };
    project.write(CONFIG, JSON.stringify({ inputs: ['app', `${variable('LIBS')}/lib.jar`, 'hooks'], variants }));
    expect(project.json(['weave', '--variant', 'a'], { LIBS: project.root }).rewoven).toEqual(WOVEN);
    const failed = project.run(['weave'], undefined, { LIBS: project.root });
    expect([failed.status, failed.stderr]).toEqual([
      2,
      expect.stringContaining('the variable NO_SUCH_SDK, which is not set'),
    ]);
  });
});

describe('the class path', () => {
  const pathing = (list: string) =>
    makeJar({ 'META-INF/MANIFEST.MF': `Manifest-Version: 1.0\r\nClass-Path: ${list}\r\n\r\n` });

  test("follows manifests' Class-Path, in a cycle too, and passes over what is missing or no jar", async () => {
    const project = new Project();
    project.write('cp/first.jar', await pathing('gone.jar junk.jar http://localhost/x.jar se\r\n cond.jar'));
    project.write('cp/junk.jar', 'no jar');
    project.write('cp/second.jar', await pathing('first.jar ../my%20libs/lib.jar'));
    const holderOfWorker = () => {
      expect(project.run(['weave', 'app', 'hooks', '--classpath', 'cp/first.jar', '--out', 'out']).status).toBe(0);
      return JSON.parse(project.run(['why', 'lib.Worker', '--json']).stdout).input;
    };
    expect(holderOfWorker()).toBeUndefined();
    project.write('my libs/lib.jar', project.read('lib.jar'));
    expect(holderOfWorker()).toBe(project.path('my libs/lib.jar'));
    project.write('cp/second.jar', await pathing('../lib.jar'));
    expect(holderOfWorker()).toBe(project.path('lib.jar'));
  });

  test('may hold a damaged class, unless a hook or a subclass needs it', async () => {
    const project = new Project();
    project.write('junk.jar', await makeJar({ 'data/Packed.class': 'no class', 'lib/Worker.class': 'no class' }));
    expect(project.json([...WEAVE, '--classpath', 'junk.jar']).ok).toBe(true);
    const { status, stderr } = project.run(['weave', 'app', 'hooks', '--classpath', 'junk.jar', '--out', 'out']);
    expect([status, stderr.match(/^error: .*/gm)]).toEqual([
      1,
      [expect.stringContaining('lib/Worker.class is not a valid class file')],
    ]);
  });
});
