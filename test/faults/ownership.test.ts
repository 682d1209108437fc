// A build removes only what lancet-inc wrote, and never reads its own output.
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { pluginOf } from '../plugins/project.ts';
import { CACHE, INPUTS, Project, WEAVE, WOVEN } from './project.ts';

const CONFIG = 'lancet-inc.config.json';
const MINE = { '.git/HEAD': Buffer.from('ref'), 'data.db': Buffer.from('mine') };

describe('an output that was copied into a folder with other files', () => {
  function deployed(): Project {
    const project = Project.built();
    for (const [name, bytes] of Object.entries(MINE)) project.write(`deploy/${name}`, bytes);
    fs.cpSync(project.path('out'), project.path('deploy'), { recursive: true });
    return project;
  }
  const args = ['weave', 'app', 'hooks', '--out', 'deploy'];

  test('loses only what its mark lists, and the rest is named in a notice', () => {
    const project = deployed();
    project.write('deploy/app/old.txt', 'inside an output');
    const dryRun = project.run([...args, '--dry-run']);
    expect(dryRun.stdout.match(/would remove .*/g)).toEqual([
      'would remove deploy/app/old.txt',
      'would remove deploy/lib.jar',
    ]);
    for (const { status, stderr } of [dryRun, project.run(args), project.run(args)]) {
      expect(stderr).toMatch(/^notice: deploy also holds .*: \.git, data\.db$/m);
      expect(status).toBe(0);
    }
    project.expectOutput({ ...project.clean(['app', 'hooks']), ...MINE }, 'deploy');
    expect(project.run([...args, '--check']).status).toBe(0);
  });

  test('does not fail a strict build', () => {
    expect(deployed().run(['weave', ...INPUTS, '--out', 'deploy', '--strict']).status).toBe(0);
  });

  test("is refused where a new output would replace the user's file", () => {
    const project = deployed();
    project.write('more/data.db/note.txt', 'an input of that name');
    const before = project.tree('deploy');
    expect(project.run([...args, 'more/data.db'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('would replace deploy/data.db'),
    });
    expect(project.tree('deploy')).toEqual(before);
  });

  test.each(['lancet-inc owns this folder, and removes whatever it did not write.\n', ''])(
    'keeps them under the mark %j, which has no list',
    (mark) => {
      const project = deployed();
      project.write('deploy/.lancet-inc-output', mark);
      expect(project.run(['weave', ...INPUTS, '--out', 'deploy']).status).toBe(0);
      project.expectOutput({ ...project.clean(), ...MINE }, 'deploy');
    },
  );
});

describe('--cache-dir on a folder with other files', () => {
  test.each([
    'graph/2025.log',
    'graph/000003.log',
    'graph/LOG',
    'packs/1-intro.pack',
    'packs/0-mxxj19iinc9qpe.pack',
    'format',
    'seal',
    'commits',
  ])('leaves %s as it is, and says so', (name) => {
    const project = new Project();
    project.write(`work/${name}`, 'mine');
    fs.mkdirSync(project.path('work/packs'), { recursive: true });
    const before = project.tree('work');
    const { status, stderr } = project.run([...WEAVE, '--cache-dir', 'work']);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^warning: .*which lancet-inc did not write/)]);
    expect(project.run(['cache', 'prune', '--all', '--cache-dir', 'work']).status).toBe(1);
    expect(project.tree('work')).toEqual(before);
  });

  test('is used if none is in the way, and keeps those that come later', () => {
    const project = new Project();
    project.write(`${CACHE}/notes.txt`, 'mine');
    expect(project.weave().rewoven).toEqual(WOVEN);
    project.write(`${CACHE}/packs/1-intro.pack`, 'mine');
    project.json(['cache', 'prune', '--all']);
    project.write(`${CACHE}/graph/2025.log`, 'mine');
    expect(project.run().status).toBe(0);
    for (const name of ['notes.txt', 'packs/1-intro.pack', 'graph/2025.log'])
      expect(project.read(`${CACHE}/${name}`).toString()).toBe('mine');
  });
});

