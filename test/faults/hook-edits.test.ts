// An edit to a hook's body reads classes from their recorded places, and patches jars while it is still weaving.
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

test.each([true, false])('a hook edit neither lists nor rewrites a jar; stored entries: %s', async (stored) => {
  const project = new Project();
  project.write('lib.jar', buildZip(entriesOf(await readJar(project.read('lib.jar')), { stored })));
  const tasks = tasksAfterEdit(settled(project), 'parsing ', 'PARSING ');
  expect(tasks).toContain('stagePatch');
  expect(tasks.filter((task) => ['list', 'stageArchive'].includes(task))).toEqual([]);
});

test('classes that have moved in their jar are found again, and their new places are kept', async () => {
  const project = new Project();
  const entries = entriesOf(await readJar(project.read('lib.jar')));
  const withNotes = (content: string) => buildZip([{ name: 'notes.txt', content, stored: true }, ...entries]);
  project.write('lib.jar', withNotes('short'));
  project.weave();
  project.write('lib.jar', withNotes('somewhat longer'));
  expect(tasksAfterEdit(settled(project), 'parsing ', 'PARSING ')).toContain('list');
  expect(tasksAfterEdit(project, 'PARSING ', 'Parsing ')).not.toContain('list');
});

test('a class that now lies at the place of another is not taken for it', async () => {
  const project = new Project();
  const files = await readJar(project.read('lib.jar'));
  const limits = { name: 'legacy/Limits.class', content: files['legacy/Limits.class'], stored: true };
  const others = entriesOf(files).filter(({ name }) => name !== limits.name);
  project.write('lib.jar', buildZip([limits, ...others]));
  project.weave();
  // The same length and the same header, with other bytes. It is no class, so the shard stays as it was.
  const decoy = { ...limits, name: 'legacy/Limits.decoy', content: Buffer.from(limits.content).fill(1, 40, 44) };
  project.write('lib.jar', buildZip([decoy, limits, ...others]));
  expect(tasksAfterEdit(settled(project), 'parsing ', 'PARSING ')).toContain('list');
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
