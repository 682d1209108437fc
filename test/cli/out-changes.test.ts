import fs from 'node:fs';
import { expect, test } from 'vitest';
import { CACHE, INPUTS, Project, WOVEN } from '../faults/project.ts';
import { pluginOf } from '../plugins/project.ts';
import { makeJar, readJar } from '../support/jar.ts';
import { lines } from '../support/process.ts';
import { differingFiles } from '../support/workspace.ts';

const fileOf = (name: string) => `${name.replaceAll('.', '/')}.class`;
const planOf = (project: Project) =>
  Object.fromEntries(lines(project.read('changes/plan').toString()).map((line) => line.split(' ')));

/** Builds, and checks the result against a build with a new cache. */
function weave(project: Project, args = INPUTS) {
  const build = (...flags: string[]) => {
    const { status, stdout, stderr } = project.run(['weave', ...args, '--json', '--out-changes', ...flags]);
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  const report = build('changes');
  project.remove('clean', 'clean-cache');
  build('clean', '--cache-dir', 'clean-cache');
  expect(differingFiles(project.tree('changes'), project.tree('clean'))).toEqual([]);
  expect(
    Object.keys(planOf(project))
      .map((name) => `${name}.class`)
      .sort(),
  ).toEqual(Object.keys(project.tree('changes/woven')));
  return report;
}

test('it holds the woven classes and the added ones, with the bytes that --out gives', async () => {
  const project = Project.built();
  weave(project);
  const whole = {
    ...project.tree('out/app'),
    ...project.tree('out/hooks'),
    ...(await readJar(project.read('out/lib.jar'))),
  };
  const [woven, added] = [project.tree('changes/woven'), project.tree('changes/added')];
  expect(Object.keys(woven)).toEqual(WOVEN.map(fileOf));
  const addedClasses = Object.keys(whole).filter((name) => name.includes('$lancet$'));
  expect(addedClasses).not.toEqual([]);
  expect(Object.keys(added)).toEqual(addedClasses.sort());
  for (const [name, bytes] of Object.entries({ ...woven, ...added }))
    expect(bytes.equals(whole[name]), name).toBe(true);
  expect(fs.readdirSync(project.path('changes/resources'))).toEqual([]);
  expect(project.json(['why', 'Screen', '--out', 'changes']).lastBuild).toBe('restored');
  expect(project.json(['weave', ...INPUTS, '--out-changes', 'changes', '--check']).ok).toBe(true);
});

test("a class's edit rewrites its file alone, and a hook's edit changes the plan of each class that it hits", () => {
  const project = new Project();
  weave(project);
  const [plan, stamp] = [planOf(project), project.stamps('changes').plan];
  project.editScreen();
  expect(weave(project)).toMatchObject({ rewoven: ['app.Screen'], written: 1 });
  expect(project.stamps('changes').plan).toBe(stamp);
  project.edit('hooks/hooks/Hooks.class', 'parsing ', 'PARSING ');
  const { rewoven } = weave(project);
  const changed = Object.keys(plan).filter((name) => planOf(project)[name] !== plan[name]);
  expect(changed.map((name) => name.replace('/', '.'))).toEqual(rewoven.filter((name) => name !== 'hooks.Hooks'));
  expect(changed).toContain('app/Main');
});

test('files go when their hooks or inputs do, come back when deleted, and all four outputs stay', () => {
  const project = new Project();
  for (const name of ['woven', 'added']) fs.mkdirSync(project.path(`changes/${name}`), { recursive: true });
  weave(project);
  weave(project, [...INPUTS, '--disable', 'hooks.Hooks.count']);
  expect(planOf(project)).not.toHaveProperty('app/Screen');
  weave(project, ['app', 'hooks']);
  project.remove('changes/woven/app/Main.class', 'changes/plan', 'changes/added');
  project.write('changes/woven/Old.class', '');
  weave(project, ['app', 'hooks']);
  project.remove(CACHE);
  expect(weave(project, ['app', 'hooks']).written).toBe(0);
  weave(project, ['app']);
  expect(project.read('changes/plan')).toHaveLength(0);
  expect(fs.readdirSync(project.path('changes')).sort()).toEqual([
    '.lancet-inc-output',
    'added',
    'plan',
    'resources',
    'woven',
  ]);
});

test('the first input that has a name wins, and a multi-release version lies at its own path', async () => {
  const project = new Project();
  const screen = project.read('app/app/Screen.class');
  project.write('versions.jar', await makeJar({ 'META-INF/versions/9/app/Screen.class': screen }));
  project.write('copy.jar', await makeJar({ 'app/Screen.class': screen }));
  project.editScreen();
  const hasEdit = () => project.read('changes/woven/app/Screen.class').includes('a SCREEN');
  expect(
    weave(project, ['versions.jar', ...INPUTS, 'copy.jar']).diagnostics.filter(
      ({ severity }) => severity === 'warning',
    ),
  ).toEqual([]);
  expect(hasEdit()).toBe(true);
  expect(project.read('changes/woven/META-INF/versions/9/app/Screen.class').includes('$lancet$')).toBe(true);
  weave(project, ['copy.jar', ...INPUTS]);
  expect(hasEdit()).toBe(false);
  // A first copy that no hook hits hides a later one that is woven.
  project.write(
    'first/app/Screen.class',
    Buffer.from(
      project.read('app/app/Plain.class').toString('latin1').replace('\x09app/Plain', '\x0aapp/Screen'),
      'latin1',
    ),
  );
  weave(project, ['first', ...INPUTS]);
  expect(planOf(project)).not.toHaveProperty('app/Screen');
});

test.each([
  ['shop.jar', 'BOOT-INF'],
  ['shop.war', 'WEB-INF'],
])("the application's classes in %s are written under their names", async (archive, root) => {
  const project = new Project();
  const classes = Object.entries(project.tree('app')).map(([name, bytes]) => [`${root}/classes/${name}`, bytes]);
  project.write(archive, await makeJar(Object.fromEntries(classes)));
  weave(project);
  const expected = project.tree('changes');
  weave(
    project,
    INPUTS.map((input) => (input === 'app' ? archive : input)),
  );
  expect(differingFiles(project.tree('changes'), expected)).toEqual([]);
});

test('--as-jars gives each input a jar of its changes, and rewrites only the jars that differ', async () => {
  const project = new Project();
  const asJars = () => project.json(['weave', ...INPUTS, '--out-changes', 'jars', '--as-jars']);
  const jars = () => Promise.all(INPUTS.map((_, position) => readJar(project.read(`jars/${position + 1}.jar`))));
  const expectSameFiles = async () => {
    weave(project);
    const files = { ...project.tree('changes/woven'), ...project.tree('changes/added') };
    expect(differingFiles(Object.assign({}, ...(await jars())), files)).toEqual([]);
  };
  asJars();
  await expectSameFiles();
  expect((await jars()).map((jar) => 'app/Screen.class' in jar)).toEqual(INPUTS.map((input) => input === 'app'));
  project.editScreen();
  expect(asJars().written).toBe(1);
  project.remove(`jars/${INPUTS.indexOf('lib.jar') + 1}.jar`);
  project.edit('hooks/hooks/Hooks.class', 'parsing ', 'PARSING ');
  asJars();
  await expectSameFiles();
  expect(project.run(['weave', ...INPUTS, '--out', 'jars', '--as-jars']).status).toBe(2);
});

test("a test library gets only the tests' hooks", () => {
  const project = new Project();
  const woven = (...flags: string[]) => {
    weave(project, [...INPUTS, ...flags]);
    return Object.keys(planOf(project));
  };
  const all = woven();
  const outsideLibrary = all.filter((name) => !/^(lib|legacy)\//.test(name));
  expect(outsideLibrary).not.toEqual(all);
  expect(woven('--test-library', 'lib.jar', '--test-classes', 'app')).toEqual(outsideLibrary);
  expect(woven('--test-library', 'lib.jar', '--test-classes', 'hooks')).toEqual(all);
  expect(project.run(['weave', ...INPUTS, '--out', 'out', '--test-library', 'other.jar']).status).toBe(2);
});

test.each([1, -1])(
  "plug-ins' files are sorted in, and the plan covers their code and reads (priority %i)",
  (priority) => {
    const project = new Project();
    const members = `select: { name: ['app.Plain', 'app.Checkout'] },
    transform: (_, { graph }) => (graph.read('app.Screen'), { addMethods: [{ name: 'extra', body: [] }] }),
    aggregate(_, { addClass, addResource }) { addClass({ name: 'gen.All' }); addResource('META-INF/all.txt', 'all'); }`;
    project.write('p.mjs', pluginOf('p', members));
    project.write(
      'lancet-inc.config.json',
      JSON.stringify({ inputs: INPUTS, out: 'unused', plugins: [{ module: './p.mjs', priority }] }),
    );
    const changedBy = (edit: () => void) => {
      const before = planOf(project);
      edit();
      weave(project, []);
      return Object.keys(before).filter((name) => planOf(project)[name] !== before[name]);
    };
    weave(project, []);
    expect(Object.keys(project.tree('changes/resources'))).toEqual(['META-INF/all.txt']);
    expect(Object.keys(project.tree('changes/added'))).toContain('gen/All.class');
    expect(changedBy(() => project.edit('app/app/Plain.class', '.java', '.JAVA'))).toEqual([]);
    expect(changedBy(() => project.editScreen())).toEqual(['app/Checkout', 'app/Plain']);
    expect(changedBy(() => project.write('p.mjs', pluginOf('q', members)))).toEqual(['app/Checkout', 'app/Plain']);
  },
);