describe('overlaps', () => {
  const PLUGIN = pluginOf('p', 'select: {}, transform() {}');
  const nested = { variants: { debug: { out: 'woven' }, release: { outJar: 'woven/release.jar' } } };

  test.each([
    [nested, '', 'overlaps --out-jar woven/release.jar of the variant release'],
    [nested, '--variant debug', 'overlaps --out-jar woven/release.jar'],
    [nested, '--variant release', 'overlaps --out woven of the variant debug'],
    [
      { variants: { a: { out: 'other/woven' }, b: { inputs: ['other'], out: 'b' } } },
      '--variant a',
      'overlaps the input',
    ],
    [{ variants: { a: { inputs: ['b.jar'], out: 'a' }, b: { outJar: 'b.jar' } } }, '', 'overlaps the input b.jar'],
    [{ variants: { a: { out: 'a' }, b: { out: 'b', cacheDir: 'a/cache' } } }, '--variant a', 'overlaps the cache'],
    [{ classpath: ['libs/*'], outJar: 'libs/woven.jar' }, '', 'overlaps the class path element libs/*'],
    [{ classpath: ['links/*'], out: 'out' }, '', 'overlaps the class path element links/*'],
    [{ inputs: ['linked'], out: 'out' }, '', 'leads to the output out'],
    [{ outJar: CONFIG }, '', 'overlaps the config file'],
    [{ out: 'out', plugins: [{ module: './out/p.mjs' }] }, '', 'overlaps the plug-in'],
    [{ out: 'out', plugins: [{ module: './outer.mjs' }] }, '', 'overlaps the plug-in file'],
    [{ out: 'out', inputs: [`${CACHE}/packs`] }, '', 'overlaps the input'],
  ])('%j %s is refused', (config, flags, words) => {
    const project = Project.built();
    project.write(CONFIG, JSON.stringify({ inputs: INPUTS, ...config }));
    project.write('out/p.mjs', PLUGIN);
    project.write('outer.mjs', "export { default } from './out/p.mjs';");
    for (const folder of ['libs', 'links', 'linked']) fs.mkdirSync(project.path(folder));
    fs.symlinkSync('../out/lib.jar', project.path('links/lib.jar'));
    fs.symlinkSync('../out/app', project.path('linked/app'));
    const outsideCache = () => Object.entries(project.stamps()).filter(([name]) => !name.startsWith(CACHE));
    const before = outsideCache();
    const { status, stderr } = project.run(['weave', ...flags.split(' ').filter(Boolean)]);
    expect([status, stderr]).toEqual([2, expect.stringContaining(words)]);
    expect(outsideCache()).toEqual(before);
  });

  test("a variant may read an earlier one's output, and two may take turns at one", () => {
    const project = new Project();
    const variants = {
      a: { outJar: 'a.jar' },
      b: { inputs: ['app'], classpath: ['a.jar'], out: 'b' },
      c: { out: 'b' },
    };
    project.write(CONFIG, JSON.stringify({ inputs: INPUTS, variants }));
    expect(project.run(['weave', '--variant', 'a', '--variant', 'b']).status).toBe(0);
    expect(project.run(['weave', '--variant', 'c']).status).toBe(0);
    project.expectOutput(project.clean(), 'b');
  });
});

test.each(['app/notes/read.txt', 'lib.jar'])(
  'a new mode of %s reaches the output, and --check reports it until then',
  (name) => {
    const project = Project.built();
    for (const mode of [0o755, 0o644]) {
      fs.chmodSync(project.path(name), mode);
      expect(project.run([...WEAVE, '--check']).stderr).toContain(`different: ${name}`);
      expect(project.weave().written).toBe(1);
      expect(fs.statSync(project.path(`out/${name}`)).mode & 0o777).toBe(mode);
    }
  },
);
