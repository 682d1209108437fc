// An edit to a hook's body patches the output jars while other classes are still being woven.
import { expect, test } from 'vitest';
import { buildZip, entriesOf } from '../archive/zip-builder.ts';
import { readJar } from '../support/jar.ts';
import { CACHE, Project, WEAVE } from './project.ts';

const HOOKS = 'hooks/hooks/Hooks.class';

/** The tasks of a build after an edit to the hook that hits `legacy.Limits`, in lib.jar. */
function tasksAfterEdit(project: Project, text: string, by: string): string[] {
  project.edit(HOOKS, text, by);
  const { stdout, status } = project.run([...WEAVE, '--json', '--profile']);
  const { rewoven, profile } = JSON.parse(stdout);
  expect([status, rewoven]).toEqual([0, expect.arrayContaining(['legacy.Limits'])]);
  project.expectOutput();
  return Object.keys(profile.tasks);
}

/** A file that was written just before a build is read again by the next one, whatever its stamp. */
function settled(project: Project): Project {
  project.weave();
  project.weave();
  return project;
}

test.each([true, false])('a hook edit patches a jar, and does not rewrite it; stored entries: %s', async (stored) => {
  const project = new Project();
  project.write('lib.jar', buildZip(entriesOf(await readJar(project.read('lib.jar')), { stored })));
  const tasks = tasksAfterEdit(settled(project), 'parsing ', 'PARSING ');
  expect(tasks).toContain('stagePatch');
  expect(tasks).not.toContain('stageArchive');
});

test('a hook edit finds classes that have moved in their jar', async () => {
  const project = new Project();
  const entries = entriesOf(await readJar(project.read('lib.jar')));
  const withNotes = (content: string) => buildZip([{ name: 'notes.txt', content, stored: true }, ...entries]);
  project.write('lib.jar', withNotes('short'));
  project.weave();
  project.write('lib.jar', withNotes('somewhat longer'));
  expect(tasksAfterEdit(settled(project), 'parsing ', 'PARSING ')).toContain('stagePatch');
});

test('a failure at any write of a hook edit leaves the old output or the new one, and no staged file', () => {
  const project = settled(new Project());
  const before = project.tree('out');
  project.edit(HOOKS, 'parsing ', 'PARSING ');
  const after = project.clean();
  const restore = project.keep(CACHE);
  let failures = 0;
  for (let at = 1; ; at++) {
    const match = '^(write|writeFile)Sync .*staging';
    const { stdout, status } = project.run(WEAVE, { action: 'no-space', match, at });
    project.expectOutput(status === 0 ? after : before, 'out', `write ${at}`);
    if (!stdout.includes('injected')) break;
    expect(status).toBe(1);
    failures++;
    restore();
  }
  expect(failures).toBeGreaterThan(2);
});
