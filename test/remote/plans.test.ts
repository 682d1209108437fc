// A first build takes the plans that another checkout pushed, for as long as they stand.
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { CACHE, INPUTS, Project, replaced, WEAVE, WOVEN } from '../faults/project.ts';
import { testWorkspace } from '../support/workspace.ts';
import { forgeValues } from './forgery.ts';

const newRemote = () => ['--remote', pathToFileURL(testWorkspace()).href];

function pushedRemote() {
  const remote = newRemote();
  new Project().weave(...remote, '--push');
  return remote;
}

/** Builds, compares the output with a clean build's, and tells whether any class was matched against the hooks. */
function build(project: Project, flags: string[], inputs = INPUTS) {
  const { status, stdout } = project.run(['weave', ...inputs, '--out', 'out', '--json', '--profile', ...flags]);
  expect(status).toBe(0);
  project.expectOutput(project.clean(inputs));
  const { profile, ...report } = JSON.parse(stdout);
  return { ...report, hasPlanned: 'match' in profile.tasks, indexed: profile.tasks.index?.count ?? 0 };
}

const editClass = (project: Project) => project.edit('app/app/Main.class', 'Main.java', 'Main.JAVA');
const editHook = (project: Project) => project.edit('hooks/hooks/Hooks.class', 'parsing ', 'Parsing ');
const addClass = (project: Project) =>
  project.write('app/app/Plane.class', replaced(project.read('app/app/Plain.class'), 'app/Plain', 'app/Plane'));

test('the same inputs need no summaries and no planning, and why still explains them', () => {
  const second = new Project();
  expect(build(second, pushedRemote())).toMatchObject({ hasPlanned: false, indexed: 0, downloaded: WOVEN.length });
  const planned = Project.built();
  planned.remove(...INPUTS);
  for (const name of ['app.Screen', 'app.Plain', 'lib.Worker']) {
    const explained = ({ hits, misses }) => ({ hits, misses });
    const fromElsewhere = planned.json(['why', name, '--cache-dir', second.path(CACHE)]);
    expect(fromElsewhere.missesAreComplete).toBe(true);
    expect(explained(fromElsewhere)).toEqual(explained(planned.json(['why', name])));
  }
});

test.each([
  ['a class', editClass, ['app.Main']],
  ["a hook's body", editHook, ['app.Main', 'hooks.Hooks', 'legacy.Limits', 'lib.Listener']],
])('the plans stand after an edit to %s', (_, edit, rewoven) => {
  const second = new Project();
  edit(second);
  expect(build(second, pushedRemote())).toMatchObject({ hasPlanned: false, rewoven });
});

test.each([
  ['the list of classes', addClass],
  ['a class whose method an override copies', (project: Project) => project.editScreen()],
  ["a hook's target", (project: Project) => project.edit('hooks/hooks/Hooks.class', 'parseInt', 'parseInk')],
  ['a call that a hook wraps', (project: Project) => project.edit('app/app/Main.class', 'parseInt', 'parseInk')],
])('after an edit to %s, the build plans for itself', (_, edit) => {
  const second = new Project();
  edit(second);
  expect(build(second, pushedRemote())).toMatchObject({ hasPlanned: true });
});

test('a later push replaces the plans', () => {
  const remote = pushedRemote();
  const [pusher, second] = [new Project(), new Project()];
  for (const project of [pusher, second]) addClass(project);
  pusher.weave(...remote, '--push');
  expect(build(second, remote)).toMatchObject({ hasPlanned: false, rewoven: [] });
});

test('later builds fetch the summaries that they need, or make them where the remote is gone', () => {
  const remote = pushedRemote();
  const second = new Project();
  second.weave(...remote);
  const restore = second.keep(CACHE, 'out');
  editClass(second);
  expect(build(second, remote)).toMatchObject({ hasPlanned: false, rewoven: ['app.Main'] });
  editHook(second);
  expect(build(second, remote)).toMatchObject({ hasPlanned: false, indexed: 1 });
  restore();
  expect(build(second, [])).toMatchObject({ hasPlanned: true });
});

test('warnings come with the plans, unless they name a path that differs in this checkout', () => {
  const [remote, first] = [newRemote(), new Project()];
  const prepare = (project: Project) => {
    project.edit('hooks/hooks/Hooks.class', 'parseInt', 'parseInk');
    fs.cpSync(project.path('app'), project.path('copy'), { recursive: true });
    project.edit('copy/app/Plain.class', 'Plain.java', 'Plain.JAVA');
    return project;
  };
  const pushed = build(prepare(first), [...remote, '--push'], [...INPUTS, 'copy']);
  expect(pushed.diagnostics.map(({ code }) => code)).toEqual(['duplicate-class', 'idle-hook']);
  expect(build(prepare(new Project()), remote, [...INPUTS, 'copy'])).toMatchObject({
    hasPlanned: false,
    diagnostics: pushed.diagnostics,
  });

  const moved = prepare(new Project());
  const { hasPlanned, diagnostics } = build(moved, remote, [...INPUTS, moved.path('copy')]);
  expect([hasPlanned, diagnostics[0].message]).toEqual([true, expect.stringContaining(moved.path('copy'))]);
});

test.each([
  ['a hook that the build lacks', /"hook":(\d)/g, '"hook":9$1'],
  ['a class that the shard lacks', /"plans":\[\[/g, '"plans":[[99'],
  ['no sources', /"sources"/g, '"sauces"'],
])('plans that name %s cost one warning', async (_, text, forged) => {
  const project = new Project();
  const remote = ['--remote', pathToFileURL(project.path('remote')).href];
  project.weave(...remote, '--push');
  await forgeValues(project, 'remote', (value) => (value.includes('"shape"') ? value.replace(text, forged) : value));
  project.remove(CACHE, 'out');
  const { status, stderr } = project.run([...WEAVE, ...remote, '--strict']);
  expect([status, stderr.match(/^warning: /gm)?.length]).toEqual([0, 1]);
  project.expectOutput();
});
